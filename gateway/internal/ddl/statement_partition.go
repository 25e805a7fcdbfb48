package ddl

import (
	"context"
	"errors"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/job"
)

// errNewTable says that a change of partitions cannot keep the table's storage.
var errNewTable = errors.New("the change needs a new table")

// alterPartitions changes single partitions, by a copy only if it must.
func (st *Statement) alterPartitions(ctx context.Context, alter *sqlparser.AlterTable) error {
	var draft *Draft
	err := st.Store.Jobs.ChangeRanges(ctx, st.Client, func(s *catalog.Snapshot) (job.RangeChange, error) {
		old, err := baseTable(s, st.Qualify(alter.Table))
		if err == nil {
			draft, err = Alter(st.draftEnv(s), old, alter)
		}
		switch {
		case err != nil:
			return job.RangeChange{}, err
		case draft.ranges == nil || draft.Converts:
			return job.RangeChange{}, errNewTable
		}
		// The entries of a global index can go with their rows only in a copy.
		c := job.RangeChange{
			Table: old, Partitioning: draft.Def.Partitioning, Bounds: s.Groups[old.Group].Bounds,
			Chunks: draft.ranges, Discards: draft.Discarded != nil && !old.HasGlobalIndex(),
		}
		if draft.Chunking != nil {
			c.Bounds = draft.Chunking.Group.Bounds
		}
		return c, nil
	})
	switch {
	case err == nil:
		st.Info = "Records: 0  Duplicates: 0  Warnings: 0"
	case !errors.Is(err, errNewTable) && !errors.Is(err, job.ErrRowsLeft):
		return err
	case alter.PartitionSpec.IsAll:
		return st.truncateTable(ctx, &sqlparser.TruncateTable{Table: alter.Table})
	default:
		err = st.alterTable(ctx, alter)
	}
	if truncatesPartitions(alter) {
		st.Info = ""
	}
	return err
}

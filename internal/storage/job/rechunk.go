package job

import (
	"context"
	"errors"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/table"
)

// Rechunk gives all the tables of a hashed or ranged group other chunks while
// clients use them: it examines every row and writes it to a new physical
// table. The tables then form a new group, and clause gives each its Partitioning.
// If it fails, or ctx ends, they stay as they were.
func (r *Runner) Rechunk(
	ctx context.Context, group int64, shape catalog.Shape, clause func(*schema.TableDef, *schema.Group) string, pace Pace,
) error {
	started, t := time.Now(), &transfer{runner: r, pace: pace}
	err := r.ChangeSchema(ctx, SchemaChange{
		Plan: func(now *catalog.Snapshot, change *catalog.Change) (before, after []*schema.TableDef, err error) {
			old := now.Groups[group]
			if before = now.TablesOf(group); len(before) == 0 {
				return nil, nil, ErrMapChanged
			}
			if len(old.Key) == 0 {
				return nil, nil, errors.New("a whole or replicated table has no chunks to change")
			}
			g := &schema.Group{ID: change.NewID(), Chunking: old.Chunking, Key: old.Key, Bounds: shape.Bounds, Owners: shape.Owners, Epoch: 1}
			change.Put(g)
			for _, def := range before {
				rechunked := *def
				rechunked.Storage, rechunked.Generation, rechunked.Group = change.NewID(), def.Generation+1, g.ID
				// Values that were handed out for the old storage may be on their way to the new one.
				rechunked.Sequence, rechunked.Partitioning = table.SequenceOf(def), clause(def, g)
				after = append(after, &rechunked)
			}
			return before, after, nil
		},
		online: func(job *catalog.SchemaJob, snapshot *catalog.Snapshot) error {
			t.job, t.from, t.to = job.ID, holdingsOf(snapshot, job.Before), holdingsOf(snapshot, job.After)
			t.source, t.target = snapshot.Groups[group], snapshot.Groups[job.After[0].Group]
			for i, def := range job.Before {
				r.tables.InheritStatistics(def.Storage, job.After[i].Storage)
			}
			return t.run(ctx)
		},
		reopened: t.reopened,
	})
	if t.reopened(); err == nil {
		t.report(started)
	}
	return err
}

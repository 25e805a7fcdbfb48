package job

import (
	"context"
	"errors"
	"slices"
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
			for _, part := range now.TablesOf(group) {
				if !slices.Contains(before, part.Whole()) {
					before = append(before, part.Whole())
				}
			}
			if len(before) == 0 {
				return nil, nil, ErrMapChanged
			}
			if len(old.Key) == 0 {
				return nil, nil, errors.New("a whole or replicated table has no chunks to change")
			}
			g := &schema.Group{ID: change.NewID(), Chunking: old.Chunking, Key: old.Key, Bounds: shape.Bounds, Owners: shape.Owners, Epoch: 1}
			change.Put(g)
			for _, def := range before {
				after = append(after, rechunked(def, group, g, change, clause))
			}
			return before, after, nil
		},
		online: func(job *catalog.SchemaJob, snapshot *catalog.Snapshot, p *progress) error {
			t.job, t.progress, t.logged = job.ID, p, holdingsOf(snapshot, snapshot.TablesOf(group))
			t.closing = t.logged
			after := schema.Parts(job.After...)
			for i, def := range schema.Parts(job.Before...) {
				if def.Group == group {
					t.copyAsIs(spanOf(snapshot, def), spanOf(snapshot, after[i]))
					r.tables.InheritStatistics(def.Storage, after[i].Storage)
				}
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

// rechunked returns a table with those of its parts that are in one group in another. An entry
// of a global index names no chunk, so it outlasts the rechunking of its row, and the reverse.
func rechunked(def *schema.TableDef, from int64, to *schema.Group, change *catalog.Change, clause func(*schema.TableDef, *schema.Group) string) *schema.TableDef {
	after := *def
	if def.Group == from {
		after.Storage, after.Generation, after.Group = change.NewID(), def.Generation+1, to.ID
		// Values that were handed out for the old storage may be on their way to the new one.
		after.Sequence, after.Partitioning = table.SequenceOf(def), clause(def, to)
	}
	after.Indexes = slices.Clone(def.Indexes)
	for i, index := range after.Indexes {
		if index.Global != nil && index.Global.Group == from {
			after.Indexes[i].Global = &schema.GlobalIndex{Storage: change.NewID(), Group: to.ID}
		}
	}
	return &after
}

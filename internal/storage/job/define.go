package job

import (
	"context"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// maxDropped is how many dropped columns a physical table may keep. Each takes a few bytes of every new row.
const maxDropped = 32

// InPlace reports whether a table's rows, as they are stored, serve for another definition of it, and sets that one's Physical.
// fills has the value of each new column, by ID. Whether the rows meet the types, checks and NOT NULLs is for the caller to know.
func InPlace(before, after *schema.TableDef, fills map[int]types.Value) bool {
	layout.Reshape(before, after, fills)
	was, is := layout.Table(before), layout.Table(after)
	// A column that was there before must not gain a key, which would need a value for each row.
	columns := len(was.Columns)
	for id := range fills {
		columns += len(layout.Holding(after, after.Ordinal(id)))
	}
	keepsColumns := len(is.Columns) == columns && !slices.ContainsFunc(was.Columns, func(a sdk.Column) bool {
		return !slices.ContainsFunc(is.Columns, func(b sdk.Column) bool {
			return a.Name == b.Name && a.Type.Kind == b.Type.Kind && a.Type.Length == b.Type.Length && a.Type.Nullable == b.Type.Nullable
		})
	})
	newlyUnique := slices.ContainsFunc(is.Indexes, func(index sdk.Index) bool { return index.Unique && !hasIndex(was, index) })
	return after.KeepsIndexTables(before) && keepsColumns && !newlyUnique && was.Indexes[0].Name == is.Indexes[0].Name &&
		before.Group == after.Group && slices.Equal(before.ShardKey, after.ShardKey) &&
		len(after.Physical.Dropped) <= maxDropped && !dropsUniqueColumn(before, after)
}

// dropsUniqueColumn reports whether a dropped column would be written alike in all rows while nodes still hold it unique.
func dropsUniqueColumn(before, after *schema.TableDef) bool {
	return slices.ContainsFunc(before.Indexes, func(index schema.IndexDef) bool {
		return index.Unique && index.Global == nil && slices.ContainsFunc(index.Columns, func(id int) bool {
			return after.Ordinal(id) < 0 && !before.Columns[before.Ordinal(id)].Type.Nullable
		})
	})
}

// reserveColumns keeps the IDs of a job's new columns from being used again, since nodes keep those columns if it is undone.
func reserveColumns(change *catalog.Change, job *catalog.SchemaJob) {
	for _, old := range job.Before {
		i := slices.IndexFunc(job.After, func(def *schema.TableDef) bool { return def.Storage == old.Storage })
		if i >= 0 && job.After[i].LastColumnID() > old.LastColumnID() {
			reserving := *old
			reserving.Physical.LastColumn = job.After[i].LastColumnID()
			change.Put(&reserving)
		}
	}
}

func hasIndex(t *sdk.Table, index sdk.Index) bool {
	return slices.ContainsFunc(t.Indexes, func(other sdk.Index) bool { return other.Name == index.Name })
}

// createOnNodes makes what a new definition needs, and takes nothing away from the old one.
func (r *Runner) createOnNodes(ctx context.Context, job *catalog.SchemaJob, def *schema.TableDef, g *schema.Group, state fence.State, lockWait time.Duration) error {
	physical := layout.Table(def)
	before := schema.Parts(job.Before...)
	old := slices.IndexFunc(before, func(other *schema.TableDef) bool { return other.Storage == def.Storage })
	if old >= 0 {
		return r.extendOnNodes(ctx, job.ID, layout.Table(before[old]), physical, g, lockWait)
	}
	return r.onNodes(ctx, g, func(name string, plugin node.Backend) error {
		if err := plugin.DefineTable(ctx, physical); err != nil {
			return err
		}
		var steps []sdk.Step
		if def.Grid {
			steps = fence.NewExtent(def, g)
		}
		if chunks := g.ChunksOn(name); len(chunks) > 0 {
			steps = append(steps, fence.Claim{Def: def, Chunks: chunks, Epoch: g.Epoch}.NewRows(job.ID, state))
		}
		return r.slots.ChangeBy(ctx, name, nil, steps...)
	})
}

// extendOnNodes adds to a physical table the columns and indexes that another has.
func (r *Runner) extendOnNodes(ctx context.Context, job int64, existing, wanted *sdk.Table, g *schema.Group, lockWait time.Duration) error {
	added := slices.DeleteFunc(wanted.Indexes, func(index sdk.Index) bool { return hasIndex(existing, index) })
	wanted.Indexes = slices.Concat(existing.Indexes, added)
	if len(wanted.Columns) > len(existing.Columns) {
		if err := r.checkColumnsCanBeAdded(ctx, g); err != nil {
			return err
		}
	} else if len(added) == 0 {
		return nil
	}
	return r.alterOnNodes(ctx, job, wanted, len(added) > 0, g, lockWait)
}

// trimDefinition removes from a table on the nodes the indexes that def has and the current definition has not.
func (r *Runner) trimDefinition(ctx context.Context, job int64, def, current *schema.TableDef, g *schema.Group) error {
	physical := layout.Table(current)
	if !slices.ContainsFunc(layout.Table(def).Indexes, func(index sdk.Index) bool { return !hasIndex(physical, index) }) {
		return nil
	}
	return r.alterOnNodes(ctx, job, physical, false, g, 0)
}

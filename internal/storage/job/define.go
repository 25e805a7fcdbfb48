package job

import (
	"context"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// InPlace reports whether a table's rows, as they are stored, serve for
// another definition of it. Whether they meet its types, checks and NOT NULLs is for the caller to know.
func InPlace(before, after *schema.TableDef) bool {
	was, is := layout.Table(before), layout.Table(after)
	byName := func(t *sdk.Table) map[string]sdk.Type {
		columns := map[string]sdk.Type{}
		for _, c := range t.Columns {
			columns[c.Name] = c.Type
		}
		return columns
	}
	sameColumns := maps.EqualFunc(byName(was), byName(is), func(a, b sdk.Type) bool {
		return a.Kind == b.Kind && a.Length == b.Length && a.Nullable == b.Nullable
	})
	newlyUnique := slices.ContainsFunc(is.Indexes, func(index sdk.Index) bool { return index.Unique && !hasIndex(was, index) })
	return after.KeepsIndexTables(before) && sameColumns && !newlyUnique && was.Indexes[0].Name == is.Indexes[0].Name &&
		before.Group == after.Group && slices.Equal(before.ShardKey, after.ShardKey)
}

func hasIndex(t *sdk.Table, index sdk.Index) bool {
	return slices.ContainsFunc(t.Indexes, func(other sdk.Index) bool { return other.Name == index.Name })
}

// createOnNodes makes what a new definition needs, and takes nothing away from the old one.
func (r *Runner) createOnNodes(ctx context.Context, job *catalog.SchemaJob, def *schema.TableDef, g *schema.Group, state fence.State) error {
	physical := layout.Table(def)
	before := schema.Parts(job.Before...)
	old := slices.IndexFunc(before, func(other *schema.TableDef) bool { return other.Storage == def.Storage })
	if old >= 0 {
		existing := layout.Table(before[old])
		added := slices.DeleteFunc(physical.Indexes, func(index sdk.Index) bool { return hasIndex(existing, index) })
		if physical.Indexes = slices.Concat(existing.Indexes, added); len(added) == 0 {
			return nil
		}
	}
	return r.onNodes(ctx, g, func(name string, plugin node.Backend) error {
		if err := plugin.DefineTable(ctx, physical); err != nil || old >= 0 {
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

// trimDefinition removes from a table on the nodes what def has and the current definition has not.
func (r *Runner) trimDefinition(ctx context.Context, def, current *schema.TableDef, g *schema.Group) error {
	physical := layout.Table(current)
	if !slices.ContainsFunc(layout.Table(def).Indexes, func(index sdk.Index) bool { return !hasIndex(physical, index) }) {
		return nil
	}
	return r.onNodes(ctx, g, func(_ string, plugin node.Backend) error { return plugin.DefineTable(ctx, physical) })
}

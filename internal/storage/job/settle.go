package job

import (
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// onNodes does some work on each node of a group at once.
func (r *Runner) onNodes(ctx context.Context, g *schema.Group, work func(name string, plugin node.Backend) error) error {
	var working errgroup.Group
	for _, name := range g.Nodes() {
		working.Go(func() error {
			if err := r.nodes.Verify(ctx, name); err != nil {
				return err
			}
			plugin, err := r.nodes.Backend(node.Named(name))
			if err == nil {
				err = work(name, plugin)
			}
			return node.Named(name).ClientError(ctx, err)
		})
	}
	return working.Wait()
}

// settle ends a job at whatever step it has reached. It takes the job over,
// after which the catalog has its last word on the job's tables, and then makes
// the nodes agree with the catalog. Any gateway may repeat it.
func (r *Runner) settle(ctx context.Context, id int64) error {
	var job catalog.SchemaJob
	snapshot, err := r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
		if job = (catalog.SchemaJob{}); now.SchemaJobs[id] != nil {
			// Even when it is ours already, this write shuts out a commit that is still on its way.
			job = *now.SchemaJobs[id]
			job.Owner, job.Draining, job.AllowsCells = r.catalog.GatewayID(), false, hasGrid(job.Before)
			change.Put(&job)
		}
		return nil
	})
	if err != nil || job.ID == 0 {
		return err
	}
	kept := map[int64]*schema.TableDef{}
	for _, def := range snapshot.Parts() {
		kept[def.Storage] = def
	}
	involved := job.Parts()
	for _, def := range involved {
		// A table that cannot be read must not be taken for dropped.
		if err := snapshot.Unreadable(def.Whole().Name); err != nil {
			return err
		}
	}
	// Tables are reopened first and all of them, since clients are waiting.
	var current []*schema.TableDef
	for _, def := range involved {
		if def = kept[def.Storage]; def != nil && !slices.Contains(current, def) {
			current = append(current, def)
		}
	}
	err = r.reopen(ctx, id, holdingsOf(snapshot, current))
	for _, def := range current {
		if def.Grid && job.Copies != 0 {
			err = errors.Join(err, r.reopenGrid(ctx, id, table.Stored{Def: def, Group: snapshot.Groups[def.Group]}))
		}
	}
	crashpoint.Reach("ddl/reopened")
	// A copy that is undone leaves a log of the tables that it was to replace.
	unreplaced := slices.DeleteFunc(schema.Parts(job.Before...), func(def *schema.TableDef) bool {
		return kept[def.Storage] == nil || slices.ContainsFunc(schema.Parts(job.After...), func(other *schema.TableDef) bool { return other.Storage == def.Storage })
	})
	for name, claims := range holdingsOf(snapshot, unreplaced) {
		if err == nil {
			err = r.tidyAfterCopy(ctx, id, name, claims, true)
		}
	}
	if err == nil {
		err = r.removeUnusedChunks(ctx, &job, snapshot)
	}
	for _, def := range involved {
		if err == nil {
			err = r.tidy(ctx, id, def, kept[def.Storage], snapshot.Groups[def.Group])
		}
	}
	if err == nil {
		_, err = r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
			endJob(now, change, id)
			return nil
		})
	}
	return err
}

// dropLateTables follows the settling of a job that failed here. Another gateway
// may have undone it before this one had created its tables. begun is the catalog of the job's start.
func (r *Runner) dropLateTables(ctx context.Context, job *catalog.SchemaJob, begun *catalog.Snapshot) error {
	now, err := r.catalog.Sync(ctx)
	// A table that cannot be read may be one of them.
	if err != nil || len(now.Ignored) > 0 {
		return err
	}
	others := slices.Concat(schema.Parts(job.Before...), now.Parts())
	for _, def := range job.Parts() {
		if !slices.ContainsFunc(others, func(other *schema.TableDef) bool { return other.Storage == def.Storage }) {
			err = errors.Join(err, r.tidy(ctx, job.ID, def, nil, begun.Groups[def.Group]))
		}
	}
	return err
}

// tidy removes from the nodes what def has and the current definition, which may be nil, has not.
func (r *Runner) tidy(ctx context.Context, job int64, def, current *schema.TableDef, g *schema.Group) error {
	if current != nil {
		return r.trimDefinition(ctx, job, def, current, g)
	}
	err := r.onNodes(ctx, g, func(name string, plugin node.Backend) error {
		if err := r.slots.ChangeBy(ctx, name, nil, fence.Modify([]sdk.Expr{fence.OfTables(def.Storage)})...); err != nil {
			return err
		}
		if err := changelog.Trim(ctx, r.nodes, name, def.Storage); err != nil {
			return err
		}
		return plugin.DropTable(ctx, layout.TableName(def.Storage))
	})
	if err != nil {
		return err
	}
	r.dropEmptyShells(ctx, def, g)
	r.tables.ForgetStatistics(def.Storage)
	return r.tables.Sequences.Remove(ctx, def)
}

// dropEmptyShells drops a table from the nodes that its chunks have left. One that is down keeps an empty table.
func (r *Runner) dropEmptyShells(ctx context.Context, def *schema.TableDef, g *schema.Group) {
	if g.Epoch == 1 && !def.Grid {
		return
	}
	holders := g.Nodes()
	for _, name := range r.catalog.Snapshot().ReadyNodes() {
		// A URL may lead to another cluster's node, whose tables have the same names.
		if slices.Contains(holders, name) || r.nodes.Verify(ctx, name) != nil {
			continue
		}
		if plugin, err := r.nodes.Backend(node.Named(name)); err == nil {
			if plugin.DropTable(ctx, layout.TableName(def.Storage)) == nil && def.Grid {
				_ = r.slots.ChangeBy(ctx, name, nil, fence.Modify(fence.ExtentOf(def))...)
			}
		}
	}
}

// endJob removes a job, and those of its groups that nothing else uses.
func endJob(now *catalog.Snapshot, change *catalog.Change, id int64) {
	job := now.SchemaJobs[id]
	if job == nil {
		return
	}
	change.Delete(job)
	for _, g := range unusedGroups(now, job) {
		if slices.ContainsFunc(job.Parts(), func(def *schema.TableDef) bool { return def.Group == g.ID }) {
			change.Delete(g)
		}
	}
}

// finishAbandonedJobs settles the jobs whose gateways have died, and those of this one that it could not settle before.
func (r *Runner) finishAbandonedJobs(ctx context.Context) (done bool) {
	done = true
	for id, job := range r.catalog.Snapshot().SchemaJobs {
		done = r.finishIfAbandoned(ctx, id, job.Owner, r.settle) && done
	}
	return done
}

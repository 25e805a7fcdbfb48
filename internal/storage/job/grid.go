package job

import (
	"context"
	"errors"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// newGrid returns the group of a grid that has only the cell at its origin.
func newGrid(id int64, shape *schema.Group, rule schema.Rule) *schema.Group {
	grid := &schema.Grid{Dimensions: shape.Grid.Dimensions, Cells: []schema.Cell{make(schema.Cell, len(shape.Key))}, Announced: 1, Rule: rule}
	return &schema.Group{ID: id, Chunking: schema.ByGrid, Key: shape.Key, Grid: grid, Epoch: 1, Owners: rule.Nodes[:1]}
}

// renewGrid gives a grid table's new storage a group of its own, with the rule of the old one and without its cells.
func (r *Runner) renewGrid(now *catalog.Snapshot, change *catalog.Change, def *schema.TableDef) {
	old := now.Groups[def.Group]
	if old == nil || old.Grid == nil {
		return
	}
	rule := old.Grid.Rule
	rule.Nodes = table.Takers(now, old)
	g := newGrid(change.NewID(), old, rule)
	empty := g.WithGrid(func(grid *schema.Grid) { grid.Cells = nil })
	empty.Owners = nil
	g.Owners = r.place(empty, g.Grid.Cells, rule.Nodes)
	change.Put(g)
	def.Group = g.ID
}

// SetRule changes where a grid's new chunks go. It is a schema job, which gives
// the table to the nodes that are new to it and holds up only the making of cells.
func (r *Runner) SetRule(ctx context.Context, group int64, rule schema.Rule) error {
	return r.ChangeSchema(ctx, SchemaChange{
		Plan: func(now *catalog.Snapshot, _ *catalog.Change) (before, after []*schema.TableDef, err error) {
			switch before = now.TablesOf(group); {
			case len(before) > 0:
				return before, before, nil
			case len(now.Ignored) > 0:
				return nil, nil, errIgnoredKeys
			default:
				return nil, nil, ErrMapChanged
			}
		},
		online: func(job *catalog.SchemaJob, snapshot *catalog.Snapshot, _ *progress) error {
			g := snapshot.Groups[group]
			for _, name := range rule.Nodes {
				if slices.Contains(g.Nodes(), name) {
					continue
				}
				if err := r.enroll(ctx, name, job.Before[0], g); err != nil {
					return node.Named(name).ClientError(ctx, err)
				}
			}
			crashpoint.Reach("grid/enrolled")
			_, err := r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
				if current := now.SchemaJobs[job.ID]; current == nil || current.Owner != job.Owner {
					return errJobLost
				}
				if slices.ContainsFunc(rule.Nodes, func(name string) bool { return now.Nodes[name] == nil }) {
					return errors.New("a node of the plan has been removed")
				}
				change.Put(now.Groups[group].WithGrid(func(grid *schema.Grid) { grid.Rule = rule }))
				return nil
			})
			return err
		},
	})
}

// enroll gives a node a grid's table, and an extent that is up to date.
func (r *Runner) enroll(ctx context.Context, name string, def *schema.TableDef, g *schema.Group) error {
	if err := r.nodes.Verify(ctx, name); err != nil {
		return err
	}
	plugin, err := r.nodes.Backend(node.Named(name))
	if err == nil {
		err = plugin.DefineTable(ctx, layout.Table(def))
	}
	if err != nil {
		return err
	}
	// It may have an extent from an earlier time in the group, or a later one if this job has been replaced.
	older := append(fence.ExtentOf(def), layout.Test(sdk.OpLe, fence.Epoch, layout.Int(g.Epoch)))
	return r.slots.ChangeBy(ctx, name, nil, append(fence.Modify(older), fence.NewExtent(def, g)...)...)
}

// restrictGrid gives a state to all the chunks of a grid that may gain more, and through its extents to those yet to come.
func (r *Runner) restrictGrid(ctx context.Context, job int64, t table.Stored, state fence.State) error {
	return r.setGridState(ctx, t, layout.Test(sdk.OpLe, fence.Job, layout.Int(job)), fence.Assign(fence.StateColumn, state), fence.Assign(fence.Job, job))
}

// reopenGrid undoes restrictGrid.
func (r *Runner) reopenGrid(ctx context.Context, job int64, t table.Stored) error {
	return r.setGridState(ctx, t, layout.OneOf(fence.Job, job), fence.Assign(fence.StateColumn, fence.Open))
}

func (r *Runner) setGridState(ctx context.Context, t table.Stored, where sdk.Expr, set ...sdk.Assignment) error {
	return r.onNodes(ctx, t.Group, func(name string, _ node.Backend) error {
		return r.slots.ChangeBy(ctx, name, nil, fence.Modify([]sdk.Expr{fence.OfTables(t.Def.Storage), where}, set...)...)
	})
}

// holdCells ends a job's AllowsCells. It returns a catalog in which all the cells of its grids are announced.
func (r *Runner) holdCells(ctx context.Context, job *catalog.SchemaJob) (*catalog.Snapshot, error) {
	now, err := r.amend(ctx, job.ID, func(job *catalog.SchemaJob) { job.AllowsCells = false })
	for i := 0; i < len(job.Before) && err == nil; i++ {
		if a, due := table.AnnouncementOf(now, job.Before[i].Group); due {
			err = r.tables.Announce(ctx, a)
		}
	}
	if err != nil {
		return nil, err
	}
	return r.catalog.Sync(ctx)
}

func hasGrid(tables []*schema.TableDef) bool {
	return slices.ContainsFunc(tables, func(def *schema.TableDef) bool { return def.Grid })
}

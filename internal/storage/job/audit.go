package job

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Audit reads a table on every node of the cluster. It returns the number of
// rows, and what is amiss: each row must be in the chunk of its key, on that
// chunk's node and nowhere else, and replicas must be equal. No job may be at work on the table.
func (r *Runner) Audit(ctx context.Context, snapshot *catalog.Snapshot, def *schema.TableDef) (rows int64, problems []string, err error) {
	g := snapshot.Groups[def.Group]
	// Replicas that are being written differ for a moment, though not every time.
	for range 5 {
		rows, problems = 0, nil
		sums := map[checksum][]string{}
		for _, name := range slices.Sorted(maps.Keys(snapshot.Nodes)) {
			if !snapshot.Nodes[name].Ready {
				continue
			}
			a := audit{runner: r, def: def, group: g, held: g.ChunksOn(name)}
			if err := r.nodes.InSnapshot(ctx, name, func(tx *node.Tx) error { return a.read(ctx, tx) }); err != nil {
				return 0, nil, err
			}
			for _, problem := range a.problems() {
				problems = append(problems, fmt.Sprintf("%s on %s: %s", def.Name, node.Named(name), problem))
			}
			if g.Chunking != schema.Replicated {
				rows += a.sum.rows
			} else if len(a.held) > 0 {
				rows, sums[a.sum] = a.sum.rows, append(sums[a.sum], name)
			}
		}
		if len(sums) <= 1 {
			break
		}
		problems = append(problems, fmt.Sprintf("%s: its replicas differ: %v", def.Name, slices.Collect(maps.Values(sums))))
	}
	return rows, problems, nil
}

// audit is the findings on one node.
type audit struct {
	runner *Runner
	def    *schema.TableDef
	group  *schema.Group
	held   []int

	sum                    checksum
	controlRows, confirmed int
	foreign, misfiled      int64
	missing, untold        bool
}

func (a *audit) read(ctx context.Context, tx *node.Tx) error {
	all := &sdk.Fragment{From: &sdk.TableRef{Name: fence.ControlTable}, Where: []sdk.Expr{fence.OfTables(a.def.Storage)}}
	if a.def.Grid {
		if err := a.readExtent(ctx, tx); err != nil {
			return err
		}
		all.Where = append(all.Where, layout.Test(sdk.OpGt, fence.Chunk, layout.Int(fence.ExtentChunk)))
	}
	steps := []sdk.Step{&sdk.Read{Fragment: all}}
	if len(a.held) > 0 {
		open := *all
		open.Where = fence.Claim{Def: a.def, Chunks: a.held, Epoch: a.group.Epoch}.Confirming(fence.Open)
		steps = append(steps, &sdk.Read{Fragment: &open})
	}
	outcomes, err := tx.Run(ctx, steps...)
	if err != nil {
		return err
	}
	if a.controlRows = int(outcomes[0].Rows); len(a.held) > 0 {
		a.confirmed = int(outcomes[1].Rows)
	}
	f := layout.WholeRows(a.def, []int{0})
	f.Where, f.Select = nil, append(f.Select, layout.Chunk(0))
	err = tx.Each(f, a.add)
	if a.missing = errors.Is(err, sdk.ErrNoTable); a.missing {
		return nil
	}
	return err
}

// readExtent leaves out the chunks that the node has not been told of, which can have no rows.
func (a *audit) readExtent(ctx context.Context, tx *node.Tx) error {
	extent := &sdk.Fragment{From: &sdk.TableRef{Name: fence.ControlTable}, Where: fence.ExtentOf(a.def), Select: []sdk.Expr{fence.Version}}
	outcomes, err := tx.Run(ctx, &sdk.Read{Fragment: extent})
	if err != nil || !slices.Contains(a.group.Nodes(), tx.Name) {
		return err
	}
	known := 0
	if outcomes[0].Rows > 0 {
		known = int(outcomes[0].Integers(0)[0])
	}
	a.untold, a.held = known < a.group.Announced(), fence.Below(a.held, max(known, a.group.Announced()))
	return nil
}

func (a *audit) add(record arrow.Record) error {
	last := len(a.def.Columns)
	values := layout.Project(record, 0, last)
	rows := layout.NewRows(a.def)
	if err := errors.Join(rows.AppendRecords(a.def, values), a.sum.add(values)); err != nil {
		return err
	}
	chunker, err := a.runner.tables.Chunker(a.group)
	if err != nil {
		return err
	}
	var key []*types.Vector
	for _, i := range a.def.Ordinals(a.def.ShardKey) {
		key = append(key, rows.Cols[i])
	}
	chunks, err := chunker.Assign(key, rows.Count)
	if err != nil {
		return err
	}
	for row, stored := range record.Column(last).(*array.Int64).Int64Values() {
		if _, held := slices.BinarySearch(a.held, int(stored)); !held {
			a.foreign++
		} else if int(stored) != chunks[row] {
			a.misfiled++
		}
	}
	return nil
}

func (a *audit) problems() (problems []string) {
	if a.missing && len(a.held) > 0 {
		problems = append(problems, "the table is missing")
	}
	if a.untold {
		problems = append(problems, "it has not been told of all the grid's chunks")
	}
	if a.confirmed != len(a.held) || a.controlRows != len(a.held) {
		problems = append(problems, fmt.Sprintf("the map gives it %d chunks; it has %d control rows, of which %d agree", len(a.held), a.controlRows, a.confirmed))
	}
	if a.foreign > 0 {
		problems = append(problems, fmt.Sprintf("%d rows are of chunks that it does not own", a.foreign))
	}
	if a.misfiled > 0 {
		problems = append(problems, fmt.Sprintf("%d rows are not in the chunk of their key", a.misfiled))
	}
	return problems
}

package job

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// survey has the control rows of all nodes, by storage ID and chunk, in the order of the nodes.
type survey map[int64]map[int][]fence.PlacedRow

// takeSurvey leaves out the nodes that fail, and returns their errors.
func (r *Runner) takeSurvey(ctx context.Context, snapshot *catalog.Snapshot) (survey, error) {
	names := snapshot.ReadyNodes()
	read, errs := make([][]fence.Row, len(names)), make([]error, len(names))
	var reading sync.WaitGroup
	for i, name := range names {
		reading.Go(func() { read[i], errs[i] = r.controlRowsOf(ctx, name) })
	}
	reading.Wait()
	v := survey{}
	for i, rows := range read {
		for _, row := range rows {
			if v[row.Storage] == nil {
				v[row.Storage] = map[int][]fence.PlacedRow{}
			}
			v[row.Storage][row.Chunk] = append(v[row.Storage][row.Chunk], fence.PlacedRow{Node: names[i], Row: row})
		}
	}
	return v, errors.Join(errs...)
}

// controlRowsOf does not upgrade the node. That waits for transactions in doubt, which a catalog from a backup must not resolve.
func (r *Runner) controlRowsOf(ctx context.Context, name string) ([]fence.Row, error) {
	if _, _, err := r.nodes.Identify(ctx, name); err != nil {
		return nil, err
	}
	tx, err := r.nodes.Begin(ctx, node.Named(name), sdk.TxOptions{Snapshot: true})
	if err != nil {
		return nil, node.Named(name).ClientError(ctx, err)
	}
	defer tx.End()
	outcomes, err := tx.Run(ctx, fence.ReadRows())
	if err != nil {
		return nil, tx.ClientError(ctx, err)
	}
	return fence.RowsOf(outcomes[0]), nil
}

// rowsOf returns the control rows of a table's chunks, without a grid's extents.
func (v survey) rowsOf(storage int64) (rows []fence.PlacedRow) {
	for chunk, ofChunk := range v[storage] {
		if chunk != fence.ExtentChunk {
			rows = append(rows, ofChunk...)
		}
	}
	return rows
}

func (v survey) highestID() (highest int64) {
	for storage := range v {
		highest = max(highest, storage)
		for _, r := range v.rowsOf(storage) {
			highest = max(highest, r.Job)
		}
	}
	return highest
}

// isAheadOf reports whether the nodes show a change that a later snapshot lacks. Every change reaches etcd first.
func (v survey) isAheadOf(s *catalog.Snapshot) bool {
	for _, def := range s.Parts() {
		later := func(r fence.PlacedRow) bool { return r.Epoch > s.Groups[def.Group].Epoch }
		if slices.ContainsFunc(v.rowsOf(def.Storage), later) || v.hasOutgrown(def, s.Groups[def.Group]) != "" {
			return true
		}
	}
	return !s.HasGiven(v.highestID())
}

// hasOutgrown says why a definition cannot serve for its table as the nodes have it, or returns "".
func (v survey) hasOutgrown(def *schema.TableDef, g *schema.Group) string {
	for _, r := range v.rowsOf(def.Storage) {
		if r.Generation > def.Generation {
			return fmt.Sprintf("it was altered after the backup, and has the generation %d on %s", r.Generation, node.Named(r.Node))
		}
	}
	if slices.ContainsFunc(v[def.Storage][fence.ExtentChunk], func(r fence.PlacedRow) bool { return int(r.Version) > g.Chunks() }) {
		return "its grid has gained cells since the backup"
	}
	return ""
}

// hasChunksOf reports whether the nodes have just the chunks of a table that a group has.
func (v survey) hasChunksOf(def *schema.TableDef, g *schema.Group) bool {
	return slices.Equal(slices.Sorted(maps.Keys(v[def.Storage])), slices.Sorted(slices.Values(g.InOrder())))
}

// showsCommitted reports whether the nodes serve a schema job's new definitions, and none of its old ones.
func (v survey) showsCommitted(job *catalog.SchemaJob) bool {
	isServed := func(def *schema.TableDef) bool {
		return slices.ContainsFunc(v.rowsOf(def.Storage), func(r fence.PlacedRow) bool { return r.Serves() && r.Generation == def.Generation })
	}
	return slices.ContainsFunc(job.After, isServed) && !slices.ContainsFunc(job.Before, isServed)
}

// holders is fence.Holders, and also takes a closed chunk for whole if a schema job was the last to have it.
func (v survey) holders(s *catalog.Snapshot, storage int64, chunk int) (nodes []string) {
	whole := fence.Holders(v[storage][chunk])
	for _, r := range v[storage][chunk] {
		if slices.Contains(whole, r.Node) || s.SchemaJobs[r.Job] != nil {
			nodes = append(nodes, r.Node)
		}
	}
	return nodes
}

// mapOf returns a group with its chunks where the nodes have those of some of
// its tables, and a move for each job that left a copy behind, for settleMove to remove.
func (v survey) mapOf(s *catalog.Snapshot, old *schema.Group, tables []*schema.TableDef) (*schema.Group, []*catalog.Move, error) {
	g, moves := *old, map[int64]*catalog.Move{}
	g.Owners = slices.Clone(old.Owners)
	for _, chunk := range g.InOrder() {
		holders := v.holders(s, tables[0].Storage, chunk)
		for _, def := range tables {
			switch own := v.holders(s, def.Storage, chunk); {
			case len(own) == 0 && chunk < g.Announced():
				return nil, nil, fmt.Errorf("no node serves chunk %d of %s; add the nodes that joined after the backup, under their names", chunk, def.Name)
			case len(own) > 1 && g.Chunking != schema.Replicated || !slices.Equal(own, holders):
				return nil, nil, fmt.Errorf("chunk %d of %s is on %s, and that of %s on %s; the nodes are not of one moment",
					chunk, def.Name, strings.Join(own, ", "), tables[0].Name, strings.Join(holders, ", "))
			}
			for _, r := range v[def.Storage][chunk] {
				if g.Epoch = max(g.Epoch, r.Epoch+1); len(holders) == 0 || slices.Contains(holders, r.Node) {
					continue
				}
				if moves[r.Job] == nil {
					moves[r.Job] = &catalog.Move{ID: r.Job, Group: g.ID, From: holders[0], To: r.Node}
				}
				moves[r.Job].Chunks = slices.Compact(append(moves[r.Job].Chunks, chunk))
			}
		}
		if g.Chunking == schema.Replicated {
			g.Replicas = holders
		} else if len(holders) > 0 {
			g.Owners[chunk] = holders[0]
		}
	}
	// A grid's rule goes with the map that it was made for.
	if g.Grid != nil && (!slices.Equal(g.Owners, old.Owners) || slices.ContainsFunc(g.Nodes(), func(name string) bool { return s.Nodes[name] == nil })) {
		g = *g.WithGrid(func(grid *schema.Grid) {
			grid.Rule = schema.Rule{Nodes: slices.Compact(slices.Sorted(slices.Values(g.Owners)))}
		})
	}
	return &g, slices.Collect(maps.Values(moves)), nil
}

package job

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// finding is what the nodes show of a group.
type finding struct {
	group    *schema.Group
	moves    []*catalog.Move
	outdated []catalog.Record
	// reserving has the tables whose column IDs have gone further than the backup knows.
	reserving []*schema.TableDef
}

func (f finding) store(now *catalog.Snapshot, change *catalog.Change) {
	for _, m := range movesOf(now, f.group.ID) {
		change.Delete(m)
	}
	for _, m := range f.moves {
		change.Put(m)
	}
	for _, def := range f.reserving {
		change.Put(def)
	}
	change.Put(f.group)
}

func (r *reconciler) examine(ctx context.Context, g *schema.Group) (f finding, err error) {
	var stored []*schema.TableDef
	for _, def := range r.snapshot.TablesOf(g.ID) {
		marked := *def.Whole()
		marked.Outdated = r.survey.hasOutgrown(def, g)
		switch {
		// Chunks that have all moved to an unknown node leave an empty table behind.
		case len(r.survey[def.Storage]) == 0 && !r.hasShell(ctx, def):
			marked.Outdated = "it was dropped, or its rows were rewritten into another physical table, after the backup"
		case marked.Outdated != "" && g.Chunking == schema.ByRange && !r.survey.hasChunksOf(def, g):
			marked.Outdated = "its partitions were changed after the backup"
		default:
			stored = append(stored, def)
		}
		if marked.Outdated != "" {
			f.outdated = append(f.outdated, &marked)
		}
	}
	if f.group = g; len(stored) > 0 {
		f.group, f.moves, err = r.survey.mapOf(r.snapshot, g, stored)
	}
	for _, def := range stored {
		if err == nil && len(f.group.Replicas) > 1 {
			err = r.compareReplicas(ctx, def, f.group)
		}
		if def.IndexOf != nil {
			continue
		}
		if last := r.lastColumnOnNodes(ctx, def); last > def.LastColumnID() {
			reserving := *def
			reserving.Physical.LastColumn = last
			f.reserving = append(f.reserving, &reserving)
		}
	}
	return f, err
}

// lastColumnOnNodes finds the columns of a change that was undone after the backup. The nodes have just answered the survey.
func (r *reconciler) lastColumnOnNodes(ctx context.Context, def *schema.TableDef) (last int) {
	for _, name := range r.snapshot.ReadyNodes() {
		if physical, err := r.physicalOn(ctx, name, def); err == nil {
			last = max(last, layout.LastColumnID(physical))
		}
	}
	return last
}

func (r *reconciler) physicalOn(ctx context.Context, name string, def *schema.TableDef) (*sdk.Table, error) {
	plugin, err := r.runner.nodes.Backend(node.Named(name))
	if err != nil {
		return nil, err
	}
	return plugin.Table(ctx, layout.TableName(def.Storage))
}

// hasShell errs on the side of true.
func (r *reconciler) hasShell(ctx context.Context, def *schema.TableDef) bool {
	return slices.ContainsFunc(r.snapshot.ReadyNodes(), func(name string) bool {
		_, err := r.physicalOn(ctx, name, def)
		return !errors.Is(err, sdk.ErrNoTable)
	})
}

// compareReplicas finds a node that was removed after the backup, which keeps its control rows and misses later writes.
func (r *reconciler) compareReplicas(ctx context.Context, def *schema.TableDef, g *schema.Group) error {
	nodes := map[checksum][]string{}
	for _, name := range g.Replicas {
		var sum checksum
		if err := r.runner.nodes.InSnapshot(ctx, name, func(tx *node.Tx) error { return tx.Each(layout.WholeRows(def, []int{0}), sum.add) }); err != nil {
			return err
		}
		nodes[sum] = append(nodes[sum], name)
	}
	if len(nodes) <= 1 {
		return nil
	}
	var sides []string
	for _, names := range nodes {
		sides = append(sides, strings.Join(names, ", "))
	}
	slices.Sort(sides)
	return fmt.Errorf("%s on %s; remove the nodes that have left since the backup", def.Name, strings.Join(sides, " differs from that on "))
}

package job

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// ChunkSize is what a chunk holds and what is asked of it, over all its group's tables.
type ChunkSize struct {
	Rows int64
	// Bytes is estimated from the first rows.
	Bytes int64
	// Hits counts the scans and commits since the chunk came to its node.
	Hits int64
}

// sampledRows is how many rows of a chunk are read to estimate its bytes.
const sampledRows = 200

// Measure returns the size of each of a group's chunks.
func (r *Runner) Measure(ctx context.Context, snapshot *catalog.Snapshot, g *schema.Group) ([]ChunkSize, error) {
	tables := snapshot.TablesOf(g.ID)
	r.tables.StoreHitsOf(ctx, tables)
	sizes := make([]ChunkSize, g.Chunks())
	var measuring errgroup.Group
	for name, claims := range holdingsOf(snapshot, tables) {
		if g.Chunking == schema.Replicated && name != g.Replicas[0] {
			continue
		}
		// Each node fills in chunks of its own.
		measuring.Go(func() error {
			return r.nodes.InSnapshot(ctx, name, func(tx *node.Tx) error {
				for _, claim := range claims {
					if err := measure(ctx, tx, claim, r.nodes.Abilities(snapshot.Nodes), sizes); err != nil {
						return err
					}
				}
				return nil
			})
		})
	}
	return sizes, measuring.Wait()
}

func measure(ctx context.Context, tx *node.Tx, claim fence.Claim, can layout.Abilities, sizes []ChunkSize) error {
	outcomes, err := tx.Run(ctx, claim.ReadFence(), fence.ReadRows(claim.Rows()...))
	if err != nil {
		return err
	}
	if int(outcomes[0].Rows) != len(claim.Chunks) {
		return node.ErrStale
	}
	for _, r := range fence.RowsOf(outcomes[1]) {
		sizes[r.Chunk].Hits += r.Hits
	}

	rows, err := countRows(tx, claim, can)
	for chunk, count := range rows {
		sample, f := layout.NewRows(claim.Def), layout.WholeRows(claim.Def, []int{int(chunk)})
		if f.Limit = new(int64(sampledRows)); err == nil {
			err = tx.Each(f, func(record arrow.Record) error { return sample.AppendRecords(claim.Def, record) })
		}
		sizes[chunk].Rows += count
		sizes[chunk].Bytes += count * sample.Bytes() / int64(max(sample.Count, 1))
	}
	return err
}

// countRows returns the rows of each chunk that has any. A node need not be able to count them itself.
func countRows(tx *node.Tx, claim fence.Claim, can layout.Abilities) (map[int64]int64, error) {
	f, rows := layout.WholeRows(claim.Def, claim.Chunks), map[int64]int64{}
	f.Select = []sdk.Expr{layout.Chunk(0)}
	if f.Grouped = can(sdk.OpGroup, sdk.ClassInt) && can(sdk.OpCount, sdk.ClassNull); f.Grouped {
		f.GroupBy, f.Select = f.Select, []sdk.Expr{layout.Chunk(0), &sdk.Call{Op: sdk.OpCount, Type: layout.Integer}}
	}
	return rows, tx.Each(f, func(record arrow.Record) error {
		for i, chunk := range record.Column(0).(*array.Int64).Int64Values() {
			if f.Grouped {
				rows[chunk] = record.Column(1).(*array.Int64).Value(i)
			} else {
				rows[chunk]++
			}
		}
		return nil
	})
}

// EachKey streams the values of the first column of a table's shard key, in no order.
func (r *Runner) EachKey(ctx context.Context, snapshot *catalog.Snapshot, def *schema.TableDef, use func(*types.Vector)) error {
	ordinal := def.Ordinal(def.ShardKey[0])
	t := def.Columns[ordinal].Type
	for name, claims := range holdingsOf(snapshot, []*schema.TableDef{def}) {
		f := layout.WholeRows(def, claims[0].Chunks)
		f.Select = f.Select[ordinal : ordinal+1]
		var v types.Vector
		err := r.nodes.InSnapshot(ctx, name, func(tx *node.Tx) error {
			return tx.Each(f, func(record arrow.Record) error {
				record, err := layout.Decode(record, []sdk.Expr{&sdk.ColumnRef{Type: t.SDK()}})
				if err == nil {
					err = v.View(record.Column(0), t)
				}
				if err == nil {
					use(&v)
				}
				return err
			})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

package job

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/chunking"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// ChunkPair is a chunk of a group and one of another shape for it.
type ChunkPair struct{ Old, New int }

// Overlaps reads the shard keys of a group's tables, and counts the rows that
// Rechunk would take from each chunk to each of shape's.
func (r *Runner) Overlaps(ctx context.Context, snapshot *catalog.Snapshot, g *schema.Group, shape catalog.Shape) (map[ChunkPair]int64, error) {
	chunker, err := chunking.New(&schema.Group{Chunking: g.Chunking, Key: g.Key, Bounds: shape.Bounds, Owners: shape.Owners})
	if err != nil {
		return nil, err
	}
	counts := map[ChunkPair]int64{}
	for name, claims := range holdingsOf(snapshot, snapshot.TablesOf(g.ID)) {
		for _, claim := range claims {
			if err := r.nodes.InSnapshot(ctx, name, func(tx *node.Tx) error { return countOverlaps(tx, claim, chunker, counts) }); err != nil {
				return nil, err
			}
		}
	}
	return counts, nil
}

func countOverlaps(tx *node.Tx, claim fence.Claim, chunker *chunking.Chunker, counts map[ChunkPair]int64) error {
	f, ordinals := layout.WholeRows(claim.Def, claim.Chunks), claim.Def.Ordinals(claim.Def.ShardKey)
	var stored, declared []sdk.Expr
	var key []*types.Vector
	for _, i := range ordinals {
		stored, declared = append(stored, f.Select[i]), append(declared, &sdk.ColumnRef{Type: claim.Def.Columns[i].Type.SDK()})
		key = append(key, new(types.Vector))
	}
	stored, declared = append(stored, layout.Chunk(0)), append(declared, layout.Chunk(0))
	f.Select = stored
	return tx.Each(f, func(record arrow.Record) error {
		record, err := layout.Decode(record, declared)
		if err != nil {
			return err
		}
		for k, i := range ordinals {
			if err := key[k].View(record.Column(k), claim.Def.Columns[i].Type); err != nil {
				return err
			}
		}
		chunks, err := chunker.Assign(key, int(record.NumRows()))
		old := record.Column(len(key)).(*array.Int64)
		for row, chunk := range chunks {
			counts[ChunkPair{int(old.Value(row)), chunk}]++
		}
		return err
	})
}

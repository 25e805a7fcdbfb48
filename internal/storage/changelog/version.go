package changelog

import (
	"context"

	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Watch has commits log what they write in the chunks that a node has of a table, for as long as those stay there.
func Watch(ctx context.Context, slots *fence.Slots, name string, storage int64) error {
	unwatched := []sdk.Expr{fence.OfTables(storage), layout.OneOf(fence.Version, 0)}
	return slots.ChangeBy(ctx, name, nil, fence.Modify(unwatched, fence.Assign(fence.Version, 1))...)
}

// ReadVersions returns the reads, in one snapshot, whose outcomes are for VersionsOf.
func ReadVersions(storage []int64) []*sdk.Fragment {
	entries := &sdk.Fragment{
		From: &sdk.TableRef{Name: logTable}, Where: []sdk.Expr{layout.OneOf(storageColumn, storage...)}, Select: []sdk.Expr{storageColumn, chunkColumn},
	}
	return []*sdk.Fragment{fence.ReadRows(fence.OfTables(storage...)).Fragment, entries}
}

// VersionsOf returns the control rows as they will be once the log has been trimmed.
// The Version of a chunk then rises with each commit that writes it, or else is zero.
func VersionsOf(outcomes []node.Outcome) map[int64]fence.Control {
	tables := fence.ByTable(fence.RowsOf(outcomes[0]))
	chunks := outcomes[1].Integers(1)
	for i, storage := range outcomes[1].Integers(0) {
		if r := tables[storage][int(chunks[i])]; r.Version > 0 {
			r.Version++
			tables[storage][r.Chunk] = r
		}
	}
	return tables
}

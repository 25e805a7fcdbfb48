package layout

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// maxBranches bounds the alternatives that a node which scans must try for each row.
const maxBranches = 32

// ChunksOfList returns the chunk of each value in a test that a table's shard key is among some literals, and nil for any other call.
type ChunksOfList func(def *schema.TableDef, table int, call *sdk.Call) []int

// keyList is a condition that lists values of a shard key which follows the chunk in the primary key.
// Given all of them beside all its chunks, a node would search its index for every pair.
type keyList struct {
	// at is the condition's place in the restated fragment.
	at, table int
	// chunks has the chunk of each value.
	chunks []int
}

// keyLists looks through conditions that have been restated at first and the places after it.
func keyLists(conds []sdk.Expr, first int, tables map[int]*schema.TableDef, chunksOf ChunksOfList) (lists []keyList) {
	for i, cond := range conds {
		call, ok := cond.(*sdk.Call)
		if !ok || call.Op != sdk.OpIn {
			continue
		}
		ref, ok := call.Args[0].(*sdk.ColumnRef)
		if !ok {
			continue
		}
		if def := tables[ref.Table]; ref.Name == LeadingColumn(def) {
			if chunks := chunksOf(def, ref.Table, call); len(chunks) > 1 {
				lists = append(lists, keyList{first + i, ref.Table, chunks})
			}
		}
	}
	return lists
}

// deal rewrites the restated condition for a node's chunks, which are sorted: each value goes with its own chunk, or a few around that.
func (l keyList) deal(in *sdk.Call, chunks []int) sdk.Expr {
	width := (len(chunks) + maxBranches - 1) / maxBranches
	values := make([][]sdk.Expr, (len(chunks)+width-1)/width)
	for i, chunk := range l.chunks {
		if place, here := slices.BinarySearch(chunks, chunk); here {
			values[place/width] = append(values[place/width], in.Args[1+i])
		}
	}
	var branches []sdk.Expr
	for i, own := range values {
		if len(own) > 0 {
			inChunks := OneOf(Chunk(l.table), chunks[i*width:min((i+1)*width, len(chunks))]...)
			branches = append(branches, Test(sdk.OpAnd, inChunks, Test(sdk.OpIn, slices.Insert(own, 0, in.Args[0])...)))
		}
	}
	if len(branches) == 0 {
		return in
	}
	return AnyOf(branches)
}

package schema

import (
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// ShardKeyPosition returns the place of the named column in the shard key, or -1.
func (t *TableDef) ShardKeyPosition(column string) int {
	return slices.IndexFunc(t.ShardKey, func(id int) bool { return t.Columns[t.Ordinal(id)].Name == column })
}

// EqualShardKeys returns the pairs of a fragment's tables, by their IDs, that
// are in one group and whose whole shard keys conds make equal. Rows that meet
// conds are then in the same chunk.
func EqualShardKeys(conds []sdk.Expr, table func(id int) *TableDef) [][2]int {
	var pairs [][2]int
	equal := map[[2]int][]int{}
	for _, cond := range conds {
		call, ok := cond.(*sdk.Call)
		if !ok || call.Op != sdk.OpEq {
			continue
		}
		a, aOK := call.Args[0].(*sdk.ColumnRef)
		b, bOK := call.Args[1].(*sdk.ColumnRef)
		if !aOK || !bOK || a.Table == b.Table || table(a.Table).Group != table(b.Table).Group {
			continue
		}
		pair, k := [2]int{min(a.Table, b.Table), max(a.Table, b.Table)}, table(a.Table).ShardKeyPosition(a.Name)
		if k < 0 || k != table(b.Table).ShardKeyPosition(b.Name) || slices.Contains(equal[pair], k) {
			continue
		}
		equal[pair] = append(equal[pair], k)
		if len(equal[pair]) == len(table(a.Table).ShardKey) {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

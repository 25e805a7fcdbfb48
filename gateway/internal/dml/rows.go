package dml

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

// only returns rows with all but some columns left out.
func only(rows storage.Rows, ordinals []int) storage.Rows {
	out := storage.Rows{Cols: make([]*types.Vector, len(rows.Cols)), Count: rows.Count}
	for _, i := range ordinals {
		out.Cols[i] = rows.Cols[i]
	}
	return out
}

// appendRows copies some rows of src to the end of dst, which is empty or has the same columns.
func appendRows(dst *storage.Rows, src []*types.Vector, chosen ...int32) {
	if dst.Cols == nil {
		dst.Cols = make([]*types.Vector, len(src))
	}
	for i, v := range src {
		if v == nil {
			continue
		}
		if dst.Cols[i] == nil {
			layout := v.Layout
			if layout == types.Dict {
				layout = types.Bytes
			}
			dst.Cols[i] = new(types.Vector)
			dst.Cols[i].Reset(layout)
		}
		dst.Cols[i].AppendRows(v, chosen)
	}
	dst.Count += len(chosen)
}

func sizeOf(rows storage.Rows) (size int64) {
	for _, v := range rows.Cols {
		if v != nil {
			size += v.Size()
		}
	}
	return size
}

// differ reports whether two rows have other values in any of some columns. No collation applies: 'a' is not 'A'.
func differ(a storage.Rows, i int, b storage.Rows, j int, ordinals []int) bool {
	for _, ordinal := range ordinals {
		if !a.Cols[ordinal].IsSame(i, b.Cols[ordinal], j) {
			return true
		}
	}
	return false
}

func idsOf(lists ...[]*plan.Column) []plan.ColumnID {
	var ids []plan.ColumnID
	for _, col := range slices.Concat(lists...) {
		ids = append(ids, col.ID)
	}
	return ids
}

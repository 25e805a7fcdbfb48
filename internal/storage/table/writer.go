package table

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/chunking"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
)

// Writer changes one table within a statement. It checks nothing but unique
// indexes, whose violation is error 1062 without the key; after any error the
// statement, or the Attempt around the call, must fail. It keeps no vector.
type Writer interface {
	// Insert adds rows. A managed table needs every column but a hidden one. An
	// attached table gives the columns left out their defaults, and returns
	// the first value that it generated, if any.
	Insert(rows layout.Rows) (insertID uint64, err error)
	// Update changes row i of before, which a locking read gave, to row i of
	// after. before needs the columns of Key. after has the columns that change,
	// or all of them if one is in a managed table's primary or shard key.
	Update(before, after layout.Rows) error
	// Delete removes rows that a locking read gave. It needs the columns of Key.
	Delete(rows layout.Rows) error
	// Key lists the columns by which a row, and each of its entries in a global index, is found again.
	Key() ([]int, error)
}

// Writer returns the writer of a table that the statement has looked up.
func (st *Statement) Writer(t *schema.Table) (Writer, error) {
	switch {
	case !t.Writable:
		return nil, readOnly(t)
	case t.Def == nil:
		return &attachedWriter{st: st, table: t}, nil
	default:
		st.fenced.Store(true)
		st.target = t.Def
		return st.writerOf(t)
	}
}

func (st *Statement) writerOf(t *schema.Table) (Writer, error) {
	if t.Def.HasGlobalIndex() {
		return st.indexedWriter(t)
	}
	return st.managedWriter(t)
}

// AppendKey appends a row's value in an index of a table. Two rows collide in
// a unique index if they give the same bytes, unless either has a NULL there, for which ok is false.
func AppendKey(dst []byte, t *schema.Table, index int, rows layout.Rows, row int) (key []byte, ok bool) {
	ordinals := t.Indexes[index].Columns
	if slices.ContainsFunc(ordinals, func(i int) bool { return rows.Cols[i] == nil || rows.Cols[i].IsNull(row) }) {
		return dst, false
	}
	for _, i := range ordinals {
		dst = chunking.AppendIdentity(dst, rows.Cols[i], row, t.Columns[i].Type)
	}
	return dst, true
}

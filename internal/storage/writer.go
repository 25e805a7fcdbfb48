package storage

import "github.com/headgate-db/headgate/internal/catalog"

// Writer changes one table within a statement. It checks nothing but unique
// indexes, whose violation is error 1062 without the key; after any error the
// statement, or the Attempt around the call, must fail. It keeps no vector.
type Writer interface {
	// Insert adds rows. A managed table needs every column but a hidden one. An
	// attached table gives the columns left out their defaults, and returns
	// the first value that it generated, if any.
	Insert(rows Rows) (insertID uint64, err error)
	// Update changes row i of before, which a locking read gave, to row i of
	// after. before needs the columns of Key. after has the columns that change,
	// or all of them if one is in a managed table's primary or shard key.
	Update(before, after Rows) error
	// Delete removes rows that a locking read gave. It needs the columns of Key.
	Delete(rows Rows) error
	// Key lists the columns by which a row is found again.
	Key() ([]int, error)
}

// Writer returns the writer of a table that the statement has looked up.
func (st *Statement) Writer(t *catalog.Table) (Writer, error) {
	switch {
	case !t.Writable:
		return nil, readOnly(t)
	case t.Def == nil:
		return &attachedWriter{st: st, table: t}, nil
	default:
		st.noteFenced(true)
		return st.managedWriter(t)
	}
}

package sqlite

import (
	"context"
	"crypto/sha256"
	"database/sql/driver"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/locks"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/redo"
)

// row has a value for each column of a storedTable. The statements that take one name its columns as ?1, ?2 and so on.
type row = []driver.Value

// storedTable is one of a node's tables, as of a version of the schema.
type storedTable struct {
	*sqlbackend.Table
	version int64
	// byRowID says that it has no primary key, for which the rowid stands in as the last column.
	byRowID bool
	// uniques starts with the primary key.
	uniques []*uniqueKey
	// fills has the values of the columns that an Insert leaves out.
	fills row
	// names has the quoted name of each column.
	names          []string
	insert, remove string
	// These do the same in the overlay.
	overlayPut, overlayRemove string
}

// uniqueKey is a unique index, whose values are what transactions lock.
type uniqueKey struct {
	index   string
	prefix  []byte
	columns []int
	// These find the row that has the values of another: all of it, only its unique keys, or nothing of it.
	selectRow, selectKeys, selectNothing string
}

// The keys of locks are part of a redo record's format.

func hashKey(b []byte) locks.Key {
	sum := sha256.Sum256(b)
	return locks.Key{binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:])}
}

// Every transaction shares the lock on nodeKey, and that on the tableKey of each table whose rows it locks.
var nodeKey = hashKey(nil)

func tableKey(table string) locks.Key { return hashKey([]byte(table)) }

// keyOf returns the key of a row's values in the index, unless one is NULL.
func (u *uniqueKey) keyOf(r row) (_ locks.Key, ok bool) {
	if r == nil {
		return locks.Key{}, false
	}
	var space [128]byte
	b := append(space[:0], u.prefix...)
	for _, i := range u.columns {
		switch v := r[i]; v {
		case nil:
			return locks.Key{}, false
		case 0.0:
			b = redo.AppendValue(b, 0.0) // whatever its sign
		default:
			b = redo.AppendValue(b, v)
		}
	}
	return hashKey(b), true
}

// isStored reports whether DefineTable has made a table.
func isStored(t *sqlbackend.Table) bool {
	return !t.View && !slices.ContainsFunc(t.Columns, func(c sqlbackend.Column) bool {
		_, ok := nodeTypes[c.Native]
		return !ok
	})
}

// describeStored returns the present description of a table. It must be called inside Drive.
func (w *writer) describeStored(ctx context.Context, name string) (*storedTable, error) {
	var version int64
	err := w.query(ctx, "PRAGMA schema_version", nil, func(values row) error {
		version, _ = values[0].(int64)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if t, ok := w.node.tables.Load(name); ok && t.(*storedTable).version == version {
		return t.(*storedTable), nil
	}
	described, err := w.dialect.Describe(ctx, w, name)
	if err == nil && !isStored(described) {
		err = errMixed
	}
	if err != nil {
		w.node.tables.Delete(name)
		return nil, err
	}
	t := w.dialect.newStoredTable(described, version)
	t.fills = make(row, len(t.Columns))
	for i := range t.Columns {
		if t.fills[i], err = fillOf(&t.Columns[i]); err != nil {
			return nil, err
		}
	}
	w.node.tables.Store(name, t)
	return t, nil
}

func (d *dialect) newStoredTable(described *sqlbackend.Table, version int64) *storedTable {
	t := &storedTable{Table: described, version: version, byRowID: len(described.Indexes) == 0 || !described.Indexes[0].Primary}
	if t.byRowID {
		id := sqlbackend.Column{Column: sdk.Column{Name: rowIDName(t.Table), Type: nodeTypes[nodeInteger]}, Native: "INTEGER"}
		t.Columns = append(t.Columns, id)
		t.Indexes = slices.Insert(t.Indexes, 0, sdk.Index{Columns: []string{id.Name}, Primary: true, Unique: true})
	}
	for _, c := range t.Columns {
		t.names = append(t.names, d.QuoteName(c.Name))
	}
	keys := slices.Repeat([]string{"NULL"}, len(t.Columns))
	for _, x := range t.Indexes {
		if !x.Unique {
			continue
		}
		u := &uniqueKey{index: x.Name}
		if x.Primary {
			u.index = ""
		}
		u.prefix = []byte(t.Name + "\x00" + u.index + "\x00")
		for _, name := range x.Columns {
			i := t.position(name)
			u.columns, keys[i] = append(u.columns, i), t.names[i]
		}
		t.uniques = append(t.uniques, u)
	}
	for _, u := range t.uniques {
		from := " FROM " + t.Source + t.where(u)
		u.selectRow, u.selectKeys, u.selectNothing = "SELECT "+strings.Join(t.names, ", ")+from, "SELECT "+strings.Join(keys, ", ")+from, "SELECT 1"+from
	}
	t.insert = fmt.Sprintf("INSERT INTO %s (%s) VALUES (?%s)", t.Source, strings.Join(t.names, ", "), strings.Repeat(", ?", len(t.names)-1))
	t.remove = "DELETE FROM " + t.Source + t.where(t.primary())
	t.overlayPut = "REPLACE INTO " + overlayName(t.Name) + " VALUES (?" + strings.Repeat(", ?", len(t.names)) + ")"
	t.overlayRemove = "DELETE FROM " + overlayName(t.Name) + t.where(t.primary())
	return t
}

func (t *storedTable) primary() *uniqueKey { return t.uniques[0] }

func (t *storedTable) position(column string) int {
	return slices.IndexFunc(t.Columns, func(c sqlbackend.Column) bool { return c.Name == column })
}

// equalities joins "column = ?N" for some columns.
func (t *storedTable) equalities(columns []int, separator string) string {
	terms := make([]string, len(columns))
	for i, c := range columns {
		terms[i] = t.names[c] + " = ?" + strconv.Itoa(c+1)
	}
	return strings.Join(terms, separator)
}

func (t *storedTable) where(u *uniqueKey) string { return " WHERE " + t.equalities(u.columns, " AND ") }

// update returns the statement that stores some columns of a row.
func (t *storedTable) update(columns []int) string {
	return "UPDATE " + t.Source + " SET " + t.equalities(columns, ", ") + t.where(t.primary())
}

// uniqueOn returns the unique key that has exactly some columns.
func (t *storedTable) uniqueOn(columns []int) (*uniqueKey, error) {
	for _, u := range t.uniques {
		if len(u.columns) == len(columns) && !slices.ContainsFunc(u.columns, func(c int) bool { return !slices.Contains(columns, c) }) {
			return u, nil
		}
	}
	return nil, fmt.Errorf("rows of table %q are named by columns that are no unique key", t.Name)
}

// ref refers to a column of a use of the table in a fragment.
func (t *storedTable) ref(use, column int) sdk.Expr {
	return &sdk.ColumnRef{Table: use, Name: t.Columns[column].Name, Type: t.Columns[column].Type}
}

// maxRowBytes is a little below SQLite's limit.
const maxRowBytes = 999_000_000

// check refuses a row that SQLite would refuse at the commit, its unique keys aside.
func (t *storedTable) check(r row) error {
	size := 0
	for i, v := range r {
		if v == nil && !t.Columns[i].Type.Nullable {
			return fmt.Errorf("%w: column %q of table %q cannot be NULL", sdk.ErrConstraint, t.Columns[i].Name, t.Name)
		}
		blob, _ := v.([]byte)
		size += len(blob)
	}
	if size > maxRowBytes {
		return fmt.Errorf("%w: %sa row of %d bytes", sdk.ErrConstraint, storeError, size)
	}
	return nil
}

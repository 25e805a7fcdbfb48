package layout

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Key is the physical primary key of a row, in bytes that sort as the columns do, the chunk first.
type Key string

const chunkBytes = 4

// Chunk returns the chunk of the row.
func (k Key) Chunk() int { return int(binary.BigEndian.Uint32([]byte(k[:chunkBytes]))) }

// CompareRows orders keys by the table's own primary key, whatever their chunks.
func CompareRows(a, b Key) int { return cmp.Compare(a[chunkBytes:], b[chunkBytes:]) }

// KeyColumns returns the physical primary key of the table that a fragment knows by an ID.
func KeyColumns(def *schema.TableDef, table int) []*sdk.ColumnRef {
	refs := []*sdk.ColumnRef{Chunk(table)}
	for _, c := range IndexColumns(def, def.Indexes[0]) {
		refs = append(refs, c.Ref(table))
	}
	return refs
}

// KeysOf returns the keys of rows that have just the columns of KeyColumns.
func KeysOf(rows sdk.Rows) []Key {
	keys := make([]Key, rows.Count)
	var buf []byte
	for row := range keys {
		buf = binary.BigEndian.AppendUint32(buf[:0], uint32(rows.Columns[0].Ints[row]))
		keys[row] = Key(AppendStored(buf, rows.Columns[1:], row))
	}
	return keys
}

// KeysIn returns the keys of a record whose last columns are those of KeyColumns.
func KeysIn(record arrow.Record, key []*sdk.ColumnRef) []Key {
	return KeysOf(StoredRows(key, Project(record, int(record.NumCols())-len(key), int(record.NumCols()))))
}

// AppendStored appends a row's physical values, none of which is NULL, in bytes that sort as they do.
func AppendStored(dst []byte, columns []sdk.Values, row int) []byte {
	for _, c := range columns {
		switch {
		case c.Ints != nil:
			dst = binary.BigEndian.AppendUint64(dst, uint64(c.Ints[row])^1<<63)
		case c.Floats != nil:
			bits := math.Float64bits(c.Floats[row])
			dst = binary.BigEndian.AppendUint64(dst, bits^(uint64(int64(bits)>>63)|1<<63))
		default:
			for _, b := range c.Text[row] {
				if dst = append(dst, b); b == 0 {
					dst = append(dst, 0xFF)
				}
			}
			dst = append(dst, 0, 0)
		}
	}
	return dst
}

// literals returns a key's values in the columns after the chunk.
func (k Key) literals(columns []*sdk.ColumnRef) []sdk.Expr {
	values, rest := make([]sdk.Expr, len(columns)), []byte(k[chunkBytes:])
	for i, c := range columns {
		switch c.Type.Class() {
		case sdk.ClassInt:
			values[i], rest = Int(int64(binary.BigEndian.Uint64(rest)^1<<63)), rest[8:]
		case sdk.ClassFloat:
			bits := binary.BigEndian.Uint64(rest)
			values[i], rest = floatLiteral(math.Float64frombits(bits^(uint64(^int64(bits)>>63)|1<<63))), rest[8:]
		default:
			var escaped []byte
			escaped, rest, _ = bytes.Cut(rest, []byte{0, 0})
			values[i] = Bytes(bytes.ReplaceAll(escaped, []byte{0, 0xFF}, []byte{0}))
		}
	}
	return values
}

// KeysPerRead is the most keys for HasKey. A node's time to plan a read grows faster than its keys.
const KeysPerRead = 128

// HasKey returns the test that a row has one of some keys, in the columns of KeyColumns. It spells each
// out, or lists those of a chunk together. Given a list for each column, a node would look for all their combinations.
func HasKey(columns []*sdk.ColumnRef, keys []Key) sdk.Expr {
	var branches []sdk.Expr
	var list *sdk.Call
	for i, key := range keys {
		values := key.literals(columns[1:])
		if len(values) == 1 && i > 0 && keys[i-1].Chunk() == key.Chunk() {
			list.Op, list.Args = sdk.OpIn, append(list.Args, values[0])
			continue
		}
		tests := []sdk.Expr{OneOf(columns[0], key.Chunk())}
		for j, value := range values {
			list = Test(sdk.OpEq, columns[1+j], value)
			tests = append(tests, list)
		}
		branches = append(branches, Test(sdk.OpAnd, tests...))
	}
	return AnyOf(branches)
}

// Keys returns all the keys that the rows of a fragment of one table can have, if its conditions spell them out, and otherwise nil.
// chunks has those that the fragment reads, on all nodes.
func (r *Restated) Keys(columns []*sdk.ColumnRef, chunks []int) []Key {
	if keys := r.keysSpelledBy(r.fragment.Where, columns, chunks); keys != nil || len(chunks) != 1 {
		return keys
	}
	for _, cond := range r.fragment.Where {
		var keys []Key
		for _, branch := range operands(sdk.OpOr, cond, nil) {
			some := r.keysSpelledBy(append(operands(sdk.OpAnd, branch, nil), r.fragment.Where...), columns, chunks)
			if keys = append(keys, some...); some == nil {
				keys = nil
				break
			}
		}
		if keys != nil {
			return keys
		}
	}
	return nil
}

// operands appends what an operator joins, however it is nested. Anything else is its own only operand.
func operands(op sdk.Op, e sdk.Expr, list []sdk.Expr) []sdk.Expr {
	call, ok := e.(*sdk.Call)
	if !ok || call.Op != op {
		return append(list, e)
	}
	for _, arg := range call.Args {
		list = operands(op, arg, list)
	}
	return list
}

// keysSpelledBy needs one value for each column, or a list for one of them. With several chunks, conds must be the fragment's own.
func (r *Restated) keysSpelledBy(conds []sdk.Expr, columns []*sdk.ColumnRef, chunks []int) []Key {
	spelled := make([][]*sdk.Literal, len(columns)-1)
	count := 1
	var dealt []int
	for i, c := range columns[1:] {
		at := slices.IndexFunc(conds, func(cond sdk.Expr) bool {
			spelled[i] = valuesFor(c, cond)
			return spelled[i] != nil
		})
		if at < 0 || len(spelled[i]) > 1 && count > 1 {
			return nil
		}
		count = max(count, len(spelled[i]))
		if list := slices.IndexFunc(r.lists, func(l keyList) bool { return l.at == at }); list >= 0 {
			dealt = r.lists[list].chunks
		}
	}
	if len(chunks) == 1 {
		dealt = slices.Repeat(chunks, count)
	}
	if len(dealt) != count {
		return nil
	}
	rows := sdk.Rows{Count: count, Columns: make([]sdk.Values, len(columns))}
	for _, chunk := range dealt {
		rows.Columns[0].Ints = append(rows.Columns[0].Ints, int64(chunk))
	}
	for i, values := range spelled {
		if len(values) < count {
			values = slices.Repeat(values, count)
		}
		rows.Columns[1+i] = storedValues(columns[1+i], values)
	}
	return KeysOf(rows)
}

package changelog

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// KeyOf is layout.KeyOf in the order of the columns' IDs. A transaction may log its keys after a change of the table's order.
func KeyOf(def *schema.TableDef) []int {
	return slices.SortedFunc(slices.Values(layout.KeyOf(def)), func(a, b int) int { return def.Columns[a].ID - def.Columns[b].ID })
}

// AppendKey appends a row's values in the columns of KeyOf: for each a 0
// if it is NULL, or else its length plus one as a varint and then its bytes.
func AppendKey(dst []byte, def *schema.TableDef, key []int, rows layout.Rows, row int) []byte {
	for _, i := range key {
		var buf [32]byte
		value, v := buf[:0], rows.Cols[i]
		switch {
		case v.IsNull(row):
			dst = append(dst, 0)
			continue
		case def.Columns[i].Type.Kind == sdk.Decimal:
			for _, word := range v.WideAt(row) {
				value = binary.LittleEndian.AppendUint64(value, word)
			}
		case v.Layout == types.Ints:
			value = binary.LittleEndian.AppendUint64(value, uint64(v.Ints[row]))
		case v.Layout == types.Floats:
			value = binary.LittleEndian.AppendUint64(value, math.Float64bits(v.Floats[row]))
		default:
			value = v.BytesAt(row)
		}
		dst = append(binary.AppendUvarint(dst, uint64(len(value))+1), value...)
	}
	return dst
}

var errMalformed = errors.New("the change log has a malformed key")

// decodeKeys adds the keys of a log entry to the key columns of r.
func decodeKeys(r *layout.Rows, def *schema.TableDef, data []byte) error {
	for key := KeyOf(def); len(data) > 0; r.Count++ {
		for _, i := range key {
			length, n := binary.Uvarint(data)
			if n <= 0 || length > uint64(len(data)-n+1) {
				return errMalformed
			}
			value := types.NullValue
			if data = data[n:]; length > 0 {
				value, data = loggedValue(data[:length-1], def.Columns[i].Type), data[length-1:]
			}
			r.Cols[i].AppendValue(value, def.Columns[i].Type)
		}
	}
	return nil
}

func loggedValue(data []byte, t types.Type) types.Value {
	if t.Layout() == types.Bytes {
		return types.Value{Bytes: string(data)}
	}
	var words types.Int256
	for i := range min(len(data)/8, len(words)) {
		words[i] = binary.LittleEndian.Uint64(data[8*i:])
	}
	// AppendValue takes the field that the type calls for.
	return types.Value{Decimal: words, Int: int64(words[0]), Float: math.Float64frombits(words[0])}
}

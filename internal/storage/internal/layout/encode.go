package layout

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"strconv"

	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// A collation's key has no useful bound on its length, and an index does. A
	// key longer than keyHead is stored as its head and a hash of the whole.
	keyHead     = 96
	maxKeyBytes = keyHead + sha256.Size
	wideBytes   = 32
)

func appendKey(dst []byte, c *types.Collation, s []byte) []byte {
	start := len(dst)
	if dst = c.AppendKey(dst, s); len(dst)-start > keyHead {
		sum := sha256.Sum256(dst[start:])
		dst = append(dst[:start+keyHead], sum[:]...)
	}
	return dst
}

// appendWide writes bytes that sort as the numbers do.
func appendWide(dst []byte, x types.Int256) []byte {
	x[3] ^= 1 << 63
	for i := range x {
		dst = binary.BigEndian.AppendUint64(dst, x[3-i])
	}
	return dst
}

func decodeWide(b []byte) (x types.Int256) {
	for i := range x {
		x[3-i] = binary.BigEndian.Uint64(b[8*i:])
	}
	x[3] ^= 1 << 63
	return x
}

// unsignedBias makes unsigned integers sort as they should when they are stored as signed.
func unsignedBias(t types.Type) int64 {
	if t.Class() == sdk.ClassUint {
		return math.MinInt64
	}
	return 0
}

// Encode returns chosen rows of a declared column's vector as c stores them.
func (c Column) Encode(v *types.Vector, rows []int32) sdk.Values {
	if c.empty {
		return c.emptyValues(len(rows))
	}
	out := sdk.Values{Name: c.Name, Type: c.Type(), Null: Nulls(v, rows)}
	switch out.Type.Class() {
	case sdk.ClassFloat:
		out.Floats = make([]float64, len(rows))
		for i, row := range rows {
			if x := v.Floats[row]; x != 0 { // MariaDB cannot store -0, so no node gets it
				out.Floats[i] = x
			}
		}
	case sdk.ClassInt:
		out.Ints = make([]int64, len(rows))
		bias := unsignedBias(c.Declared)
		for i, row := range rows {
			if v.Layout == types.Wide {
				out.Ints[i] = int64(v.Wide[row][0])
			} else {
				out.Ints[i] = v.Ints[row] ^ bias
			}
		}
	default:
		out.Text = make([][]byte, len(rows))
		var buf []byte
		for i, row := range rows {
			start := len(buf)
			switch {
			case c.IsKey:
				buf = appendKey(buf, c.Declared.Collation, v.BytesAt(int(row)))
			case c.Declared.Kind == sdk.Decimal:
				buf = appendWide(buf, v.WideAt(int(row)))
			default:
				buf = append(buf, v.BytesAt(int(row))...)
			}
			out.Text[i] = buf[start:len(buf):len(buf)]
		}
	}
	return out
}

// Literal returns the first value of a declared column's vector as c stores it.
func (c Column) Literal(v *types.Vector) sdk.Literal {
	switch {
	case c.empty: // a marker
		return *Int(0)
	case v.IsNull(0):
		return sdk.Literal{Null: true, Type: c.Type()}
	case v.Layout == types.Ints && !isWide(c.Declared):
		return sdk.Literal{Text: strconv.FormatInt(v.Ints[0]^unsignedBias(c.Declared), 10), Type: Integer}
	default:
		return *Literals(c.Encode(v, types.Sequence(1)), 1)[0].(*sdk.Literal)
	}
}

// Nulls returns sdk.Values.Null for chosen rows of a vector.
func Nulls(v *types.Vector, rows []int32) []bool {
	if !v.MayHaveNulls() {
		return nil
	}
	nulls := make([]bool, len(rows))
	for i, row := range rows {
		nulls[i] = v.IsNull(int(row))
	}
	return nulls
}

// Literals returns the values that are not NULL as literals.
func Literals(values sdk.Values, count int) []sdk.Expr {
	literals := make([]sdk.Expr, 0, count)
	for i := range count {
		switch {
		case values.Null != nil && values.Null[i]:
		case values.Ints != nil:
			literals = append(literals, Int(values.Ints[i]))
		case values.Floats != nil:
			literals = append(literals, floatLiteral(values.Floats[i]))
		default:
			literals = append(literals, Bytes(values.Text[i]))
		}
	}
	return literals
}

// Int returns a literal of the type Integer, which must not be changed.
func Int(x int64) *sdk.Literal {
	if x >= 0 && x < int64(len(smallIntegers)) {
		return &smallIntegers[x]
	}
	return &sdk.Literal{Text: strconv.FormatInt(x, 10), Type: Integer}
}

// smallIntegers serve for the lists of chunks that most fragments have.
var smallIntegers = func() (literals [256]sdk.Literal) {
	for i := range literals {
		literals[i] = sdk.Literal{Text: strconv.Itoa(i), Type: Integer}
	}
	return literals
}()

// Bytes returns a literal for a column of bytes.
func Bytes(b []byte) *sdk.Literal { return &sdk.Literal{Text: string(b), Type: bytesType(len(b))} }

func floatLiteral(x float64) *sdk.Literal {
	return &sdk.Literal{Text: types.Value{Float: x}.Text(types.Double), Type: sdk.Type{Kind: sdk.Double}}
}

// Test returns a call whose result is a truth value.
func Test(op sdk.Op, args ...sdk.Expr) *sdk.Call {
	return &sdk.Call{Op: op, Args: args, Type: Truth}
}

// Truth is the type of a test.
var Truth = sdk.Type{Kind: sdk.BigInt, Length: 1, Nullable: true}

// OneOf returns the test that e is one of the numbers, of which there is at least one.
func OneOf[T int | int64](e sdk.Expr, numbers ...T) *sdk.Call {
	args := append(make([]sdk.Expr, 0, 1+len(numbers)), e)
	for _, n := range numbers {
		args = append(args, Int(int64(n)))
	}
	if len(numbers) == 1 {
		return Test(sdk.OpEq, args...)
	}
	return Test(sdk.OpIn, args...)
}

// AnyOf returns the test that one of some conditions is true, of which there is at least one.
func AnyOf(conds []sdk.Expr) sdk.Expr {
	if len(conds) == 1 {
		return conds[0]
	}
	return Test(sdk.OpOr, conds...)
}

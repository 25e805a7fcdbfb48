package kernel

import (
	"cmp"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

const (
	// maxStringBytes is MySQL's default max_allowed_packet, past which a function's result is NULL.
	maxStringBytes = 64 << 20
	// maxBatchBytes is how much more text than it was given a function may make of one batch.
	maxBatchBytes = 512 << 20
)

// checkGrowth stops a kernel whose rows each fit but together would exhaust memory.
func (f *frame) checkGrowth() error {
	grown := len(f.out.Data)
	if grown <= maxBatchBytes {
		return nil
	}
	largest := 0
	for _, v := range f.args {
		largest = max(largest, len(v.Data))
	}
	if grown-largest <= maxBatchBytes {
		return nil
	}
	return sqlerr.OutOfResources.New("Out of memory: a function made more than %d MB of text from one batch of rows", maxBatchBytes>>20)
}

// row is one row of a frame, for a function that works a row at a time.
type row struct {
	*frame
	i int
}

func (r row) has(arg int) bool      { return arg < len(r.args) }
func (r row) isNull(arg int) bool   { return r.args[arg].IsNull(r.i) }
func (r row) integer(arg int) int64 { return r.args[arg].Ints[r.i] }
func (r row) text(arg int) []byte   { return r.args[arg].BytesAt(r.i) }

// integerOr returns an optional argument.
func (r row) integerOr(arg int, absent int64) int64 {
	if r.has(arg) {
		return r.integer(arg)
	}
	return absent
}

// putInt gives the row a result, which is NULL unless ok.
func (r row) putInt(x int64, ok bool) {
	if ok {
		r.out.Ints = append(r.out.Ints, x)
	} else {
		r.out.AppendNull()
	}
}

// write adds to the row's result. It stops adding once that is too long for endText.
func (r row) write(parts ...[]byte) {
	for _, part := range parts {
		if r.written() <= maxStringBytes {
			r.out.Data = append(r.out.Data, part...)
		}
	}
}

func (r row) written() int { return len(r.out.Data) - int(r.out.Offsets[r.i]) }

// endText makes the row's result what was added to out.Data, or NULL if that is too long or not ok.
func (r row) endText(ok bool) {
	if ok && r.written() <= maxStringBytes {
		r.out.EndString()
		return
	}
	if r.written() > maxStringBytes && !r.nulls.Has(r.i) {
		r.warnTooLong()
	}
	r.out.Data = r.out.Data[:r.out.Offsets[r.i]]
	r.out.AppendNull()
}

func (f *frame) warnTooLong() {
	f.warn(sqlerr.ResultTooLarge, "Result of %s() was larger than max_allowed_packet (%d) - truncated", cmp.Or(f.name, "cast"), maxStringBytes)
}

// asGiven is the parameter that takes an argument of any type unchanged.
var asGiven types.Type

// perRow is tryPerRow for a function that cannot fail.
func (b builtin) perRow(result types.Type, compute func(row), params ...types.Type) native {
	return b.tryPerRow(result, func(r row) error { compute(r); return nil }, params...)
}

// tryPerRow returns a native that calls compute on each row without a NULL.
// The arguments are converted to params, of which the last repeats.
func (b builtin) tryPerRow(result types.Type, compute func(row) error, params ...types.Type) native {
	args := make([]plan.Expr, len(b.args))
	for i, arg := range b.args {
		switch param := params[min(i, len(params)-1)]; param {
		case asGiven:
			args[i] = arg
		case types.BigInt:
			args[i] = asCount(arg)
		default:
			args[i] = castTo(arg, param)
		}
	}
	return newNative(appendRows(result.Layout(), func(f *frame, i int) error { return compute(row{f, i}) }), result, args...)
}

// seeingNulls lets the kernel decide on rows in which an argument is NULL.
func (n native) seeingNulls() native {
	k := n.kernel
	n.kernel = func(f *frame) error {
		f.nulls = f.nulls[:0]
		return k(f)
	}
	return n
}

// textType returns the type in which a function builds its string result.
func (b builtin) textType() types.Type { return stringTypeOf(b.result) }

// comparedType returns the type under which a function compares its string arguments.
func (b builtin) comparedType() types.Type { return stringTypeOf(b.args[0].Type()) }

func stringTypeOf(t types.Type) types.Type {
	if t.Collation == nil {
		return utf8Text
	}
	return types.VarChar(0, t.Collation)
}

// lastValue remembers what was made of the latest string, such as a pattern, which seldom changes between rows.
type lastValue[T any] struct {
	text  string
	value T
	known bool
}

func (l *lastValue[T]) of(text []byte, parse func([]byte) (T, error)) (T, error) {
	var err error
	if !l.known || l.text != string(text) {
		l.value, err = parse(text)
		l.text, l.known = string(text), err == nil
	}
	return l.value, err
}

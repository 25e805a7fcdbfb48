package kernel

import (
	"cmp"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// A kernel computes f.out from f.args, one value for each of f.rows. The
// values under NULLs are arbitrary: it may compute with them, but must not fail on them.
type kernel func(f *frame) error

// frame holds the dense arguments and the result of one run of a kernel.
type frame struct {
	args []*types.Vector
	rows int
	// nulls starts as the rows in which some argument is NULL. The kernel may
	// change it, and the result is NULL in the rows that it then has.
	nulls types.Bitmap
	out   types.Vector

	env *Env
	// name is that of the SQL function, if the kernel serves one.
	name string
	// failure is the first warning that has turned out to be an error.
	failure error
}

// largeBuffer is the bytes of text from which a function's results count against the query's memory.
const largeBuffer = 4 << 20

// function evaluates all its arguments and runs a kernel on them.
type function struct {
	operands []Evaluator
	kernel   kernel
	frame
	// reserved is the bytes of which Env.Reserve has been told.
	reserved int
}

func (c *compiler) apply(k kernel, args ...plan.Expr) (Evaluator, error) {
	operands, err := c.evaluators(args)
	if err != nil {
		return nil, err
	}
	return &function{operands: operands, kernel: k, frame: frame{args: make([]*types.Vector, len(args)), env: &c.env}}, nil
}

func (f *function) Eval(b *types.Batch) (*types.Vector, error) {
	f.rows, f.nulls, f.failure = b.Rows, f.nulls[:0], nil
	for i, operand := range f.operands {
		v, err := operand.Eval(b)
		if err != nil {
			return nil, err
		}
		f.args[i] = v
		f.nulls.Or(v.Nulls)
	}
	if err := f.kernel(&f.frame); err != nil || f.failure != nil {
		return nil, cmp.Or(f.failure, err)
	}
	f.out.Nulls.Or(f.nulls)
	if grown := cap(f.out.Data) - f.reserved; grown > largeBuffer && f.env.Reserve != nil && f.out.Layout == types.Bytes {
		f.reserved += grown
		if err := f.env.Reserve(int64(grown)); err != nil {
			return nil, err
		}
	}
	return &f.out, nil
}

// appendRows returns a kernel that calls row to append the result of each row
// that has no NULL argument. It suits work that dwarfs the cost of a call.
func appendRows(layout types.Layout, row func(f *frame, i int) error) kernel {
	return func(f *frame) error {
		f.out.Reset(layout)
		for i := range f.rows {
			if f.nulls.Has(i) {
				f.out.AppendNull()
			} else if err := row(f, i); err != nil {
				return err
			} else if err := f.checkGrowth(); err != nil {
				return err
			}
		}
		return nil
	}
}

// mapInts returns a kernel that applies convert to an argument in the layout
// Ints. The result is NULL where convert reports false.
func mapInts(convert func(int64) (int64, bool)) kernel {
	return func(f *frame) error {
		out := f.out.ResetInts(f.rows)
		for i, x := range f.args[0].Ints {
			var ok bool
			out[i], ok = convert(x)
			if !ok {
				out[i] = 0
				f.nulls.Set(i)
			}
		}
		return nil
	}
}

// bit compiles to a flag instruction, which keeps loops free of branches.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

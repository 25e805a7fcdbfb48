package sqlite

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	modernc "modernc.org/sqlite"

	"github.com/headgate-db/headgate/plugins/sqlite/internal/merged"
)

var errOverflow = errors.New("arithmetic overflow")

// function is a SQL function that gives NULL if any argument is NULL, and so never sees one.
type function struct {
	arguments int32
	call      func(args []driver.Value) (driver.Value, error)
}

var functions = map[string]function{
	"headgate_misfit": {2, func(args []driver.Value) (driver.Value, error) {
		return nil, fmt.Errorf("column %q: %w", args[1], misfit(args[0]))
	}},
	// SQLite turns an integer that overflows into a float, and a float into infinity.
	"headgate_integer": {1, func(args []driver.Value) (driver.Value, error) {
		if _, ok := args[0].(int64); !ok {
			return nil, errOverflow
		}
		return args[0], nil
	}},
	"headgate_finite": {1, func(args []driver.Value) (driver.Value, error) {
		if v, ok := args[0].(float64); !ok || math.IsInf(v, 0) {
			return nil, errOverflow
		}
		return args[0], nil
	}},
	"headgate_double": {1, func(args []driver.Value) (driver.Value, error) {
		text, _ := args[0].(string)
		return strconv.ParseFloat(text, 64)
	}},
	"headgate_date": {1, func(args []driver.Value) (driver.Value, error) {
		d, err := readDate(args[0])
		return d.Pack(), err
	}},
	"headgate_datetime": {2, func(args []driver.Value) (driver.Value, error) {
		d, err := readDateTime(args[0], scaleArgument(args[1], 6))
		return d.Pack(), err
	}},
	"headgate_decimal": {2, func(args []driver.Value) (driver.Value, error) {
		var d decimal
		if err := d.setStored(args[0], scaleArgument(args[1], maxDecimalScale)); err != nil {
			return nil, err
		}
		return d.key()
	}},
	"headgate_store_decimal":  {2, storeDecimal},
	"headgate_store_datetime": {2, storeDateTime},
	"headgate_add":            arithmetic((*decimal).add),
	"headgate_sub":            arithmetic((*decimal).sub),
	"headgate_mul":            arithmetic((*decimal).mul),
	"headgate_like": {2, func(args []driver.Value) (driver.Value, error) {
		text, _ := args[0].(string)
		pattern, _ := args[1].(string)
		return like(text, pattern), nil
	}},
}

func scaleArgument(v driver.Value, most int64) int {
	scale, _ := v.(int64)
	return int(min(max(scale, 0), most))
}

// arithmetic returns a function of two operands, each with its scale, and the scale of the result.
func arithmetic(operate func(d, other *decimal)) function {
	return function{5, func(args []driver.Value) (driver.Value, error) {
		var operands [2]decimal
		d, other := &operands[0], &operands[1]
		if err := errors.Join(d.setOperand(args[0], args[1]), other.setOperand(args[2], args[3])); err != nil {
			return nil, err
		}
		operate(d, other)
		d.round(scaleArgument(args[4], maxDecimalScale))
		return d.key()
	}}
}

// sum adds integers or decimals exactly. SQLite's own overflows at 64 bits.
type sum struct {
	total, next decimal
	started     bool
}

func (s *sum) Step(_ *modernc.FunctionContext, args []driver.Value) error {
	if args[0] == nil {
		return nil
	}
	if err := s.next.setOperand(args[0], args[1]); err != nil {
		return err
	}
	s.total.add(&s.next)
	s.started = true
	return nil
}

func (s *sum) WindowValue(*modernc.FunctionContext) (driver.Value, error) {
	if !s.started {
		return nil, nil
	}
	return s.total.key()
}

func (*sum) WindowInverse(*modernc.FunctionContext, []driver.Value) error {
	return errors.New("headgate_sum is no window function")
}

func (*sum) Final(*modernc.FunctionContext) {}

// extendedDriver returns a driver whose connections have these functions. Other
// users of SQLite in the process do not get them.
var extendedDriver = sync.OnceValue(func() *modernc.Driver {
	d := &modernc.Driver{}
	for name, f := range functions {
		d.MustRegisterFunction(name, &modernc.FunctionImpl{
			NArgs: f.arguments, Deterministic: true, VolatileArgs: true,
			Scalar: func(_ *modernc.FunctionContext, args []driver.Value) (driver.Value, error) {
				if slices.ContainsFunc(args, func(v driver.Value) bool { return v == nil }) {
					return nil, nil
				}
				return f.call(args)
			},
		})
	}
	d.MustRegisterFunction("headgate_sum", &modernc.FunctionImpl{
		NArgs: 2, Deterministic: true, VolatileArgs: true,
		MakeAggregate: func(modernc.FunctionContext) (modernc.AggregateFunction, error) { return &sum{}, nil },
	})
	_ = d.RegisterModule(merged.ModuleName, merged.Module{}) // it refuses only a name that is taken
	return d
})

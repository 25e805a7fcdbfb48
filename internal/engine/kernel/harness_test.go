package kernel

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// tester is what testing.T and rapid.T share.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

const null = "NULL"

var testEnv = Env{Zone: time.FixedZone("+12:00", 12*3600), Now: time.Date(2024, 5, 31, 13, 0, 0, 0, time.UTC)}

func collation(name string) *types.Collation {
	c, err := types.LookupCollation(name)
	if err != nil {
		panic(err)
	}
	return c
}

func col(id int, t types.Type) *plan.Column {
	return &plan.Column{ID: plan.ColumnID(id), Name: "c" + strconv.Itoa(id), T: t.WithNullable(true)}
}

func lit(text string, t types.Type) *plan.Const { return &plan.Const{Value: value(text, t), T: t} }

func call(f plan.Func, t types.Type, args ...plan.Expr) *plan.Call {
	return &plan.Call{Func: f, Args: args, T: t.WithNullable(true)}
}

func generic(sql string, t types.Type, args ...plan.Expr) *plan.Call {
	e := call(plan.Generic, t, args...)
	e.SQL = sql
	return e
}

// value reads a value as MySQL prints it, without the parsers under test.
func value(text string, t types.Type) types.Value {
	if text == null {
		return types.NullValue
	}
	var d sdk.DateTime
	clock, fraction, _ := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	if isTemporal(t) {
		d.Microsecond, _ = strconv.Atoi((fraction + "000000")[:6])
	}
	switch t.Class() {
	case sdk.ClassInt, sdk.ClassUint, sdk.ClassDecimal:
		z, _ := new(big.Int).SetString(strings.Replace(text, ".", "", 1)+strings.Repeat("0", t.Scale-len(fraction)), 10)
		x, _ := types.Int256FromBig(z)
		if t.Kind == sdk.Decimal {
			return types.Value{Decimal: x}
		}
		return types.Value{Int: int64(x[0])}
	case sdk.ClassFloat:
		x, _ := strconv.ParseFloat(text, 64)
		return types.Value{Float: x}
	case sdk.ClassDate:
		_, _ = fmt.Sscanf(text, "%d-%d-%d", &d.Year, &d.Month, &d.Day)
		return types.Value{Int: d.PackDate()}
	case sdk.ClassDatetime:
		_, _ = fmt.Sscanf(clock, "%d-%d-%d %d:%d:%d", &d.Year, &d.Month, &d.Day, &d.Hour, &d.Minute, &d.Second)
		return types.Value{Int: d.Pack()}
	case sdk.ClassTime:
		_, _ = fmt.Sscanf(clock, "%d:%d:%d", &d.Hour, &d.Minute, &d.Second)
		us := int64(((d.Hour*60+d.Minute)*60+d.Second)*1e6 + d.Microsecond)
		if text[0] == '-' {
			us = -us
		}
		return types.Value{Int: us}
	default:
		return types.Value{Bytes: text}
	}
}

// example is a row of input and the text of its result, or failure(code).
type example struct {
	in   []string
	want string
}

func failure(number uint16) string { return fmt.Sprintf("ERROR %d", number) }

// shape is one way to lay rows out in batches.
type shape struct {
	rows int
	// selected hides the rows, in reverse order, among hostile values.
	selected bool
	// alternate uses the layouts Wide and Dict.
	alternate bool
}

var shapes = []shape{
	{1, false, false}, {1, true, true}, {3, true, false}, {67, false, true},
	{types.BatchRows, false, false}, {types.BatchRows, true, true}, {2, false, false},
}

// hostile returns a value that overflows whatever computes with it.
func hostile(t types.Type) types.Value {
	switch t.Class() {
	case sdk.ClassDecimal:
		return types.Value{Decimal: types.Int256Of(math.MinInt64)}
	case sdk.ClassFloat:
		return types.Value{Float: math.MaxFloat64}
	case sdk.ClassString, sdk.ClassJSON:
		return types.Value{Bytes: "{~"}
	default:
		return types.Value{Int: math.MinInt64}
	}
}

func (s shape) batch(columns []types.Type, examples []example) *types.Batch {
	b := &types.Batch{Rows: len(examples)}
	order := make([]int, len(examples)) // the example at each position, or -1
	for i := range order {
		order[i] = i
	}
	if s.selected {
		order = slices.Repeat([]int{-1}, 2*len(examples))
		for i := range examples {
			b.Sel = append(b.Sel, int32(len(order)-1-2*i))
			order[b.Sel[i]] = i
		}
	}
	for c, t := range columns {
		v := types.NewVector(t)
		for position, i := range order {
			if i >= 0 && examples[i].in[c] != null {
				v.AppendValue(value(examples[i].in[c], t), t)
				continue
			}
			v.AppendValue(hostile(t), t)
			if i >= 0 {
				v.Nulls.Set(position)
			}
		}
		if s.alternate && t.Kind == sdk.Decimal {
			v.Widen()
		} else if s.alternate && v.Layout == types.Bytes {
			v = dictionary(v)
		}
		b.Cols = append(b.Cols, v)
	}
	return b
}

func dictionary(v *types.Vector) *types.Vector {
	entries := types.NewVector(utf8Text)
	out := &types.Vector{Layout: types.Dict, Nulls: v.Nulls}
	codes := map[string]int32{}
	for i := range v.Len() {
		s := string(v.BytesAt(i))
		if _, ok := codes[s]; !ok {
			codes[s] = int32(entries.Len())
			entries.AppendBytes([]byte(s))
		}
		out.Codes = append(out.Codes, codes[s])
	}
	out.Offsets, out.Data = entries.Offsets, entries.Data
	return out
}

// replay checks e, whose column i has the type columns[i], on the examples:
// in batches of every shape through one evaluator, as a filter and a negated
// filter if it is a truth value, and with its columns replaced by constants.
func replay(t tester, e plan.Expr, columns []types.Type, examples []example) {
	t.Helper()
	r := newReplayer(t, e, columns)
	var good []example
	for _, x := range examples {
		if strings.HasPrefix(x.want, "ERROR") {
			r.check(shapes[0], []example{x})
		} else {
			good = append(good, x)
		}
	}
	for _, s := range shapes {
		for chunk := range slices.Chunk(good, s.rows) {
			r.check(s, chunk)
		}
	}
	for _, x := range examples {
		for first := range columns {
			newReplayer(t, withConstants(e, x, first), columns).check(shapes[2], []example{x, x})
		}
	}
}

// withConstants replaces the columns from first on by their values in x.
func withConstants(e plan.Expr, x example, first int) plan.Expr {
	return plan.Replace(e, func(e plan.Expr) plan.Expr {
		if c, ok := e.(*plan.Column); ok && int(c.ID) >= first {
			return lit(x.in[c.ID], c.T)
		}
		return nil
	})
}

type replayer struct {
	t       tester
	e       plan.Expr
	columns []types.Type
	eval    Evaluator
	filters map[string]*Filter // by the result that each selects
}

func newReplayer(t tester, e plan.Expr, columns []types.Type) *replayer {
	t.Helper()
	input := make([]plan.ColumnID, len(columns))
	for i := range input {
		input[i] = plan.ColumnID(i)
	}
	eval, err := Compile(e, input, testEnv)
	if err != nil {
		t.Fatalf("compiling %s: %v", e, err)
	}
	r := &replayer{t: t, e: e, columns: columns, eval: eval, filters: map[string]*Filter{}}
	if e.Type().WithNullable(false) == types.Bool {
		for want, cond := range map[string]plan.Expr{"1": e, "0": plan.Predicate(plan.Not, e)} {
			if r.filters[want], err = CompileFilter([]plan.Expr{cond}, input, testEnv); err != nil {
				t.Fatalf("compiling the filter %s: %v", cond, err)
			}
		}
	}
	return r
}

func (r *replayer) check(s shape, examples []example) {
	r.t.Helper()
	b := s.batch(r.columns, examples)
	v, err := r.eval.Eval(b)
	if err != nil {
		if got := failure(errorNumber(err)); got != examples[0].want {
			r.t.Fatalf("%s on %q, %+v: %v; want %q", r.e, examples[0].in, s, err, examples[0].want)
		}
		return
	}
	if v.Len() != b.Rows || v.IsNull(b.Rows) {
		r.t.Fatalf("%s, %+v: %d values and the NULLs %b for %d rows", r.e, s, v.Len(), v.Nulls, b.Rows)
	}
	for i, x := range examples {
		if got := v.ValueAt(i, r.e.Type()).Text(r.e.Type()); got != x.want {
			r.t.Fatalf("%s on %q, %+v = %q, want %q", r.e, x.in, s, got, x.want)
		}
	}
	for result, filter := range r.filters {
		want := []int32{}
		for i, x := range examples {
			if x.want == result {
				want = append(want, b.Selection()[i])
			}
		}
		if got, err := filter.Select(b); err != nil || got == nil || !slices.Equal(got, want) {
			r.t.Fatalf("rows where %s is %s in %q, %+v: %v, %v; want %v", r.e, result, examples, s, got, err, want)
		}
	}
}

func errorNumber(err error) uint16 { return sqlerr.CodeOf(err).Number }

package binder

import (
	"math"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

func misplacedAggregate() error {
	return sqlerr.InvalidGroupFunction.New("Invalid use of group function")
}

func (b *block) bindAggregate(call sqlparser.AggrFunc) (plan.Expr, error) {
	args, owner, err := b.bindAggregateArgs(aggregateArgs(call))
	if err != nil {
		return nil, err
	}
	return b.composeAggregate(call, args, owner.addAggregate)
}

func isDistinct(call sqlparser.AggrFunc) bool {
	distinctable, ok := call.(sqlparser.DistinctableAggr)
	return ok && distinctable.IsDistinct()
}

// aggregateArgs returns the expressions that an aggregate evaluates for each row.
func aggregateArgs(call sqlparser.AggrFunc) []sqlparser.Expr {
	switch call := call.(type) {
	case *sqlparser.JSONArrayAgg:
		return []sqlparser.Expr{&sqlparser.JSONArrayExpr{Params: call.GetArgs()}}
	case *sqlparser.JSONObjectAgg:
		return []sqlparser.Expr{&sqlparser.JSONObjectExpr{Params: []*sqlparser.JSONObjectParam{{Key: call.Key, Value: call.Value}}}}
	case *sqlparser.GroupConcatExpr:
		args := slices.Clone(call.Exprs)
		for _, term := range call.OrderBy {
			args = append(args, term.Expr)
		}
		return args
	default:
		return call.GetArgs()
	}
}

// aggregator returns a column of type t that holds agg, for a group or for a frame.
type aggregator func(agg plan.Agg, t types.Type) *plan.Column

// composeAggregate builds one of SQL's aggregates from the plan's, given its aggregateArgs.
func (b *block) composeAggregate(call sqlparser.AggrFunc, args []plan.Expr, add aggregator) (plan.Expr, error) {
	distinct := isDistinct(call)
	switch call.(type) {
	case *sqlparser.Count, *sqlparser.Sum, *sqlparser.Avg:
		for i, arg := range args {
			// MySQL stores the values to find the distinct ones, and so drops a quotient's guard digits.
			if distinct && arg.Type().Guard > 0 {
				args[i] = b.scalar.Settle(arg)
			}
		}
	}
	simple := func(f plan.AggFunc, arg plan.Expr, t types.Type) plan.Expr {
		return add(plan.Agg{Func: f, Args: []plan.Expr{arg}}, t.WithNullable(true))
	}
	spread := func(f plan.AggFunc) plan.Expr { return simple(f, b.scalar.Variance(args[0]), types.Double) }
	switch call := call.(type) {
	case *sqlparser.Min, *sqlparser.Max:
		if args[0].Type().Kind == sdk.JSON {
			return nil, sqlerr.Unsupported("MIN or MAX of JSON")
		}
		return simple(plan.AggFunc(call.AggrName()), args[0], args[0].Type()), nil
	case *sqlparser.JSONArrayAgg:
		return simple(plan.JSONArrayAgg, args[0], args[0].Type()), nil
	case *sqlparser.JSONObjectAgg:
		return simple(plan.JSONObjectAgg, args[0], args[0].Type()), nil
	case *sqlparser.Variance, *sqlparser.VarPop:
		return spread(plan.VarPop), nil
	case *sqlparser.VarSamp:
		return spread(plan.VarSamp), nil
	case *sqlparser.Std, *sqlparser.StdDev, *sqlparser.StdPop:
		return b.scalar.Deviation(spread(plan.VarPop)), nil
	case *sqlparser.StdSamp:
		return b.scalar.Deviation(spread(plan.VarSamp)), nil
	case *sqlparser.BitAnd, *sqlparser.BitOr, *sqlparser.BitXor:
		bits, err := b.scalar.Bits(args[0])
		if err != nil {
			return nil, err
		}
		f, ofNothing := plan.AggFunc(call.AggrName()), &plan.Const{T: types.Uint}
		if f == plan.BitAnd {
			ofNothing.Value.Int = -1
		}
		return &plan.Call{Func: plan.Coalesce, Args: []plan.Expr{simple(f, bits, types.Uint), ofNothing}, T: types.Uint}, nil
	case *sqlparser.GroupConcatExpr:
		return b.composeGroupConcat(call, args, add)
	case *sqlparser.Sum, *sqlparser.Avg:
		addend, t := b.scalar.Sum(args[0])
		sum := add(plan.Agg{Func: plan.Sum, Args: []plan.Expr{addend}, Distinct: distinct}, t)
		if _, ok := call.(*sqlparser.Sum); ok {
			return sum, nil
		}
		return b.scalar.Average(sum, add(countOf([]plan.Expr{addend}, distinct), types.BigInt), args[0].Type()), nil
	case *sqlparser.Count, *sqlparser.CountStar:
		if len(args) > 1 && !distinct {
			return nil, sqlerr.Syntax.New("You have an error in your SQL syntax; COUNT takes several arguments only with DISTINCT")
		}
		return add(countOf(args, distinct), types.BigInt), nil
	default:
		return nil, sqlerr.Unsupported(strings.ToUpper(call.AggrName()))
	}
}

func (b *block) composeGroupConcat(call *sqlparser.GroupConcatExpr, args []plan.Expr, add aggregator) (plan.Expr, error) {
	if call.Limit != nil {
		return nil, sqlerr.Syntax.New("You have an error in your SQL syntax; GROUP_CONCAT takes no LIMIT")
	}
	agg := plan.Agg{Func: plan.GroupConcat, Distinct: call.Distinct, Separator: ",", MaxBytes: int64(min(b.session.GroupConcatMaxLen, math.MaxUint32))}
	if call.Separator != "" { // Vitess leaves it quoted
		agg.Separator = sqlparse.Unquote(call.Separator)
	}
	operands := args[:len(call.Exprs)]
	texts, t, err := b.scalar.GroupConcat(operands, agg.MaxBytes)
	if err != nil {
		return nil, err
	}
	if t.Collation != types.Binary {
		agg.Separator = string(t.Collation.Restrict([]byte(agg.Separator)))
	}
	agg.Args = texts
	for i, term := range call.OrderBy {
		key := args[len(operands)+i]
		if position, ok := asPosition(term.Expr); ok {
			if position < 1 || position > len(operands) {
				return nil, sqlerr.UnknownColumn.New("Unknown column '%d' in '%s'", position, inOrderBy)
			}
			key = operands[position-1]
		}
		agg.Args, agg.Descending = append(agg.Args, b.scalar.SortKey(key)), append(agg.Descending, term.Direction == sqlparser.DescOrder)
	}
	if call.Distinct && len(call.OrderBy) == 0 { // MySQL finds the distinct values in a tree, and lists them from it
		for _, operand := range operands {
			agg.Args, agg.Descending = append(agg.Args, b.scalar.SortKey(operand)), append(agg.Descending, false)
		}
	}
	return add(agg, t), nil
}

// bindAggregateArgs also returns the block whose rows are aggregated: the
// innermost one that the arguments read, as in (SELECT MAX(outer.c)).
func (b *block) bindAggregateArgs(exprs []sqlparser.Expr) ([]plan.Expr, *block, error) {
	if b.inAggregate {
		return nil, nil, misplacedAggregate()
	}
	enclosing := b.takePending()
	b.inAggregate = true
	args, err := b.bindRow(exprs)
	b.inAggregate = false
	if err != nil {
		return nil, nil, err
	}
	b.addEarlyJoins(b.takePending())
	b.pending = enclosing

	owner, refs := b, plan.Refs(args...)
	for blk := b; blk != nil; blk = blk.outer {
		if refs.Intersects(blk.input) {
			if blk.acceptsAggregates() {
				owner = blk
			}
			break
		}
	}
	if owner.clause == inGroupBy {
		return nil, nil, sqlerr.CannotGroupOn.New("Can't group on an aggregate function")
	}
	if !owner.acceptsAggregates() {
		return nil, nil, misplacedAggregate()
	}
	return args, owner, nil
}

// refuseSummaries fails if a block that is no SELECT has met an aggregate or a window function.
func (b *block) refuseSummaries() error {
	switch {
	case len(b.windows) > 0:
		return misplacedWindowFunction(string(b.windows[0].Funcs[0].Func))
	case b.isGrouped():
		return misplacedAggregate()
	default:
		return nil
	}
}

func (b *block) acceptsAggregates() bool {
	return !b.inAggregate && (b.clause == inSelect || b.clause == inHaving || b.clause == inOrderBy)
}

func countOf(args []plan.Expr, distinct bool) plan.Agg {
	if !distinct && len(args) == 1 && !args[0].Type().Nullable {
		args = nil
	}
	return plan.Agg{Func: plan.Count, Args: args, Distinct: distinct}
}

// addAggregate is the block's aggregator. An aggregate is computed once however often it is named.
func (b *block) addAggregate(agg plan.Agg, t types.Type) *plan.Column {
	for _, other := range b.aggs {
		if other.Func == agg.Func && other.Distinct == agg.Distinct && other.Separator == agg.Separator &&
			slices.Equal(other.Descending, agg.Descending) && slices.EqualFunc(other.Args, agg.Args, plan.Equal) {
			return other.Col
		}
	}
	agg.Args = slices.Clone(agg.Args)
	agg.Col = b.query.NewColumn(agg.String(), t)
	b.aggs = append(b.aggs, agg)
	return agg.Col
}

// bindAnyValue binds ANY_VALUE, which only waives ONLY_FULL_GROUP_BY for its argument.
func (b *block) bindAnyValue(call *sqlparser.AnyValue) (plan.Expr, error) {
	arg, err := b.scalar.Bind(call.Arg)
	if err != nil {
		return nil, err
	}
	b.waived = b.waived.Union(plan.Refs(arg))
	return arg, nil
}

func anyValue(col *plan.Column) plan.Agg {
	return plan.Agg{Col: col, Func: plan.AnyValue, Args: []plan.Expr{col}}
}

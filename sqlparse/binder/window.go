package binder

import (
	"cmp"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// windowing is what a block has gathered for its Window nodes.
type windowing struct {
	// namedWindows is keyed by names in lower case.
	namedWindows map[string]*windowSpec
	// declared has the same in the order of the WINDOW clause.
	declared []*windowSpec
	// windows have no inputs yet. No two sort alike.
	windows []*plan.Window
	// windowJoins are the subqueries that they read.
	windowJoins []*plan.Join
	// inWindow is set while a window or its function's arguments are bound.
	inWindow bool
}

func (w *windowing) windowColumns() plan.ColSet {
	var set plan.ColSet
	for _, window := range w.windows {
		for _, f := range window.Funcs {
			set.Add(f.Col.ID)
		}
	}
	return set
}

func misplacedWindowFunction(name string) error {
	return sqlerr.MisplacedWindowFunction.New("You cannot use the window function '%s' in this context.'", name)
}

func (b *block) bindWindowFunction(call sqlparser.WindowFunc) (plan.Expr, error) {
	name := strings.ToLower(call.WindowFuncName())
	if b.inWindow || b.inAggregate || b.clause != inSelect && b.clause != inOrderBy {
		return nil, misplacedWindowFunction(name)
	}
	enclosing := b.takePending()
	b.inWindow = true
	defer func() {
		b.windowJoins = append(b.windowJoins, b.takePending()...)
		b.inWindow, b.pending = false, enclosing
	}()
	spec, err := b.windowOf(call.GetOverClause())
	if err != nil {
		return nil, err
	}
	if err := b.bindWindow(spec); err != nil {
		return nil, err
	}
	result, err := b.bindOver(spec, call, name)
	if err != nil {
		return nil, err
	}
	// MySQL stores a window function's result before anything reads it.
	return b.scalar.Settle(result), nil
}

func (b *block) bindOver(spec *windowSpec, call sqlparser.WindowFunc, name string) (plan.Expr, error) {
	switch call := call.(type) {
	case *sqlparser.ArgumentLessWindowExpr:
		f, t := plan.AggFunc(name), types.Uint
		if f == plan.PercentRank || f == plan.CumeDist {
			t = types.Double
		}
		return b.addWindowFunc(spec, plan.WindowFunc{Agg: plan.Agg{Func: f}}, t), nil
	case *sqlparser.NtileExpr:
		n, err := b.bindWindowCount(call.N, 1, name)
		return b.addWindowFunc(spec, plan.WindowFunc{Agg: plan.Agg{Func: plan.Ntile}, N: n}, types.Uint.WithNullable(true)), err
	case *sqlparser.LagLeadExpr:
		return b.bindLead(spec, call, name)
	case *sqlparser.FirstOrLastValueExpr:
		if call.Type == sqlparser.LastValueExprType {
			return b.bindFrameValue(spec, plan.LastValue, call.Expr, 0, call.NullTreatmentClause)
		}
		return b.bindFrameValue(spec, plan.NthValue, call.Expr, 1, call.NullTreatmentClause)
	case *sqlparser.NTHValueExpr:
		if from := call.FromFirstLastClause; from != nil && from.Type == sqlparser.FromLastType {
			return nil, sqlerr.Unsupported("FROM LAST")
		}
		n, err := b.bindWindowCount(call.N, 1, name)
		if err != nil {
			return nil, err
		}
		return b.bindFrameValue(spec, plan.NthValue, call.Expr, n, call.NullTreatmentClause)
	case sqlparser.AggrFunc:
		if isDistinct(call) {
			return nil, sqlerr.Unsupported("<window function>(DISTINCT ..)")
		}
		args, err := b.bindRow(aggregateArgs(call))
		if err != nil {
			return nil, err
		}
		return b.composeAggregate(call, args, func(agg plan.Agg, t types.Type) *plan.Column {
			return b.addWindowFunc(spec, plan.WindowFunc{Agg: agg, Start: spec.start, End: spec.end}, t)
		})
	default:
		return nil, sqlerr.Unsupported(strings.ToUpper(name))
	}
}

func refuseIgnoreNulls(clause *sqlparser.NullTreatmentClause) error {
	if clause != nil && clause.Type == sqlparser.IgnoreNullsType {
		return sqlerr.Unsupported("IGNORE NULLS")
	}
	return nil
}

func (b *block) bindLead(spec *windowSpec, call *sqlparser.LagLeadExpr, name string) (plan.Expr, error) {
	if err := refuseIgnoreNulls(call.NullTreatmentClause); err != nil {
		return nil, err
	}
	f := plan.WindowFunc{Agg: plan.Agg{Func: plan.Lead}, N: 1}
	otherwise := call.Default
	if otherwise == nil {
		otherwise = new(sqlparser.NullVal)
	}
	args, err := b.bindRow([]sqlparser.Expr{call.Expr, otherwise})
	if err != nil {
		return nil, err
	}
	if call.N != nil {
		if f.N, err = b.bindWindowCount(call.N, 0, name); err != nil {
			return nil, err
		}
	}
	if call.Type == sqlparser.LagExprType {
		f.N = -f.N
	}
	var t types.Type
	if f.Args, t, err = b.scalar.Unify(args); err != nil {
		return nil, err
	}
	return b.addWindowFunc(spec, f, t.WithNullable(true)), nil
}

func (b *block) bindFrameValue(
	spec *windowSpec, f plan.AggFunc, e sqlparser.Expr, n int64, nulls *sqlparser.NullTreatmentClause,
) (plan.Expr, error) {
	if err := refuseIgnoreNulls(nulls); err != nil {
		return nil, err
	}
	arg, err := b.scalar.Bind(e)
	if err != nil {
		return nil, err
	}
	arg = b.scalar.Settle(arg)
	agg := plan.Agg{Func: f, Args: []plan.Expr{arg}}
	return b.addWindowFunc(spec, plan.WindowFunc{Agg: agg, N: n, Start: spec.start, End: spec.end}, arg.Type().WithNullable(true)), nil
}

func (b *block) bindWindowCount(e sqlparser.Expr, least int64, function string) (int64, error) {
	bound, err := b.scalar.Bind(e)
	if err != nil {
		return 0, err
	}
	if n, ok := asCount(bound); ok && n >= least {
		return n, nil
	}
	return 0, sqlerr.WrongArguments.New("Incorrect arguments to %s", function)
}

func (b *block) addWindowFunc(spec *windowSpec, f plan.WindowFunc, t types.Type) *plan.Column {
	f.Args = slices.Clone(f.Args)
	f.Col = b.query.NewColumn(f.Agg.String()+" over", t)
	spec.node.Funcs = append(spec.node.Funcs, f)
	return f.Col
}

// checkUnusedWindows binds the named windows that no function uses, for their errors and their aggregates.
func (b *block) checkUnusedWindows() error {
	used, joins := b.windows, b.takePending()
	b.inWindow = true
	defer func() { b.windows, b.pending, b.inWindow = used, joins, false }()
	for _, spec := range b.declared {
		if err := b.bindWindow(spec); err != nil {
			return err
		}
	}
	return nil
}

// windowStages returns a stage for each window. The first has the subqueries of all. The named
// windows come first, as in MySQL, where each leaves the rows in its order.
func (b *block) windowStages() []stage {
	rank := func(window *plan.Window) uint {
		return uint(slices.IndexFunc(b.declared, func(spec *windowSpec) bool { return spec.node == window }))
	}
	slices.SortStableFunc(b.windows, func(x, y *plan.Window) int { return cmp.Compare(rank(x), rank(y)) })
	stages := make([]stage, len(b.windows))
	for i, window := range b.windows {
		stages[i] = stage{name: "window", node: window}
	}
	if len(stages) > 0 {
		stages[0].joins = b.windowJoins
	}
	return stages
}

// splitItems returns the stages that compute the select list: the items that
// HAVING and the windows can read, and those that must wait for the windows.
// waiting has the columns that do not exist before then.
func (b *block) splitItems() (early, late stage, waiting plan.ColSet) {
	early, late = stage{name: "SELECT list", node: new(plan.Project)}, stage{name: "SELECT list", node: new(plan.Project)}
	waiting = b.windowColumns()
	for _, it := range b.items {
		s := &early
		if len(b.windows) > 0 && it.reads(waiting) {
			s = &late
			waiting = waiting.Union(plan.SetOf(it.Column)).Union(joinedColumns(it.joins))
		}
		s.joins = append(s.joins, it.joins...)
		if project := s.node.(*plan.Project); it.expr != plan.Expr(it.Column) {
			project.Defs = append(project.Defs, plan.Assignment{Col: it.Column, Expr: it.expr})
		}
	}
	return early, late, waiting
}

// refuseWindowAliases checks that stages which come before the windows read nothing that waits for them.
func refuseWindowAliases(stages []stage, waiting plan.ColSet) error {
	for _, s := range stages {
		if cols := s.reads(waiting); len(cols) > 0 {
			return sqlerr.MisplacedWindowAlias.New(
				"You cannot use the alias '%s' of an expression containing a window function in this context.'", cols[0].Name)
		}
	}
	return nil
}

package binder

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/mysql/datetime"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const unnamedWindow = "<unnamed window>"

// windowSpec is a window's definition. Its Name is that of a window whose
// clauses it has yet to inherit.
type windowSpec struct {
	sqlparser.WindowSpecification
	title string
	// inheriting is set while its ancestors are resolved, to find a cycle.
	inheriting bool

	// The rest is set by bindWindow.
	node       *plan.Window
	start, end plan.Bound
}

func (w *windowing) declareWindows(clauses sqlparser.NamedWindows) error {
	w.namedWindows = map[string]*windowSpec{}
	for _, clause := range clauses {
		for _, def := range clause.Windows {
			if w.namedWindows[def.Name.Lowered()] != nil {
				return sqlerr.DuplicateWindow.New("Window '%s' is defined twice.", def.Name.String())
			}
			spec := &windowSpec{WindowSpecification: *def.WindowSpec, title: def.Name.String()}
			w.namedWindows[def.Name.Lowered()], w.declared = spec, append(w.declared, spec)
		}
	}
	if len(w.declared) > maxWindows {
		return tooManyWindows()
	}
	for _, spec := range w.declared {
		if err := w.inherit(spec); err != nil {
			return err
		}
	}
	return nil
}

// maxWindows is MySQL's limit for one SELECT. It bounds the depth of the plan.
const maxWindows = 127

func tooManyWindows() error {
	return sqlerr.TooManyWindows.New("Too many windows in SELECT. Maximum allowed is %d. "+
		"Use named windows to share windows between window functions.", maxWindows)
}

func (w *windowing) findWindow(name sqlparser.IdentifierCI) (*windowSpec, error) {
	if spec := w.namedWindows[name.Lowered()]; spec != nil {
		return spec, nil
	}
	return nil, sqlerr.UnknownWindow.New("Window name '%s' is not defined.", name.String())
}

func (w *windowing) windowOf(over *sqlparser.OverClause) (*windowSpec, error) {
	if over.WindowSpec == nil {
		return w.findWindow(over.WindowName)
	}
	spec := &windowSpec{WindowSpecification: *over.WindowSpec, title: unnamedWindow}
	return spec, w.inherit(spec)
}

func (w *windowing) inherit(spec *windowSpec) error {
	if spec.Name.IsEmpty() {
		return nil
	}
	if spec.inheriting {
		return sqlerr.WindowCycle.New("There is a circularity in the window dependency graph.")
	}
	spec.inheriting = true
	parent, err := w.findWindow(spec.Name)
	if err != nil {
		return err
	}
	switch err := w.inherit(parent); {
	case err != nil:
		return err
	case len(spec.PartitionClause) > 0:
		return sqlerr.WindowRepartitioned.New("A window which depends on another cannot define partitioning.")
	case parent.FrameClause != nil:
		return sqlerr.WindowInheritsFrame.New("Window '%s' has a frame definition, so cannot be referenced by another window.", parent.title)
	case len(spec.OrderClause) == 0:
		spec.OrderClause = parent.OrderClause
	case len(parent.OrderClause) > 0:
		return sqlerr.WindowReordered.New("Window '%s' cannot inherit '%s' since both contain an ORDER BY clause.", spec.title, parent.title)
	}
	spec.Name, spec.PartitionClause = sqlparser.IdentifierCI{}, parent.PartitionClause
	return nil
}

// bindWindow binds a definition once, and finds the node that sorts as it asks.
func (b *block) bindWindow(spec *windowSpec) (err error) {
	if spec.node != nil {
		return nil
	}
	node := new(plan.Window)
	for _, term := range spec.PartitionClause {
		key, err := b.bindWindowTerm(spec, term)
		if err != nil {
			return err
		}
		node.Partition = append(node.Partition, key)
	}
	var values []plan.Expr
	for _, term := range spec.OrderClause {
		value, err := b.bindWindowTerm(spec, term.Expr)
		if err != nil {
			return err
		}
		values = append(values, value)
		node.Order = append(node.Order, plan.SortKey{Expr: b.scalar.SortKey(value), Descending: term.Direction == sqlparser.DescOrder})
	}
	if spec.start, spec.end, err = b.bindFrame(spec, values); err != nil {
		return err
	}
	sameKey := func(x, y plan.SortKey) bool { return x.Descending == y.Descending && plan.Equal(x.Expr, y.Expr) }
	for _, other := range b.windows {
		if slices.EqualFunc(other.Partition, node.Partition, plan.Equal) && slices.EqualFunc(other.Order, node.Order, sameKey) {
			spec.node = other
			return nil
		}
	}
	spec.node, b.windows = node, append(b.windows, node)
	if len(b.windows) > maxWindows {
		return tooManyWindows()
	}
	return nil
}

func (b *block) bindWindowTerm(spec *windowSpec, e sqlparser.Expr) (plan.Expr, error) {
	if _, ok := asPosition(e); ok {
		return nil, sqlerr.WindowPosition.New("Window '%s': ORDER BY or PARTITION BY uses legacy position indication "+
			"which is not supported, use expression.", spec.title)
	}
	value, err := b.scalar.Bind(e)
	if sqlerr.CodeOf(err) == sqlerr.MisplacedWindowFunction {
		return nil, sqlerr.NestedWindow.New("You cannot nest a window function in the specification of window '%s'.", spec.title)
	}
	if err != nil {
		return nil, err
	}
	return b.scalar.Settle(value), nil
}

// bindFrame is given the values of the window's ORDER BY.
func (b *block) bindFrame(spec *windowSpec, values []plan.Expr) (start, end plan.Bound, err error) {
	frame := spec.FrameClause
	if frame == nil {
		return plan.Bound{}, plan.Bound{Kind: plan.ByPeers}, nil
	}
	first, last := frame.Start, frame.End
	if last == nil {
		last = &sqlparser.FramePoint{Type: sqlparser.CurrentRowType}
	}
	inOrder := []sqlparser.FramePointType{
		sqlparser.UnboundedPrecedingType, sqlparser.ExprPrecedingType, sqlparser.CurrentRowType,
		sqlparser.ExprFollowingType, sqlparser.UnboundedFollowingType,
	}
	switch {
	case first.Type == sqlparser.UnboundedFollowingType:
		return start, end, sqlerr.FrameStart.New("Window '%s': frame start cannot be UNBOUNDED FOLLOWING.", spec.title)
	case last.Type == sqlparser.UnboundedPrecedingType:
		return start, end, sqlerr.FrameEnd.New("Window '%s': frame end cannot be UNBOUNDED PRECEDING.", spec.title)
	case slices.Index(inOrder, first.Type) > slices.Index(inOrder, last.Type):
		return start, end, spec.illegalFrame()
	}
	if start, err = b.bindBound(spec, first, values); err != nil {
		return start, end, err
	}
	end, err = b.bindBound(spec, last, values)
	return start, end, err
}

func (spec *windowSpec) illegalFrame() error {
	return sqlerr.IllegalFrame.New("Window '%s': frame start or end is negative, NULL or of non-integral type", spec.title)
}

func (b *block) bindBound(spec *windowSpec, point *sqlparser.FramePoint, values []plan.Expr) (plan.Bound, error) {
	byRows, direction := spec.FrameClause.Unit == sqlparser.FrameRowsType, int64(1)
	switch point.Type {
	case sqlparser.UnboundedPrecedingType, sqlparser.UnboundedFollowingType:
		return plan.Bound{}, nil
	case sqlparser.CurrentRowType:
		if byRows {
			return plan.Bound{Kind: plan.ByRows}, nil
		}
		return plan.Bound{Kind: plan.ByPeers}, nil
	case sqlparser.ExprPrecedingType:
		direction = -1
	}
	amount, err := b.scalar.Bind(point.Expr)
	if err != nil {
		return plan.Bound{}, err
	}
	if !byRows {
		return b.bindValueBound(spec, values, amount, point.Unit, direction)
	}
	if point.Unit != datetime.IntervalNone {
		return plan.Bound{}, sqlerr.RowsWithInterval.New("Window '%s': INTERVAL can only be used with RANGE frames.", spec.title)
	}
	rows, ok := asCount(amount)
	if !ok {
		return plan.Bound{}, spec.illegalFrame()
	}
	return plan.Bound{Kind: plan.ByRows, Offset: direction * rows}, nil
}

func (b *block) bindValueBound(
	spec *windowSpec, values []plan.Expr, amount plan.Expr, unit datetime.IntervalType, direction int64,
) (bound plan.Bound, err error) {
	class := sdk.ClassNull
	if len(values) == 1 {
		class = values[0].Type().Class()
	}
	temporal := class == sdk.ClassDate || class == sdk.ClassDatetime || class == sdk.ClassTime
	constant, _ := amount.(*plan.Const)
	switch {
	case class == sdk.ClassNull || class == sdk.ClassString || class == sdk.ClassJSON:
		return bound, sqlerr.RangeOrderType.New("Window '%s' with RANGE N PRECEDING/FOLLOWING frame requires "+
			"exactly one ORDER BY expression, of numeric or temporal type", spec.title)
	case temporal && unit == datetime.IntervalNone:
		return bound, sqlerr.RangeNeedsInterval.New("Window '%s' with RANGE frame has ORDER BY expression of datetime type. "+
			"Only INTERVAL bound value allowed.", spec.title)
	case !temporal && unit != datetime.IntervalNone:
		return bound, sqlerr.RangeNeedsNumber.New("Window '%s' with RANGE frame has ORDER BY expression of numeric type, "+
			"INTERVAL bound value not allowed.", spec.title)
	case constant == nil:
		return bound, sqlerr.RangeNotConstant.New("Window '%s' has a non-constant frame bound.", spec.title)
	case constant.Value.Null || strings.HasPrefix(strings.TrimSpace(constant.Value.Text(constant.T)), "-"):
		return bound, spec.illegalFrame()
	}
	bound = plan.Bound{Kind: plan.ByValue, Offset: direction}
	down := direction < 0 != (spec.OrderClause[0].Direction == sqlparser.DescOrder)
	bound.Key, bound.Limit, err = b.scalar.RangeLimit(values[0], amount, unit, down)
	return bound, err
}

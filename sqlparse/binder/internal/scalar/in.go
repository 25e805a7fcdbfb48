package scalar

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

func (b *Binder) bindIn(node *sqlparser.ComparisonExpr) (plan.Expr, error) {
	list, ok := node.Right.(sqlparser.ValTuple)
	if !ok {
		return nil, sqlerr.Unsupported("IN without a list in this place")
	}
	if len(list) == 1 {
		return b.bindRowComparison(&sqlparser.ComparisonExpr{Operator: sqlparser.EqualOp, Left: node.Left, Right: list[0]})
	}
	subject, err := b.bindRow(node.Left)
	if err != nil {
		return nil, err
	}
	return b.inList(node.Left, subject, list)
}

// InList applies IN to a row of one or more values.
func (b *Binder) InList(subject []plan.Expr, list sqlparser.ValTuple) (plan.Expr, error) {
	return b.inList(nil, subject, list)
}

// inList is InList for a subject that is written as node.
func (b *Binder) inList(node sqlparser.Expr, subject []plan.Expr, list sqlparser.ValTuple) (plan.Expr, error) {
	var truths []plan.Expr
	var err error
	if len(subject) == 1 {
		truths, err = b.bindValueList(node, subject[0], list)
	} else {
		truths, err = b.bindRowList(subject, list)
	}
	if err == nil && len(truths) > 1 {
		err = checkRepeatable(subject...)
	}
	if err != nil {
		return nil, err
	}
	return b.connect(plan.Or, truths...), nil
}

func (b *Binder) bindRowList(subject []plan.Expr, list sqlparser.ValTuple) ([]plan.Expr, error) {
	truths := make([]plan.Expr, len(list))
	for i, item := range list {
		row, err := b.bindRow(item)
		if err != nil {
			return nil, err
		}
		if len(row) != len(subject) {
			return nil, errOperandColumns(len(subject))
		}
		if truths[i], err = b.matchRows(plan.Eq, subject, row, b.compare); err != nil {
			return nil, err
		}
	}
	return truths, nil
}

// bindValueList returns conditions of which one holds if the subject is in the
// list. Constants for which the subject is converted alike share one In.
func (b *Binder) bindValueList(node sqlparser.Expr, subject plan.Expr, list sqlparser.ValTuple) ([]plan.Expr, error) {
	items, err := b.bindAll(list...)
	if err != nil {
		return nil, err
	}
	subject = b.timeAsText(node, subject, items...)
	if isString(subject) && all(items, func(e plan.Expr) bool { return isString(e) || isNull(e) }) {
		strings, err := b.toComparableStrings("in", append([]plan.Expr{subject}, items...)...)
		if err != nil {
			return nil, err
		}
		subject, items = strings[0], strings[1:]
	}
	var truths []plan.Expr
	var sets [][]plan.Expr // the arguments of each In
	for _, item := range items {
		if item, err = b.temporalParameter(item, subject); err != nil {
			return nil, err
		}
		if !isConstant(item) || isJSON(subject) || isJSON(item) || isNull(subject) {
			truth, err := b.compare(plan.Eq, subject, item)
			if err != nil {
				return nil, err
			}
			truths = append(truths, truth)
			continue
		}
		x, y := subject, plan.Expr(null(subject.Type()))
		if !isNull(item) {
			if x, y, err = b.coerce("in", subject, item); err != nil {
				return nil, err
			}
		}
		if !isConstant(y) { // its conversion failed to fold
			truths = append(truths, b.predicate(plan.Eq, x, y))
		} else if i := slices.IndexFunc(sets, func(set []plan.Expr) bool { return plan.Equal(set[0], x) }); i >= 0 {
			sets[i] = append(sets[i], y)
		} else {
			sets = append(sets, []plan.Expr{x, y})
		}
	}
	memberships := make([]plan.Expr, len(sets))
	for i, set := range sets {
		if len(set) == 2 {
			memberships[i] = b.predicate(plan.Eq, set...)
		} else {
			memberships[i] = b.predicate(plan.In, set...)
		}
	}
	return append(memberships, truths...), nil
}

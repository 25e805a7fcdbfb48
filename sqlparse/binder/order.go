package binder

import (
	"math"
	"slices"
	"strconv"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// ordering is a bound ORDER BY that has no input yet.
type ordering struct {
	sort  *plan.Sort
	joins []*plan.Join
}

func (b *block) bindOrderBy(terms sqlparser.OrderBy) (ordering, error) {
	sort := &plan.Sort{Top: plan.NoLimit, Mergeable: b.isMergeable()}
	b.clause = inOrderBy
	for _, term := range terms {
		key, err := b.bindOrderTerm(term.Expr)
		if err != nil {
			return ordering{}, err
		}
		if _, constant := key.(*plan.Const); constant {
			continue
		}
		sort.Keys = append(sort.Keys, plan.SortKey{Expr: b.scalar.SortKey(key), Descending: term.Direction == sqlparser.DescOrder})
	}
	if err := b.checkUnusedWindows(); err != nil { // no later clause could use them
		return ordering{}, err
	}
	sort.Mergeable = sort.Mergeable && !b.isGrouped() && len(b.windows) == 0
	b.sortBeforeWindow(sort)
	return ordering{sort, b.takePending()}, nil
}

// isMergeable reports, once the clauses before ORDER BY are bound, whether the block has tables and neither HAVING
// nor a correlated subquery in its select list. MySQL stores the rows of any other, in their order.
func (b *block) isMergeable() bool {
	return b.clause == inSelect && !b.input.Empty() && !slices.ContainsFunc(b.items, func(it *item) bool {
		return slices.ContainsFunc(it.joins, func(join *plan.Join) bool { return len(plan.Free(join.Right)) > 0 })
	})
}

// sortBeforeWindow has ROW_NUMBER() OVER () count in the order of ORDER BY, since MySQL sorts first if no window does.
func (b *block) sortBeforeWindow(sort *plan.Sort) {
	if len(b.windows) == 1 && len(b.windows[0].SortKeys()) == 0 && !b.isGrouped() && plan.Reads(sort).SubsetOf(b.input) && !plan.HasVolatile(sort) {
		b.windows[0].Ties = slices.Clone(sort.Keys)
	}
}

// bindOrderTerm prefers an alias to a column, but only where the name is the whole term.
func (b *block) bindOrderTerm(e sqlparser.Expr) (plan.Expr, error) {
	it, err := b.itemFor(e)
	if name, ok := e.(*sqlparser.ColName); ok {
		it, err = b.findItem(name)
	}
	if err != nil {
		return nil, err
	}
	if it != nil {
		return it.Column, nil
	}
	return b.scalar.Bind(e)
}

// itemFor returns the select item that a term of GROUP BY or ORDER BY names by
// position or repeats word for word, or nil.
func (b *block) itemFor(e sqlparser.Expr) (*item, error) {
	if position, ok := asPosition(e); ok {
		return b.itemAt(b.items, position)
	}
	switch e.(type) {
	case *sqlparser.ColName, *sqlparser.Literal:
		return nil, nil
	}
	for _, it := range b.items {
		if it.source != nil && sqlparser.Equals.Expr(it.source, e) {
			return it, nil
		}
	}
	return nil, nil
}

// asPosition returns the number that a term is, if it is no more than that.
func asPosition(e sqlparser.Expr) (int, bool) {
	literal, ok := e.(*sqlparser.Literal)
	if !ok || literal.Type != sqlparser.IntVal || literal.Val[0] == '-' {
		return 0, false
	}
	position, _ := strconv.Atoi(literal.Val) // the largest int if it is larger
	return position, true
}

func (b *block) itemAt(items []*item, position int) (*item, error) {
	if position < 1 || position > len(items) {
		return nil, b.unknownColumn(strconv.Itoa(position))
	}
	return items[position-1], nil
}

// readItems makes the keys read select items where they would compute the same.
func (o ordering) readItems(items []*item) {
	for i, key := range o.sort.Keys {
		o.sort.Keys[i].Expr = plan.Replace(key.Expr, func(e plan.Expr) plan.Expr {
			for _, it := range items {
				if _, constant := e.(*plan.Const); !constant && plan.Equal(it.expr, e) {
					return it.Column
				}
			}
			return nil
		})
	}
}

func (o ordering) apply(n plan.Node) plan.Node {
	if len(o.sort.Keys) == 0 {
		return n
	}
	_, distinct := n.(*plan.Aggregate)
	o.sort.Input, o.sort.Mergeable = attach(n, o.joins), o.sort.Mergeable && !distinct
	return o.sort
}

func (b *block) bindLimit(n plan.Node, clause *sqlparser.Limit) (plan.Node, error) {
	if clause == nil {
		return n, nil
	}
	limit := &plan.Limit{Input: n}
	var err error
	if limit.Count, err = b.bindRowCount(clause.Rowcount); err != nil {
		return nil, err
	}
	if clause.Offset != nil {
		limit.Offset, err = b.bindRowCount(clause.Offset)
	}
	return limit, err
}

// bindRowCount binds a number in LIMIT.
func (b *block) bindRowCount(e sqlparser.Expr) (int64, error) {
	switch e.(type) {
	case *sqlparser.Literal, *sqlparser.Argument:
		bound, err := b.scalar.Bind(e)
		if err != nil {
			return 0, err
		}
		if count, ok := asCount(bound); ok {
			return count, nil
		}
	}
	if _, ok := e.(*sqlparser.Argument); ok {
		return 0, sqlerr.WrongArguments.New("Incorrect arguments to LIMIT")
	}
	return 0, sqlerr.Syntax.New("You have an error in your SQL syntax; LIMIT takes a whole number, not '%s'", sqlparser.String(e))
}

// asCount returns the value of a whole constant that is not negative, capped so that adding two cannot overflow.
func asCount(e plan.Expr) (int64, bool) {
	c, ok := e.(*plan.Const)
	if !ok || c.T.Class() == sdk.ClassFloat {
		return 0, false
	}
	count, err := strconv.ParseUint(c.Value.Text(c.T), 10, 64)
	return int64(min(count, math.MaxInt64/2)), err == nil
}

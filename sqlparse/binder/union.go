package binder

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

func (b *binder) bindUnion(u *sqlparser.Union, around surroundings) (relation, error) {
	if u.Into != nil {
		return relation{}, sqlerr.Unsupported("INTO on a UNION")
	}
	around, err := around.with(u.With)
	if err != nil {
		return relation{}, err
	}
	blk := b.newBlock(around)
	var rel relation
	if members, distinct := unionMembers(u); slices.ContainsFunc(members, isSetOperator) {
		rel, err = blk.bindSetOperations(members, distinct)
	} else {
		rel, err = blk.bindMembers(members, distinct)
	}
	if err != nil {
		return relation{}, err
	}
	return blk.orderResult(rel, u.OrderBy, u.Limit)
}

// bindMembers binds a chain of unions.
func (b *block) bindMembers(members []sqlparser.TableStatement, distinct []bool) (relation, error) {
	branches := make([]relation, len(members))
	for i, member := range members {
		var err error
		if branches[i], err = b.bindQuery(member, b.surroundings, asResult); err != nil {
			return relation{}, err
		}
	}
	if err := b.unifyBranches(branches); err != nil {
		return relation{}, err
	}
	if n := distinctMembers(distinct); n > 0 {
		head := b.concatenate(branches[:n])
		head.node = distinctRows(head)
		branches = append([]relation{head}, branches[n:]...)
	}
	return b.concatenate(branches), nil
}

// orderResult applies the ORDER BY and LIMIT that follow a query other than a plain SELECT.
func (b *block) orderResult(rel relation, terms sqlparser.OrderBy, limit *sqlparser.Limit) (relation, error) {
	for _, out := range rel.outputs {
		b.items = append(b.items, &item{Output: out, expr: out.Column})
	}
	order, err := b.bindOrderBy(terms)
	switch {
	case err != nil:
		return relation{}, err
	case b.isGrouped() || len(b.windows) > 0:
		return relation{}, sqlerr.AggregateOrdersUnion.New("Expression of ORDER BY contains aggregate function and applies to a UNION")
	}
	rel.node, err = b.bindLimit(order.apply(rel.node), limit)
	return rel, err
}

// unionMembers flattens a chain of unions. distinct says, for each member, whether UNION DISTINCT precedes it.
func unionMembers(u *sqlparser.Union) (members []sqlparser.TableStatement, distinct []bool) {
	for {
		members, distinct = append(members, u.Right), append(distinct, u.Distinct)
		left, ok := u.Left.(*sqlparser.Union)
		if !ok || left.With != nil || left.Limit != nil || len(left.OrderBy) > 0 {
			break
		}
		u = left
	}
	members, distinct = append(members, u.Left), append(distinct, false)
	slices.Reverse(members)
	slices.Reverse(distinct)
	return members, distinct
}

// distinctMembers counts the first members, which are freed of duplicates
// together, since UNION overrides any UNION ALL to its left.
func distinctMembers(distinct []bool) int {
	n := len(distinct)
	for n > 0 && !distinct[n-1] {
		n--
	}
	return n
}

func differentColumnCounts() error {
	return sqlerr.DifferentColumnCounts.New("The used SELECT statements have a different number of columns")
}

// unifyBranches gives each column one type in all branches.
func (b *block) unifyBranches(branches []relation) error {
	if slices.ContainsFunc(branches, func(branch relation) bool { return len(branch.outputs) != len(branches[0].outputs) }) {
		return differentColumnCounts()
	}
	defs := make([][]plan.Assignment, len(branches))
	for c := range branches[0].outputs {
		exprs := make([]plan.Expr, len(branches))
		for i, branch := range branches {
			exprs[i] = branch.outputs[c].Column
		}
		converted, t, err := b.scalar.UnifyStored(exprs)
		if err != nil {
			return err
		}
		for i, branch := range branches {
			out := &branch.outputs[c]
			if converted[i] == exprs[i] {
				out.Column = &plan.Column{ID: out.Column.ID, Name: out.Column.Name, T: t}
				continue
			}
			out.Column = b.query.NewColumn(out.Name, t)
			defs[i] = append(defs[i], plan.Assignment{Col: out.Column, Expr: converted[i]})
		}
	}
	for i := range branches {
		branches[i].node = plan.Projected(branches[i].node, defs[i])
	}
	return nil
}

// concatenate is UNION ALL of branches that have the same types.
func (b *binder) concatenate(branches []relation) relation {
	if len(branches) == 1 {
		return branches[0]
	}
	union := new(plan.Union)
	for _, branch := range branches {
		union.Branches = append(union.Branches, plan.Branch{Input: branch.node, From: branch.columns()})
	}
	rel := relation{node: union}
	for _, first := range branches[0].outputs {
		col := b.query.NewColumn(first.Name, first.Column.T)
		union.Cols = append(union.Cols, col)
		rel.outputs = append(rel.outputs, plan.Output{Column: col, Name: first.Name, Stored: true})
	}
	return rel
}

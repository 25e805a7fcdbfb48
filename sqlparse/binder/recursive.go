package binder

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// mentions counts the table references under node that have the CTE's name.
func (c *cte) mentions(node sqlparser.SQLNode) int {
	count := 0
	sqlparser.Rewrite(node, func(cursor *sqlparser.Cursor) bool {
		if table, ok := cursor.Node().(*sqlparser.AliasedTableExpr); ok && c.isNamedBy(table) {
			count++
		}
		return true
	}, nil)
	return count
}

func (c *cte) isNamedBy(table *sqlparser.AliasedTableExpr) bool {
	name, ok := table.Expr.(sqlparser.TableName)
	return ok && name.Qualifier.IsEmpty() && name.Name.String() == c.name()
}

// place reports whether the CTE is among some tables themselves, and whether
// it is then on the null-supplying side of an outer join.
func (c *cte) place(tables ...sqlparser.TableExpr) (found, outerJoined bool) {
	for _, table := range tables {
		switch table := table.(type) {
		case *sqlparser.AliasedTableExpr:
			found = c.isNamedBy(table)
		case *sqlparser.ParenTableExpr:
			found, outerJoined = c.place(table.Exprs...)
		case *sqlparser.JoinTableExpr:
			found, outerJoined = c.place(table.LeftExpr)
			if found {
				return true, outerJoined || isRightJoin(table)
			}
			found, outerJoined = c.place(table.RightExpr)
			outerJoined = outerJoined || isLeftJoin(table)
		}
		if found {
			return true, outerJoined
		}
	}
	return false, false
}

// bindRecursive binds a definition that mentions itself. self is the entry that it finds for its name.
func (b *binder) bindRecursive(c, self *cte) (relation, error) {
	u, ok := c.definition.Subquery.(*sqlparser.Union)
	if !ok {
		return relation{}, sqlerr.RecursionNeedsUnion.New("Recursive Common Table Expression '%s' should contain a UNION", c.name())
	}
	members, operators := unionMembers(u)
	distinct := distinctMembers(operators)
	anchors, err := c.checkRecursive(u, members, distinct)
	if err != nil {
		return relation{}, err
	}
	around, err := c.around.with(u.With)
	if err != nil {
		return relation{}, err
	}
	blk := b.newBlock(around)
	anchor, err := blk.bindMembers(members[:anchors], operators[:anchors])
	if err != nil {
		return relation{}, err
	}

	node := &plan.Recursion{Name: c.name(), MaxRounds: b.session.MaxRecursionDepth}
	rel := relation{node: node}
	for i, out := range anchor.outputs {
		if i < len(c.definition.Columns) {
			out.Name = c.definition.Columns[i].String()
		}
		col := b.query.NewColumn(out.Name, blk.scalar.StoredType(out.Column.T))
		node.Cols, rel.outputs = append(node.Cols, col), append(rel.outputs, plan.Output{Column: col, Name: out.Name})
		if distinct > anchors {
			node.Distinct = append(node.Distinct, col)
		}
	}
	if anchor, err = blk.storeIn(node, anchor, blk.scalar.Hold); err != nil {
		return relation{}, err
	}
	self.recursion = node
	defer func() { self.recursion = nil }()
	var steps []relation
	for _, member := range members[anchors:] {
		step, err := blk.bindStep(node, member)
		if err != nil {
			return relation{}, err
		}
		steps = append(steps, step)
	}
	step := b.concatenate(steps)
	node.Anchor, node.Step = plan.Branch{Input: anchor.node, From: anchor.columns()}, plan.Branch{Input: step.node, From: step.columns()}
	rel.node, err = blk.bindLimit(node, u.Limit)
	return rel, err
}

// checkRecursive returns the number of members that do not mention the CTE, which come first.
func (c *cte) checkRecursive(u *sqlparser.Union, members []sqlparser.TableStatement, distinct int) (int, error) {
	anchors := slices.IndexFunc(members, func(member sqlparser.TableStatement) bool { return c.mentions(member) > 0 })
	switch {
	case anchors < 0:
		return 0, c.misread()
	case slices.ContainsFunc(members, isSetOperator):
		return 0, sqlerr.Unsupported("INTERSECT or EXCEPT in a recursive Common Table Expression")
	case len(u.OrderBy) > 0:
		return 0, sqlerr.Unsupported("ORDER BY over UNION in recursive Common Table Expression")
	case anchors < distinct && distinct < len(members):
		return 0, sqlerr.Unsupported("recursive query blocks with UNION DISTINCT then UNION ALL, in recursive Common Table Expression")
	}
	for _, member := range members[anchors:] {
		mentions := c.mentions(member)
		if anchors == 0 || mentions == 0 {
			return 0, sqlerr.RecursionNeedsAnchor.New("Recursive Common Table Expression '%s' should have one or more "+
				"non-recursive query blocks followed by one or more recursive ones", c.name())
		}
		sel, ok := member.(*sqlparser.Select)
		if !ok {
			return 0, c.misread()
		}
		switch found, outerJoined := c.place(sel.From...); {
		case !found || mentions > 1:
			return 0, c.misread()
		case outerJoined:
			return 0, sqlerr.RecursionOuterJoined.New("In recursive query block of Recursive Common Table Expression '%s', the recursive table "+
				"must neither be in the right argument of a LEFT JOIN, nor be forced to be non-first with join order hints", c.name())
		case sel.Distinct || sel.Limit != nil || len(sel.OrderBy) > 0:
			return 0, sqlerr.Unsupported("ORDER BY / LIMIT / SELECT DISTINCT in recursive query block of Common Table Expression")
		}
	}
	return anchors, nil
}

func (c *cte) misread() error {
	return sqlerr.RecursionReadTwice.New("In recursive query block of Recursive Common Table Expression '%s', "+
		"the recursive table must be referenced only once, and not in any subquery", c.name())
}

func (b *block) bindStep(node *plan.Recursion, member sqlparser.TableStatement) (relation, error) {
	step, err := b.bindQuery(member, b.surroundings, asResult)
	if err != nil {
		return relation{}, err
	}
	if len(step.outputs) != len(node.Cols) {
		return relation{}, differentColumnCounts()
	}
	plan.Walk(step.node, func(n plan.Node) {
		switch n := n.(type) {
		case *plan.Aggregate, *plan.Window:
			if node.IsReadBy(n) {
				err = sqlerr.RecursionAggregates.New("Recursive Common Table Expression '%s' can contain "+
					"neither aggregation nor window functions in recursive query block", node.Name)
			}
		case *plan.Join:
			if n.Lateral && node.IsReadBy(n.Right) {
				err = sqlerr.Unsupported("a recursive table in one parenthesis with a LATERAL table that reads outside it")
			}
		}
	})
	if err != nil {
		return relation{}, err
	}
	return b.storeIn(node, step, b.scalar.Store)
}

// storeIn converts the columns of rel for those of a recursion.
func (b *block) storeIn(node *plan.Recursion, rel relation, convert func(plan.Expr, types.Type) (plan.Expr, error)) (relation, error) {
	defs := make([]plan.Assignment, len(node.Cols))
	for i, col := range node.Cols {
		e, err := convert(rel.outputs[i].Column, col.T)
		if err != nil {
			return relation{}, err
		}
		defs[i] = plan.Assignment{Col: b.query.NewColumn(col.Name, e.Type().WithNullable(true)), Expr: e}
		rel.outputs[i].Column = defs[i].Col
	}
	rel.node = plan.Projected(rel.node, defs)
	return rel, nil
}

// readRound binds the mention of a recursive CTE in its own definition.
func (b *binder) readRound(self *cte) (relation, error) {
	if self.recursion == nil {
		return relation{}, self.misread()
	}
	scan := &plan.RoundScan{Of: self.recursion, From: slices.Clone(self.recursion.Cols)}
	rel := relation{node: scan}
	for _, from := range scan.From {
		col := b.query.NewColumn(self.name()+"."+from.Name, from.T)
		scan.Cols, rel.outputs = append(scan.Cols, col), append(rel.outputs, plan.Output{Column: col, Name: from.Name})
	}
	return rel, nil
}

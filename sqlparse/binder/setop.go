package binder

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
)

func isSetOperator(member sqlparser.TableStatement) bool { return sqlparse.SetOperatorOf(member) != "" }

// bindSetOperations binds a chain of unions in which some members stand for
// INTERSECT and EXCEPT, as sqlparse.SetOperator describes.
func (b *block) bindSetOperations(members []sqlparser.TableStatement, distinct []bool) (relation, error) {
	// An INTERSECT may yet claim last, which is why it has not been joined to done.
	var done, last relation
	var joinLast sqlparse.SetOperator
	var joinDistinct bool
	finish := func() (relation, error) {
		if done.node == nil {
			return last, nil
		}
		return b.combine(joinLast, joinDistinct, done, last)
	}
	var op sqlparse.SetOperator
	for i, member := range members {
		if isSetOperator(member) {
			op = sqlparse.SetOperatorOf(member)
			continue
		}
		if err := b.countTable(); err != nil {
			return relation{}, err
		}
		next, err := b.bindQuery(member, b.surroundings, asResult)
		if err != nil {
			return relation{}, err
		}
		switch {
		case i == 0:
			last = next
		case op == sqlparse.IntersectLast:
			last, err = b.combine(op, distinct[i], last, next)
		case op == sqlparse.IntersectAll:
			if last, err = finish(); err == nil {
				done = relation{}
				last, err = b.combine(op, distinct[i], last, next)
			}
		default:
			done, err = finish()
			last, joinLast, joinDistinct = next, op, distinct[i]
		}
		op = ""
		if err != nil {
			return relation{}, err
		}
	}
	return finish()
}

// combine applies an operator, or UNION if it is empty. INTERSECT and EXCEPT
// group the rows of both sides and see which sides each group came from. Under
// ALL the copies of a row are numbered first, so that they pair off.
func (b *block) combine(op sqlparse.SetOperator, distinct bool, left, right relation) (relation, error) {
	sides := []relation{left, right}
	if err := b.unifyBranches(sides); err != nil {
		return relation{}, err
	}
	if op == "" {
		rel := b.concatenate(sides)
		if distinct {
			rel.node = distinctRows(rel)
		}
		return rel, nil
	}
	for i := range sides {
		if !distinct {
			sides[i] = b.numberCopies(sides[i])
		}
		side := plan.Assignment{Col: b.query.NewColumn("side", types.BigInt), Expr: integer(i)}
		sides[i] = sides[i].with(&plan.Project{Input: sides[i].node, Defs: []plan.Assignment{side}}, side.Col)
	}
	rel := b.concatenate(sides)
	side := rel.outputs[len(rel.outputs)-1].Column
	rel.outputs = rel.outputs[:len(rel.outputs)-1]
	groups := distinctRows(rel)
	conds := []plan.Expr{plan.Predicate(plan.Eq, b.extend(groups, plan.Max, side), integer(0))}
	if op != sqlparse.Except {
		conds = []plan.Expr{plan.Predicate(plan.Ne, groups.Aggs[0].Col, b.extend(groups, plan.Min, side))}
	}
	return relation{plan.Filtered(groups, conds), rel.outputs[:len(left.outputs)]}, nil
}

func (b *block) numberCopies(rel relation) relation {
	number := plan.Agg{Col: b.query.NewColumn("copy", types.Uint), Func: plan.RowNumber}
	window := &plan.Window{Input: rel.node, Funcs: []plan.WindowFunc{{Agg: number}}}
	for _, col := range rel.columns() {
		window.Partition = append(window.Partition, col)
	}
	return rel.with(window, number.Col)
}

// with returns the relation as given by a node above it, which adds a column.
func (r relation) with(node plan.Node, col *plan.Column) relation {
	return relation{node, append(slices.Clip(r.outputs), plan.Output{Column: col, Name: col.Name})}
}

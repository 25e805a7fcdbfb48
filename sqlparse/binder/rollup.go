package binder

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// maxRollupKeys is the number of bits in the result of GROUPING.
const maxRollupKeys = 63

// rollup is a bound GROUP BY ... WITH ROLLUP. Any of its keys can be NULL, and
// the scalar binder folds on nullability. So the keys are bound before the
// select list, and each mention of one is replaced as it is met.
type rollup struct {
	node *plan.Rollup
	// terms is parallel to node.Keys, with nil for a column that came from a star.
	terms []sqlparser.Expr
}

func (b *block) bindRollup(sel *sqlparser.Select) error {
	if len(sel.GroupBy.Exprs) > maxRollupKeys {
		return sqlerr.Unsupported("WITH ROLLUP of more than 63 expressions")
	}
	list, err := b.unboundItems(sel.GetColumns())
	if err != nil {
		return err
	}
	b.clause = inGroupBy
	r := &rollup{node: &plan.Rollup{Level: b.query.NewColumn("rollup level", types.BigInt)}}
	for _, term := range sel.GroupBy.Exprs {
		it, err := b.rollupItem(term, list)
		if err != nil {
			return err
		}
		key := it.expr
		if key == nil {
			if key, err = b.scalar.Bind(it.source); err != nil {
				return err
			}
		}
		key = b.scalar.Settle(key)
		if _, constant := key.(*plan.Const); constant {
			return sqlerr.Unsupported("WITH ROLLUP of a constant")
		}
		b.addEarlyJoins(b.takePending())
		col := b.query.NewColumn(key.String(), key.Type().WithNullable(true))
		r.node.Keys, r.terms = append(r.node.Keys, plan.Assignment{Col: col, Expr: key}), append(r.terms, it.source)
		b.keys = append(b.keys, plan.Assignment{Col: col, Expr: col})
	}
	b.keys, b.rollup = append(b.keys, plan.Assignment{Col: r.node.Level, Expr: r.node.Level}), r
	return nil
}

// unboundItems returns the select list with only its stars bound.
func (b *block) unboundItems(list []sqlparser.SelectExpr) ([]*item, error) {
	var items []*item
	for _, entry := range list {
		switch entry := entry.(type) {
		case *sqlparser.StarExpr:
			expanded, err := b.expandStar(entry.TableName)
			if err != nil {
				return nil, err
			}
			items = append(items, expanded...)
		case *sqlparser.AliasedExpr:
			items = append(items, &item{Output: plan.Output{Name: entry.ColumnName()}, source: entry.Expr})
		}
	}
	return items, nil
}

// rollupItem returns the one of list that a term names, or else an item for the term itself.
func (b *block) rollupItem(term sqlparser.Expr, list []*item) (*item, error) {
	if position, ok := asPosition(term); ok {
		return b.itemAt(list, position)
	}
	if name, ok := term.(*sqlparser.ColName); ok && name.Qualifier.IsEmpty() {
		col, _ := b.from.find(name, inGroupBy) // an alias settles an ambiguity, and binding reports any other
		if i := slices.IndexFunc(list, func(it *item) bool { return name.Name.EqualString(it.Name) }); col == nil && i >= 0 {
			return list[i], nil
		}
	}
	return &item{source: term}, nil
}

// rolledUpTerm returns the key that e spells, or nil. Names are left to rolledUp.
func (b *block) rolledUpTerm(e sqlparser.Expr) *plan.Column {
	if _, isName := e.(*sqlparser.ColName); isName || b.rollup == nil || b.inAggregate {
		return nil
	}
	same := sqlparser.Comparator{RefOfColName_: func(x, y *sqlparser.ColName) bool {
		first, _ := b.from.find(x, b.clause) // an ambiguous name matches only itself
		second, _ := b.from.find(y, b.clause)
		return x.Equal(y) || first != nil && second != nil && first.Column.ID == second.Column.ID
	}}
	for i, term := range b.rollup.terms {
		if same.Expr(term, e) {
			return b.rollup.node.Keys[i].Col
		}
	}
	return nil
}

// rolledUp returns the key that e is, or else e.
func (b *block) rolledUp(e plan.Expr) plan.Expr {
	if b.rollup != nil && !b.inAggregate {
		for _, key := range b.rollup.node.Keys {
			if plan.Equal(key.Expr, e) {
				return key.Col
			}
		}
	}
	return e
}

// position returns the place of e among the keys, or -1.
func (r *rollup) position(e plan.Expr) int {
	return slices.IndexFunc(r.node.Keys, func(key plan.Assignment) bool { return plan.Equal(key.Col, e) })
}

// unrolled returns e as an aggregate sees it, with no key made NULL.
func (r *rollup) unrolled(e plan.Expr) plan.Expr {
	return plan.Replace(e, func(e plan.Expr) plan.Expr {
		if i := r.position(e); i >= 0 {
			return r.node.Keys[i].Expr
		}
		return nil
	})
}

// isRolledUp returns whether a key is NULL because its row sums over it.
func (r *rollup) isRolledUp(key int) plan.Expr {
	return plan.Predicate(plan.Ge, r.node.Level, integer(len(r.node.Keys)-key))
}

func integer(n int) *plan.Const {
	return &plan.Const{Value: types.Value{Int: int64(n)}, T: types.BigInt}
}

func (b *block) bindGrouping(call *sqlparser.FuncExpr) (plan.Expr, error) {
	if b.rollup == nil || !b.acceptsAggregates() {
		return nil, misplacedAggregate()
	}
	if len(call.Exprs) == 0 || len(call.Exprs) > maxRollupKeys {
		return nil, sqlerr.WrongArguments.New("Incorrect arguments to GROUPING function")
	}
	args, err := b.bindRow(call.Exprs)
	if err != nil {
		return nil, err
	}
	keys := len(b.rollup.node.Keys)
	// masks has the result where the keys from each position on are rolled up.
	masks := make([]int, keys)
	for i, arg := range args {
		if at := slices.IndexFunc(b.items, func(it *item) bool { return plan.Equal(it.Column, arg) }); at >= 0 {
			arg = b.items[at].expr
		}
		key := b.rollup.position(arg)
		if key < 0 {
			return nil, sqlerr.GroupingArgument.New("Argument #%d of GROUPING function is not in GROUP BY", i+1)
		}
		for first := range key + 1 {
			masks[first] |= 1 << (len(args) - 1 - i)
		}
	}
	var arms []plan.Expr
	for first, mask := range masks {
		arms = append(arms, b.rollup.isRolledUp(first), integer(mask))
	}
	return &plan.Call{Func: plan.Case, Args: append(arms, integer(0)), T: types.BigInt}, nil
}

// rollupOrder is the order that MySQL gives without ORDER BY: by the keys,
// with each total after the rows that it sums.
func (b *block) rollupOrder() []plan.SortKey {
	var keys []plan.SortKey
	for i, key := range b.rollup.node.Keys {
		keys = append(keys, plan.SortKey{Expr: b.rollup.isRolledUp(i)}, plan.SortKey{Expr: b.scalar.SortKey(key.Col)})
	}
	return keys
}

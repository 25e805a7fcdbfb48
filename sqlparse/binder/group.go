package binder

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// grouping is what a block has gathered for its Aggregate node.
type grouping struct {
	// input has the columns that exist before grouping.
	input plan.ColSet
	// earlyJoins are the subqueries that keys and aggregates read.
	earlyJoins []*plan.Join
	keys       []plan.Assignment
	aggs       []plan.Agg
	// rollup is nil without WITH ROLLUP.
	rollup *rollup
	// waived has the columns named in ANY_VALUE.
	waived plan.ColSet
	// inAggregate is set while an aggregate's arguments are bound.
	inAggregate bool
}

func (g *grouping) isGrouped() bool { return len(g.keys) > 0 || len(g.aggs) > 0 }

func (g *grouping) findKey(e plan.Expr) *plan.Column {
	for _, key := range g.keys {
		if plan.Equal(key.Expr, e) {
			return key.Col
		}
	}
	return nil
}

func (g *grouping) addEarlyJoins(joins []*plan.Join) {
	g.earlyJoins, g.input = append(g.earlyJoins, joins...), g.input.Union(joinedColumns(joins))
}

// beforeGrouping returns a select item's expression for use in a key or an aggregate.
func (b *block) beforeGrouping(it *item) (plan.Expr, error) {
	aggregated := b.windowColumns()
	if b.rollup != nil {
		aggregated.Add(b.rollup.node.Level.ID)
	}
	for _, agg := range b.aggs {
		aggregated.Add(agg.Col.ID)
	}
	if it.reads(aggregated) {
		if b.inAggregate {
			return nil, misplacedAggregate()
		}
		return nil, sqlerr.CannotGroupOn.New("Can't group on '%s'", it.Name)
	}
	if b.rollup != nil {
		if len(it.joins) > 0 {
			return nil, sqlerr.Unsupported("an aggregate of the alias of a subquery WITH ROLLUP")
		}
		return b.rollup.unrolled(it.expr), nil
	}
	b.addEarlyJoins(it.joins)
	it.joins = nil
	return it.expr, nil
}

func (b *block) bindGroupBy(clause *sqlparser.GroupBy) error {
	if clause == nil || clause.WithRollup {
		return nil
	}
	b.clause = inGroupBy
	for _, term := range clause.Exprs {
		key, err := b.bindGroupTerm(term)
		if err != nil {
			return err
		}
		key = b.scalar.Settle(key)
		b.addEarlyJoins(b.takePending())
		if b.findKey(key) != nil {
			continue
		}
		col, ok := key.(*plan.Column)
		if !ok || !b.input.Has(col.ID) {
			col = b.query.NewColumn(key.String(), key.Type())
		}
		b.keys = append(b.keys, plan.Assignment{Col: col, Expr: key})
	}
	return nil
}

func (b *block) bindGroupTerm(e sqlparser.Expr) (plan.Expr, error) {
	it, err := b.itemFor(e)
	if err != nil {
		return nil, err
	}
	if it != nil {
		return b.beforeGrouping(it)
	}
	return b.scalar.Bind(e)
}

// stage is a clause that is evaluated after grouping: a node that has no input
// yet, and the subqueries that its expressions read.
type stage struct {
	name  string
	node  plan.Node
	joins []*plan.Join
}

// exprs returns the places of the stage's expressions outside its subqueries.
func (s stage) exprs() []*plan.Expr {
	places := plan.Exprs(s.node)
	for _, join := range s.joins {
		places = append(places, plan.Exprs(join)...)
	}
	return places
}

// apply returns the stage's node on top of input and the subqueries, or leaves the node out if it does nothing.
func (s stage) apply(input plan.Node) plan.Node {
	input = attach(input, s.joins)
	if _, window := s.node.(*plan.Window); !window && len(plan.Exprs(s.node)) == 0 {
		return input
	}
	*plan.Inputs(s.node)[0] = input
	return s.node
}

// reads lists, once each, the columns among a set that the stage or its subqueries read.
func (s stage) reads(among plan.ColSet) []*plan.Column {
	var cols []*plan.Column
	var seen plan.ColSet
	note := func(c *plan.Column) {
		if among.Has(c.ID) && !seen.Has(c.ID) {
			seen.Add(c.ID)
			cols = append(cols, c)
		}
	}
	for _, e := range s.exprs() {
		plan.EachColumn(*e, note)
	}
	for _, join := range s.joins {
		for _, c := range plan.Free(join.Right) {
			note(c)
		}
	}
	return cols
}

// aggregate puts the Aggregate node on input and makes the later stages read it.
func (b *block) aggregate(input plan.Node, stages []stage) (plan.Node, error) {
	node := &plan.Aggregate{Input: attach(input, b.earlyJoins), Keys: b.keys, Aggs: b.aggs}
	if b.rollup != nil {
		b.rollup.node.Input, node.Input = node.Input, b.rollup.node
	}
	keys := plan.Outputs(&plan.Aggregate{Keys: b.keys})
	for _, s := range stages {
		for _, place := range s.exprs() {
			*place = plan.Replace(*place, b.readKey)
		}
	}
	// Select items that are plain columns appear in no stage.
	plain := new(plan.Filter)
	for _, it := range b.items {
		plain.Conds = append(plain.Conds, it.Column)
	}
	for _, s := range slices.Insert(stages, 0, stage{name: stages[0].name, node: plain}) {
		for _, col := range s.reads(b.input.Minus(plan.Outputs(node))) {
			switch {
			case b.identifiesRowOf(keys, col):
				// As a key it splits no group, and a backend can take it.
				node.Keys = append(node.Keys, plan.Assignment{Col: col, Expr: col})
			case !b.session.OnlyFullGroupBy || b.waived.Has(col.ID) || b.from.hasScale(col) || b.determines(keys, col):
				node.Aggs = append(node.Aggs, anyValue(col))
			default:
				return nil, b.notGrouped(s.name, col)
			}
		}
	}
	if len(b.keys) == 0 && len(node.Aggs) > len(b.aggs) {
		b.allowEmptyInput(stages)
	}
	b.dependencies = append(b.dependencies, dependency{from: keys, to: plan.Outputs(node)})
	return node, nil
}

func (b *block) readKey(e plan.Expr) plan.Expr {
	if _, constant := e.(*plan.Const); !constant {
		if col := b.findKey(e); col != nil {
			return col
		}
	}
	return nil
}

func (b *block) notGrouped(where string, col *plan.Column) error {
	if len(b.keys) == 0 {
		return sqlerr.MixedAggregation.New("In aggregated query without GROUP BY, %s contains nonaggregated column '%s'; "+
			"this is incompatible with sql_mode=only_full_group_by", where, col.Name)
	}
	return sqlerr.NotInGroupBy.New("%s is not in GROUP BY clause and contains nonaggregated column '%s' which is not functionally "+
		"dependent on columns in GROUP BY clause; this is incompatible with sql_mode=only_full_group_by", where, col.Name)
}

// allowEmptyInput makes the stages nullable throughout. In SELECT c, COUNT(*)
// over no rows, c is NULL whatever its table says.
func (b *block) allowEmptyInput(stages []stage) {
	var loose plan.ColSet
	for _, it := range b.items {
		if plan.Refs(it.expr).Intersects(b.input) {
			it.Column = it.Column.Nullable()
			loose.Add(it.Column.ID)
		}
	}
	loose = loose.Union(b.input)
	var loosen func(plan.Expr) plan.Expr
	loosen = func(e plan.Expr) plan.Expr {
		switch e := e.(type) {
		case *plan.Column:
			if loose.Has(e.ID) {
				return e.Nullable()
			}
		case *plan.Call:
			if call := e.MapArgs(loosen); call != e {
				call.T.Nullable = true
				return call
			}
		}
		return e
	}
	for _, s := range stages {
		places := s.exprs()
		for _, join := range s.joins {
			plan.Walk(join.Right, func(n plan.Node) { places = append(places, plan.Exprs(n)...) })
		}
		for _, place := range places {
			*place = loosen(*place)
		}
	}
}

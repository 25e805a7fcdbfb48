package binder

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

func (b *binder) bindSelect(sel *sqlparser.Select, around surroundings, use purpose) (relation, error) {
	if err := refuseUnsupported(sel); err != nil {
		return relation{}, err
	}
	around, err := around.with(sel.With)
	if err != nil {
		return relation{}, err
	}
	blk := b.newBlock(around)
	if blk.locks, err = b.resolveLocks(sel); err != nil {
		return relation{}, err
	}
	node, err := blk.bindFromWhere(sel)
	if err != nil {
		return relation{}, err
	}

	if err := blk.declareWindows(sel.Windows); err != nil {
		return relation{}, err
	}

	// Every clause is bound before the plan is put together, since any of them
	// may add an aggregate.
	if sel.GroupBy != nil && sel.GroupBy.WithRollup {
		if err := blk.bindRollup(sel); err != nil {
			return relation{}, err
		}
	}
	if err := blk.bindItems(sel.GetColumns(), use == asResult || use == asShown || sel.Distinct); err != nil {
		return relation{}, err
	}
	if err := blk.bindGroupBy(sel.GroupBy); err != nil {
		return relation{}, err
	}
	filter := new(plan.Filter)
	if sel.Having != nil {
		if filter.Conds, err = blk.bindCondition(sel.Having.Expr, inHaving); err != nil {
			return relation{}, err
		}
	}
	having := stage{"HAVING clause", filter, blk.takePending()}
	grouped := blk.isGrouped()
	order, err := blk.bindOrderBy(sel.OrderBy)
	if err != nil {
		return relation{}, err
	}
	if blk.isGrouped() && !grouped && len(sel.OrderBy) > 0 {
		return relation{}, sqlerr.AggregateOrdersRows.New("Expression of ORDER BY contains aggregate function and applies to the result of a non-aggregated query")
	}
	if grouped && len(blk.keys) == 0 { // one row, so the terms may name any column
		order.sort.Keys, order.joins = nil, nil
	}
	if sel.Distinct {
		order.readItems(blk.items)
	} else if blk.rollup != nil && len(sel.OrderBy) == 0 {
		order.sort.Keys = blk.rollupOrder()
	}
	buffered := blk.isGrouped() || len(blk.windows) > 0 || sel.Distinct
	// MySQL stores the rows of a derived table that it cannot merge into the query around it.
	stored := use == asDerivedTable && (buffered || sel.Having != nil || sel.Limit != nil || isDual(sel.From))
	var rel relation
	for _, it := range blk.items {
		out := it.Output
		if use == asDerivedTable {
			out.Merged = !stored
		}
		rel.outputs = append(rel.outputs, out)
	}
	switch {
	case use == asShown:
		blk.showTexts(sel, rel.outputs)
	case use == asDerivedTable && !stored, use == asInserted && !buffered:
		blk.exportScales(rel.outputs)
	}
	if rel.node, err = blk.computeItems(node, having, order); err != nil {
		return relation{}, err
	}
	if sel.Distinct {
		if rel.node, err = blk.distinct(rel, order); err != nil {
			return relation{}, err
		}
	}
	if rel.node, err = blk.bindLimit(order.apply(rel.node), sel.Limit); err != nil {
		return relation{}, err
	}
	if stored {
		return blk.settle(rel), nil
	}
	return rel, nil
}

// showTexts gives the client the text of the items that have one. MySQL stores
// the others for DISTINCT, a window or GROUP BY, which gives all rows one scale.
func (b *block) showTexts(sel *sqlparser.Select, outputs []plan.Output) {
	if sel.Distinct || len(b.windows) > 0 {
		return
	}
	for i, it := range b.items[:len(outputs)] {
		if it.text != nil && (sel.GroupBy == nil || sqlparser.ContainsAggregation(it.source)) {
			text := &item{Output: it.Output, source: it.source, expr: it.text}
			text.Column, text.Declared = b.query.NewColumn(it.Name, it.text.Type()), &it.Column.T
			b.items, outputs[i] = append(b.items, text), text.Output
		}
	}
}

// exportScales lets the statement around a block print its items as the block itself would.
func (b *block) exportScales(outputs []plan.Output) {
	for i, it := range b.items[:len(outputs)] {
		if scale, possible := b.scalar.RowScale(it.expr); scale != nil {
			col := b.query.NewColumn("scale("+it.Name+")", scale.Type())
			outputs[i].Scale = &plan.RowScale{Column: col, Possible: possible}
			b.items = append(b.items, &item{Output: plan.Output{Column: col}, expr: scale})
		}
	}
}

// computeItems puts on the rows of FROM and WHERE all that leads to the select
// list: grouping, the items that HAVING may read, HAVING, windows and the other items.
func (b *block) computeItems(node plan.Node, having stage, order ordering) (plan.Node, error) {
	early, late, waiting := b.splitItems()
	between := append([]stage{having}, b.windowStages()...)
	err := refuseWindowAliases(between, waiting)
	if err != nil {
		return nil, err
	}
	stages := slices.Concat([]stage{early}, between, []stage{late})
	if b.isGrouped() {
		if node, err = b.aggregate(node, append(slices.Clip(stages), stage{"ORDER BY clause", order.sort, order.joins})); err != nil {
			return nil, err
		}
	}
	for _, s := range stages {
		if project, ok := s.node.(*plan.Project); ok {
			b.noteDefinitions(project.Defs)
		}
		node = s.apply(node)
	}
	return node, nil
}

func refuseUnsupported(sel *sqlparser.Select) error {
	switch {
	case sel.Into != nil:
		return sqlerr.Unsupported("SELECT ... INTO")
	case sel.SQLCalcFoundRows:
		return sqlerr.Unsupported("SQL_CALC_FOUND_ROWS")
	}
	return nil
}

func (b *block) bindFromWhere(sel *sqlparser.Select) (plan.Node, error) {
	from, err := b.bindFrom(sel.From)
	if err != nil {
		return nil, err
	}
	b.from, b.input = from.scope, from.columns()
	if sel.Where == nil {
		return from.node, nil
	}
	if b.keyParts, err = b.bindKeyParts(from); err != nil {
		return nil, err
	}
	conds, err := b.bindCondition(sel.Where.Expr, inWhere)
	b.keyParts = nil
	if err != nil {
		return nil, err
	}
	b.noteEqualities(conds)
	return plan.Filtered(attach(from.node, b.takePending()), conds), nil
}

func (b *block) bindItems(list []sqlparser.SelectExpr, settled bool) error {
	b.clause = inSelect
	for _, entry := range list {
		var items []*item
		var err error
		switch entry := entry.(type) {
		case *sqlparser.StarExpr:
			if items, err = b.expandStar(entry.TableName); b.stars != nil {
				b.stars[entry] = items
			}
		case *sqlparser.AliasedExpr:
			items, err = b.bindItem(entry)
		default:
			err = sqlerr.Unsupported(sqlparser.String(entry))
		}
		if err != nil {
			return err
		}
		for _, it := range items {
			shown := it.expr
			// A hex literal is a number only where it is written, never in a column.
			if _, constant := it.expr.(*plan.Const); settled || constant && it.expr.Type().Guard == 0 {
				it.expr = b.scalar.Settle(it.expr)
			}
			// A column of FROM keeps its ID, which spares the plan a copy.
			if col, ok := it.expr.(*plan.Column); ok && b.input.Has(col.ID) {
				it.Column = col
			} else {
				it.Column = b.query.NewColumn(it.Name, it.expr.Type())
			}
			it.Scale, it.text = nil, b.scalar.ShownText(shown)
			b.items = append(b.items, it)
		}
	}
	return nil
}

func (b *block) bindItem(entry *sqlparser.AliasedExpr) ([]*item, error) {
	expr, err := b.scalar.Bind(entry.Expr)
	if err != nil {
		return nil, err
	}
	it := &item{source: entry.Expr, expr: expr, joins: b.takePending()}
	_, it.Subquery = entry.Expr.(*sqlparser.Subquery)
	if name, ok := entry.Expr.(*sqlparser.ColName); ok {
		if origin, _ := b.from.find(name, inSelect); origin != nil { // Bind has reported any error
			it.Output = *origin
		}
		if !it.FixedLabel {
			it.Name = name.Name.String()
		}
	}
	if !entry.As.IsEmpty() {
		it.Name, it.FixedLabel = strings.TrimLeft(entry.As.String(), " "), false
	}
	return []*item{it}, nil
}

func (b *block) expandStar(table sqlparser.TableName) ([]*item, error) {
	cols := b.from.bare
	if !table.IsEmpty() {
		cols = without(b.from.qualified, func(c plan.Output) bool { return !belongsTo(c, table) })
		if len(cols) == 0 {
			return nil, sqlerr.UnknownTable.New("Unknown table '%s'", table.Name.String())
		}
	}
	if len(cols) == 0 {
		return nil, sqlerr.NoTablesUsed.New("No tables used")
	}
	cols = without(cols, isInvisible)
	items := make([]*item, len(cols))
	for i, c := range cols {
		items[i] = &item{Output: c, expr: b.rolledUp(c.Column)}
		if c.Scale != nil {
			b.scalar.NoteRowScale(c.Column, c.Scale)
		}
	}
	return items, nil
}

// settle returns a relation as it is once stored, without guard digits.
func (b *block) settle(rel relation) relation {
	var defs []plan.Assignment
	for i, out := range rel.outputs {
		rel.outputs[i].Stored = true
		if out.Column.T.Guard == 0 {
			continue
		}
		e := b.scalar.Settle(out.Column)
		rel.outputs[i].Column = b.query.NewColumn(out.Name, e.Type())
		defs = append(defs, plan.Assignment{Col: rel.outputs[i].Column, Expr: e})
	}
	b.noteDefinitions(defs)
	rel.node = plan.Projected(rel.node, defs)
	return rel
}

// distinctRows groups a relation by all its columns.
func distinctRows(rel relation) *plan.Aggregate {
	agg := &plan.Aggregate{Input: rel.node}
	var seen plan.ColSet
	for _, col := range rel.columns() {
		if !seen.Has(col.ID) {
			seen.Add(col.ID)
			agg.Keys = append(agg.Keys, plan.Assignment{Col: col, Expr: col})
		}
	}
	return agg
}

// distinct applies SELECT DISTINCT, and keeps what the ordering needs.
func (b *block) distinct(rel relation, order ordering) (plan.Node, error) {
	agg := distinctRows(rel)
	dropped := plan.Outputs(rel.node).Minus(plan.Outputs(agg))
	for _, col := range (stage{node: order.sort, joins: order.joins}).reads(dropped) {
		if b.session.OnlyFullGroupBy && !b.from.hasScale(col) {
			return nil, sqlerr.OrderNotInDistinct.New("Expression of ORDER BY clause is not in SELECT list, "+
				"references column '%s' which is not in SELECT list; this is incompatible with DISTINCT", col.Name)
		}
		agg.Aggs = append(agg.Aggs, anyValue(col))
	}
	return agg, nil
}

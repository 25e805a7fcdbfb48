package binder

import (
	"slices"
	"strconv"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// bindValuesTable binds VALUES ROW(...), ROW(...) as a query.
func (b *binder) bindValuesTable(stmt *sqlparser.ValuesStatement, around surroundings) (relation, error) {
	around, err := around.with(stmt.With)
	if err != nil {
		return relation{}, err
	}
	blk := b.newBlock(around)
	blk.clause = inRow
	rows, inputs := make([][]plan.Expr, len(stmt.Rows)), make([]plan.Node, len(stmt.Rows))
	for i, row := range stmt.Rows {
		if len(row) == 0 || len(row) != len(stmt.Rows[0]) {
			return relation{}, errValueCount(i + 1)
		}
		if rows[i], err = blk.bindRow(row); err != nil {
			return relation{}, err
		}
		inputs[i] = attach(plan.OneRow(), blk.takePending())
	}
	var rel relation
	for c := range rows[0] {
		t, err := blk.unifyColumn(rows, c)
		if err != nil {
			return relation{}, err
		}
		name := "column_" + strconv.Itoa(c)
		rel.outputs = append(rel.outputs, plan.Output{Column: b.query.NewColumn(name, t), Name: name})
	}
	rel.node = b.rowsAsNode(rel.columns(), rows, inputs)
	return blk.orderResult(rel, stmt.Order, stmt.Limit)
}

func (b *block) unifyColumn(rows [][]plan.Expr, c int) (types.Type, error) {
	exprs := make([]plan.Expr, len(rows))
	for i, row := range rows {
		exprs[i] = b.scalar.Settle(row[c])
	}
	exprs, t, err := b.scalar.Unify(exprs)
	for i, e := range exprs {
		rows[i][c] = e
	}
	return t, err
}

// rowsAsNode computes each row over its input, and keeps runs of constant rows together.
func (b *binder) rowsAsNode(cols []*plan.Column, rows [][]plan.Expr, inputs []plan.Node) plan.Node {
	union := &plan.Union{Cols: cols}
	newColumns := func() []*plan.Column {
		from := make([]*plan.Column, len(cols))
		for c, col := range cols {
			from[c] = b.query.NewColumn(col.Name, col.T)
		}
		return from
	}
	var run *plan.Values
	for i, row := range rows {
		var values []types.Value
		for _, e := range row {
			if c, ok := e.(*plan.Const); ok {
				values = append(values, c.Value)
			}
		}
		if len(values) < len(row) {
			from, project := newColumns(), &plan.Project{Input: inputs[i]}
			for c, e := range row {
				project.Defs = append(project.Defs, plan.Assignment{Col: from[c], Expr: e})
			}
			union.Branches, run = append(union.Branches, plan.Branch{Input: project, From: from}), nil
			continue
		}
		if run == nil {
			run = &plan.Values{Cols: newColumns()}
			union.Branches = append(union.Branches, plan.Branch{Input: run, From: slices.Clone(run.Cols)})
		}
		run.Data = append(run.Data, values)
	}
	return union
}

package binder

import (
	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// A generated column is computed, and so checked, when its row is written. Unless it is OnRead, it is read like any other.

// bindGeneration binds a generated column's expression in a block for its table's definition.
func (b *block) bindGeneration(c schema.ColumnDef) (plan.Expr, error) {
	e, err := sqlparse.ParseExpr(c.Generated)
	if err != nil {
		return nil, err
	}
	value, err := b.scalar.Bind(e)
	if err != nil {
		return nil, err
	}
	return b.scalar.Assigned(value, c.Type), nil
}

// readGenerated returns a scan with what its table's virtual columns need above it, and has cols show the results.
// zoned has the scan's columns that are shown in the session's zone.
func (b *binder) readGenerated(scan *plan.Scan, cols []plan.Output, zoned []plan.Assignment) (plan.Node, error) {
	def := scan.Table.Def
	if def == nil {
		return plan.Projected(scan, zoned), nil
	}
	compute := func(i int) (plan.Assignment, error) {
		c := def.Columns[i]
		value, err := b.definitionBlockOver(scopeOf(cols)).bindGeneration(c)
		if err != nil {
			return plan.Assignment{}, err
		}
		value = kernel.Store(value, SourceOf(value).Route, assign.Column{Table: def.Table, Name: c.Name, Type: c.Type})
		if c.Type.Kind == sdk.Timestamp {
			value = inSessionZone(value)
		}
		cols[i].Column = b.query.NewColumn(cols[i].Column.Name, c.Type)
		return plan.Assignment{Col: cols[i].Column, Expr: value}, nil
	}
	// One that depends on the time zone is stored as it was in the writer's. As all of zoned, it is stated over the scan alone.
	for i, c := range def.Columns {
		if c.OnRead || !c.Virtual || !c.ReadsZone || c.Hidden {
			continue
		}
		computed, err := compute(i)
		if err != nil {
			return nil, err
		}
		definitions := map[plan.ColumnID]plan.Expr{}
		for _, z := range zoned {
			definitions[z.Col.ID] = z.Expr
		}
		zoned = append(zoned, plan.Assignment{Col: computed.Col, Expr: overRow(computed.Expr, definitions)})
	}
	node := plan.Projected(scan, zoned)
	for i, c := range def.Columns {
		if !c.OnRead {
			continue
		}
		computed, err := compute(i)
		if err != nil {
			return nil, err
		}
		node = plan.Projected(node, []plan.Assignment{computed})
	}
	b.noteGenerated(def, cols)
	return node, nil
}

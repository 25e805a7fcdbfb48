package binder

import (
	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// A generated column is computed, and so checked, when its row is written. Unless its readers compute it, it is read like any other.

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

// isComputedByReaders reports whether a column's stored values cannot be shown. One that depends on the time zone is stored as it was in the writer's.
func isComputedByReaders(c schema.ColumnDef) bool {
	return c.OnRead || c.Virtual && c.ReadsZone && !c.Hidden
}

// readGenerated puts the computing of a table's virtual columns above its rows, and has cols show the results.
// Each has a Project of its own: written out in its readers, a chain of them could double with each link.
func (b *binder) readGenerated(def *schema.TableDef, rows plan.Node, cols []plan.Output) (plan.Node, error) {
	if def == nil {
		return rows, nil
	}
	for i, c := range def.Columns {
		if !isComputedByReaders(c) {
			continue
		}
		value, err := b.definitionBlockOver(scopeOf(cols)).bindGeneration(c)
		if err != nil {
			return nil, err
		}
		value = kernel.Store(value, SourceOf(value).Route, assign.Column{Table: def.Table, Name: c.Name, Type: c.Type})
		if c.Type.Kind == sdk.Timestamp {
			value = inSessionZone(value)
		}
		cols[i].Column = b.query.NewColumn(cols[i].Column.Name, c.Type)
		rows = plan.Projected(rows, []plan.Assignment{{Col: cols[i].Column, Expr: value}})
	}
	b.noteGenerated(def, cols)
	return rows, nil
}

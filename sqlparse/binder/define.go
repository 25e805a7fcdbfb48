package binder

import (
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// BindOver binds an expression of a table's definition, which may name the given columns and has no subquery.
func BindOver(e sqlparser.Expr, columns []schema.Column, s Session) (plan.Expr, error) {
	b := newBinder(context.Background(), nil, s)
	nested := false
	sqlparser.Rewrite(e, func(c *sqlparser.Cursor) bool {
		_, isSubquery := c.Node().(*sqlparser.Subquery)
		nested = nested || isSubquery
		return true
	}, nil)
	if nested {
		return nil, sqlerr.Unsupported("a subquery in a table's definition")
	}
	src, err := b.scan(&schema.Table{Columns: columns}, "")
	if err != nil {
		return nil, err
	}
	blk := b.newBlock(surroundings{})
	blk.from, blk.clause = src.scope, inWhere
	return blk.scalar.Bind(e)
}

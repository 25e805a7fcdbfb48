package session

import (
	"context"
	"math"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/dml"
	"github.com/headgate-db/headgate/gateway/internal/plancache"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
)

// Prepared is a statement that has been checked. Each run has its
// parameters as constants and the tables as they are then, whether or not its plan is cached.
type Prepared struct {
	Parameters int
	// Columns describe a query's result while every parameter is NULL.
	Columns []plan.Output

	sql string
	// database is the default one when the statement was prepared.
	database string
	// reused says that the client has prepared it, and entry is then its latest in the plan cache.
	reused bool
	entry  *plancache.Entry
}

// Prepare checks a statement without running it.
func (s *Session) Prepare(ctx context.Context, sql string) (*Prepared, error) {
	p := &Prepared{sql: sql, database: s.database, reused: true}
	st := &statement{Session: s, source: p}
	return p, st.supervise(ctx, func(ctx context.Context, tree sqlparser.Statement) error {
		st.parameters = placeholders(tree)
		p.Parameters = len(st.parameters)
		if p.Parameters > math.MaxUint16 {
			return sqlerr.TooManyPlaceholders.New("Prepared statement contains too many placeholders")
		}
		if isWrite(tree) {
			return st.withWrite(ctx, tree, func(dml.Write) error { return nil })
		}
		query, ok := tree.(sqlparser.TableStatement)
		if !ok {
			return nil
		}
		if _, err := inlineRowVariables(query); err != nil {
			return err
		}
		return st.transact(ctx, func(tables *storage.Statement) error {
			q, err := st.bind(ctx, query, tables)
			if err != nil {
				return err
			}
			p.Columns = q.Columns
			if len(p.Columns) > math.MaxUint16 {
				return sqlerr.Unsupported("preparing a query of more than 65535 columns")
			}
			return nil
		})
	})
}

// placeholders returns a value for each parameter that it is valid to bind: zero in a LIMIT, and NULL elsewhere.
func placeholders(tree sqlparser.Statement) []sqltypes.Value {
	var values []sqltypes.Value
	sqlparser.Rewrite(tree, func(c *sqlparser.Cursor) bool {
		if arg, ok := c.Node().(*sqlparser.Argument); ok {
			i := parameterIndex(arg)
			for len(values) <= i {
				values = append(values, sqltypes.NULL)
			}
			if _, ok := c.Parent().(*sqlparser.Limit); ok {
				values[i] = sqltypes.NewInt64(0)
			}
		}
		return true
	}, nil)
	return values
}

package postgres

import (
	"context"
	"database/sql/driver"
	"strconv"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// planRuns is how often a prepared statement runs. The server keeps its plan until
// the table is next analyzed, though one that was made for a small table reads it all.
const planRuns = 1024

var parameterTypes = map[sdk.Class]string{sdk.ClassInt: "int8", sdk.ClassFloat: "float8", sdk.ClassString: "bytea"}

// preparedStatement is one of SQL's PREPARE, which unlike the protocol's can run within a script.
type preparedStatement struct {
	connection *connection
	name       string
	runs       int
}

// Prepares takes only statements by key, since a plan that is made without the arguments may be bad for any other.
func (*connection) Prepares(t *sqlbackend.Template, _ bool) bool { return t.ByKey }

func (c *connection) Prepare(ctx context.Context, t *sqlbackend.Template) (sqlbackend.Prepared, error) {
	c.statements++
	p := &preparedStatement{connection: c, name: "headgate_" + strconv.Itoa(c.statements)}
	sql := appendList([]byte("PREPARE "+p.name), len(t.Classes), func(sql []byte, i int) []byte { return append(sql, parameterTypes[t.Classes[i]]...) })
	sql = t.AppendSQL(append(sql, " AS "...), func(sql []byte, argument int) []byte {
		return strconv.AppendInt(append(sql, '$'), int64(argument+1), 10)
	})
	if _, err := c.ExecContext(ctx, string(sql), nil); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *preparedStatement) appendCall(sql []byte, arguments []driver.Value) []byte {
	p.runs++
	return appendList(append(append(sql, "EXECUTE "...), p.name...), len(arguments), func(sql []byte, i int) []byte {
		return p.connection.dialect.AppendArgument(sql, arguments[i])
	})
}

// appendList appends nothing for no items.
func appendList(sql []byte, items int, appendItem func(sql []byte, i int) []byte) []byte {
	if items == 0 {
		return sql
	}
	sql = append(sql, '(')
	for i := range items {
		sql = append(appendItem(sql, i), ',')
	}
	sql[len(sql)-1] = ')'
	return sql
}

func (p *preparedStatement) Expired() bool { return p.runs >= planRuns }

func (p *preparedStatement) Close(ctx context.Context) error {
	_, err := p.connection.ExecContext(ctx, "DEALLOCATE "+p.name, nil)
	return err
}

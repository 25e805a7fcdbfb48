package sqlite

import (
	"context"
	"database/sql/driver"
	"encoding/hex"
	"errors"
	"strconv"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

func (*dialect) Reuses(*sqlbackend.Table) bool { return true }

func (*dialect) AppendArgument(sql []byte, argument driver.Value) []byte {
	switch v := asBound(argument).(type) {
	case int64:
		return strconv.AppendInt(sql, v, 10)
	case float64:
		return append(sql, readers[sdk.ClassFloat](quoteString(strconv.FormatFloat(v, 'g', -1, 64)))...)
	case []byte:
		return append(hex.AppendEncode(append(sql, "X'"...), v), '\'')
	default:
		return append(sql, "NULL"...)
	}
}

// asBound keeps bytes from being bound as text.
func asBound(argument driver.Value) driver.Value {
	if text, ok := argument.(string); ok {
		return []byte(text)
	}
	return argument
}

// statement is what the plugin uses of the driver's prepared statement.
type statement interface {
	driver.Stmt
	driver.StmtQueryContext
}

type preparedQuery struct {
	link      *link
	statement statement
}

// Expired is false because SQLite compiles a statement again when the schema changes.
func (*preparedQuery) Expired() bool { return false }

func (p *preparedQuery) Close(context.Context) error {
	delete(p.link.prepared, p)
	return p.statement.Close()
}

func (*link) Prepares(*sqlbackend.Template, bool) bool { return true }

// Prepare declines after an error, which costs no transaction, and which the next run will meet too.
func (l *link) Prepare(_ context.Context, t *sqlbackend.Template) (sqlbackend.Prepared, error) {
	compiled, _ := l.conn.Prepare(t.Positional())
	s, ok := compiled.(statement)
	if !ok {
		return nil, nil
	}
	p := &preparedQuery{link: l, statement: s}
	l.prepared[p] = true
	return p, nil
}

// Send is given only scripts that end in a query, since the dialect is no Scripter.
func (l *link) Send(ctx context.Context, script []sqlbackend.Statement, query bool) (driver.Rows, error) {
	if !query {
		return nil, errors.New("SQLite's writes have no templates")
	}
	last := &script[len(script)-1]
	for _, s := range script[:len(script)-1] {
		if _, err := l.ExecContext(ctx, s.Text, nil); err != nil {
			return nil, err
		}
	}
	p, ok := last.Prepared.(*preparedQuery)
	if !ok {
		return l.QueryContext(ctx, string(last.AppendSQL(nil, l.dialect)), nil)
	}
	values := last.Template.AppendValues(make([]driver.Value, 0, len(last.Arguments)), last.Arguments)
	parameters := make([]driver.NamedValue, len(values))
	for i, v := range values {
		parameters[i] = driver.NamedValue{Ordinal: i + 1, Value: asBound(v)}
	}
	return p.statement.QueryContext(ctx, parameters)
}

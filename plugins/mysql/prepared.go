package mysql

import (
	"context"
	sqldriver "database/sql/driver"
	"errors"
	"io"
	"strconv"
	"sync"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// The server's count of prepared statements is read again after so many have been
	// prepared, or, if there was no room for one, after a pause.
	allowanceSize  = 64
	allowancePause = 5 * time.Second
)

// statement is what the plugin uses of the driver's prepared statement.
type statement interface {
	io.Closer
	Exec(values []sqldriver.Value) (sqldriver.Result, error)
	Query(values []sqldriver.Value) (sqldriver.Rows, error)
}

type preparedStatement struct{ statement statement }

// Expired is false because the server plans each execution, and prepares a statement again when its table changes.
func (*preparedStatement) Expired() bool { return false }

func (p *preparedStatement) Close(context.Context) error { return p.statement.Close() }

// Prepares takes no part of a script, since the protocol has no way to put a prepared statement in one.
func (*connection) Prepares(_ *sqlbackend.Template, alone bool) bool { return alone }

func (c *connection) Prepare(ctx context.Context, t *sqlbackend.Template) (sqlbackend.Prepared, error) {
	prepared, err := c.prepare(ctx, t.Positional())
	if prepared == nil {
		return nil, err
	}
	return &preparedStatement{prepared}, nil
}

// prepare returns nil, and no error, if the statement is to be sent as text.
func (c *connection) prepare(ctx context.Context, sql string) (statement, error) {
	if allowed, err := c.dialect.allowance.take(ctx, c); !allowed {
		return nil, err
	}
	prepared, err := c.conn.Prepare(c.tag + sql)
	if errorNumber(err) == 0 || errors.Is(c.Classify(err), sdk.ErrAborted) {
		return prepared, err
	}
	// The server is at its limit, or a proxy prepares nothing. Any other error will come again.
	c.dialect.allowance.grant(0)
	return nil, nil
}

func (c *connection) execute(p *preparedStatement, s *sqlbackend.Statement, query bool) (sqldriver.Rows, error) {
	c.values = s.Template.AppendValues(c.values[:0], s.Arguments)
	defer clear(c.values)
	if query {
		return p.statement.Query(c.values)
	}
	result, err := p.statement.Exec(c.values)
	if err == nil && s.Outcome != nil {
		s.Outcome.Matched, err = result.RowsAffected()
		s.Outcome.Done = err == nil
	}
	return nil, err
}

// allowance leaves half of max_prepared_stmt_count, which is the whole server's, to its other clients.
type allowance struct {
	mu   sync.Mutex
	left int
	// nextLook is the time before which the server is not asked again.
	nextLook time.Time
}

// take reports whether one more statement may be prepared.
func (a *allowance) take(ctx context.Context, c *connection) (bool, error) {
	if taken, look := a.takeLeft(); !look {
		return taken, nil
	}
	limit, err := c.fetchNumber(ctx, "SELECT @@max_prepared_stmt_count")
	used := 0
	if err == nil {
		used, err = c.fetchNumber(ctx, "SHOW GLOBAL STATUS LIKE 'Prepared_stmt_count'")
	}
	if errorNumber(err) != 0 {
		return false, nil
	}
	if err != nil || used >= limit/2 {
		return false, err
	}
	a.grant(min(limit/2-used, allowanceSize))
	taken, _ := a.takeLeft()
	return taken, nil
}

// takeLeft has only one caller look at the server when nothing is left.
func (a *allowance) takeLeft() (taken, look bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.left > 0 {
		a.left--
		return true, false
	}
	now := time.Now()
	if now.Before(a.nextLook) {
		return false, false
	}
	a.nextLook = now.Add(allowancePause)
	return false, true
}

func (a *allowance) grant(statements int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.left, a.nextLook = statements, time.Now().Add(allowancePause)
	if statements == allowanceSize {
		a.nextLook = time.Time{}
	}
}

// fetchNumber returns the last value of a query's first row.
func (c *connection) fetchNumber(ctx context.Context, query string) (int, error) {
	rows, err := c.QueryContext(ctx, c.tag+query, nil)
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	values := make([]sqldriver.Value, len(rows.Columns()))
	if err := rows.Next(values); err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a broken connection
		return 0, err
	}
	switch v := values[len(values)-1].(type) {
	case int64:
		return int(v), nil
	case []byte:
		n, _ := strconv.Atoi(string(v)) // the server gives only a number
		return n, nil
	default:
		return 0, nil
	}
}

package postgres

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// writing makes commits durable, and has the server notice soon when a client
// that may hold locks has gone.
var writing = profile{
	required: "SET " + lockTimeout(sqlbackend.LockWait) + `; SET default_transaction_isolation = 'read committed';
		SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 1; SET tcp_keepalives_count = 5;
		SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`,
	optional: []string{"SET client_connection_check_interval = '100ms'", "SET deadlock_timeout = '20ms'"},
}

// writer is a session that can write.
type writer struct {
	sqlbackend.TemplateSession
	dialect *dialect
	conn    driver.Conn
	// id is that of the transaction.
	id string
	// lockWait is how long the present step waits. ownWait says that the transaction has had another than the session's.
	lockWait time.Duration
	ownWait  bool
}

func (d *dialect) ConnectWriter(ctx context.Context) (sqlbackend.WriteSession, error) {
	s, c, err := d.connect(ctx, writing)
	if err != nil {
		return nil, err
	}
	return &writer{TemplateSession: s, dialect: d, conn: c.conn}, nil
}

func (*dialect) BeginSnapshot() string { return "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" }

func (d *dialect) RenewSnapshot() []string { return []string{"ROLLBACK", d.BeginSnapshot()} }

func (*dialect) DeleteFrom(t *sqlbackend.Table, alias string) string {
	return "DELETE FROM " + t.Source + " AS " + alias
}

// Stored goes by way of text where no assignment exists, or where it would wrap
// round, as from an interval to a time.
func (*dialect) Stored(c *sqlbackend.Column, value sqlbackend.Term) string {
	switch {
	case value.Type().Class() == sdk.ClassNull:
		return value.SQL
	case c.Type.Kind == sdk.Timestamp:
		return atUTC(value.SQL)
	case c.Predicate, c.Value != nil && c.Type.Class() != sdk.ClassFloat:
		return fromText(c, "CAST("+value.SQL+" AS text)")
	default:
		return value.SQL
	}
}

// fromText converts text, as the column is shown, to the column's own type. The
// cast names no length, since it would cut a long value where assignment refuses it.
func fromText(c *sqlbackend.Column, text string) string {
	if isArray(c) {
		return "(SELECT v FROM jsonb_to_record(jsonb_build_object('v', CAST(" + text + " AS jsonb))) AS r(v " + c.Native + "))"
	}
	if isMoney(c) {
		text = "CAST(" + text + " AS numeric)" // money reads text by lc_monetary
	}
	return "CAST(" + text + " AS " + c.Native + ")"
}

func isArray(c *sqlbackend.Column) bool { return strings.HasSuffix(c.Native, "[]") }

func (w *writer) Write(ctx context.Context, statement string) (driver.Result, error) {
	result, err := w.TemplateSession.Write(ctx, statement)
	if errors.Is(err, sdk.ErrOutOfRange) {
		return nil, err // of arithmetic, perhaps
	}
	return result, refusal(err)
}

// refusalCodes are the starts of the codes for bad data, a broken constraint, a
// view's check, a trigger's exception, and a value for a generated column.
var refusalCodes = []string{"22", "23", "44", "P0", "428C9"}

// refusal makes the server's rejection of a value sdk.ErrConstraint.
func refusal(err error) error {
	e, ok := errors.AsType[*pq.Error](err)
	if !ok || errors.Is(err, sdk.ErrDuplicate) || !slices.ContainsFunc(refusalCodes, func(code string) bool { return strings.HasPrefix(e.SQLState(), code) }) {
		return err
	}
	return sqlbackend.Mark(sdk.ErrConstraint, e)
}

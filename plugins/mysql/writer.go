package mysql

import (
	"context"
	sqldriver "database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strconv"

	driver "github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// packetSlack is room for what goes out with a statement.
const packetSlack = 2 << 10

// writing makes a session write strictly, and without the gap locks of REPEATABLE READ.
var writing = profile{
	required: []string{
		"SET sql_mode = 'STRICT_ALL_TABLES,ALLOW_INVALID_DATES,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION'," +
			" unique_checks = 1, foreign_key_checks = 1, sql_safe_updates = 0",
		"SET " + lockWaits(usualWait, usualWait),
		"SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED, READ WRITE",
	},
	optional: []string{
		// Otherwise a table is refused if its longest possible row does not fit a page.
		"SET innodb_strict_mode = 0",
		"SET xa_detach_on_prepare = 0",
		// A table without a primary key would get a hidden one.
		"SET sql_generate_invisible_primary_key = 0",
	},
}

// writer is a session that can write.
type writer struct {
	sqlbackend.TemplateSession
	connection *connection
	dialect    *dialect
	// packet is the most bytes of SQL that the server takes at once.
	packet int

	// undoes says that a wait for a lock which times out costs only its statement.
	undoes bool

	// xid names the transaction if it has an ID, and owner its ownerLock once it is prepared.
	id, xid, owner string
	// locksGaps says that the transaction is at REPEATABLE READ, where looking for a new row's key would keep others from inserting near it.
	locksGaps bool
	// noWait is that of the present step, and probing says that the server cannot skip waiting in a write.
	noWait, probing bool
	// rowWait is the session's innodb_lock_wait_timeout.
	rowWait int
}

func (d *dialect) ConnectWriter(ctx context.Context) (sqlbackend.WriteSession, error) {
	s, c, err := d.connect(ctx, writing)
	if err != nil {
		return nil, err
	}
	row, err := sqlbackend.FetchRow(ctx, s, "SELECT @@max_allowed_packet, @@innodb_rollback_on_timeout")
	if err != nil {
		_ = s.Close()
		return nil, err
	}
	packet, _ := strconv.Atoi(row[0]) // the server gives only a number
	return &writer{TemplateSession: s, connection: c, dialect: d, packet: packet - packetSlack, undoes: row[1] == "0", rowWait: usualWait}, nil
}

func (w *writer) UndoesSteps() bool { return w.undoes }

func (*dialect) BeginSnapshot() string { return "START TRANSACTION WITH CONSISTENT SNAPSHOT" }

// RenewSnapshot relies on START TRANSACTION to commit the one before.
func (d *dialect) RenewSnapshot() []string { return []string{d.BeginSnapshot()} }

// DeleteFrom uses the form for several tables, the only one in which MariaDB takes an alias.
func (*dialect) DeleteFrom(t *sqlbackend.Table, alias string) string {
	return "DELETE " + alias + " FROM " + t.Source + " AS " + alias
}

func (*dialect) Stored(c *sqlbackend.Column, value sqlbackend.Term) string {
	switch {
	case c.Type.Kind != sdk.Timestamp:
		return value.SQL
	case isTimestampColumn(value):
		return value.Ref
	default:
		return "COALESCE(" + inSessionZone(value.SQL) + ", " + value.SQL + ")"
	}
}

func (w *writer) Write(ctx context.Context, statement string) (sqldriver.Result, error) {
	if len(statement) > w.packet {
		return nil, fmt.Errorf("a statement of %d bytes is longer than the server's max_allowed_packet; raise that", len(statement))
	}
	result, err := w.TemplateSession.Write(ctx, statement)
	return result, refusal(err)
}

// Refusals are mostly known by the class of their SQLSTATE: bad data, a broken
// constraint, a view's check, a trigger's signal. These have a general one.
var (
	refusalClasses = []string{"22", "23", "44", "45"}
	otherRefusals  = []uint16{
		1265, // data truncated
		1364, // no default value
		1366, // incorrect value
		1369, // a view's check
		1423, // no default value, in a view
		1526, // no partition for the value
		1644, // a signal
		1906, // a value for a generated column, on MariaDB
		3105, // the same on MySQL
		3819, // a check, on MySQL
	}
)

// refusal makes the server's rejection of a value sdk.ErrConstraint.
func refusal(err error) error {
	e, ok := errors.AsType[*driver.MySQLError](err)
	switch {
	case !ok, errors.Is(err, sdk.ErrDuplicate), errors.Is(err, sdk.ErrOutOfRange):
	case slices.Contains(refusalClasses, string(e.SQLState[:2])), slices.Contains(otherRefusals, e.Number):
		return sqlbackend.Mark(sdk.ErrConstraint, err)
	}
	return err
}

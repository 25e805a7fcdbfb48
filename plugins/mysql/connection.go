package mysql

import (
	"context"
	"crypto/rand"
	sqldriver "database/sql/driver"
	"errors"
	"fmt"
	"net"
	"reflect"
	"slices"
	"strings"
	"time"

	driver "github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// The server's error numbers.
const (
	errChangedSinceRead       = 1020
	errTooManyConnections     = 1040
	errShutdown               = 1053
	errNameTooLong            = 1059
	errDuplicateEntry         = 1062
	errSyntax                 = 1064
	errWrongTableName         = 1103
	errTableDenied            = 1142
	errNoSuchTable            = 1146
	errUnknownVariable        = 1193
	errTooManyUserConnections = 1203
	errLockTimeout            = 1205
	errLockTableFull          = 1206
	errDeadlock               = 1213
	errUserLimit              = 1226
	errPrivilegeNeeded        = 1227
	errInvalidCharacter       = 1300
	errInterrupted            = 1317
	errXAUnknown              = 1397
	errXAFailure              = 1401
	errXARolledBack           = 1402
	errNewerThanSnapshot      = 1412
	errDuplicateInIndex       = 1586
	errXATimeout              = 1613
	errXADeadlock             = 1614
	errNeedsPreparing         = 1615
	errOutOfRange             = 1690
	errConnectionKilled       = 1927
	errLockNoWait             = 3572
)

const (
	killTimeout  = 3 * time.Second
	killAttempts = 5
	killPause    = 100 * time.Millisecond
	// tagBytes is at least what Script adds to each statement.
	tagBytes = 32
)

const sqlMode = "ALLOW_INVALID_DATES"

// profile is the settings of a session.
type profile struct {
	required []string
	// optional are known to, or allowed by, only some servers.
	optional []string
}

// always overrides whatever in the server's configuration could change an
// answer, cut one short or drop a slow reader. Limits on time and cost stay,
// since they end in errors. The sql_mode lets any stored date through as it is.
// The time zone stays too.
var always = profile{
	required: []string{
		noteClientMode(),
		"SET NAMES utf8mb4, sql_mode = '" + sqlMode + "', autocommit = 1, completion_type = 0," +
			" sql_select_limit = 18446744073709551615, sql_auto_is_null = 0, net_write_timeout = 31536000, " + sortSettings(sortLengths[0]),
		// A snapshot is idle for as long as the gateway's client is.
		"SET wait_timeout = 31536000",
	},
	optional: []string{
		"SET idle_transaction_timeout = 0, idle_readonly_transaction_timeout = 0",
		// MariaDB turns a long IN list into a subquery, whose comparisons follow other rules.
		"SET in_predicate_conversion_threshold = 0",
		// Each server gives up on an index when a list of keys is long.
		"SET optimizer_max_sel_args = 1000000, optimizer_max_sel_arg_weight = 1000000",
		"SET range_optimizer_max_mem_size = 134217728",
		// MySQL would report day-old row counts.
		"SET information_schema_stats_expiry = 0",
	},
}

var reading = profile{required: []string{"SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"}}

// conn is what the plugin uses of the driver's connection.
type conn interface {
	sqldriver.Conn
	sqldriver.QueryerContext
	sqldriver.ExecerContext
	sqldriver.SessionResetter
}

// connection is the driver's, with what it takes to kill its statements.
type connection struct {
	conn
	socket  net.Conn
	dialect *dialect
	// id is the server's number for the connection, or empty until it is known.
	id string
	// tag starts each statement. A number may by now belong to somebody else,
	// after a restart or behind a balancer; a tag cannot.
	tag string
	// zoneShifts says that the offset of the session's time zone may change.
	zoneShifts bool

	// affected is the list of affectedRows, and completed what Completed returns.
	affected  reflect.Value
	completed int
	// buffer and values are used again by each statement.
	buffer []byte
	values []sqldriver.Value
	// inserts are the prepared statements of insertBound, the most recently used last.
	inserts []boundInsert
}

func (d *dialect) Connect(ctx context.Context) (sqlbackend.Session, error) {
	s, c, err := d.connect(ctx, reading)
	if err != nil {
		return nil, err
	}
	return &readerSession{TemplateSession: s, connection: c, pins: map[*sqlbackend.Template]*pin{}}, nil
}

func (d *dialect) connect(ctx context.Context, own profile) (sqlbackend.TemplateSession, *connection, error) {
	c, err := d.dial(ctx)
	if err != nil {
		return nil, nil, err
	}
	s := sqlbackend.NewTemplateSession(c)
	if err := c.configure(ctx, s, own); err != nil {
		_ = s.Close()
		return nil, nil, err
	}
	if c.zoneShifts {
		d.zoneShifts.Store(true)
	}
	return sortingSession{s}, c, nil
}

// dial turns to TLS for good if a server on this host demands it.
func (d *dialect) dial(ctx context.Context) (*connection, error) {
	if !d.skipsTLS.Load() {
		return d.dialWith(ctx, d.config.TLSConfig)
	}
	c, err := d.dialWith(ctx, "false")
	if errorNumber(err) == 0 || errors.Is(err, sqlbackend.ErrBusy) {
		return c, err
	}
	if c, err = d.dialWith(ctx, d.config.TLSConfig); err == nil {
		d.skipsTLS.Store(false)
	}
	return c, err
}

func (d *dialect) dialWith(ctx context.Context, tls string) (*connection, error) {
	c := &connection{dialect: d, tag: "/* headgate " + rand.Text()[:10] + " */ "}
	own := d.config.Clone()
	own.TLSConfig = tls
	own.DialFunc = func(ctx context.Context, network, address string) (_ net.Conn, err error) {
		c.socket, err = new(net.Dialer).DialContext(ctx, network, address)
		return c.socket, err
	}
	connector, err := driver.NewConnector(own)
	if err != nil {
		return nil, err
	}
	opened, err := connector.Connect(ctx)
	switch errorNumber(err) {
	case errTooManyConnections, errTooManyUserConnections, errUserLimit:
		return nil, sqlbackend.Mark(sqlbackend.ErrBusy, err)
	}
	if err != nil {
		return nil, err
	}
	c.conn = opened.(conn)
	if c.affected, err = affectedRows(opened); err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	return c, nil
}

func (c *connection) configure(ctx context.Context, s sqlbackend.Session, own profile) error {
	s.Defer(slices.Concat(always.required, own.required)...)
	if err := s.Flush(ctx); err != nil {
		return err
	}
	for _, setting := range slices.Concat(always.optional, own.optional) {
		err := sqlbackend.Exec(ctx, s, setting)
		if err != nil && errorNumber(err) != errUnknownVariable && errorNumber(err) != errPrivilegeNeeded {
			return err
		}
	}
	s.Defer(noteOwnSettings)
	row, err := sqlbackend.FetchRow(ctx, s, "SELECT CONNECTION_ID(), "+zoneShifts)
	if err != nil {
		return err
	}
	c.id, c.zoneShifts = row[0], row[1] == "1"
	return nil
}

// QueryContext hides the context's end from the driver, which would wake a goroutine
// twice for each statement to watch for it. Interrupt does that job.
func (c *connection) QueryContext(ctx context.Context, query string, args []sqldriver.NamedValue) (sqldriver.Rows, error) {
	rows, err := c.conn.QueryContext(context.WithoutCancel(ctx), query, args)
	c.track(err)
	return rows, err
}

// ExecContext does as QueryContext does.
func (c *connection) ExecContext(ctx context.Context, query string, args []sqldriver.NamedValue) (sqldriver.Result, error) {
	result, err := c.conn.ExecContext(context.WithoutCancel(ctx), query, args)
	c.track(err)
	return result, err
}

func (c *connection) Script(statements []string) string {
	var script strings.Builder
	length := 0
	for _, statement := range statements {
		length += len(c.tag) + len(statement) + len(";")
	}
	script.Grow(length)
	for i, statement := range statements {
		if i > 0 {
			script.WriteByte(';')
		}
		script.WriteString(c.tag)
		script.WriteString(statement)
	}
	return script.String()
}

// Alive relies on the driver, which looks for an end of file on the socket.
func (c *connection) Alive() bool { return c.ResetSession(context.Background()) == nil }

// Interrupt kills the statement from another connection, because the server
// notices a closed socket only when it next has a row to send.
func (c *connection) Interrupt() {
	_ = c.socket.Close()
	if c.id == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), killTimeout)
	defer cancel()
	other, err := c.dialect.dial(ctx)
	if err != nil {
		return
	}
	s := sqlbackend.NewSession(other)
	defer s.Close()

	find := fmt.Sprintf("SELECT INFO LIKE '%s%%' FROM information_schema.PROCESSLIST WHERE ID = %s LIMIT 1", c.tag, c.id)
	for range killAttempts {
		rows, err := sqlbackend.Fetch(ctx, s, find)
		if err != nil || len(rows) == 0 {
			return
		}
		if rows[0][0] == "1" {
			_ = sqlbackend.Exec(ctx, s, "KILL QUERY "+c.id) // it fails if the statement has just ended
			return
		}
		time.Sleep(killPause) // the statement may still be on its way
	}
}

func (*connection) Classify(err error) error {
	switch errorNumber(err) {
	case errNoSuchTable:
		return sqlbackend.Mark(sdk.ErrNoTable, err)
	case errOutOfRange:
		return sqlbackend.Mark(sdk.ErrOutOfRange, err)
	case errDuplicateEntry, errDuplicateInIndex:
		return sqlbackend.Mark(sdk.ErrDuplicate, err)
	case errLockTimeout, errLockNoWait:
		return sqlbackend.Mark(sdk.ErrLocked, err)
	case errDeadlock, errXADeadlock, errXATimeout, errLockTableFull, errChangedSinceRead:
		return sqlbackend.Mark(sdk.ErrAborted, err)
	case errNewerThanSnapshot:
		return sqlbackend.Mark(sdk.ErrChanged, err)
	case errShutdown, errConnectionKilled:
		return sqlbackend.Mark(sdk.ErrUnreachable, err)
	case 0:
		if errors.Is(err, driver.ErrPktTooLarge) {
			return errors.New("the statement is longer than the server's max_allowed_packet")
		}
		return fmt.Errorf("%w: the connection was lost: %w", sdk.ErrUnreachable, err)
	default:
		return err
	}
}

// errorNumber returns the number of an error that the server sent, or zero.
func errorNumber(err error) uint16 {
	if e, ok := errors.AsType[*driver.MySQLError](err); ok {
		return e.Number
	}
	return 0
}

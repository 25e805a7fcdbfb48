package postgres

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"
	"time"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// The server's error codes.
const (
	codeUnsupported        = "0A000"
	codeOutOfRange         = "22003"
	codeDivisionByZero     = "22012"
	codeUntranslatable     = "22P05"
	codeDuplicate          = "23505"
	codeSerialization      = "40001"
	codeDeadlock           = "40P01"
	codeUndefinedObject    = "42704"
	codeUndefinedTable     = "42P01"
	codeTooManyConnections = "53300"
	codeBusy               = "55000"
	codeLocked             = "55P03"
	codeCanceled           = "57014"
)

// settings makes floats print whole, and each scan of a table begin at its start.
// Compiling a fragment seldom pays, and with a long list of keys it takes seconds.
// All else, such as TimeZone and DateStyle, stays as the server gives it to its
// clients, since defaults, triggers and views depend on it. No statement here does.
const settings = "SET extra_float_digits = 3; SET synchronize_seqscans = off; SET jit = off"

// profile is the further settings of a session.
type profile struct {
	required string
	// optional are known to only some servers, or allowed to only some roles.
	optional []string
}

// reading lets a snapshot be idle for as long as the gateway's client is, but not outlive the gateway's
// host. It also makes the server stop a statement whose plugin was killed.
var reading = profile{
	required: `SET default_transaction_read_only = on; SET default_transaction_isolation = 'read committed';
		SET idle_in_transaction_session_timeout = 0;
		SET tcp_keepalives_idle = 60; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 6`,
	optional: []string{"SET client_connection_check_interval = '1s'"},
}

// conn is what the plugin uses of the driver's connection.
type conn interface {
	driver.Conn
	driver.QueryerContext
	driver.ExecerContext
	driver.Validator
}

// connection is the driver's, and its socket, which the driver neither watches while
// it is idle nor closes when a context ends.
type connection struct {
	conn
	socket  net.Conn
	dialect *dialect
	// statements counts those that have been prepared.
	statements int
	// buffer is used again by each script.
	buffer []byte
}

func (d *dialect) Connect(ctx context.Context) (sqlbackend.Session, error) {
	s, _, err := d.connect(ctx, reading)
	return s, err
}

// dial turns to TLS for good if a server on this host demands it.
func (d *dialect) dial(ctx context.Context) (*connection, error) {
	if !d.skipsTLS.Load() {
		return d.dialWith(ctx, d.config.SSLMode)
	}
	c, err := d.dialWith(ctx, pq.SSLModeDisable)
	if errorCode(err) == "" || errors.Is(err, sqlbackend.ErrBusy) {
		return c, err
	}
	if c, err = d.dialWith(ctx, d.config.SSLMode); err == nil {
		d.skipsTLS.Store(false)
	}
	return c, err
}

func (d *dialect) dialWith(ctx context.Context, mode pq.SSLMode) (*connection, error) {
	config := d.config.Clone()
	config.SSLMode = mode
	if deadline, ok := ctx.Deadline(); ok {
		// The driver's handshake heeds no context. It gives up just after this one, which names the cause.
		config.ConnectTimeout = time.Until(deadline) + 50*time.Millisecond
	}
	connector, err := pq.NewConnectorConfig(config)
	if err != nil {
		return nil, err
	}
	c := &connection{dialect: d}
	connector.Dialer(dialer{c})
	opened, err := connector.Connect(ctx)
	if errorCode(err) == codeTooManyConnections {
		return nil, sqlbackend.Mark(sqlbackend.ErrBusy, err)
	} else if err != nil {
		return nil, err
	}
	c.conn = opened.(conn)
	return c, nil
}

func (d *dialect) connect(ctx context.Context, own profile) (sqlbackend.TemplateSession, *connection, error) {
	c, err := d.dial(ctx)
	if err != nil {
		return nil, nil, err
	}
	s := sqlbackend.NewTemplateSession(c)
	s.Defer(settings, own.required, prepareVersion)
	if err = s.Flush(ctx); err == nil {
		err = d.noteDateStyle(ctx, s)
	}
	for i := 0; err == nil && i < len(own.optional); i++ {
		if err = sqlbackend.Exec(ctx, s, own.optional[i]); errorCode(err) != "" {
			err = nil
		}
	}
	if err != nil {
		_ = s.Close()
		return nil, nil, err
	}
	return s, c, nil
}

func (d *dialect) noteDateStyle(ctx context.Context, s sqlbackend.Session) error {
	style, err := sqlbackend.FetchRow(ctx, s, "SHOW DateStyle")
	if err == nil && !strings.HasPrefix(style[0], "ISO") {
		d.localDates.Store(true)
	}
	return err
}

// dialer notes a connection's socket. Once the connection is up, the driver dials only to cancel.
type dialer struct{ connection *connection }

func (d dialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	socket, err := new(net.Dialer).DialContext(ctx, network, address)
	if d.connection.conn == nil {
		d.connection.socket = socket
	}
	return socket, err
}

func (d dialer) Dial(network, address string) (net.Conn, error) {
	return d.DialTimeout(network, address, sqlbackend.ConnectTimeout)
}

func (d dialer) DialTimeout(network, address string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return d.DialContext(ctx, network, address)
}

func (*connection) Script(statements []string) string { return strings.Join(statements, "; ") }

// Alive looks for anything to read: a server speaks unasked only to say goodbye.
func (c *connection) Alive() bool {
	raw, err := c.socket.(syscall.Conn).SyscallConn()
	if err != nil || !c.IsValid() {
		return false
	}
	var peeked error
	err = raw.Read(func(fd uintptr) bool {
		_, _, peeked = syscall.Recvfrom(int(fd), make([]byte, 1), syscall.MSG_PEEK)
		return true
	})
	return err == nil && errors.Is(peeked, syscall.EAGAIN)
}

// Interrupt adds to the driver's cancel request, which a server that is blocked
// in sending rows does not act on.
func (c *connection) Interrupt() { _ = c.socket.Close() }

func (*connection) Classify(err error) error {
	switch errorCode(err) {
	case codeUndefinedTable:
		return sqlbackend.Mark(sdk.ErrNoTable, err)
	case codeDuplicate:
		return sqlbackend.Mark(sdk.ErrDuplicate, err)
	case codeLocked:
		return sqlbackend.Mark(sdk.ErrLocked, err)
	case codeDeadlock, codeSerialization:
		return sqlbackend.Mark(sdk.ErrAborted, err)
	case codeOutOfRange:
		return sqlbackend.Mark(sdk.ErrOutOfRange, err)
	case codeUnsupported:
		// A column of a prepared statement's result has been given another type.
		if e, _ := errors.AsType[*pq.Error](err); e.Routine == "RevalidateCachedQuery" {
			return sqlbackend.Mark(sdk.ErrAborted, err)
		}
	}
	_, network := errors.AsType[net.Error](err)
	if e, sent := errors.AsType[*pq.Error](err); network || errors.Is(err, driver.ErrBadConn) || errors.Is(err, io.EOF) || sent && e.Fatal() {
		return fmt.Errorf("%w: the connection was lost: %w", sdk.ErrUnreachable, err)
	}
	return err
}

// errorCode returns the SQLSTATE of an error that the server sent, or "".
func errorCode(err error) string {
	if e, ok := errors.AsType[*pq.Error](err); ok {
		return e.SQLState()
	}
	return ""
}

package sqlbackend

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// contextConn is what a Session needs of a driver's connection.
type contextConn interface {
	driver.QueryerContext
	driver.ExecerContext
	io.Closer
}

// DriverSession returns a Session over a connection of a database/sql driver,
// and takes the results of the call that makes one. The driver must stop a
// statement when its context ends. NewSession is for one that needs more care.
func DriverSession(conn driver.Conn, err error) (Session, error) {
	if err != nil {
		return nil, err
	}
	c, ok := conn.(contextConn)
	if !ok {
		return nil, errors.Join(fmt.Errorf("the driver's %T lacks QueryContext or ExecContext", conn), conn.Close())
	}
	return NewSession(driverConnection{c}), nil
}

type driverConnection struct{ contextConn }

func (driverConnection) Script(statements []string) string { return strings.Join(statements, "; ") }

func (driverConnection) Interrupt() {}

func (driverConnection) Classify(err error) error {
	if _, network := errors.AsType[*net.OpError](err); network || errors.Is(err, driver.ErrBadConn) {
		return Mark(sdk.ErrUnreachable, err)
	}
	return err
}

func (c driverConnection) Alive() bool {
	v, ok := c.contextConn.(driver.Validator)
	return !ok || v.IsValid()
}

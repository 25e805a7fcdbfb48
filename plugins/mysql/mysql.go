// Package mysql is the plugin for MySQL and MariaDB. It is built on the SDK and sqlparts.
package mysql

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"

	driver "github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// maxJoinTables is the most tables that either server can join.
const maxJoinTables = 61

type dialect struct {
	sqlbackend.Base
	config *driver.Config
	split  bool
	// skipsTLS is set for a server on this host, unless the URL or the server asks for TLS.
	skipsTLS atomic.Bool

	database string
	mariaDB  bool
	// version is 80020 for 8.0.20.
	version      int
	collations   map[string]collation
	capabilities sdk.Capabilities
	// zoneShifts is set once a session has had a time zone whose offset may change.
	zoneShifts atomic.Bool
	allowance  allowance
	// pins is a pinSupport.
	pins atomic.Int32
	// qualifier is that of this database's xids, which are the whole server's, and xidTail what follows the ID in one.
	qualifier, xidTail string
}

var (
	_ sqlbackend.Storing         = (*dialect)(nil)
	_ sqlbackend.Hinter          = (*dialect)(nil)
	_ sqlbackend.Configurer      = (*dialect)(nil)
	_ sqlbackend.SnapshotSharer  = (*dialect)(nil)
	_ sqlbackend.Templater       = (*dialect)(nil)
	_ sqlbackend.SnapshotRenewer = (*dialect)(nil)
	_ sqlbackend.VersionQuerier  = (*dialect)(nil)
	_ sqlbackend.Scripter        = (*dialect)(nil)
	_ sqlbackend.Pinner          = (*readerSession)(nil)
	_ sqlbackend.Tracker         = (*connection)(nil)
	_ sqlbackend.TemplateSession = (*writer)(nil)
	_ sqlbackend.StepUndoer      = (*writer)(nil)
	_ sqlbackend.NodeSession     = (*writer)(nil)
	_ sqlbackend.LockingReader   = (*writer)(nil)
	_ sqlbackend.Repeater        = (*writer)(nil)
	_ sqlbackend.LockWaiter      = (*writer)(nil)
)

// Open connects to mysql://user:password@host:port/database. It is an sdk.Opener.
func Open(ctx context.Context, rawURL string) (sdk.Backend, error) {
	d, err := parseURL(rawURL)
	if err != nil {
		return nil, err
	}
	return sqlbackend.Open(ctx, d, d.learnServer)
}

// CheckURL returns what Open would find wrong with a URL before it connects.
func CheckURL(rawURL string) error {
	_, err := parseURL(rawURL)
	return err
}

func parseURL(rawURL string) (*dialect, error) {
	u, err := url.Parse(rawURL)
	if err != nil {
		return nil, errors.New("the URL is malformed") // the parser's error would repeat the password
	}
	c := driver.NewConfig()
	d := &dialect{config: c, split: true}
	c.User = u.User.Username()
	c.Passwd, _ = u.User.Password()
	c.Net, c.Addr = "tcp", u.Host
	if u.Port() == "" {
		c.Addr = net.JoinHostPort(u.Hostname(), "3306")
	}
	if c.DBName = strings.TrimPrefix(u.Path, "/"); c.DBName == "" {
		return nil, errors.New("the URL names no database")
	}
	c.TLSConfig = "preferred"
	c.MaxAllowedPacket = 0 // ask the server, so that too long a statement is not a dropped connection
	c.MultiStatements, c.ClientFoundRows = true, true
	c.Logger = &driver.NopLogger{}

	parameters, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, errors.New("the URL's parameters are malformed")
	}
	for key := range parameters {
		switch value := parameters.Get(key); key {
		case "tls":
			c.TLSConfig = value
		case "socket":
			c.Net, c.Addr = "unix", value
		case "split":
			if d.split, err = strconv.ParseBool(value); err != nil {
				return nil, errors.New("the URL's split must be true or false")
			}
		default:
			return nil, fmt.Errorf("the URL has the parameter %q; only tls, socket and split are known", key)
		}
	}
	d.skipsTLS.Store(!parameters.Has("tls") && (c.Net == "unix" || sqlparts.IsLoopback(u.Hostname())))
	return d, c.Apply(driver.TinyInt1IsBool(false))
}

func (d *dialect) learnServer(ctx context.Context, s sqlbackend.Session) error {
	row, err := sqlbackend.FetchRow(ctx, s, "SELECT VERSION(), DATABASE(), @@innodb_rollback_on_timeout")
	if err != nil {
		return err
	}
	d.mariaDB, d.database = strings.Contains(row[0], "MariaDB"), row[1]
	d.qualifier = qualifier(d.database)
	d.xidTail = fmt.Sprintf(", X'%x', %d", d.qualifier, xidFormat)
	if d.collations, err = sharedCollations(ctx, s, d.mariaDB); err != nil {
		return err
	}

	// Sums of floats are left out, since they depend on the order of the rows.
	exact := sqlbackend.NewExact()
	for _, class := range []sdk.Class{sdk.ClassInt, sdk.ClassUint, sdk.ClassDecimal} {
		exact.AddOrdered(class, "", sdk.OpAdd, sdk.OpSub, sdk.OpMul, sdk.OpWiden, sdk.OpSum)
	}
	exact.AddOrdered(sdk.ClassFloat, "", sdk.OpAdd, sdk.OpSub, sdk.OpMul)
	exact.AddOrdered(sdk.ClassDate, "", sdk.OpWiden, sdk.OpYear, sdk.OpMonth, sdk.OpDay)
	exact.AddOrdered(sdk.ClassDatetime, "", sdk.OpWiden, sdk.OpYear, sdk.OpMonth, sdk.OpDay)
	exact.AddOrdered(sdk.ClassTime, "")
	if !d.mariaDB { // whose JSON is text
		exact.Add(sdk.ClassJSON, "", sdk.OpIsNull, sdk.OpCount)
	}
	for name := range d.collations {
		exact.AddOrdered(sdk.ClassString, name, sdk.OpLike)
	}

	var major, minor, patch int
	_, _ = fmt.Sscanf(row[0], "%d.%d.%d", &major, &minor, &patch) // an odd version counts as an old one
	d.version = major*10000 + minor*100 + patch
	hashJoins := !d.mariaDB && d.version >= 80020
	locks := d.lockFeatures()
	if row[2] == "0" {
		locks |= sdk.CanUndoStep
	}
	d.capabilities = sdk.Capabilities{Ops: exact, JoinsWithoutIndex: hashJoins, MaxTables: maxJoinTables, Locks: locks, NodeLocks: locks | sdk.CanGuard, AltersOnline: true}
	return nil
}

func (d *dialect) Capabilities() sdk.Capabilities { return d.capabilities }

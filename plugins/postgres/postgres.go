// Package postgres is the plugin for PostgreSQL. It is built on the SDK and sqlparts.
package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// textCollation orders by code point and pads nothing, as "C" does in a UTF-8 database.
const textCollation = "utf8mb4_0900_bin"

// caselessCollation is the nearest to how citext compares: it ignores case and keeps accents.
const caselessCollation = "utf8mb4_0900_as_ci"

type dialect struct {
	sqlbackend.Base
	config pq.Config
	schema string
	// skipsTLS is set for a server on this host, unless the URL or the server asks for TLS.
	skipsTLS atomic.Bool

	database string
	// utf8 says that text is stored as UTF-8. In other encodings it sorts
	// otherwise, and a literal that the encoding cannot hold is an error.
	utf8 bool
	// tidRanges says that the server can read a range of pages.
	tidRanges    bool
	capabilities sdk.Capabilities
	// localDates is set once a session has had a DateStyle that the driver cannot read.
	localDates atomic.Bool
}

var (
	_ sqlbackend.Storing         = (*dialect)(nil)
	_ sqlbackend.Configurer      = (*dialect)(nil)
	_ sqlbackend.SnapshotSharer  = (*dialect)(nil)
	_ sqlbackend.Templater       = (*dialect)(nil)
	_ sqlbackend.SnapshotRenewer = (*dialect)(nil)
	_ sqlbackend.VersionQuerier  = (*dialect)(nil)
	_ sqlbackend.Scripter        = (*dialect)(nil)
	_ sqlbackend.TemplateSession = (*writer)(nil)
	_ sqlbackend.NodeSession     = (*writer)(nil)
	_ sqlbackend.LockingReader   = (*writer)(nil)
	_ sqlbackend.Repeater        = (*writer)(nil)
	_ sqlbackend.LockWaiter      = (*writer)(nil)
)

// Open connects to postgres://user:password@host:port/database. The parameter
// schema defaults to public, and the others are libpq's. It is an sdk.Opener.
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
	parameters, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, errors.New("the URL's parameters are malformed")
	}
	d := &dialect{schema: cmp.Or(parameters.Get("schema"), "public")}
	parameters.Del("schema")
	u.Scheme, u.RawQuery = "postgres", parameters.Encode()
	if d.config, err = pq.NewConfig(u.String()); err != nil {
		return nil, fmt.Errorf("reading the URL: %w", err)
	}
	d.skipsTLS.Store(d.config.SSLMode == "" && len(d.config.Multi) == 0 && !d.config.Hostaddr.IsValid() && sqlparts.IsLoopback(d.config.Host))
	d.config.SSLMode = cmp.Or(d.config.SSLMode, pq.SSLModePrefer) // libpq's default
	d.config.ApplicationName = cmp.Or(d.config.ApplicationName, "headgate")
	d.config.Datestyle = "" // the server's own stays
	return d, nil
}

func (d *dialect) learnServer(ctx context.Context, s sqlbackend.Session) error {
	row, err := sqlbackend.FetchRow(ctx, s, `SELECT current_setting('server_encoding'), current_setting('server_version_num'),
		(SELECT count(*) FROM pg_catalog.pg_namespace WHERE nspname = `+pq.QuoteLiteral(d.schema)+`), current_database()`)
	if err != nil {
		return err
	}
	if row[2] == "0" {
		return fmt.Errorf("%w: the database has no schema %q", sdk.ErrUnreachable, d.schema)
	}
	version, _ := strconv.Atoi(row[1]) // an odd version counts as an old one
	d.utf8, d.tidRanges, d.database = row[0] == "UTF8", version >= 140000, row[3]

	exact := sqlbackend.NewExact()
	exact.AddOrdered(sdk.ClassInt, "", sdk.OpAdd, sdk.OpSub, sdk.OpMul, sdk.OpWiden, sdk.OpSum)
	exact.AddOrdered(sdk.ClassDecimal, "", sdk.OpAdd, sdk.OpSub, sdk.OpMul, sdk.OpWiden, sdk.OpSum)
	// A product of floats that MySQL rounds to zero is an error here, and a sum depends on the order of the rows.
	exact.AddOrdered(sdk.ClassFloat, "", sdk.OpAdd, sdk.OpSub)
	exact.AddOrdered(sdk.ClassDate, "", sdk.OpWiden, sdk.OpYear, sdk.OpMonth, sdk.OpDay)
	exact.AddOrdered(sdk.ClassDatetime, "", sdk.OpWiden, sdk.OpYear, sdk.OpMonth, sdk.OpDay)
	exact.AddOrdered(sdk.ClassTime, "")
	exact.Add(sdk.ClassJSON, "", sdk.OpIsNull, sdk.OpCount)
	exact.AddOrdered(sdk.ClassString, "binary")
	for _, op := range []sdk.Op{sdk.OpMin, sdk.OpMax} { // bytea has neither
		delete(exact, sdk.Capability{Op: op, Class: sdk.ClassString, Collation: "binary"})
	}
	exact.Add(sdk.ClassString, textCollation, sdk.OpIsNull, sdk.OpCount)
	if d.utf8 {
		exact.AddOrdered(sdk.ClassString, textCollation, sdk.OpLike)
		exact.Add(sdk.ClassString, caselessCollation, sdk.OpIsNull, sdk.OpCount)
		for _, op := range []sdk.Op{sdk.OpEq, sdk.OpIn} {
			exact[sdk.Capability{Op: op, Class: sdk.ClassString, Collation: caselessCollation}] = sdk.Superset
		}
	}
	exact.AddOrdered(sdk.ClassString, uuidCollation, sdk.OpLike)
	for _, op := range []sdk.Op{sdk.OpCase, sdk.OpCoalesce} { // whose result could be other text
		delete(exact, sdk.Capability{Op: op, Class: sdk.ClassString, Collation: uuidCollation})
	}
	d.capabilities = sdk.Capabilities{Ops: exact, JoinsWithoutIndex: true, Locks: lockFeatures, NodeLocks: lockFeatures | sdk.CanGuard, AltersOnline: true}
	return nil
}

func (d *dialect) Capabilities() sdk.Capabilities { return d.capabilities }

// Configure keeps the server from reading in parallel, and so in an order that varies,
// a table that has no key to be ordered by. The setting ends with the statement's transaction.
func (*dialect) Configure(f *sdk.Fragment, tables []*sqlbackend.Table) (before, after []string) {
	keyless := func(t *sqlbackend.Table) bool {
		return !slices.ContainsFunc(t.Indexes, func(x sdk.Index) bool {
			return x.Primary && x.Unique && !slices.ContainsFunc(x.Columns, func(name string) bool {
				c := t.Column(name)
				return c == nil || c.Opaque || c.Type.Collation == caselessCollation
			})
		})
	}
	if f.Parallelism == 1 && !f.Grouped && len(f.OrderBy) == 0 && slices.ContainsFunc(tables, keyless) {
		before = []string{"SET LOCAL max_parallel_workers_per_gather = 0"}
	}
	return before, nil
}

package plugins_test

import (
	"context"
	"database/sql/driver"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/headgate-db/headgate/plugins/host"
	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// fragile is a dialect whose driver panics on any read, and whose tables are large enough to split.
type fragile struct {
	sqlbackend.Base
	connections, parts atomic.Int64
}

func (d *fragile) Connect(context.Context) (sqlbackend.Session, error) {
	d.connections.Add(1)
	return sqlbackend.DriverSession(fragileConn{dialect: d}, nil)
}

func (*fragile) Capabilities() sdk.Capabilities { return sdk.Capabilities{} }

func (*fragile) Tables(context.Context, sqlbackend.Session) ([]sdk.TableName, error) {
	panic("broken dialect")
}

func (*fragile) Describe(_ context.Context, _ sqlbackend.Session, name string) (*sqlbackend.Table, error) {
	id := sdk.Column{Name: "id", Type: harness.BigInt}
	return &sqlbackend.Table{Name: name, Source: name, SplitKey: "id", Columns: []sqlbackend.Column{{Column: id}}}, nil
}

func (*fragile) Statistics(context.Context, sqlbackend.Session, *sqlbackend.Table) (*sdk.Statistics, error) {
	return &sdk.Statistics{Rows: 1e7}, nil
}

func (*fragile) Split(context.Context, []sqlbackend.Session, *sqlbackend.Table, int) ([]string, error) {
	return []string{"3", "6"}, nil
}

type fragileConn struct {
	driver.Conn
	dialect *fragile
}

func (c fragileConn) QueryContext(_ context.Context, query string, _ []driver.NamedValue) (driver.Rows, error) {
	if strings.Contains(query, "LIMIT") {
		return nil, errors.New("no sample")
	}
	if strings.Contains(query, "WHERE") {
		c.dialect.parts.Add(1)
	}
	panic("broken driver")
}

func (fragileConn) ExecContext(context.Context, string, []driver.NamedValue) (driver.Result, error) {
	return driver.ResultNoRows, nil
}

func (c fragileConn) Close() error {
	c.dialect.connections.Add(-1)
	return nil
}

func TestAPanicInADriverLeavesNoConnectionOpen(t *testing.T) {
	d := new(fragile)
	open := func(context.Context, string) (sdk.Backend, error) { return sqlbackend.New(d), nil }
	b, err := host.New("fragile:x", host.Config{InProcess: map[string]sdk.Opener{"fragile": open}, Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	expect := func(err error, word string) {
		t.Helper()
		if !errors.Is(err, sdk.ErrUnreachable) || !strings.Contains(err.Error(), word) {
			t.Errorf("got error %v, want the panic of the %s", err, word)
		}
		harness.Eventually(t, "the connections are closed", func() bool { return d.connections.Load() == 0 })
	}
	_, err = b.Tables(t.Context())
	expect(err, "dialect")
	for _, parallelism := range []int{1, 3} {
		// A gateway asks for this before it plans.
		if _, err := b.Statistics(t.Context(), "accounts"); err != nil {
			t.Fatal(err)
		}
		f := harness.Accounts.Selecting("id")
		f.Parallelism = parallelism
		expect(b.Query(t.Context(), f, new(harness.Replies).Record), "driver")
	}
	if d.parts.Load() == 0 {
		t.Error("no scan was split, so no panic was in another goroutine")
	}
}

// Package sqlite is the plugin for SQLite files. It is built on the SDK and sqlparts.
//
// SQLite lets any column hold any value. A column is shown under the type that
// it declares, and a value reads as MySQL would have stored it there: a decimal
// or a time is rounded to the declared scale, and what cannot be stored is an
// error. Pushed operations see values through the same conversions, which are
// registered as SQL functions.
//
// A transaction on an attached table holds the file's one write lock. One on a
// node's tables locks rows, and stages its writes outside the file until it commits.
package sqlite

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// textCollation orders by code point and pads nothing, as BINARY does in a UTF-8 file.
	textCollation = "utf8mb4_0900_bin"
	maxJoinTables = 64
)

var errChangedBetween = errors.New("the file changed between the sessions' snapshots")

type dialect struct {
	sqlbackend.Base
	path         string
	capabilities sdk.Capabilities
	gate         gate

	mu sync.Mutex
	// node is nil until a transaction needs it.
	node *node
}

var (
	_ sqlbackend.Templater       = (*dialect)(nil)
	_ sqlbackend.TemplateSession = (*writer)(nil)
	_ sqlbackend.Storing         = (*dialect)(nil)
	_ sqlbackend.NodeSession     = (*writer)(nil)
	_ sqlbackend.Stager          = (*writer)(nil)
	_ sqlbackend.Repeater        = (*writer)(nil)
	_ sqlbackend.LockWaiter      = (*writer)(nil)
)

// Open opens sqlite:PATH. A missing file is unreachable until CheckNode creates it. It is an sdk.Opener.
func Open(ctx context.Context, url string) (sdk.Backend, error) {
	_, path, _ := strings.Cut(url, ":")
	if path = strings.TrimPrefix(path, "//"); path == "" {
		return nil, errors.New("the URL names no file")
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}

	exact := sqlbackend.NewExact()
	exact.AddOrdered(sdk.ClassInt, "", sdk.OpAdd, sdk.OpSub, sdk.OpMul, sdk.OpWiden, sdk.OpSum)
	exact.AddOrdered(sdk.ClassDecimal, "", sdk.OpAdd, sdk.OpSub, sdk.OpMul, sdk.OpWiden, sdk.OpSum)
	exact.AddOrdered(sdk.ClassFloat, "", sdk.OpAdd, sdk.OpSub, sdk.OpMul)
	exact.AddOrdered(sdk.ClassDate, "", sdk.OpWiden, sdk.OpYear, sdk.OpMonth, sdk.OpDay)
	exact.AddOrdered(sdk.ClassDatetime, "", sdk.OpWiden, sdk.OpYear, sdk.OpMonth, sdk.OpDay)
	exact.AddOrdered(sdk.ClassString, textCollation, sdk.OpLike)
	exact.AddOrdered(sdk.ClassString, "binary")
	d := &dialect{path: path, gate: newGate(), capabilities: sdk.Capabilities{
		Ops: exact, MaxTables: maxJoinTables,
		Locks: sdk.CanSetTimeout | sdk.CanRepeat, NodeLocks: sdk.CanShare | sdk.CanSkipLocked | sdk.CanSetTimeout,
		AltersOnline: true,
	}}

	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return sqlbackend.New(d), nil
	}
	return sqlbackend.Open(ctx, d, nil)
}

func (d *dialect) Capabilities() sdk.Capabilities { return d.capabilities }

// Split makes sure that all sessions read the same state. Each notes the file's
// data version before any has begun and again once it has begun itself, and so
// would notice a commit between any two beginnings.
func (d *dialect) Split(ctx context.Context, sessions []sqlbackend.Session, t *sqlbackend.Table, parts int) ([]string, error) {
	const version = "PRAGMA data_version"
	before := make([]string, len(sessions))
	for i, s := range sessions {
		row, err := sqlbackend.FetchRow(ctx, s, version)
		if err != nil {
			return nil, err
		}
		before[i] = row[0]
	}
	for i, s := range sessions {
		// A writer that is in the way may be waiting for the earlier sessions, so none waits for it.
		if err := sqlbackend.Exec(ctx, s, "PRAGMA busy_timeout = 0", "BEGIN", touchFile, waitForWriters); err != nil {
			return nil, err
		}
		row, err := sqlbackend.FetchRow(ctx, s, version)
		if err != nil {
			return nil, err
		}
		if row[0] != before[i] {
			return nil, errChangedBetween
		}
	}
	// A session that reads without the log notices no commit.
	if slices.ContainsFunc(sessions, func(s sqlbackend.Session) bool { return !s.Alive() }) {
		return nil, errChangedBetween
	}
	return sqlparts.Divide(ctx, sessions[0], d.keySpan(t), parts)
}

// keySpan selects the least and the greatest SplitKey. One SELECT of both would read the whole table.
func (d *dialect) keySpan(t *sqlbackend.Table) string {
	return fmt.Sprintf("SELECT (SELECT min(t.%[1]s) FROM %[2]s AS t), (SELECT max(t.%[1]s) FROM %[2]s AS t)", d.QuoteName(t.SplitKey), t.Source)
}

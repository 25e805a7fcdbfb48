// Package sdktest checks that a plugin keeps the promises of package sdk. It
// runs the plugin in a process of its own, as a gateway does, and needs no
// database but the plugin's.
//
//	func TestMain(m *testing.M) {
//		sdktest.Serve(open)
//		os.Exit(m.Run())
//	}
//
//	func TestConformance(t *testing.T) {
//		sdktest.Run(t, sdktest.Config{Database: newDatabase})
//	}
package sdktest

import (
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Config tells the suite how to reach a plugin's databases.
type Config struct {
	// Database returns the URL of a new database that lasts as long as t. It holds
	// those of the tables whose types the database has, each under the nearest
	// type and any collation. It may hold others, and those of at most 100 rows
	// are checked too. A plugin whose contents are fixed ignores the tables.
	Database func(t *testing.T, tables []Table) (url string)
	// Compare orders two strings as MySQL does under a collation. It is needed
	// only for operations on others than binary, utf8mb4_0900_bin and utf8mb4_bin.
	Compare func(collation, a, b string) int
}

// Table is a table for Config.Database to create.
type Table struct {
	sdk.Table
	Rows [][]sdk.Literal
}

// Serve must be the first call of TestMain. In a process that the suite has
// started as the plugin, it serves open and never returns.
func Serve(open sdk.Opener) { harness.Serve(open) }

// check is a subtest on a database of its own.
type check[F any] struct {
	name string
	run  func(*testing.T, F)
}

// Run checks descriptions and scans, every operation that the plugin declares,
// and transactions and node duty if it has them. The test must not be parallel.
func Run(t *testing.T, cfg Config) {
	url := cfg.Database(t, specimens)
	f := harness.New(t, url)
	capabilities, err := f.Backend.Capabilities(t.Context())
	f.Check(err)
	tables := survey(t, f)
	t.Run("Catalog", func(t *testing.T) { checkCatalog(t, f.Within(t), tables) })
	t.Run("Scans", func(t *testing.T) { checkScans(newJudge(f.Within(t), cfg, capabilities, tables)) })
	t.Run("Pushdown", func(t *testing.T) { checkPushdown(newJudge(f.Within(t), cfg, capabilities, tables)) })

	_, err = f.Begin("").Try(harness.Commit)
	writes := !lacks(err, protocol.NoTransactor)
	_, err = f.Backend.Prepared(t.Context())
	node := !lacks(err, protocol.NoNode)
	furnished := func(t *testing.T) *harness.Fixture {
		if !node {
			return harness.New(t, cfg.Database(t, []Table{accounts}))
		}
		f := harness.New(t, cfg.Database(t, nil))
		f.Furnish()
		return f
	}
	t.Run("Transactions", func(t *testing.T) {
		if !writes {
			t.Skip("the backend is no sdk.Transactor")
		}
		for _, op := range []sdk.Op{sdk.OpIn, sdk.OpGt, sdk.OpSort, sdk.OpAdd} {
			if !node && capabilities.Ops[sdk.Capability{Op: op, Class: sdk.ClassInt}] != sdk.Exact {
				t.Skipf("these checks need the operation %q on integers", op)
			}
		}
		locks := capabilities.Locks
		if node {
			locks = capabilities.NodeLocks
		}
		for _, c := range transactionChecks {
			t.Run(c.name, func(t *testing.T) { c.run(t, writable{furnished(t), node, locks}) })
		}
		// Only an attached database is asked for this.
		t.Run("Repeatable", func(t *testing.T) {
			writable{locks: capabilities.Locks}.needs(t, sdk.CanRepeat)
			repeatable(t, writable{Fixture: harness.New(t, cfg.Database(t, []Table{accounts}))})
		})
	})
	t.Run("Node", func(t *testing.T) {
		if !node {
			t.Skip("the backend is no sdk.Node")
		}
		for _, c := range nodeChecks {
			t.Run(c.name, func(t *testing.T) { c.run(t, furnished(t)) })
		}
	})
}

func lacks(err error, message string) bool {
	return err != nil && strings.Contains(err.Error(), message)
}

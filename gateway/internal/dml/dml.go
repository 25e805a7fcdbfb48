// Package dml runs INSERT, REPLACE, UPDATE and DELETE. The engine reads, the
// gateway computes and checks each row, and storage writes whole batches by
// key. The package imports the binder, the planner, the engine and storage.
package dml

import (
	"context"
	"fmt"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// Env is what a session brings to a write.
type Env struct {
	Store   *storage.Store
	Binding binder.Session
	Planner planner.Options
	// Engine.Warnings, which must be set, receives all warnings of the write.
	Engine engine.Options
	Mode   Mode
	// FoundRows counts a row that is matched and left as it was among those affected.
	FoundRows bool
	// SafeUpdates is sql_safe_updates.
	SafeUpdates bool
	// ForeignKeyChecks is foreign_key_checks. Without it no key is checked, and none acts.
	ForeignKeyChecks bool

	// ignoresStrict says that IGNORE has turned Mode.Strict off.
	ignoresStrict bool
}

// Mode has the parts of sql_mode that bear on writes.
type Mode struct {
	Strict, NoZeroDate, NoZeroInDate, NoAutoValueOnZero bool
}

// Result is what a write reports.
type Result struct {
	Affected uint64
	// GeneratedID is the first AUTO_INCREMENT value that was made and stored, and
	// StoredID that column's value in the last row written. Each is zero if there is none.
	GeneratedID, StoredID uint64
	// Info is the summary that the mysql client shows.
	Info string
}

// Write is a bound statement. It serves one run of a storage.Statement.
type Write interface {
	Run(ctx context.Context) (Result, error)
	// Reads returns the queries that Run would run, not yet optimized.
	Reads() []*plan.Query
}

// Bind checks an INSERT, a REPLACE, an UPDATE or a DELETE.
func Bind(ctx context.Context, env Env, st *storage.Statement, tree sqlparser.Statement) (Write, error) {
	return BindIn(ctx, env, st, st, tree)
}

// BindIn is Bind with a catalog that stands between the binder and the statement.
func BindIn(ctx context.Context, env Env, st *storage.Statement, tables binder.WritableCatalog, tree sqlparser.Statement) (Write, error) {
	var ignore sqlparser.Ignore
	switch tree := tree.(type) {
	case *sqlparser.Insert:
		ignore = tree.Ignore
	case *sqlparser.Update:
		ignore = tree.Ignore
	case *sqlparser.Delete:
		ignore = tree.Ignore
	}
	w, err := bind(ctx, env.forStatement(ignore), st, tables, tree)
	if err == nil && ignore {
		w = ignoring{w}
	}
	return w, err
}

func bind(ctx context.Context, env Env, st *storage.Statement, tables binder.WritableCatalog, tree sqlparser.Statement) (Write, error) {
	switch tree := tree.(type) {
	case *sqlparser.Insert:
		bound, err := binder.BindInsert(ctx, tree, tables, env.Binding)
		if err != nil {
			return nil, err
		}
		return newInsert(env, st, bound)
	case *sqlparser.Update:
		bound, err := binder.BindUpdate(ctx, tree, tables, env.Binding)
		if err != nil {
			return nil, err
		}
		return newUpdate(env, st, bound)
	case *sqlparser.Delete:
		bound, err := binder.BindDelete(ctx, tree, tables, env.Binding)
		if err != nil {
			return nil, err
		}
		return newDeletion(env, st, bound, bool(tree.Ignore))
	default:
		return nil, fmt.Errorf("binding a write: unexpected %T", tree)
	}
}

// ignoring is a write with IGNORE.
type ignoring struct{ Write }

// Run refuses a subquery that gives several rows where one is needed. MySQL would warn, and go on with NULL.
func (w ignoring) Run(ctx context.Context) (Result, error) {
	result, err := w.Write.Run(ctx)
	if err != nil && sqlerr.CodeOf(err) == sqlerr.SubqueryRows {
		err = sqlerr.Unsupported("IGNORE with a subquery that returns more than 1 row")
	}
	return result, err
}

// Load is INSERT INTO target (ordinals) source, for a query that is bound and not yet optimized.
func Load(ctx context.Context, env Env, st *storage.Statement, target *schema.Table, ordinals []int, source *plan.Query) (Result, error) {
	env = env.forStatement(false)
	bound, err := binder.BindLoad(ctx, target, ordinals, source, env.Binding)
	if err != nil {
		return Result{}, err
	}
	in, err := newInsert(env, st, bound)
	if err != nil {
		return Result{}, err
	}
	return in.Run(ctx)
}

// forStatement applies IGNORE, which overrides strict mode.
func (e Env) forStatement(ignore sqlparser.Ignore) Env {
	e.ignoresStrict = e.Mode.Strict && bool(ignore)
	e.Mode.Strict = e.Mode.Strict && !bool(ignore)
	e.Engine.Mode.Strict, e.Binding.Mode.Strict = e.Mode.Strict, e.Mode.Strict
	return e
}

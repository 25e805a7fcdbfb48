package session

import (
	"cmp"
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/dml"
	"github.com/headgate-db/headgate/gateway/internal/show"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
)

func isWrite(tree sqlparser.Statement) bool {
	switch tree.(type) {
	case *sqlparser.Insert, *sqlparser.Update, *sqlparser.Delete:
		return true
	}
	return false
}

// withWrite binds an INSERT, a REPLACE, an UPDATE or a DELETE, and uses it within the transaction.
func (st *statement) withWrite(ctx context.Context, tree sqlparser.Statement, use func(dml.Write) error) error {
	return st.transact(ctx, func(tables *storage.Statement) error {
		tables.ForWriting()
		if st.isCached {
			if w := st.cachedWrite(ctx, tables); w != nil {
				return use(w)
			}
			var err error
			if tree, err = st.ownTree(); err != nil {
				return err
			}
		}
		w, err := dml.Bind(ctx, st.dmlEnv(), tables, tree)
		if err != nil {
			return err
		}
		return use(w)
	})
}

func (st *statement) write(ctx context.Context, tree sqlparser.Statement) error {
	if err := st.checkWritable(); err != nil {
		return err
	}
	var result dml.Result
	err := st.withWrite(ctx, tree, func(w dml.Write) (err error) {
		result, err = w.Run(ctx)
		return err
	})
	if err != nil {
		return err
	}
	st.affected, st.info = result.Affected, result.Info
	if result.GeneratedID != 0 { // it prevails over LAST_INSERT_ID(expr)
		st.setInsertID(result.GeneratedID)
	}
	st.insertID = *cmp.Or(st.newInsertID.Load(), &result.StoredID)
	return nil
}

func (st *statement) setInsertID(id uint64) { st.newInsertID.Store(&id) }

func (st *statement) explainWrite(ctx context.Context, explain *sqlparser.ExplainStmt) error {
	if explain.Type == sqlparser.AnalyzeType {
		return sqlerr.Unsupported("EXPLAIN ANALYZE of a statement that writes")
	}
	var lines []string
	err := st.withWrite(ctx, explain.Statement, func(w dml.Write) error {
		lines = nil
		for _, q := range w.Reads() {
			if err := st.optimize(q); err != nil {
				return err
			}
			tree, err := engine.Explain(ctx, q, st.engineOptions())
			if err != nil {
				return err
			}
			lines = append(lines, tree...)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if len(lines) == 0 {
		lines = []string{"The statement reads nothing"}
	}
	return show.Lines(st.rows, "EXPLAIN", lines)
}

func (st *statement) dmlEnv() dml.Env {
	mode := st.settings.Mode
	return dml.Env{
		Store: st.store, Binding: st.bindingSession(), Planner: st.plannerOptions(), Engine: st.engineOptions(),
		Mode: dml.Mode{
			Strict: mode.Strict(), NoZeroDate: mode.Has("NO_ZERO_DATE"), NoZeroInDate: mode.Has("NO_ZERO_IN_DATE"),
			NoAutoValueOnZero: mode.Has("NO_AUTO_VALUE_ON_ZERO"),
		},
		FoundRows: st.client.FoundRows, SafeUpdates: st.settings.SafeUpdates, ForeignKeyChecks: st.settings.ForeignKeyChecks,
	}
}

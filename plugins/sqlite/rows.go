package sqlite

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// A transaction that writes bulkRows at once gets a large page cache until it
// ends. The pool's many sessions could not all keep one.
const (
	bulkRows   = 256
	largeCache = "PRAGMA cache_size = -65536"
	usualCache = "PRAGMA cache_size = -2000"
)

func (w *writer) enlargeCache() {
	if !w.bulk {
		w.bulk = true
		w.fileSession.Defer(largeCache)
	}
}

func (w *writer) Insert(ctx context.Context, t *sqlbackend.Table, rows sqlbackend.Batch) (result sdk.Result, err error) {
	sql := "INSERT INTO " + t.Source + " DEFAULT VALUES"
	if len(rows.Fields) > 0 {
		sql = "INSERT INTO " + t.Source + " (" + sqlparts.Names(w.dialect, rows) + ") VALUES (?" + strings.Repeat(", ?", len(rows.Fields)-1) + ")"
	}
	rowID := slices.IndexFunc(t.Columns, func(c sqlbackend.Column) bool { return c.Extra == "auto_increment" })
	result.Rows, err = w.runEach(ctx, sql, rows, func(row int) {
		if rowID < 0 || result.InsertID != 0 {
			return
		}
		if given := rows.Field(t.Columns[rowID].Name); given == nil || given.IsNull(row) {
			result.InsertID = uint64(max(w.statements.LastRowID(), 0))
		}
	})
	return result, err
}

func (w *writer) Update(ctx context.Context, t *sqlbackend.Table, key, set sqlbackend.Batch) (int64, error) {
	assignments := make([]string, len(set.Fields))
	for i, f := range set.Fields {
		assignments[i] = w.dialect.QuoteName(f.Name) + " = ?"
	}
	sql := "UPDATE " + t.Source + " AS t SET " + strings.Join(assignments, ", ") + w.whereKey(key)
	return w.runEach(ctx, sql, sqlbackend.Batch{Count: key.Count, Fields: slices.Concat(set.Fields, key.Fields)}, nil)
}

func (w *writer) Delete(ctx context.Context, t *sqlbackend.Table, key sqlbackend.Batch) (int64, error) {
	return w.runEach(ctx, w.dialect.DeleteFrom(t, "t")+w.whereKey(key), key, nil)
}

// whereKey compares values as they are stored, unless one value has several stored forms.
func (w *writer) whereKey(key sqlbackend.Batch) string {
	tests := make([]string, len(key.Fields))
	for i, f := range key.Fields {
		ref := "t." + w.dialect.QuoteName(f.Name)
		if tests[i] = ref + " = ?"; f.Value != nil && f.Equal == nil {
			tests[i] = f.Value(ref) + " = " + f.Value("?")
		}
	}
	return " WHERE " + strings.Join(tests, " AND ")
}

// runEach runs a statement with each row for its parameters, and then calls note, unless that is nil.
func (w *writer) runEach(ctx context.Context, sql string, rows sqlbackend.Batch, note func(row int)) (changed int64, _ error) {
	if rows.Count >= bulkRows {
		w.enlargeCache()
	}
	args := make([]driver.Value, len(rows.Fields))
	err := w.Drive(ctx, func(ctx context.Context) error {
		statement, err := w.statements.Prepare(sql)
		if err != nil {
			return err
		}
		for row := 0; row < rows.Count && ctx.Err() == nil; row++ {
			for i := range args {
				if args[i], err = storedValue(&rows.Fields[i], row); err != nil {
					return fmt.Errorf("%w: column %q: %w", sdk.ErrConstraint, rows.Fields[i].Name, err)
				}
			}
			statement.Bind(args)
			n, err := statement.Exec()
			if err != nil {
				return err
			}
			changed += n
			if note != nil {
				note(row)
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return changed, nil
}

package sqlite

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// An overlay is a temporary table that has, by primary key, the rows that a
// transaction has written or removed in one of a node's. It is filled only when
// a query needs it. Its names have a space, which none of a node's can.

const (
	removedColumn = `"was removed"`
	// maxOverlays is how many a session keeps, empty, for its next transactions.
	maxOverlays = 16
)

func overlayName(name string) string { return `"overlay ` + name + `"` }

// overlay returns a table whose source has the transaction's writes in place of the committed rows.
func (tx *stagedTx) overlay(ctx context.Context, t *lockedTable) (*sqlbackend.Table, error) {
	if !t.written {
		return t.Table, nil
	}
	if err := tx.w.createOverlay(t.storedTable); err != nil {
		return nil, err
	}
	err := tx.changeOverlay(ctx, t, t.overlaid, len(tx.writes.changes), func(c *change) error { return tx.putInOverlay(t, c) })
	if err != nil {
		return nil, err
	}
	t.overlaid = len(tx.writes.changes)

	sameKey := make([]string, len(t.primary().columns))
	for i, column := range t.primary().columns {
		sameKey[i] = "o." + t.names[column] + " = m." + t.names[column]
	}
	merged := *t.Table
	merged.Source = fmt.Sprintf("(SELECT %[1]s FROM %[2]s AS m WHERE NOT EXISTS (SELECT 1 FROM %[3]s AS o WHERE %[4]s) UNION ALL SELECT %[1]s FROM %[3]s WHERE NOT %[5]s)",
		strings.Join(t.names, ", "), t.Source, overlayName(t.Name), strings.Join(sameKey, " AND "), removedColumn)
	return &merged, nil
}

// createOverlay gives it the table's indexes, so that a query by one does not read all that was written.
func (w *writer) createOverlay(t *storedTable) error {
	if w.overlays[t.Name] == t {
		return nil
	}
	name := overlayName(t.Name)
	var elements, indexes []string
	for i, c := range t.Columns {
		elements = append(elements, t.names[i]+" "+c.Native)
	}
	elements = append(elements, removedColumn)
	for i, x := range t.Indexes {
		columns := make([]string, len(x.Columns))
		for j, column := range x.Columns {
			columns[j] = w.dialect.QuoteName(column)
		}
		if list := "(" + strings.Join(columns, ", ") + ")"; x.Primary {
			elements = append(elements, "PRIMARY KEY "+list)
		} else {
			indexes = append(indexes, fmt.Sprintf("CREATE INDEX %s ON %s %s", overlayName(fmt.Sprint(t.Name, " ", i)), name, list))
		}
	}
	create := fmt.Sprintf("DROP TABLE IF EXISTS %[1]s; CREATE TEMP TABLE %[1]s (%s) WITHOUT ROWID; %s", name, strings.Join(elements, ", "), strings.Join(indexes, "; "))
	if _, err := w.link.ExecContext(context.Background(), create, nil); err != nil {
		return err
	}
	w.overlays[t.Name] = t
	return nil
}

// changeOverlay visits a table's changes between two of the transaction's, which it does backward if the second is the earlier.
// It is undone if it fails.
func (tx *stagedTx) changeOverlay(ctx context.Context, t *lockedTable, from, to int, visit func(*change) error) (err error) {
	if from == to {
		return nil
	}
	order := slices.All[[]change]
	if to < from {
		order, from, to = slices.Backward[[]change], to, from
	}
	if _, err := tx.w.exec("BEGIN", nil); err != nil {
		return err
	}
	for _, c := range order(tx.writes.changes[from:to]) {
		if err = ctx.Err(); err == nil && c.table == t.number {
			err = visit(&c)
		}
		if err != nil {
			_, undoing := tx.w.exec("ROLLBACK", nil)
			return errors.Join(err, undoing)
		}
	}
	_, err = tx.w.exec("COMMIT", nil)
	return err
}

func (tx *stagedTx) putInOverlay(t *lockedTable, c *change) error {
	r, err := tx.writes.log.Row(c.row)
	if err == nil {
		_, err = tx.w.exec(t.overlayPut, append(r, c.removed))
	}
	return err
}

// rewindOverlays takes all but the transaction's first changes out of its overlays.
func (tx *stagedTx) rewindOverlays(ctx context.Context, changes int) error {
	for _, t := range tx.tables {
		if t.overlaid <= changes {
			continue
		}
		tx.writes.index()
		err := tx.changeOverlay(ctx, t, t.overlaid, changes, func(c *change) error {
			if c.previous >= 0 {
				return tx.putInOverlay(t, &tx.writes.changes[c.previous])
			}
			r, err := tx.writes.log.Row(c.row)
			if err == nil {
				_, err = tx.w.exec(t.overlayRemove, r)
			}
			return err
		})
		if err != nil {
			return err
		}
		t.overlaid = changes
	}
	return nil
}

// clearOverlays leaves the work to the session's next statement.
func (tx *stagedTx) clearOverlays() {
	w := tx.w
	if len(w.overlays) > maxOverlays {
		for name := range w.overlays {
			w.fileSession.Defer("DROP TABLE " + overlayName(name))
		}
		clear(w.overlays)
		return
	}
	for name, t := range tx.tables {
		if t.overlaid > 0 {
			w.fileSession.Defer("DELETE FROM " + overlayName(name))
		}
	}
}

package sqlite

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/merged"
)

// overlay is a temporary table that has, by primary key, the rows that a
// transaction has written or removed in one of a node's. It is filled only when
// a query needs it. Its names have a space, which none of a node's can.
type overlay struct {
	of *storedTable
	// union is a subquery of the committed rows with the overlay's in their place.
	// The virtual table of mergedName has the same rows, and forget ends its definition.
	union  string
	forget func()
}

const (
	removedColumn = `"was removed"`
	// maxOverlays is how many a session may have and still be kept for another transaction.
	maxOverlays = 64
)

var truths = map[bool]int64{true: 1}

func overlayName(name string) string { return `"overlay ` + name + `"` }
func mergedName(name string) string  { return `"merged ` + name + `"` }

// withWrites returns a table whose source has the transaction's writes in place of the committed rows.
// alone says that a query reads nothing else, and so is better served by the union itself.
func (tx *stagedTx) withWrites(ctx context.Context, t *lockedTable, alone bool) (*sqlbackend.Table, error) {
	if !t.written {
		return t.Table, nil
	}
	o, err := tx.w.overlayOf(t.storedTable)
	if err == nil {
		err = tx.changeOverlay(ctx, t, t.overlaid, len(tx.writes.changes), func(c *change) error { return tx.putInOverlay(t, c) })
	}
	if err != nil {
		return nil, aborted(err)
	}
	t.overlaid = len(tx.writes.changes)
	whole := *t.Table
	whole.Source = mergedName(t.Name)
	if alone {
		whole.Source = o.union
	}
	return &whole, nil
}

// overlayOf creates one with the table's indexes, unless the session has it.
func (w *writer) overlayOf(t *storedTable) (*overlay, error) {
	if o := w.overlays[t.Name]; o != nil && o.of == t {
		return o, nil
	} else if o != nil {
		defer o.forget()
	}
	name, d := overlayName(t.Name), merged.Definition{Columns: t.names}
	var columns, sameKey, indexes []string
	for i, c := range t.Columns {
		columns = append(columns, t.names[i]+" "+c.Native)
	}
	for _, column := range t.primary().columns {
		sameKey = append(sameKey, "o."+t.names[column]+" = m."+t.names[column])
	}
	d.Union = fmt.Sprintf("(SELECT %[1]s FROM %[2]s AS m WHERE NOT EXISTS (SELECT 1 FROM %[3]s AS o WHERE %[4]s) UNION ALL SELECT %[1]s FROM %[3]s WHERE NOT %[5]s)",
		strings.Join(t.names, ", "), t.Source, name, strings.Join(sameKey, " AND "), removedColumn)
	var primaryKey string
	for i, x := range t.Indexes {
		index, names := merged.Index{Unique: x.Unique}, []string{}
		for _, column := range x.Columns {
			index.Columns, names = append(index.Columns, t.position(column)), append(names, t.names[t.position(column)])
		}
		d.Indexes = append(d.Indexes, index)
		if list := "(" + strings.Join(names, ", ") + ")"; x.Primary {
			primaryKey = ", PRIMARY KEY " + list
		} else {
			indexes = append(indexes, fmt.Sprintf("CREATE INDEX %s ON %s %s", overlayName(fmt.Sprint(t.Name, " ", i)), name, list))
		}
	}
	d.Elements = strings.Join(columns, ", ")
	using, forget := merged.Define(d, w.statements)
	o := &overlay{of: t, union: d.Union, forget: forget}
	w.overlays[t.Name] = o
	_, err := w.link.ExecContext(context.Background(), w.link.Script(append([]string{
		"DROP TABLE IF EXISTS " + mergedName(t.Name),
		"DROP TABLE IF EXISTS " + name,
		"CREATE TEMP TABLE " + name + " (" + d.Elements + ", " + removedColumn + primaryKey + ") WITHOUT ROWID",
		"CREATE VIRTUAL TABLE temp." + mergedName(t.Name) + " " + using,
	}, indexes...)), nil)
	return o, err
}

// changeOverlay visits a table's changes between two of the transaction's, which it does backward if the second is the earlier.
func (tx *stagedTx) changeOverlay(ctx context.Context, t *lockedTable, from, to int, visit func(*change) error) error {
	if from == to {
		return nil
	}
	order := slices.All[[]change]
	if to < from {
		order, from, to = slices.Backward[[]change], to, from
	}
	if err := tx.w.exec("BEGIN", nil); err != nil {
		return err
	}
	for _, c := range order(tx.writes.changes[from:to]) {
		if c.table != t.number {
			continue
		}
		if err := cmp.Or(ctx.Err(), visit(&c)); err != nil {
			return err
		}
	}
	return tx.w.exec("COMMIT", nil)
}

func (tx *stagedTx) putInOverlay(t *lockedTable, c *change) error {
	r, err := tx.writes.log.Row(c.row)
	if err == nil {
		err = tx.w.exec(t.overlayPut, append(r, truths[c.removed]))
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
				err = tx.w.exec(t.overlayRemove, r)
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
	for name, t := range tx.tables {
		if t.overlaid > 0 {
			tx.w.fileSession.Defer("DELETE FROM " + overlayName(name))
		}
	}
}

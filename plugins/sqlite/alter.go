package sqlite

import (
	"context"
	"database/sql/driver"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// fewEntries is how many entries of new indexes are made while the file's only write lock is held.
	fewEntries = 10_000
	// maxColumns is SQLite's limit.
	maxColumns = 2000
)

func (w *writer) Alter(ctx context.Context, a *sqlbackend.Alteration) error {
	if a.MayRefuse {
		if err := w.checkQuick(ctx, a); err != nil {
			return err
		}
	}
	var statements []string
	for _, c := range a.Columns {
		statement := "ALTER TABLE " + a.Present.Source + " ADD COLUMN " + w.dialect.QuoteName(c.Name) + " " + declaredTypes[c.Type.Kind]
		if !c.Type.Nullable {
			statement += " NOT NULL"
		}
		if c.Fill != nil {
			statement += " DEFAULT " + fillLiteral(c)
		}
		statements = append(statements, statement)
	}
	return sqlbackend.Exec(ctx, w, append(statements, a.Statements(w.dialect)...)...)
}

// checkQuick refuses what would hold up the file's writers, or could not be done without storing each row anew.
func (w *writer) checkQuick(ctx context.Context, a *sqlbackend.Alteration) error {
	if len(a.Present.Columns)+len(a.Columns) > maxColumns {
		return fmt.Errorf("%w: it would have too many columns", sdk.ErrNeedsCopy)
	}
	for _, c := range a.Columns {
		if c.Fill == nil || c.Type.Kind != sdk.Double {
			continue
		}
		// A default must be a literal, and SQLite reads a few of those as a neighboring number.
		exact, err := sqlbackend.FetchRow(ctx, w, "SELECT "+fillLiteral(c)+" = "+w.dialect.Literal(&sdk.Literal{Text: *c.Fill, Type: c.Type}))
		if err != nil {
			return err
		}
		if exact[0] != "1" {
			return fmt.Errorf("%w: SQLite has no literal for %s", sdk.ErrNeedsCopy, *c.Fill)
		}
	}
	if len(a.Indexes) == 0 {
		return nil
	}
	beyond, err := sqlbackend.Fetch(ctx, w, fmt.Sprintf("SELECT 1 FROM %s LIMIT 1 OFFSET %d", a.Present.Source, fewEntries/len(a.Indexes)))
	if err == nil && len(beyond) > 0 {
		return fmt.Errorf("%w: nothing can be written while SQLite builds an index", sdk.ErrNeedsCopy)
	}
	return err
}

func fillLiteral(c sdk.Column) string {
	switch {
	case c.Type.Kind == sdk.VarChar:
		return "x'" + hex.EncodeToString([]byte(*c.Fill)) + "'"
	case c.Type.Kind == sdk.Double && !strings.ContainsAny(*c.Fill, ".eE"):
		return *c.Fill + ".0"
	default:
		return *c.Fill
	}
}

// fillOf reads back what fillLiteral has written.
func fillOf(c *sqlbackend.Column) (driver.Value, error) {
	switch {
	case c.Default == nil:
		return nil, nil
	case c.Native == nodeInteger:
		return strconv.ParseInt(*c.Default, 10, 64)
	case c.Native == nodeDouble:
		return strconv.ParseFloat(*c.Default, 64)
	case *c.Default == "x''":
		return []byte{}, nil
	default:
		return hex.DecodeString(strings.TrimPrefix(*c.Default, "0x"))
	}
}

func (*dialect) LacksColumn(err error) bool { return strings.Contains(err.Error(), "no such column") }

// Backdate gives each row the Fill of the columns that are newer than it.
func (d *dialect) Backdate(latest, earlier *sqlbackend.Table) (*sqlbackend.Table, error) {
	if !isStored(latest) {
		return earlier, nil
	}
	source := []byte("(SELECT *")
	for _, c := range latest.Columns {
		if earlier.Column(c.Name) != nil {
			continue
		}
		fill, err := fillOf(&c)
		if err != nil {
			return nil, err
		}
		source = append(d.AppendArgument(append(source, ", "...), fill), " AS "+d.QuoteName(c.Name)...)
	}
	t := *latest
	t.Source, t.Indexes = string(source)+" FROM "+earlier.Source+")", earlier.Indexes
	return &t, nil
}

// Shrink drops an index or, once there is none, the first rows. DROP TABLE would visit every page under the file's write lock.
func (w *writer) Shrink(ctx context.Context, table string) (bool, error) {
	const rowsAtOnce = 20_000
	indexes, err := w.SecondaryIndexes(ctx, table)
	if errors.Is(err, sdk.ErrNoTable) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	name := w.dialect.QuoteName(table)
	key, err := sqlbackend.FetchRow(ctx, w, `SELECT coalesce(group_concat('"' || name || '"', ', ' ORDER BY pk), 'rowid') FROM pragma_table_info(`+quoteString(table)+") WHERE pk > 0")
	if err != nil {
		return false, err
	}
	end := fmt.Sprintf("SELECT %[1]s FROM %[2]s ORDER BY %[1]s LIMIT 1 OFFSET %[3]d", key[0], name, rowsAtOnce)
	switch beyond, err := sqlbackend.Fetch(ctx, w, "SELECT 1 FROM ("+end+")"); {
	case err != nil || len(beyond) == 0:
		return false, err
	case len(indexes) > 0:
		return true, sqlbackend.Exec(ctx, w, w.dialect.DropIndex(table, indexes[0]))
	default:
		return true, sqlbackend.Exec(ctx, w, fmt.Sprintf("DELETE FROM %s WHERE (%s) < (%s)", name, key[0], end))
	}
}

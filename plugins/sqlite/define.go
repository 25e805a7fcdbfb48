package sqlite

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/locks"
)

// The declared types of a node's columns. Only this plugin writes them, so they
// are read without the checks that would hide them from their indexes. A double
// has the affinity BLOB, which converts nothing; REAL would lose the sign of zero.
const (
	nodeInteger = "HEADGATE_INT"
	nodeDouble  = "HEADGATE_DOUBLE_BLOB"
	nodeBytes   = "HEADGATE_BLOB"
)

var (
	declaredTypes = map[sdk.Kind]string{sdk.BigInt: nodeInteger, sdk.Double: nodeDouble, sdk.VarChar: nodeBytes, sdk.Text: nodeBytes}
	nodeTypes     = map[string]sdk.Type{
		nodeInteger: {Kind: sdk.BigInt}, nodeDouble: {Kind: sdk.Double}, nodeBytes: {Kind: sdk.Text, Collation: "binary"},
	}
)

// CheckNode takes no lock on a file that is a node already.
func (d *dialect) CheckNode(ctx context.Context) error {
	if _, err := os.Stat(d.path); errors.Is(err, os.ErrNotExist) {
		if err := d.createFile(); err != nil {
			return fmt.Errorf("creating %s: %w", d.path, err)
		}
	}
	s, err := sqlbackend.Connect(ctx, d.ConnectWriter)
	if err != nil {
		return err
	}
	defer s.Close()
	if err := unix.Access(d.path, unix.W_OK); err != nil {
		return fmt.Errorf("%s must be writable: %w", d.path, err)
	}
	mode, err := sqlbackend.FetchRow(ctx, s, "PRAGMA journal_mode = WAL")
	if err != nil {
		return fmt.Errorf("%s and its folder must be writable: %w", d.path, err)
	}
	if mode[0] != "wal" {
		return fmt.Errorf("%s cannot have a write-ahead log: put it on a local file system", d.path)
	}
	return s.(*writer).folder.create()
}

// createFile has SQLite do it, since closing a file of our own would end this process's locks on it.
func (d *dialect) createFile() error {
	if _, err := os.Stat(filepath.Dir(d.path)); err != nil {
		return err
	}
	c, err := d.open("rwc")
	if err != nil {
		return err
	}
	return c.Close()
}

func (d *dialect) CreateTable(t *sdk.Table) string {
	sql := "CREATE TABLE " + d.QuoteName(t.Name) + sqlparts.TableElements(d, t, func(c sdk.Column) string { return declaredTypes[c.Type.Kind] })
	if sqlparts.PrimaryKey(t) != nil {
		sql += " WITHOUT ROWID"
	}
	return sql
}

// CreateIndex puts names in brackets, because SQLite takes a quoted name that is no column's for a string.
func (d *dialect) CreateIndex(t *sdk.Table, x sdk.Index) string {
	return sqlparts.IndexStatement(d, d.QuoteName(t.Name), x, func(column string) string { return "[" + column + "]" })
}

func (d *dialect) DropIndex(_, index string) string { return "DROP INDEX " + d.QuoteName(index) }

func (d *dialect) DropTable(table string) string { return "DROP TABLE IF EXISTS " + d.QuoteName(table) }

// Altering waits for the transactions that have locked or written the table, since
// they might not be able to commit afterwards.
func (w *writer) Altering(ctx context.Context, table string, change func() error) error {
	w.Begin("")
	tx, err := w.staging()
	if err != nil {
		return err
	}
	defer w.endStaging()
	tx.wait = sqlbackend.TableWait
	if err := tx.lockTable(ctx, table, locks.Exclusive); errors.Is(err, sdk.ErrAborted) {
		return errRowLocked // as a deadlock's victim it has nothing to undo, and is tried again
	} else if err != nil {
		return err
	}
	if err := w.lockWithin(ctx, sqlbackend.LockWait); err != nil {
		return err
	}
	if err := change(); err != nil {
		return errors.Join(err, w.rollBackFile(ctx))
	}
	return w.commitFile(ctx)
}

func (w *writer) SecondaryIndexes(ctx context.Context, table string) ([]string, error) {
	// The index of a primary key has no SQL.
	rows, err := sqlbackend.Fetch(ctx, w, "SELECT type, name FROM sqlite_schema WHERE sql IS NOT NULL AND tbl_name = "+quoteString(table))
	if err == nil && len(rows) == 0 {
		return nil, sdk.ErrNoTable
	}
	var names []string
	for _, row := range rows {
		if row[0] == "index" {
			names = append(names, row[1])
		}
	}
	return names, err
}

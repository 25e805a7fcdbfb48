package mysql

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// watchInterval is how often a change of a table is looked at, to see whether it waits for the table's lock.
const watchInterval = 10 * time.Millisecond

// onlineRefusals are the errors of a change that cannot be made in the way that was asked for.
var onlineRefusals = []uint16{
	1117,           // too many columns
	1118,           // the row is too large
	errTableDenied, // no ALTER privilege
	1799,           // too many writes during the build of an index
	1800,           // an unknown algorithm
	1845, 1846,     // the algorithm or the lock is not supported
	4092, 4158, // too many columns have been added instantly
}

func (w *writer) Altering(ctx context.Context, table string, change func() error) error {
	name := w.dialect.lockName("alter " + table)
	// Building an index takes as long as it takes.
	for locked := false; !locked; {
		row, err := sqlbackend.FetchRow(ctx, w, "SELECT GET_LOCK("+name+", 60)")
		if err != nil {
			return err
		}
		locked = row[0] == "1"
	}
	w.Defer("SET " + lockWaits(1, 1))
	stop := w.connection.limitTableWaits(ctx)
	err := change()
	if stop(); errorNumber(err) == errInterrupted {
		err = sqlbackend.Mark(sdk.ErrLocked, err)
	}
	w.Defer("SET " + lockWaits(w.rowWait, usualWait))
	return errors.Join(err, sqlbackend.Exec(ctx, w, "DO RELEASE_LOCK("+name+")"))
}

// limitTableWaits kills each statement that waits for a table's lock for sqlbackend.TableWait, until stop is called. MySQL's own
// timeout is a second at least, and holds only if there is no other connection to be had. MariaDB's can be zero, which a busy table never grants.
func (c *connection) limitTableWaits(ctx context.Context) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	pause := func() bool {
		select {
		case <-time.After(watchInterval):
			return true
		case <-stopping:
			return false
		}
	}
	go func() {
		defer close(stopped)
		if !pause() {
			return
		}
		notWaitingAt := time.Now()
		other, err := c.dialect.dial(ctx)
		if err != nil {
			return
		}
		s := sqlbackend.NewSession(other)
		defer s.Close()
		waiting := fmt.Sprintf("SELECT 1 FROM information_schema.PROCESSLIST WHERE ID = %s AND INFO LIKE '%s%%' AND STATE = 'Waiting for table metadata lock'", c.id, c.tag)
		for err == nil && pause() {
			var rows [][]string
			rows, err = sqlbackend.Fetch(ctx, s, waiting)
			if len(rows) == 0 {
				notWaitingAt = time.Now()
			} else if time.Since(notWaitingAt) >= sqlbackend.TableWait {
				err = sqlbackend.Exec(ctx, s, "KILL QUERY "+c.id)
			}
		}
	}()
	return func() {
		close(stopping)
		<-stopped
	}
}

func (w *writer) Alter(ctx context.Context, a *sqlbackend.Alteration) error {
	err := w.alter(ctx, a)
	switch {
	case !slices.Contains(onlineRefusals, errorNumber(err)):
		return err
	case a.MayRefuse:
		return sqlbackend.Mark(sdk.ErrNeedsCopy, err)
	}
	// The empty table that chunks have left must be able to take them back, even without the ALTER privilege.
	rows, failure := sqlbackend.Fetch(ctx, w, "SELECT 1 FROM "+w.dialect.QuoteName(a.Table.Name)+" LIMIT 1")
	if failure != nil || len(rows) > 0 || len(a.Columns) == 0 {
		return errors.Join(err, failure)
	}
	anew := sqlbackend.Alteration{Table: a.Table, Indexes: slices.DeleteFunc(slices.Clone(a.Table.Indexes), func(x sdk.Index) bool { return x.Primary })}
	return sqlbackend.Exec(ctx, w, append([]string{w.dialect.DropTable(a.Table.Name)}, anew.Statements(w.dialect)...)...)
}

func (w *writer) alter(ctx context.Context, a *sqlbackend.Alteration) error {
	const online = " ALGORITHM=INPLACE LOCK=NONE"
	d := w.dialect
	blobs, err := blobsAfter(a)
	if err == nil && len(a.Columns) > 0 {
		err = sqlbackend.Exec(ctx, w, d.addColumns(a, blobs))
	}
	for i := 0; i < len(a.Indexes) && err == nil; i++ {
		err = sqlbackend.Exec(ctx, w, d.createIndex(a.Table, a.Indexes[i], blobs)+online)
	}
	for i := 0; i < len(a.Obsolete) && err == nil; i++ {
		err = sqlbackend.Exec(ctx, w, d.DropIndex(a.Table.Name, a.Obsolete[i]))
	}
	return err
}

// blobsAfter is inBlobs for a table whose columns keep the types that they have. A TINYBLOB can have no default.
func blobsAfter(a *sqlbackend.Alteration) (names []string, _ error) {
	wanted := inBlobs(a.Table)
	for _, c := range a.Table.Columns {
		present := a.Present.Column(c.Name)
		switch {
		case present != nil && present.Type.Kind == sdk.Text, present == nil && c.Fill == nil && slices.Contains(wanted, c.Name):
			names = append(names, c.Name)
		case a.MayRefuse && len(a.Columns) > 0 && slices.Contains(wanted, c.Name):
			return nil, fmt.Errorf("%w: a row might no longer fit a page", sdk.ErrNeedsCopy)
		}
	}
	return names, nil
}

func (d *dialect) addColumns(a *sqlbackend.Alteration, blobs []string) string {
	var clauses []string
	for _, c := range a.Columns {
		clause := "ADD COLUMN " + d.QuoteName(c.Name) + " " + nodeType(c, blobs)
		if !c.Type.Nullable {
			clause += " NOT NULL"
		}
		if c.Fill != nil && c.Type.Kind == sdk.VarChar {
			clause += " DEFAULT x'" + hex.EncodeToString([]byte(*c.Fill)) + "'"
		} else if c.Fill != nil {
			clause += " DEFAULT '" + *c.Fill + "'"
		}
		clauses = append(clauses, clause)
	}
	if a.MayRefuse {
		clauses = append(clauses, "ALGORITHM=INSTANT")
	}
	return "ALTER TABLE " + d.QuoteName(a.Table.Name) + " " + strings.Join(clauses, ", ")
}

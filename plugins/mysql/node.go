package mysql

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// From these versions a prepared transaction outlives its connection, and there is NOWAIT.
	leastMariaDBNode = 100502
	leastMySQLNode   = 80001

	// inlineBytes is safely less than what InnoDB keeps of a row in a page of 16 KB.
	inlineBytes = 7000
	// offPageBytes is the most that a BLOB leaves there.
	offPageBytes  = 40
	tinyBlobBytes = 255
)

// privilegeChecks name a table that does not exist. The server looks at privileges first.
var privilegeChecks = []struct{ privilege, statement string }{
	{"SELECT", "SELECT 1 FROM headgate_absent"},
	{"INSERT", "INSERT INTO headgate_absent VALUES ()"},
	{"UPDATE", "UPDATE headgate_absent SET c = 1"},
	{"DELETE", "DELETE FROM headgate_absent"},
	{"CREATE", "CREATE TABLE headgate_absent LIKE headgate_absent_too"},
	{"INDEX", "CREATE INDEX c ON headgate_absent (c)"},
	{"DROP", "DROP TABLE headgate_absent"},
}

// settingChecks are conditions that must be false.
var settingChecks = []struct{ condition, advice string }{
	{"CAST(@@read_only AS CHAR) NOT IN ('0', 'OFF') OR @@innodb_read_only", "the server is read-only: name the primary"},
	{"@@innodb_rollback_on_timeout", "turn innodb_rollback_on_timeout off"},
	{"@@log_bin AND @@binlog_format = 'STATEMENT'", "set binlog_format to ROW or MIXED"},
}

func (d *dialect) CheckNode(ctx context.Context) error {
	if d.mariaDB && d.version < leastMariaDBNode || !d.mariaDB && d.version < leastMySQLNode {
		return errors.New("a node must keep a prepared transaction when its connection closes: upgrade to MySQL 8.0 or MariaDB 10.5.2")
	}
	s, err := sqlbackend.Connect(ctx, d.ConnectWriter)
	if err != nil {
		return err
	}
	defer s.Close()

	var problems []error
	for _, check := range settingChecks {
		row, err := sqlbackend.FetchRow(ctx, s, "SELECT "+check.condition)
		if err != nil {
			return err
		}
		if row[0] == "1" {
			problems = append(problems, errors.New(check.advice))
		}
	}
	for _, check := range privilegeChecks {
		switch err := sqlbackend.Exec(ctx, s, check.statement); {
		case errorNumber(err) == errTableDenied:
			problems = append(problems, fmt.Errorf("grant the user %s on %s.*", check.privilege, d.QuoteName(d.database)))
		case errorNumber(err) == 0 && err != nil:
			return err
		}
	}
	if _, err = s.(sqlbackend.NodeSession).Prepared(ctx); errorNumber(err) == errPrivilegeNeeded || errorNumber(err) == errXAFailure {
		err = errors.New("grant the user XA_RECOVER_ADMIN on *.*")
	}
	return errors.Join(append(problems, err)...)
}

// inBlobs returns the VarChar columns that are to be TINYBLOBs. Only those can
// leave the page, which they must if a row might not fit otherwise.
func inBlobs(t *sdk.Table) (names []string) {
	key, bytes := sqlparts.PrimaryKey(t), 0
	for _, c := range t.Columns {
		switch c.Type.Kind {
		case sdk.Text:
			bytes += offPageBytes + 2
		case sdk.VarChar:
			bytes += keyLength(c) + 2
			if keyLength(c) > offPageBytes && !slices.Contains(key, c.Name) {
				names = append(names, c.Name)
			}
		default:
			bytes += 9
		}
	}
	if bytes <= inlineBytes {
		return nil
	}
	return names
}

func keyLength(c sdk.Column) int {
	if c.Type.Length == 0 {
		return tinyBlobBytes
	}
	return c.Type.Length
}

func (d *dialect) CreateTable(t *sdk.Table) string {
	blobs := inBlobs(t)
	elements := sqlparts.TableElements(d, t, func(c sdk.Column) string { return nodeType(c, blobs) })
	return "CREATE TABLE " + d.QuoteName(t.Name) + elements + " ENGINE=InnoDB ROW_FORMAT=DYNAMIC"
}

func nodeType(c sdk.Column, blobs []string) string {
	switch {
	case c.Type.Kind == sdk.BigInt:
		return "BIGINT"
	case c.Type.Kind == sdk.Double:
		return "DOUBLE"
	case c.Type.Kind == sdk.Text:
		return "LONGBLOB"
	case slices.Contains(blobs, c.Name):
		return "TINYBLOB"
	default:
		return "VARBINARY(" + strconv.Itoa(keyLength(c)) + ")"
	}
}

func (d *dialect) CreateIndex(t *sdk.Table, x sdk.Index) string {
	return d.createIndex(t, x, inBlobs(t))
}

func (d *dialect) createIndex(t *sdk.Table, x sdk.Index, blobs []string) string {
	return sqlparts.IndexStatement(d, d.QuoteName(t.Name), x, func(column string) string {
		if slices.Contains(blobs, column) {
			return d.QuoteName(column) + "(" + strconv.Itoa(tinyBlobBytes) + ")"
		}
		return d.QuoteName(column)
	})
}

func (d *dialect) DropIndex(table, index string) string {
	return "DROP INDEX " + d.QuoteName(index) + " ON " + d.QuoteName(table)
}

func (d *dialect) DropTable(table string) string { return "DROP TABLE IF EXISTS " + d.QuoteName(table) }

func (w *writer) SecondaryIndexes(ctx context.Context, table string) ([]string, error) {
	rows, err := sqlbackend.Fetch(ctx, w, "SHOW INDEX FROM "+w.dialect.QuoteName(table))
	var names []string
	for _, row := range rows {
		if name, position := row[2], row[3]; position == "1" && name != "PRIMARY" {
			names = append(names, name)
		}
	}
	return names, err
}

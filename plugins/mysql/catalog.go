package mysql

import (
	"bytes"
	"context"
	"database/sql/driver"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// counterPattern matches the one part of SHOW CREATE TABLE that changes with the rows.
var counterPattern = regexp.MustCompile(`^(\n\) ENGINE=\w+) AUTO_INCREMENT=\d+`)

func (*dialect) Tables(ctx context.Context, s sqlbackend.Session) ([]sdk.TableName, error) {
	rows, err := sqlbackend.Fetch(ctx, s, "SHOW FULL TABLES")
	var names []sdk.TableName
	for _, row := range rows {
		if row[1] != "SEQUENCE" {
			names = append(names, sdk.TableName{Name: row[0], View: strings.HasSuffix(row[1], "VIEW")})
		}
	}
	return names, err
}

func (d *dialect) Version(ctx context.Context, s sqlbackend.Session, table string) (version string, _ error) {
	err := s.Query(ctx, d.VersionQuery(table), func(row []driver.Value) error {
		version = d.VersionIn(row)
		return nil
	})
	switch errorNumber(err) {
	case errNameTooLong, errWrongTableName, errInvalidCharacter, errNoSuchTable:
		return "", sdk.ErrNoTable
	case errTableDenied:
		return "", nil // reading takes fewer privileges than showing
	}
	return version, err
}

// VersionQuery is many times cheaper than any of information_schema.
func (d *dialect) VersionQuery(table string) string { return "SHOW CREATE TABLE " + d.QuoteName(table) }

func (*dialect) VersionIn(row []driver.Value) string {
	// A view has more columns here. Its types follow its tables, while its text stays the same.
	if len(row) != 2 {
		return ""
	}
	text, _ := row[1].([]byte)
	options := max(bytes.LastIndex(text, []byte("\n) ENGINE=")), 0)
	return string(text[:options]) + string(counterPattern.ReplaceAll(text[options:], []byte("$1")))
}

func (*dialect) ScriptTransaction() (begin, end string) { return "BEGIN", "COMMIT" }

// fetchAbout reads a table's rows of an information_schema table, whose own
// comparison of names may ignore case.
func fetchAbout(ctx context.Context, s sqlbackend.Session, table, columns, from, orderBy string) ([][]string, error) {
	rows, err := sqlbackend.Fetch(ctx, s, fmt.Sprintf(
		"SELECT %s, TABLE_NAME FROM information_schema.%s WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = %s ORDER BY %s",
		columns, from, quoteString(table), orderBy))
	return slices.DeleteFunc(rows, func(row []string) bool { return row[len(row)-1] != table }), err
}

func (d *dialect) Describe(ctx context.Context, s sqlbackend.Session, table string) (*sqlbackend.Table, error) {
	kinds, err := fetchAbout(ctx, s, table, "TABLE_TYPE, ENGINE", "TABLES", "1")
	if err != nil {
		return nil, err
	}
	if len(kinds) == 0 {
		return nil, sdk.ErrNoTable
	}
	t := &sqlbackend.Table{Name: table, Source: d.QuoteName(table), View: strings.HasSuffix(kinds[0][0], "VIEW")}

	columns, err := fetchAbout(ctx, s, table, "COLUMN_NAME, DATA_TYPE, COLUMN_TYPE, COLLATION_NAME, IS_NULLABLE, EXTRA, "+
		"COLUMN_DEFAULT, COLUMN_DEFAULT IS NULL, COALESCE(CHARACTER_MAXIMUM_LENGTH, NUMERIC_PRECISION), "+
		"COALESCE(NUMERIC_SCALE, DATETIME_PRECISION)", "COLUMNS", "ORDINAL_POSITION")
	if err != nil {
		return nil, err
	}
	for _, row := range columns {
		if strings.Contains(row[5], "INVISIBLE") {
			continue // it would otherwise appear in SELECT *
		}
		declared := declaration{dataType: row[1], columnType: row[2], collation: row[3], inView: t.View}
		declared.length, _ = strconv.Atoi(row[8]) // NULL where the type has none
		declared.scale, _ = strconv.Atoi(row[9])
		c := d.mapColumn(declared)
		// A view's NOT NULL is inferred, and not always rightly.
		c.Name, c.Extra, c.Type.Nullable = row[0], row[5], row[4] == "YES" || t.View
		if row[7] == "0" {
			d.setDefault(&c, row[6])
		}
		t.Columns = append(t.Columns, c)
	}
	if len(t.Columns) == 0 {
		return nil, fmt.Errorf("the server shows no column of %q; a view may name a table that is gone", table)
	}

	if err := d.correctDefaults(ctx, s, t); err != nil {
		return nil, err
	}
	if err := d.correctMembers(ctx, t); err != nil {
		return nil, err
	}
	if t.Zoned, err = d.readsZone(ctx, s, t); err != nil {
		return nil, err
	}
	if t.Indexes, err = describeIndexes(ctx, s, t); err != nil {
		return nil, err
	}
	if t.ForeignKeys, err = describeForeignKeys(ctx, s, table); err != nil {
		return nil, err
	}
	if d.split && kinds[0][1] == "InnoDB" {
		t.SplitKey = sqlparts.IntegerKey(t)
	}
	return t, nil
}

// describeIndexes lists each index as far as it covers whole columns.
func describeIndexes(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table) ([]sdk.Index, error) {
	rows, err := fetchAbout(ctx, s, t.Name, "INDEX_NAME, SEQ_IN_INDEX, COLUMN_NAME, NON_UNIQUE, SUB_PART, INDEX_TYPE",
		"STATISTICS", "INDEX_NAME <> 'PRIMARY', INDEX_NAME, SEQ_IN_INDEX")
	if err != nil {
		return nil, err
	}
	var indexes []sdk.Index
	whole := false
	for _, row := range rows {
		if row[1] == "1" || len(indexes) == 0 || indexes[len(indexes)-1].Name != row[0] {
			indexes = append(indexes, sdk.Index{Name: row[0], Primary: row[0] == "PRIMARY", Unique: row[3] == "0"})
			whole = row[1] == "1" && row[5] == "BTREE"
		}
		x, c := &indexes[len(indexes)-1], t.Column(row[2])
		if whole = whole && c != nil && row[4] == ""; !whole {
			x.Primary, x.Unique = false, false
			continue
		}
		x.Columns = append(x.Columns, c.Name)
		// The collation that stands in for an opaque column's may equate more strings.
		x.Unique = x.Unique && !c.Opaque
	}
	return slices.DeleteFunc(indexes, func(x sdk.Index) bool { return len(x.Columns) == 0 }), nil
}

// describeForeignKeys asks two questions, since MariaDB would answer a join by opening every table.
func describeForeignKeys(ctx context.Context, s sqlbackend.Session, table string) ([]sdk.ForeignKey, error) {
	columns, err := fetchAbout(ctx, s, table, "CONSTRAINT_NAME, COLUMN_NAME, REFERENCED_TABLE_NAME, REFERENCED_COLUMN_NAME, "+
		"BINARY REFERENCED_TABLE_SCHEMA = BINARY TABLE_SCHEMA", "KEY_COLUMN_USAGE", "CONSTRAINT_NAME, ORDINAL_POSITION")
	if columns = slices.DeleteFunc(columns, func(row []string) bool { return row[4] != "1" }); err != nil || len(columns) == 0 {
		return nil, err
	}
	rules, err := sqlbackend.Fetch(ctx, s, "SELECT CONSTRAINT_NAME, DELETE_RULE, UPDATE_RULE FROM information_schema.REFERENTIAL_CONSTRAINTS "+
		"WHERE CONSTRAINT_SCHEMA = DATABASE() AND TABLE_NAME = "+quoteString(table))
	var rows [][]string
	for _, column := range columns {
		// MariaDB shows no rules to a user who may only read.
		actions := []string{"NO ACTION", "NO ACTION"}
		if i := slices.IndexFunc(rules, func(rule []string) bool { return rule[0] == column[0] }); i >= 0 {
			actions = rules[i][1:]
		}
		rows = append(rows, slices.Concat(column[:4], actions))
	}
	return sqlparts.ForeignKeys(rows), err
}

func (*dialect) Statistics(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table) (*sdk.Statistics, error) {
	sizes, err := fetchAbout(ctx, s, t.Name, "TABLE_ROWS", "TABLES", "1")
	if err != nil {
		return nil, err
	}
	if len(sizes) == 0 {
		return nil, sdk.ErrNoTable
	}
	statistics := &sdk.Statistics{Columns: map[string]sdk.ColumnStatistics{}}
	statistics.Rows, _ = strconv.ParseFloat(sizes[0][0], 64) // NULL is unknown, and so is zero

	parts, err := fetchAbout(ctx, s, t.Name, "COLUMN_NAME, SEQ_IN_INDEX, CARDINALITY", "STATISTICS", "3")
	for _, row := range parts {
		if distinct, _ := strconv.ParseFloat(row[2], 64); row[1] == "1" {
			statistics.Columns[row[0]] = sdk.ColumnStatistics{Distinct: distinct}
		}
	}
	return statistics, err
}

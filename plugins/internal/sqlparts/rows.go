// Package sqlparts has the parts of statements that the built-in dialects
// share and that the SDK need not promise. Of Headgate it imports only the SDK.
package sqlparts

import (
	"database/sql/driver"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// Names lists a batch's columns for SQL.
func Names(syntax sqlbackend.Syntax, b sqlbackend.Batch) string {
	names := make([]string, len(b.Fields))
	for i, f := range b.Fields {
		names[i] = syntax.QuoteName(f.Name)
	}
	return strings.Join(names, ", ")
}

// AppendRow appends a row's values, in parentheses.
func AppendRow(sql []byte, b sqlbackend.Batch, row int, appendValue func(sql []byte, f *sqlbackend.Field, row int) []byte) []byte {
	sql = append(sql, '(')
	for i := range b.Fields {
		if i > 0 {
			sql = append(sql, ',')
		}
		sql = appendValue(sql, &b.Fields[i], row)
	}
	return append(sql, ')')
}

// Pack cuts count rows into lists, separated by commas, that are no longer than
// limit unless they hold one row. It gives run each list and its range of rows.
func Pack(count, limit int, appendRow func(sql []byte, row int) []byte, run func(list string, from, to int) error) error {
	var list []byte
	from := 0
	for row := range count {
		end := len(list)
		if row > from {
			list = append(list, ',')
		}
		if list = appendRow(list, row); len(list) > limit && row > from {
			if err := run(string(list[:end]), from, row); err != nil {
				return err
			}
			list, from = slices.Delete(list, 0, end+1), row
		}
		if row == 0 {
			// Rows are mostly alike, and growing the list bit by bit would copy it several times.
			list = slices.Grow(list, min((len(list)+len(list)/8+1)*(count-1), max(limit, 0)))
		}
	}
	return run(string(list), from, count)
}

// Matched returns the number of rows that Session.Write reports.
func Matched(r driver.Result, err error) (int64, error) {
	if err != nil {
		return 0, err
	}
	return r.RowsAffected()
}

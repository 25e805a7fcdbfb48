package demo

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"unicode/utf8"
)

// table is a result without NULLs, as text.
type table struct {
	columns []*sql.ColumnType
	rows    [][]string
}

func fetch(ctx context.Context, db *sql.DB, query string) (*table, error) {
	rows, err := db.QueryContext(ctx, query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	t := new(table)
	if t.columns, err = rows.ColumnTypes(); err != nil {
		return nil, err
	}
	for rows.Next() {
		row := make([]string, len(t.columns))
		targets := make([]any, len(row))
		for i := range row {
			targets[i] = &row[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		t.rows = append(t.rows, row)
	}
	return t, rows.Err()
}

// framed draws the table as the mysql client does.
func (t *table) framed() string {
	rule, header, lines := "+", "|", make([]string, len(t.rows))
	for c, column := range t.columns {
		width := utf8.RuneCountInString(column.Name())
		for _, row := range t.rows {
			width = max(width, utf8.RuneCountInString(row[c]))
		}
		rule += strings.Repeat("-", width+2) + "+"
		header += fmt.Sprintf(" %-*s |", width, column.Name())
		if column.DatabaseTypeName() == "VARCHAR" {
			width = -width // aligns to the left
		}
		for r, row := range t.rows {
			lines[r] += fmt.Sprintf(" %*s |", width, row[c])
		}
	}
	var out strings.Builder
	fmt.Fprintf(&out, "%s\n%s\n%s\n", rule, header, rule)
	for _, line := range lines {
		fmt.Fprintf(&out, "|%s\n", line)
	}
	fmt.Fprintln(&out, rule)
	return out.String()
}

package replay

import (
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/test/answers"
)

// diff describes how the gateway's rows depart from MySQL's, or returns "".
func (s session) diff(sql string, want, got answers.Answer) string {
	inOrder, anyOrder := answers.Comparison{Ordered: true}, answers.Comparison{}
	if inOrder.DiffRows(want.Rows, got.Rows) == "" {
		return ""
	}
	end, ordered := endOfOrderBy(sql)
	if !ordered || len(want.Rows) != len(got.Rows) {
		return anyOrder.DiffRows(want.Rows, got.Rows)
	}
	if !isRead(sql) {
		return inOrder.DiffRows(want.Rows, got.Rows)
	}
	// Rows that tie may come in any order. MySQL shows which do, when it breaks the ties both ways.
	up := s.ask(s.reference, sql[:end]+tieBreakers(len(want.Columns), "asc")+sql[end:])
	down := s.ask(s.reference, sql[:end]+tieBreakers(len(want.Columns), "desc")+sql[end:])
	if len(up.Rows) != len(want.Rows) || len(down.Rows) != len(want.Rows) {
		return inOrder.DiffRows(want.Rows, got.Rows)
	}
	from := 0
	for to := 1; to <= len(want.Rows); to++ {
		if anyOrder.DiffRows(up.Rows[from:to], down.Rows[from:to]) != "" {
			continue
		}
		if anyOrder.DiffRows(want.Rows[from:to], got.Rows[from:to]) != "" {
			return inOrder.DiffRows(want.Rows, got.Rows)
		}
		from = to
	}
	if hasLimit.MatchString(sql[end:]) { // which has cut through the rest
		return ""
	}
	return anyOrder.DiffRows(want.Rows, got.Rows)
}

func tieBreakers(columns int, direction string) string {
	var keys strings.Builder
	for i := range columns {
		fmt.Fprintf(&keys, "\n, %d %s ", i+1, direction)
	}
	return keys.String()
}

var (
	quoted   = regexp.MustCompile(`(?s)'(\\.|[^'\\])*'|"(\\.|[^"\\])*"|` + "`[^`]*`")
	nested   = regexp.MustCompile(`\([^()]*\)`)
	orderBy  = regexp.MustCompile(`(?is)\border\s+by\b.*?(\blimit\b|\bfor\b|;|$)`)
	hasLimit = regexp.MustCompile(`(?i)^limit`)
)

// endOfOrderBy returns the offset at which the keys of the outermost ORDER BY end.
func endOfOrderBy(sql string) (int, bool) {
	blank := func(text string) string { return strings.Repeat(" ", len(text)) }
	sql = quoted.ReplaceAllStringFunc(sql, blank)
	for nested.MatchString(sql) {
		sql = nested.ReplaceAllStringFunc(sql, blank)
	}
	match := orderBy.FindStringSubmatchIndex(sql)
	if match == nil {
		return 0, false
	}
	return match[2], true
}

var instant = regexp.MustCompile(`\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?`)

// maskClock replaces readings of the clock, which no two servers share, by one word.
func maskClock(rows []answers.Row) {
	mask := func(text string) string {
		if at, err := time.Parse(time.DateTime, text); err == nil && time.Since(at).Abs() < time.Hour {
			return "now"
		}
		return text
	}
	for _, row := range rows {
		for i := range row {
			row[i].String = instant.ReplaceAllStringFunc(row[i].String, mask)
		}
	}
}

// ownColumns of SHOW and information_schema hold estimates, sizes and accounts.
var ownColumns = regexp.MustCompile(`(?i)^(cardinality|table_rows|avg_row_length|\w*data_(length|free)|index_length|definer|(create|update)_time)$`)

// maskServer leaves out of a description of schemas what is about the server's own.
func maskServer(a *answers.Answer) {
	a.Rows = slices.DeleteFunc(a.Rows, func(row answers.Row) bool {
		return slices.ContainsFunc(row, func(v sql.NullString) bool { return slices.Contains(systemDatabases, v.String) })
	})
	for i, column := range a.Columns {
		if ownColumns.MatchString(column.Name) {
			for _, row := range a.Rows {
				row[i] = sql.NullString{}
			}
		}
	}
}

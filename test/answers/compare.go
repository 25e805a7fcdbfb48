package answers

import (
	"fmt"
	"slices"
	"strings"
)

// Comparison says how an answer must match MySQL's.
type Comparison struct {
	// Ordered makes the order of rows count.
	Ordered bool
	// Stored reports whether the result column of that name shows a table's
	// column as it is. Its type must then match with no allowance.
	Stored func(name string) bool
}

// Diff describes the first way in which got departs from MySQL's answer, or
// returns "" if there is none. Errors match by number.
func (c Comparison) Diff(want, got Answer) string {
	switch {
	case want.Err != nil && got.Err == nil:
		return fmt.Sprintf("got %d rows, want %v", len(got.Rows), want.Err)
	case want.Err == nil && got.Err != nil:
		return fmt.Sprintf("got %v, want %d rows", got.Err, len(want.Rows))
	case want.Err != nil && want.Err.Number != got.Err.Number:
		return fmt.Sprintf("got %v, want %v", got.Err, want.Err)
	case len(want.Columns) != len(got.Columns):
		return fmt.Sprintf("got %d columns, want %d", len(got.Columns), len(want.Columns))
	}
	if diff := c.DiffRows(want.Rows, got.Rows); diff != "" {
		return diff
	}
	for i, w := range want.Columns {
		g := got.Columns[i]
		if g.Name != w.Name {
			return fmt.Sprintf("column %d is named %q, want %q", i+1, g.Name, w.Name)
		}
		if g != w && (c.Stored(w.Name) || !isSameFamily(w, g)) {
			return fmt.Sprintf("column %q is %v, want %v", w.Name, g, w)
		}
	}
	return ""
}

// isSameFamily reports whether the types differ only in size. MySQL sizes a computed
// column by an estimate of its length, and otherwise if its plan stores the column.
func isSameFamily(want, got Column) bool {
	switch want.Type {
	case "INT", "BIGINT":
		return got.Type == "INT" || got.Type == "BIGINT"
	case "UNSIGNED INT", "YEAR": // YEAR() is either
		return got.Type == "UNSIGNED BIGINT" || got.Type == "BIGINT"
	case "TEXT", "MEDIUMTEXT", "LONGTEXT":
		return strings.HasSuffix(got.Type, "TEXT")
	case "CHAR":
		return got.Type == "ENUM"
	default:
		return false
	}
}

// DiffRows is Diff for values alone.
func (c Comparison) DiffRows(want, got []Row) string {
	w, g := c.lines(want), c.lines(got)
	if slices.Equal(w, g) {
		return ""
	}
	same := 0
	for same < min(len(w), len(g)) && w[same] == g[same] {
		same++
	}
	return fmt.Sprintf("got %d rows, want %d; from row %d on:\n\tgot  %s\n\twant %s",
		len(g), len(w), same+1, excerpt(g[same:]), excerpt(w[same:]))
}

// lines quotes each value, so that no string passes for NULL or for two values.
func (c Comparison) lines(rows []Row) []string {
	lines := make([]string, len(rows))
	for i, row := range rows {
		values := make([]string, len(row))
		for j, v := range row {
			values[j] = fmt.Sprintf("%q", v.String)
			if !v.Valid {
				values[j] = "NULL"
			}
		}
		lines[i] = "(" + strings.Join(values, " ") + ")"
	}
	if !c.Ordered {
		slices.Sort(lines)
	}
	return lines
}

func excerpt(lines []string) string {
	const shown = 5
	if len(lines) > shown {
		return strings.Join(lines[:shown], " ") + " ..."
	}
	return strings.Join(lines, " ")
}

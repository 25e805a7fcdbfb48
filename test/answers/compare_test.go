package answers

import (
	"testing"

	"github.com/go-sql-driver/mysql"
)

func TestDiff(t *testing.T) {
	typed := func(name, typ string, scale int64) Answer {
		return Answer{Columns: []Column{{name, typ, scale}}}
	}
	rows := func(values ...string) (a Answer) {
		for _, v := range values {
			a.Rows = append(a.Rows, Row{{String: v, Valid: true}})
		}
		return a
	}
	failure := func(number uint16, message string) Answer {
		return Answer{Err: &mysql.MySQLError{Number: number, Message: message}}
	}
	for name, tc := range map[string]struct {
		want, got      Answer
		ordered, equal bool
	}{
		"order that does not count": {want: rows("a", "b"), got: rows("b", "a"), equal: true},
		"order that counts":         {want: rows("a", "b"), got: rows("b", "a"), ordered: true},
		"number of duplicates":      {want: rows("a", "a", "b"), got: rows("a", "b", "b")},
		"short result":              {want: rows("a", "b"), got: rows("a")},
		"NULL and its spelling":     {want: Answer{Rows: []Row{{{}}}}, got: rows("NULL")},
		"NULL and the empty string": {want: Answer{Rows: []Row{{{}}}}, got: rows("")},
		"column name":               {want: typed("x", "INT", 0), got: typed("X", "INT", 0)},
		"missing column":            {want: typed("x", "INT", 0)},
		"scale":                     {want: typed("x", "DECIMAL", 2), got: typed("x", "DECIMAL", 4)},
		"widened expression":        {want: typed("x", "INT", 0), got: typed("x", "BIGINT", 0), equal: true},
		"lost sign":                 {want: typed("x", "BIGINT", 0), got: typed("x", "UNSIGNED BIGINT", 0)},
		"lost range":                {want: typed("x", "UNSIGNED BIGINT", 0), got: typed("x", "BIGINT", 0)},
		"widened stored column":     {want: typed("id", "INT", 0), got: typed("id", "BIGINT", 0)},
		"wording of an error":       {want: failure(1054, "a"), got: failure(1054, "b"), equal: true},
		"number of an error":        {want: failure(1054, "a"), got: failure(1052, "a")},
		"error for no rows":         {got: failure(1054, "a")},
		"no rows for an error":      {want: failure(1054, "a")},
	} {
		c := Comparison{Ordered: tc.ordered, Stored: func(name string) bool { return name == "id" }}
		if diff := c.Diff(tc.want, tc.got); (diff == "") != tc.equal {
			t.Errorf("%s: Diff = %q, want equal = %v", name, diff, tc.equal)
		}
	}
}

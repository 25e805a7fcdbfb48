package stored

import (
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/test/answers"
)

// twins is a session on MySQL and one on a gateway, which get the same statements.
type twins struct {
	t               *testing.T
	reference, ours *sql.Conn
	// context describes the present case in a report of a difference.
	context string
}

// condition is an error, a warning or a note. Its column and row are those that its message names, if any.
type condition struct {
	level, column string
	code, row     int
}

var (
	namedColumn = regexp.MustCompile(`for column '(\w+)' at row`)
	namedRow    = regexp.MustCompile(`at row (\d+)(?:$|; in the row where )`)
)

func newCondition(level string, code int, message string) condition {
	c := condition{level: level, code: code}
	if match := namedColumn.FindStringSubmatch(message); match != nil {
		c.column = match[1]
		if match := namedRow.FindStringSubmatch(message); match != nil {
			c.row, _ = strconv.Atoi(match[1]) // the pattern has checked it
		}
	}
	return c
}

func (c condition) String() string {
	if c.column == "" {
		return fmt.Sprint(c.level, " ", c.code)
	}
	return fmt.Sprintf("%s %d for %s in row %d", c.level, c.code, c.column, c.row)
}

// deprecatedTypes are the warnings by which MySQL announces that it will drop a way to declare a column.
var deprecatedTypes = []int{1287, 1681}

// outcome is the reply to a write: an error, or a count of rows and any warnings.
type outcome struct {
	failed     bool
	affected   int64
	conditions []condition
}

func (w *twins) outcomeOn(conn *sql.Conn, statement string, args []any) (o outcome) {
	w.t.Helper()
	var result sql.Result
	var err error
	if len(args) == 0 {
		result, err = conn.ExecContext(w.t.Context(), statement)
	} else {
		var prepared *sql.Stmt
		if prepared, err = conn.PrepareContext(w.t.Context(), statement); err == nil {
			defer prepared.Close()
			result, err = prepared.ExecContext(w.t.Context(), args...)
		}
	}
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return outcome{failed: true, conditions: []condition{newCondition("Error", int(refusal.Number), refusal.Message)}}
	} else if err != nil {
		w.t.Fatalf("%.200s: %v", statement, err)
	}
	o.affected, _ = result.RowsAffected() // this driver always knows
	for _, row := range w.fetch(conn, "show warnings") {
		code, _ := strconv.Atoi(row[1].String) // zero would show as a difference
		if !slices.Contains(deprecatedTypes, code) {
			o.conditions = append(o.conditions, newCondition(row[0].String, code, row[2].String))
		}
	}
	o.conditions = slices.CompactFunc(o.conditions, func(a, b condition) bool { return a == b && a.row > 0 }) // MySQL says some things twice
	return o
}

func (w *twins) fetch(conn *sql.Conn, query string) []answers.Row {
	w.t.Helper()
	a, err := answers.Fetch(w.t.Context(), conn, query)
	if err != nil {
		w.t.Fatalf("%s: %v", w.context, err)
	}
	return a.Rows
}

// must runs statements that both servers have to accept.
func (w *twins) must(statements ...string) {
	w.t.Helper()
	for _, statement := range statements {
		w.mustOn(w.reference, statement)
		w.mustOn(w.ours, statement)
	}
}

func (w *twins) mustOn(conn *sql.Conn, statement string) {
	w.t.Helper()
	if _, err := conn.ExecContext(w.t.Context(), statement); err != nil {
		w.t.Fatalf("%s: %.200s: %v", w.context, statement, err)
	}
}

// write compares the outcomes of a statement, and returns MySQL's. sources describes the values by the numbers of their rows, less one.
func (w *twins) write(sources []string, statement string, args ...any) outcome {
	w.t.Helper()
	want, got := w.outcomeOn(w.reference, statement, args), w.outcomeOn(w.ours, statement, args)
	if got.affected == want.affected && slices.Equal(got.conditions, want.conditions) {
		return want
	}
	w.t.Errorf("%s: %.150s\n\taffects %d rows, want %d%s%s", w.context, statement, got.affected, want.affected,
		listed("has", without(got.conditions, want.conditions), sources), listed("lacks", without(want.conditions, got.conditions), sources))
	return want
}

// without takes each of some conditions out of a list once.
func without(list, some []condition) []condition {
	list = slices.Clone(list)
	for _, c := range some {
		if i := slices.Index(list, c); i >= 0 {
			list = slices.Delete(list, i, i+1)
		}
	}
	return list
}

func listed(verb string, conditions []condition, sources []string) string {
	var text strings.Builder
	for _, c := range conditions {
		fmt.Fprintf(&text, "\n\t%s %v", verb, c)
		if row := max(c.row, 1); row <= len(sources) && (c.row > 0 || len(sources) == 1) {
			fmt.Fprintf(&text, ": %.60s", sources[row-1])
		}
	}
	return text.String()
}

// column is a column of one of the generator's tables.
type column struct {
	name string
	columnType
}

func (c column) String() string { return c.name + " " + c.declared + " null" }

// compare checks what some columns of a table hold. The values in the row with the id n have come from sources[n % len(sources)].
func (w *twins) compare(table string, sources []string, columns ...column) {
	w.t.Helper()
	var shown []string
	for _, c := range columns {
		shown = append(shown, c.name, c.exact(c.name))
	}
	query := fmt.Sprintf("select %s, id from %s order by id", strings.Join(shown, ", "), table)
	want, got := w.fetch(w.reference, query), w.fetch(w.ours, query)
	if len(got) != len(want) {
		w.t.Errorf("%s: %s has %d rows, want %d", w.context, table, len(got), len(want))
		return
	}
	for i, c := range columns {
		reported := map[string]bool{}
		for row := range want {
			id, _ := strconv.Atoi(want[row][len(shown)].String) // it is an INT
			source, g, x := sources[id%len(sources)], withoutZeroSign(c, got[row][2*i:][:2]), withoutZeroSign(c, want[row][2*i:][:2])
			if !slices.Equal(g, x) && !reported[source] {
				reported[source] = true
				w.t.Errorf("%s: %s stores %.60s as %.90q, want %.90q", w.context, c.declared, source, g, x)
			}
		}
	}
}

// withoutZeroSign allows for nodes, which store -0 as 0.
func withoutZeroSign(c column, cells answers.Row) answers.Row {
	for i := range cells {
		if c.is("float", "double") && cells[i].String == "-0" {
			cells[i].String = "0"
		}
	}
	return cells
}

package sqlbackend

import (
	"database/sql/driver"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// marker stands on each side of a parameter's number in rendered SQL, which has no other NUL.
const marker = "\x00"

func parameterSQL(argument int) string { return marker + strconv.Itoa(argument) + marker }

// Template is a statement with parameters. Their arguments are nil, an int64, a
// finite float64, or bytes in a string or in a []byte that is not empty.
type Template struct {
	// pieces are the SQL around the parameters, and order has the argument of each of those.
	pieces []string
	order  []int
	// Classes has those of the arguments. A string is bytes.
	Classes []sdk.Class
	// ByKey says that the conditions name a whole primary key of each table, so that one plan suits all arguments.
	ByKey bool
	// Sorts says that it has keys of GROUP BY or ORDER BY.
	Sorts bool

	// columns counts those of a query's rows.
	columns int
	// runs counts up to prepareAfter.
	runs atomic.Int32
}

func newTemplate(sql string, classes []sdk.Class, byKey bool) *Template {
	t := &Template{Classes: classes, ByKey: byKey}
	for i, part := range strings.Split(sql, marker) {
		if i%2 == 0 {
			t.pieces = append(t.pieces, part)
			continue
		}
		argument, _ := strconv.Atoi(part) // as parameterSQL wrote it
		t.order = append(t.order, argument)
	}
	return t
}

// AppendSQL appends the statement, and has a function append each parameter, given the number of its argument.
func (t *Template) AppendSQL(sql []byte, appendParameter func(sql []byte, argument int) []byte) []byte {
	for i, argument := range t.order {
		sql = appendParameter(append(sql, t.pieces[i]...), argument)
	}
	return append(sql, t.pieces[len(t.order)]...)
}

// Positional returns the statement with a ? for each parameter. AppendValues gives their values.
func (t *Template) Positional() string { return strings.Join(t.pieces, "?") }

// AppendValues appends the argument of each parameter, in the order of the SQL.
func (t *Template) AppendValues(values, arguments []driver.Value) []driver.Value {
	for _, argument := range t.order {
		values = append(values, arguments[argument])
	}
	return values
}

// Statement is a part of a script: Text, or else a Template with its Arguments.
type Statement struct {
	Text      string
	Template  *Template
	Arguments []driver.Value
	// Prepared, unless nil, is what the link's Prepare has made of the template.
	Prepared Prepared
	// Outcome, unless nil, is for the link to fill in.
	Outcome *Outcome
}

// AppendSQL appends the statement as text, with literals for its parameters.
func (s *Statement) AppendSQL(sql []byte, d Templater) []byte {
	if s.Template == nil {
		return append(sql, s.Text...)
	}
	return s.Template.AppendSQL(sql, func(sql []byte, argument int) []byte { return d.AppendArgument(sql, s.Arguments[argument]) })
}

// Outcome says whether a write has succeeded, and how many rows it matched.
type Outcome struct {
	Done    bool
	Matched int64
}

// Templater is a Dialect whose short statements are rendered once for each shape. Its sessions are
// TemplateSessions. Its Syntax must not look at the text of a Term that is a Parameter.
type Templater interface {
	// Reuses reports whether statements on a table stay right for as long as its description does.
	Reuses(t *Table) bool
	// AppendArgument appends the literal for an argument of a Template.
	AppendArgument(sql []byte, argument driver.Value) []byte
}

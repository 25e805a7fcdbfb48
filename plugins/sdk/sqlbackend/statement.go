package sqlbackend

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// statement is a rendered fragment, with room for more conditions.
type statement struct {
	head    string // up to the end of FROM
	where   []string
	tail    string // from GROUP BY on
	outputs []output
	// columns counts the entries of the select list.
	columns int
	// before and after are those of a Configurer.
	before, after []string
}

// output says where a column of the result comes from.
type output struct {
	name string // for errors
	// constant is the value if position is negative. Literals make no trip to the database.
	constant   driver.Value
	position   int
	conversion Conversion
}

func (s *statement) text(more ...string) string {
	return s.head + clause(" WHERE ", slices.Concat(s.where, more)) + s.tail
}

// run writes the rows for which the conditions in more hold too.
func (s *statement) run(ctx context.Context, session Session, w *sdk.Writer, more ...string) error {
	return s.query(ctx, session, more, func(values []driver.Value) error { return s.write(values, w) })
}

func (s *statement) query(ctx context.Context, session Session, more []string, row func([]driver.Value) error) error {
	session.Defer(s.before...)
	defer session.Defer(s.after...)
	return session.Query(ctx, s.text(more...), row)
}

func (s *statement) write(row []driver.Value, w *sdk.Writer) error {
	for i := range s.outputs {
		o := &s.outputs[i]
		v, err := o.value(row)
		if err == nil {
			err = writeValue(w, v)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", o.name, err)
		}
	}
	return w.EndRow()
}

func (o *output) value(row []driver.Value) (driver.Value, error) {
	if o.position < 0 {
		return o.constant, nil
	}
	v := row[o.position]
	if o.conversion == nil || v == nil {
		return v, nil
	}
	return o.conversion(v)
}

// clause returns a keyword and the conjunction of conditions, or nothing if there are none.
func clause(keyword string, conditions []string) string {
	if len(conditions) == 0 {
		return ""
	}
	return keyword + chain(conditions, " AND ")
}

// chain joins the operands of AND or OR. It nests a long list evenly, because
// databases limit the depth of an expression.
func chain(operands []string, operator string) string {
	if len(operands) <= 64 {
		return strings.Join(operands, operator)
	}
	half := len(operands) / 2
	return "(" + chain(operands[:half], operator) + ")" + operator + "(" + chain(operands[half:], operator) + ")"
}

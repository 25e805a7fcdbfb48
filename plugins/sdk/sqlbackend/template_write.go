package sqlbackend

import (
	"database/sql/driver"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// Scripter is a Writing and a Templater that can send several writes, and the end of their
// transaction, in one round trip. A dialect that declares sdk.CanGuard must be one.
type Scripter interface {
	// Script returns the statements of a write, or false to leave it to the WriteSession. It must take a Modify with NoWait or Required.
	Script(c *Change) (Script, bool)
	// ScriptError gives the error of one of those statements the identity that it has as a write's.
	ScriptError(err error, noWait bool) error
}

// Change is a rendered write. Its SQL may have parameters, and so is only to be put between other text.
type Change struct {
	Table *Table
	// SQL is the INSERT, UPDATE or DELETE.
	SQL string
	// Contested has a FROM and a WHERE for each set of rows whose locks it may wait for. Those that it changes come first.
	Contested []string
	// Confined says that it changes one row at most, and waits for no lock but that row's.
	Confined         bool
	NoWait, Required bool
}

// Script is the statements of a Change.
type Script struct {
	Before []string
	// Main is the one whose Outcome counts.
	Main string
	// No other write follows one that has After in the same round trip.
	After []string
	// Check, unless empty, follows Main if a later step is in the same round trip, and fails if Main matched no row.
	Check string
	// Undo, unless empty, lets the transaction go on after sdk.ErrNoMatch, or after sdk.ErrLocked under NoWait.
	Undo []string
	// Wait, unless zero, replaces the transaction's wait for a lock.
	Wait time.Duration
}

// writeTemplate is the rendering of a write's shape.
type writeTemplate struct {
	before, after    []*Template
	main, check      *Template
	undo             []string
	wait             time.Duration
	noWait, required bool
}

// shortWrite is a step as a template and its arguments. It has no template if the WriteSession is to perform it.
type shortWrite struct {
	*writeTemplate
	arguments []driver.Value
	// runs is how often the template runs, each time with the next of the arguments.
	runs int
}

func (b *transactor) shortWrite(s *shape, step sdk.Step, learn learner) (shortWrite, error) {
	if s.ofWrite(step) {
		r, err := b.renderingOf(s, learn, func(made *rendering, r *renderer) (err error) {
			made.write, err = b.renderWrite(step, r)
			return err
		})
		if err != nil {
			return shortWrite{}, err
		}
		if r.write != nil {
			return shortWrite{r.write, s.stepArguments(), statementCount(step)}, nil
		}
	}
	if m, ok := step.(*sdk.Modify); !ok || !m.NoWait && !m.Required {
		return shortWrite{}, nil
	}
	t, err := withTables(b.backend, learn, func(describe describer) (*writeTemplate, error) {
		return b.renderWrite(step, newRenderer(b.dialect, describe))
	})
	return shortWrite{writeTemplate: t, runs: 1}, err
}

// statementCount gives each row that is found by key a statement of its own.
// For a list of keys a server may scan, and wait for rows that are not in it.
func statementCount(step sdk.Step) int {
	switch s := step.(type) {
	case *sdk.Update:
		return s.Key.Count
	case *sdk.Delete:
		return s.Key.Count
	default:
		return 1
	}
}

func (b *transactor) renderWrite(step sdk.Step, r *renderer) (*writeTemplate, error) {
	var c *Change
	var classes []sdk.Class
	switch s := step.(type) {
	case *sdk.Modify:
		c = r.modify(s, b.writing)
		classes = r.parameters
	case *sdk.Insert:
		c, classes = r.insert(s)
	case *sdk.Update:
		c, classes = r.changeByKey(s.Table, s.Key, s.Set)
	case *sdk.Delete:
		c, classes = r.changeByKey(s.Table, s.Key, sdk.Rows{})
	}
	if c == nil || r.err != nil {
		return nil, r.err
	}
	_, c.NoWait = locks(step)
	script, ok := b.scripter.Script(c)
	if !ok {
		return nil, nil
	}
	_, insert := step.(*sdk.Insert)
	template := func(sql string) *Template { return newTemplate(sql, classes, false) }
	t := &writeTemplate{main: newTemplate(script.Main, classes, insert || r.byKey), undo: script.Undo, wait: script.Wait, noWait: c.NoWait, required: c.Required}
	for _, sql := range script.Before {
		t.before = append(t.before, template(sql))
	}
	for _, sql := range script.After {
		t.after = append(t.after, template(sql))
	}
	if script.Check != "" {
		t.check = template(script.Check)
	}
	return t, nil
}

// storesAsGiven reports whether a column is of a node's types, and takes a value without a conversion.
func (c *Column) storesAsGiven() bool {
	t := c.Type
	bytes := (t.Kind == sdk.VarChar || t.Kind == sdk.Text) && t.Collation == "binary"
	return c.isBare() && c.Extra == "" && !t.Unsigned && (t.Kind == sdk.BigInt || t.Kind == sdk.Double || bytes)
}

// isBare reports whether a column's name alone behaves as its type says.
func (c *Column) isBare() bool { return c.Value == nil && !c.Predicate && !c.Opaque }

// targets returns a table and the classes of some of its columns, or nil unless they all store values as given.
func (r *renderer) targets(table string, columns []sdk.Values) (*Table, []sdk.Class) {
	t, err := r.describe(table)
	if err != nil {
		r.fail(err)
		return nil, nil
	}
	classes := make([]sdk.Class, len(columns))
	for i, v := range columns {
		c, err := t.target(v.Name, v.Type)
		if err != nil {
			r.fail(err)
		}
		if err != nil || !c.storesAsGiven() {
			return nil, nil
		}
		classes[i] = c.Type.Class()
	}
	return t, classes
}

func (r *renderer) insert(s *sdk.Insert) (*Change, []sdk.Class) {
	columns := s.Rows.Columns
	t, classes := r.targets(s.Table, columns)
	// A column that is left out, or a hidden key, may be given a number, which the step must report.
	if t == nil || slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Extra != "" }) ||
		!slices.ContainsFunc(t.Indexes, func(x sdk.Index) bool { return x.Primary }) {
		return nil, nil
	}
	c := &Change{Table: t}
	names, rows := make([]string, len(columns)), make([]string, s.Rows.Count)
	for i, v := range columns {
		names[i] = r.syntax.QuoteName(v.Name)
	}
	for row := range rows {
		values := make([]string, len(columns))
		for i := range values {
			values[i] = parameterSQL(row*len(columns) + i)
		}
		rows[row] = "(" + strings.Join(values, ", ") + ")"
		c.Contested = append(c.Contested, r.rivals(t, columns, row*len(columns))...)
	}
	c.SQL = "INSERT INTO " + t.Source + " (" + strings.Join(names, ", ") + ") VALUES " + strings.Join(rows, ", ")
	return c, slices.Repeat(classes, len(rows))
}

// changeByKey renders an Update of one row, or a Delete if nothing is set.
func (r *renderer) changeByKey(table string, key, set sdk.Rows) (*Change, []sdk.Class) {
	t, classes := r.targets(table, slices.Concat(key.Columns, set.Columns))
	if t == nil || len(key.Columns) == 0 {
		return nil, nil
	}
	r.byKey = true
	where := clause(" WHERE ", r.pairs(key.Columns, 0))
	c := &Change{Table: t, SQL: "DELETE FROM " + t.Source + where}
	if len(set.Columns) > 0 {
		c.SQL = "UPDATE " + t.Source + " SET " + strings.Join(r.pairs(set.Columns, len(key.Columns)), ", ") + where
	}
	c.Contested = append([]string{" FROM " + t.Source + where}, r.rivals(t, set.Columns, len(key.Columns))...)
	return c, classes
}

// pairs equates columns with the parameters from first on.
func (r *renderer) pairs(columns []sdk.Values, first int) []string {
	pairs := make([]string, len(columns))
	for i, v := range columns {
		pairs[i] = r.syntax.QuoteName(v.Name) + " = " + parameterSQL(first+i)
	}
	return pairs
}

// rivals returns, as Change.Contested does, the rows that have a unique key which the columns are given.
func (r *renderer) rivals(t *Table, columns []sdk.Values, first int) (rivals []string) {
	pairs := r.pairs(columns, first)
	for _, x := range t.Indexes {
		var tests []string
		for i, v := range columns {
			if slices.Contains(x.Columns, v.Name) {
				tests = append(tests, pairs[i])
			}
		}
		if x.Unique && len(tests) == len(x.Columns) {
			rivals = append(rivals, " FROM "+t.Source+clause(" WHERE ", tests))
		}
	}
	return rivals
}

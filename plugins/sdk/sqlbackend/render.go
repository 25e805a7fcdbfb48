package sqlbackend

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// renderer turns one fragment into SQL. It keeps the first error and carries on.
type renderer struct {
	syntax   Syntax
	describe describer
	// indexedJoins says that the database needs an index to join quickly.
	indexedJoins bool

	tables map[int]tableUse
	// keys maps the SQL of each key of GROUP BY to the SQL that stands for it in
	// the clause being rendered. It is nil where rows are not yet grouped.
	keys map[string]string
	err  error

	// binding is set where literals become parameters, and parameters has the classes of those.
	binding    bool
	parameters []sdk.Class
	// unfit says that the SQL is wrong for other arguments, or may become so.
	unfit bool
	// byKey is Template.ByKey for a write.
	byKey bool
}

type tableUse struct {
	table *Table
	// qualifier comes before the names of its columns.
	qualifier string
	// padded is set where an outer join may supply NULLs.
	padded bool
}

func newRenderer(d Dialect, describe describer) *renderer {
	return &renderer{syntax: d, describe: describe, indexedJoins: !d.Capabilities().JoinsWithoutIndex, tables: map[int]tableUse{}}
}

func render(f *sdk.Fragment, d Dialect, describe describer) (*statement, error) {
	return newRenderer(d, describe).statement(f, nil)
}

// statement puts the values of more, as expressions compute with them, after those of the fragment.
func (r *renderer) statement(f *sdk.Fragment, more []sdk.Expr) (*statement, error) {
	from := r.source(f.From, false) + r.hint(f)
	s := &statement{where: r.conditions(f.Where)}
	r.binding = false

	groupBy, having, keys := r.grouping(f)
	r.keys = keys
	list := r.selectList(f, s)
	for _, e := range more {
		list = append(list, r.value(e).SQL)
	}
	if f.Grouped && len(groupBy) == 0 && !slices.ContainsFunc(f.Select, hasAggregate) {
		list = append(list, "COUNT(*)") // only an aggregate makes SQL group without keys
	} else if len(list) == 0 {
		list = []string{"1"}
	}
	s.columns = len(list)
	s.head = "SELECT " + strings.Join(list, ", ") + " FROM " + from

	if len(groupBy) > 0 {
		s.tail = " GROUP BY " + strings.Join(groupBy, ", ")
	}
	s.tail += clause(" HAVING ", having)
	if orderBy := r.ordering(f.OrderBy); len(orderBy) > 0 {
		s.tail += " ORDER BY " + strings.Join(orderBy, ", ")
	}
	if f.Limit != nil {
		s.tail += " LIMIT " + strconv.FormatInt(max(*f.Limit, 0), 10)
	}
	r.configure(f, s)
	return s, r.err
}

func (r *renderer) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func alias(id int) string { return "t" + strconv.FormatUint(uint64(id), 10) }

func (r *renderer) source(s sdk.Source, padded bool) string {
	switch s := s.(type) {
	case *sdk.TableRef:
		t, err := r.describe(s.Name)
		if err != nil {
			r.fail(err)
			return ""
		}
		r.tables[s.ID] = tableUse{table: t, qualifier: alias(s.ID), padded: padded}
		return t.Source + " AS " + alias(s.ID)
	case *sdk.Join:
		left, right := r.source(s.Left, padded), r.source(s.Right, padded || s.Outer)
		if _, nested := s.Right.(*sdk.Join); nested {
			right = "(" + right + ")"
		}
		keyword, on := " JOIN ", r.conditions(s.On)
		if s.Outer {
			keyword = " LEFT JOIN "
		}
		if len(on) == 0 {
			on = []string{"1 = 1"}
		}
		return left + keyword + right + clause(" ON ", on)
	default:
		r.fail(fmt.Errorf("cannot read from a %T", s))
		return ""
	}
}

// grouping renders GROUP BY and HAVING, and returns the keys as the other
// clauses see them. Constant keys are left out, here and in ORDER BY, because
// SQL reads a number there as a position in the select list.
func (r *renderer) grouping(f *sdk.Fragment) (groupBy, having []string, keys map[string]string) {
	if !f.Grouped {
		return nil, r.conditions(f.Having), nil
	}
	keys, havingKeys := map[string]string{}, map[string]string{}
	for _, e := range f.GroupBy {
		if !isConstant(e) {
			key := r.value(e)
			groupBy = append(groupBy, r.syntax.GroupKey(key))
			keys[key.SQL], havingKeys[key.SQL] = key.SQL, r.syntax.HavingKey(key)
		}
	}
	r.keys = havingKeys
	having = r.conditions(f.Having)
	if len(groupBy) == 0 && len(f.GroupBy) > 0 {
		having = append(having, "COUNT(*) > 0") // no rows make no group
	}
	return groupBy, having, keys
}

func (r *renderer) ordering(keys []sdk.SortKey) (orderBy []string) {
	for _, k := range keys {
		if !isConstant(k.Expr) {
			orderBy = append(orderBy, r.syntax.SortKey(r.value(k.Expr), k.Descending))
		}
	}
	return orderBy
}

// selectList renders Select and notes in s where each column of the result comes from.
func (r *renderer) selectList(f *sdk.Fragment, s *statement) (list []string) {
	s.outputs = make([]output, len(f.Select))
	for i, e := range f.Select {
		o := &s.outputs[i]
		o.name, o.position = fmt.Sprintf("column %d of the result", i+1), len(list)
		switch e := e.(type) {
		case *sdk.Literal:
			if o.position = -1; !e.Null {
				o.constant = e.Text
			}
			continue
		case *sdk.ColumnRef:
			o.name = fmt.Sprintf("column %q", e.Name)
		}
		var entry string
		entry, o.conversion = r.syntax.Output(r.value(e))
		list = append(list, entry)
	}
	return list
}

func (r *renderer) conditions(exprs []sdk.Expr) []string {
	conditions := make([]string, len(exprs))
	for i, e := range exprs {
		conditions[i] = r.predicate(e).SQL
	}
	return conditions
}

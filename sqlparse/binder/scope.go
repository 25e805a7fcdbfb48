package binder

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// scope lists the columns that a FROM clause, or a part of one, offers.
type scope struct {
	// qualified has every table's columns, for names such as t.c and t.*.
	qualified []plan.Output
	// bare is what * expands to and a name without a table can mean. It has a
	// column of USING once.
	bare []plan.Output
}

func scopeOf(cols []plan.Output) scope { return scope{qualified: cols, bare: cols} }

func (s scope) beside(other scope) scope {
	return scope{qualified: slices.Concat(s.qualified, other.qualified), bare: slices.Concat(s.bare, other.bare)}
}

// nullable returns the scope as it looks above an outer join that may leave it unmatched.
func (s scope) nullable() scope {
	s = s.beside(scope{})
	for _, cols := range [][]plan.Output{s.qualified, s.bare} {
		for i := range cols {
			cols[i].Column = cols[i].Column.Nullable()
		}
	}
	return s
}

func (s scope) columns() plan.ColSet {
	var set plan.ColSet
	for _, c := range s.qualified {
		set.Add(c.Column.ID)
		if c.Scale != nil {
			set.Add(c.Scale.Column.ID)
		}
	}
	return set
}

// hasScale reports whether col is the RowScale of a column, which no query names.
func (s scope) hasScale(col *plan.Column) bool {
	return slices.ContainsFunc(s.qualified, func(c plan.Output) bool { return c.Scale != nil && c.Scale.Column.ID == col.ID })
}

// scaleOf returns the RowScale of e, if that is a column that has one.
func (s scope) scaleOf(e plan.Expr) (*plan.Column, *plan.RowScale) {
	if col, ok := e.(*plan.Column); ok && col.T.Kind == sdk.Decimal {
		if i := slices.IndexFunc(s.qualified, func(c plan.Output) bool { return c.Column.ID == col.ID }); i >= 0 {
			return col, s.qualified[i].Scale
		}
	}
	return nil, nil
}

// belongsTo follows MySQL on Linux, where the case of a table's name matters outside information_schema.
func belongsTo(c plan.Output, table sqlparser.TableName) bool {
	if c.Database == schema.InformationSchema {
		return strings.EqualFold(c.Table, table.Name.String()) && (table.Qualifier.IsEmpty() || strings.EqualFold(c.Database, table.Qualifier.String()))
	}
	return c.Table == table.Name.String() && (table.Qualifier.IsEmpty() || c.Database == table.Qualifier.String())
}

func answersTo(c plan.Output, name *sqlparser.ColName) bool {
	return strings.EqualFold(c.Name, name.Name.String()) && (name.Qualifier.IsEmpty() || belongsTo(c, name.Qualifier))
}

// find returns the column that name means, or nil.
func (s scope) find(name *sqlparser.ColName, in clause) (*plan.Output, error) {
	cols := s.qualified
	if name.Qualifier.IsEmpty() {
		cols = s.bare
	}
	var found *plan.Output
	for i, c := range cols {
		if !answersTo(c, name) {
			continue
		}
		if found != nil {
			return nil, ambiguous(name, in)
		}
		found = &cols[i]
	}
	return found, nil
}

func ambiguous(name *sqlparser.ColName, in clause) error {
	return sqlerr.AmbiguousColumn.New("Column '%s' in %s is ambiguous", dotted(name), in)
}

// dotted spells a name as MySQL's errors do, without quotes.
func dotted(name *sqlparser.ColName) string {
	parts := []string{name.Qualifier.Qualifier.String(), name.Qualifier.Name.String(), name.Name.String()}
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), ".")
}

// resolveName looks for a name in this block and then in those around it.
func (b *block) resolveName(name *sqlparser.ColName) (plan.Expr, error) {
	for blk := b; blk != nil; blk = blk.outer {
		lookUp := blk.lookUp
		if blk == b && b.clause == inHaving && !b.inAggregate {
			lookUp = b.lookUpInHaving
		}
		e, err := lookUp(name, blk != b)
		if err != nil {
			return nil, err
		}
		if e == nil {
			continue
		}
		key := blk.rolledUp(e)
		if key != e && b.inAggregate {
			return nil, sqlerr.Unsupported("a key of WITH ROLLUP in a subquery's aggregate")
		}
		if col, scale := blk.from.scaleOf(key); scale != nil {
			b.scalar.NoteRowScale(col, scale)
		}
		return key, nil
	}
	return nil, b.unknownColumn(dotted(name))
}

// lookUp prefers a column of FROM to an alias. The select list's own
// expressions cannot use its aliases, though their subqueries can.
func (b *block) lookUp(name *sqlparser.ColName, fromSubquery bool) (plan.Expr, error) {
	col, err := b.from.find(name, b.clause)
	if col != nil {
		return col.Column, nil
	}
	if b.clause == inSelect && !fromSubquery {
		return nil, err
	}
	it, aliasErr := b.findItem(name)
	switch {
	case aliasErr != nil:
		return nil, aliasErr
	case it == nil:
		return nil, err
	case b.clause == inGroupBy || b.inAggregate:
		return b.beforeGrouping(it)
	case b.clause == inSelect:
		return it.expr, nil
	default:
		return it.Column, nil
	}
}

// lookUpInHaving prefers a column of GROUP BY to an alias, and sees no column
// that is in neither GROUP BY nor the select list.
func (b *block) lookUpInHaving(name *sqlparser.ColName, _ bool) (plan.Expr, error) {
	var selected plan.Expr
	for _, c := range b.from.qualified {
		if !answersTo(c, name) {
			continue
		}
		if b.findKey(b.rolledUp(c.Column)) != nil {
			return c.Column, nil
		}
		if slices.ContainsFunc(b.items, func(it *item) bool { return plan.Equal(it.expr, c.Column) }) {
			selected = c.Column
		}
	}
	it, err := b.findItem(name)
	if it != nil {
		return it.Column, nil
	}
	if err != nil {
		return nil, err
	}
	return selected, nil
}

// findItem returns the select item that name means, or nil. As in MySQL, only plain
// columns can make a name ambiguous, and the first item that is not one ends the search.
func (b *block) findItem(name *sqlparser.ColName) (*item, error) {
	if !name.Qualifier.IsEmpty() {
		return nil, nil
	}
	var found *item
	for _, it := range b.items {
		switch _, named := it.source.(*sqlparser.ColName); {
		case !strings.EqualFold(it.Name, name.Name.String()):
		case !named && it.source != nil:
			return it, nil
		case found == nil:
			found = it
		case !plan.Equal(found.expr, it.expr):
			return nil, ambiguous(name, b.clause)
		}
	}
	return found, nil
}

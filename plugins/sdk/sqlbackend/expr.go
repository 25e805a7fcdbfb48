package sqlbackend

import (
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// A fragment's truth values are integers, while SQL keeps predicates and values
// apart. Each expression is rendered in its natural form and converted only
// where the other is needed, so that a condition stays one that an index can serve.

func (r *renderer) value(e sdk.Expr) Term { return r.asValue(r.term(e)) }

func (r *renderer) asValue(t Term) Term {
	if t.predicate {
		t.SQL, t.predicate = r.syntax.Truth(t.SQL), false
	}
	return t
}

func (r *renderer) predicate(e sdk.Expr) Term {
	t := r.term(e)
	if !t.predicate {
		t = Term{SQL: "(" + t.SQL + " <> 0)", Expr: e, predicate: true}
	}
	return t
}

func (r *renderer) term(e sdk.Expr) Term {
	if keys := r.keys; keys != nil && !isConstant(e) {
		// SQL knows a key of GROUP BY only when it is spelled the same again.
		r.keys = nil
		ungrouped := r.value(e)
		r.keys = keys
		if key, ok := keys[ungrouped.SQL]; ok {
			return Term{SQL: key, Expr: e, NotNull: ungrouped.NotNull}
		}
		if isAggregate(e) {
			return ungrouped
		}
	}
	switch e := e.(type) {
	case *sdk.ColumnRef:
		return r.column(e)
	case *sdk.Literal:
		if err := checkLiteral(e); err != nil {
			r.fail(err)
			return Term{Expr: e}
		}
		return Term{SQL: r.syntax.Literal(e), Expr: e, NotNull: !e.Null}
	case *sdk.Call:
		return r.call(e)
	case *sdk.Exists:
		from := r.source(e.From, false)
		return Term{SQL: "EXISTS (SELECT 1 FROM " + from + clause(" WHERE ", r.conditions(e.Where)) + ")", Expr: e, predicate: true}
	default:
		r.fail(fmt.Errorf("cannot render a %T", e))
		return Term{Expr: &sdk.Literal{Null: true}}
	}
}

func (r *renderer) column(ref *sdk.ColumnRef) Term {
	use, ok := r.tables[ref.Table]
	if !ok {
		r.fail(fmt.Errorf("column %q belongs to no table of the fragment", ref.Name))
		return Term{Expr: ref}
	}
	c := use.table.Column(ref.Name)
	if c == nil || c.Type.Class() != ref.Type.Class() {
		r.fail(columnChanged(use.table, ref.Name))
		return Term{Expr: ref}
	}
	t := columnTerm(r.syntax, use.qualifier, c)
	t.Expr, t.NotNull = ref, !c.Type.Nullable && !use.padded
	return t
}

func columnTerm(syntax Syntax, alias string, c *Column) Term {
	ref := alias + "." + syntax.QuoteName(c.Name)
	t := Term{SQL: ref, Expr: &sdk.ColumnRef{Name: c.Name, Type: c.Type}, Column: c, Ref: ref, predicate: c.Predicate}
	if c.Value != nil {
		t.SQL = c.Value(ref)
	}
	return t
}

func (r *renderer) call(c *sdk.Call) Term {
	op, ok := operations[c.Op]
	if !ok || len(c.Args) < op.least || len(c.Args) > op.most || c.Op == sdk.OpCase && len(c.Args)%2 == 0 {
		r.fail(fmt.Errorf("no operation %q of %d operands", c.Op, len(c.Args)))
		return Term{Expr: c}
	}
	if (c.Op == sdk.OpIn || c.Op == sdk.OpLike) && slices.ContainsFunc(c.Args[1:], isNoValue) {
		r.fail(fmt.Errorf("operation %q takes only literals that are not NULL after its first operand", c.Op))
		return Term{Expr: c}
	}
	if test, ok := r.truthTest(c); ok {
		return Term{SQL: test, Expr: c, predicate: true}
	}
	args := make([]Term, len(c.Args))
	for i, e := range c.Args {
		switch {
		case op.logical || c.Op == sdk.OpCase && i%2 == 0 && i < len(c.Args)-1:
			args[i] = r.predicate(e)
		case r.binding && isParameter(c, i):
			args[i] = r.parameter(e.(*sdk.Literal))
		default:
			args[i] = r.value(e)
		}
	}
	for i, a := range args {
		if a.Parameter && r.err == nil && !args[otherOperand(i)].Column.isBare() {
			r.unfit = true
		}
	}
	if r.err != nil {
		return Term{Expr: c}
	}
	sql := r.syntax.Call(c, args)
	if indexed, ok := r.indexedTest(c, args); ok {
		sql = "(" + indexed + " AND " + sql + ")"
	}
	t := Term{SQL: sql, Expr: c, predicate: op.predicate}
	if c.Op == sdk.OpWiden {
		t.Unwidened = args[0].SQL
	}
	return t
}

func (r *renderer) parameter(l *sdk.Literal) Term {
	r.parameters = append(r.parameters, l.Type.Class())
	return Term{SQL: parameterSQL(len(r.parameters) - 1), Expr: l, NotNull: true, Parameter: true}
}

// truthTest renders "b = 1" as "b" and "b = 0" as "NOT b", for a boolean column b.
func (r *renderer) truthTest(c *sdk.Call) (string, bool) {
	if c.Op != sdk.OpEq && c.Op != sdk.OpNe {
		return "", false
	}
	_, column := c.Args[0].(*sdk.ColumnRef)
	l, literal := c.Args[1].(*sdk.Literal)
	if !column || !literal || l.Null || l.Text != "0" && l.Text != "1" {
		return "", false
	}
	b := r.term(c.Args[0])
	if (l.Text == "1") == (c.Op == sdk.OpEq) {
		return b.SQL, b.predicate
	}
	return "(NOT " + b.SQL + ")", b.predicate
}

// indexedTest returns a comparison over the columns' Equal or Range forms. It is
// true where c is and NULL where c is, so the conjunction of the two means what c does.
func (r *renderer) indexedTest(c *sdk.Call, args []Term) (string, bool) {
	equality := c.Op == sdk.OpEq || c.Op == sdk.OpIn
	if !equality && (!operations[c.Op].comparison || c.Op == sdk.OpNe || c.Op == sdk.OpNullSafeEq) {
		return "", false
	}
	var indexed []Term
	columns := 0
	for i, a := range args {
		if _, ok := a.Expr.(*sdk.Literal); ok {
			continue
		}
		if columns++; a.Column == nil || columns > 1 && !r.indexedJoins {
			return "", false
		}
		if a.Column.Value == nil {
			continue
		}
		form := a.Column.Range
		if equality {
			form = a.Column.Equal
		}
		if form == nil {
			return "", false
		}
		if indexed == nil {
			indexed = slices.Clone(args)
		}
		indexed[i].SQL = form(a.Ref)
	}
	if indexed == nil {
		return "", false
	}
	return r.syntax.Call(c, indexed), true
}

func isNoValue(e sdk.Expr) bool {
	l, ok := e.(*sdk.Literal)
	return !ok || l.Null
}

func isAggregate(e sdk.Expr) bool {
	c, ok := e.(*sdk.Call)
	return ok && operations[c.Op].aggregate
}

func hasAggregate(e sdk.Expr) bool { return contains(e, isAggregate) }

func isConstant(e sdk.Expr) bool {
	return !contains(e, func(e sdk.Expr) bool {
		_, column := e.(*sdk.ColumnRef)
		return column || isExists(e) || isAggregate(e)
	})
}

func isExists(e sdk.Expr) bool {
	_, ok := e.(*sdk.Exists)
	return ok
}

// contains reports whether e or an operand at any depth passes a test. It does not enter an Exists.
func contains(e sdk.Expr, test func(sdk.Expr) bool) bool {
	if test(e) {
		return true
	}
	c, ok := e.(*sdk.Call)
	return ok && slices.ContainsFunc(c.Args, func(arg sdk.Expr) bool { return contains(arg, test) })
}

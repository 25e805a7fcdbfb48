package differential

import "fmt"

var literals = scope{
	integer: {"0", "1", "2", "3", "7", "-1"},
	decimal: {"0.50", "1.25", "2.0", "-1.5", "3.125"},
	double:  {"0.5e0", "2e0", "-1.25e0"},
	text:    {"''", "'a'", "'A'", "'ab'", "'b '", "'é'"},
	date:    {"date '2024-01-31'", "date '2024-02-29'", "date '2023-12-31'"},
}

// forms holds the functions of one value of a class that give that class.
var forms = scope{
	integer: {"abs(%s)", "(- %s)", "(%s div 2)", "nullif(%s + 0, 1)", "(%s * 3)"},
	decimal: {"abs(%s)", "round(%s, 1)", "(%s + 1)", "(%s * 1.5)"},
	double:  {"abs(%s)", "(%s + 1)", "(%s * 2)"},
	text:    {"concat(%s, 'b')", "left(%s, 1)", "lower(%s)", "trim(%s)", "substring(%s, 2)"},
	date:    {"(%s + interval 1 month)", "(%s - interval 30 day)", "last_day(%s)"},
}

var comparisons = []string{"=", "<>", "<", "<=", ">", ">="}

// value writes an expression of a class. With nest it may hold subqueries.
func (g *generator) value(c class, s scope, depth int, nest bool) string {
	if depth <= 0 || g.oneIn(3) {
		return pick(g, s[c]...)
	}
	next := func(c class) string { return g.value(c, s, depth-1, nest) }
	switch choice := g.IntN(7); {
	case choice == 0:
		return fmt.Sprintf("coalesce(%s, %s)", next(c), g.operand(c, s, depth-1, nest))
	case choice == 1:
		when := g.comparison(s, depth-1, nest)
		return fmt.Sprintf("case when %s then %s else %s end", when, next(c), g.operand(c, s, depth-1, nest))
	case choice == 2 && nest:
		clauses, inner := g.subquery(s, depth)
		return "(select " + g.aggregate(c, inner) + clauses + ")"
	case choice == 3 && c <= double:
		return fmt.Sprintf("(%s %s %s)", next(c), pick(g, "+", "-"), next(pick(g, integer, c)))
	case choice == 4 && c == integer:
		return pick(g, "char_length("+next(text)+")", "month("+next(date)+")", "("+g.comparison(s, depth-1, nest)+")")
	default:
		return fmt.Sprintf(pick(g, forms[c]...), next(c))
	}
}

// operand is a value or a literal.
func (g *generator) operand(c class, s scope, depth int, nest bool) string {
	if g.oneIn(2) {
		return pick(g, literals[c]...)
	}
	return g.value(c, s, depth, nest)
}

func (g *generator) aggregate(c class, s scope) string {
	distinct := pick(g, "", "", "distinct ")
	switch {
	case c == integer && !g.oneIn(3):
		return pick(g, "count(*)", "count("+distinct+g.value(g.class(), s, 1, false)+")")
	case (c == decimal || c == double) && !g.oneIn(3):
		return "sum(" + distinct + g.value(c, s, 1, false) + ")"
	default:
		return pick(g, "min(", "max(") + g.value(c, s, 1, false) + ")"
	}
}

// predicate writes a condition that may hold subqueries if depth allows.
func (g *generator) predicate(s scope, depth int) string {
	if depth <= 0 {
		return g.comparison(s, 0, false)
	}
	c := pick(g, integer, g.class())
	switch g.IntN(8) {
	case 0, 1:
		return "(" + g.predicate(s, depth-1) + pick(g, " and ", " or ", " or ") + g.predicate(s, depth-1) + ")"
	case 2:
		return "(not (" + g.predicate(s, depth-1) + "))"
	case 3:
		clauses, _ := g.subquery(s, depth)
		return pick(g, "exists", "not exists") + " (select 1" + clauses + ")"
	case 4, 5:
		clauses, inner := g.subquery(s, depth)
		test := pick(g, "in", "not in", pick(g, comparisons...)+pick(g, " any", " all"))
		return fmt.Sprintf("%s %s (select %s%s)", pick(g, s[c]...), test, pick(g, inner[c]...), clauses)
	default:
		return g.comparison(s, depth, true)
	}
}

func (g *generator) comparison(s scope, depth int, nest bool) string {
	c := g.class()
	left, not := g.value(c, s, depth, nest), pick(g, "", "not ")
	if c <= double && g.oneIn(4) {
		c = pick(g, integer, decimal, double)
	}
	switch choice := g.IntN(8); {
	case choice == 0:
		return fmt.Sprintf("%s is %snull", left, not)
	case choice == 1:
		return fmt.Sprintf("%s %sin (%s, %s)", left, not, pick(g, literals[c]...), pick(g, pick(g, literals[c]...), pick(g, s[c]...), "null"))
	case choice == 2:
		return fmt.Sprintf("%s %sbetween %s and %s", left, not, g.operand(c, s, 0, false), g.operand(c, s, 0, false))
	case choice == 3:
		return left + " <=> " + g.operand(c, s, depth, nest)
	case choice == 4 && c == text:
		return fmt.Sprintf("%s %slike %s", left, not, pick(g, "'a%'", "'%b'", "'_'", "'%A%'"))
	default:
		return left + " " + pick(g, comparisons...) + " " + g.operand(c, s, depth, nest)
	}
}

package differential

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// generator writes queries over testdata/random that have one right answer:
// LIMIT follows a total order, no number overflows, doubles stay exact, and
// every string descends from a column, whose collation is binary.
type generator struct {
	*rand.Rand
	aliases int
}

// class is a family of types whose values the generator lets meet.
type class int

const (
	integer class = iota
	decimal
	double
	text
	date
	classes
)

// scope holds, for each class, the expressions that a query may build on.
// Every class has at least one.
type scope [classes][]string

func (s scope) with(other scope) scope {
	for c := range s {
		s[c] = slices.Concat(s[c], other[c])
	}
	return s
}

func generate(seed uint64) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	outputs := make([]class, 1+g.IntN(3))
	for i := range outputs {
		outputs[i] = g.class()
	}
	if g.oneIn(6) {
		union := pick(g, " union ", " union all ")
		return g.block(outputs, 1, false) + union + g.block(outputs, 1, false) + g.order(len(outputs))
	}
	return g.block(outputs, 2, true) + g.order(len(outputs))
}

// block writes a SELECT with columns c1, c2... of the given classes. Only a
// final block divides: whether MySQL rounds a quotient before it is used again
// depends on its plan.
func (g *generator) block(outputs []class, depth int, final bool) string {
	from, rows := g.from(depth)
	clauses := " from " + from
	if depth > 1 && !g.oneIn(5) || g.oneIn(3) {
		clauses += " where " + g.predicate(rows, depth)
	}
	grouped, distinct := g.oneIn(3), g.oneIn(6)
	visible := rows
	if grouped {
		var grouping string
		// MySQL 8.4.2 can apply a HAVING after the DISTINCT.
		visible, grouping = g.group(rows, !distinct)
		clauses += grouping
	}
	items := make([]string, len(outputs))
	for i, c := range outputs {
		item := g.value(c, visible, depth, !grouped)
		if final && !distinct && c == decimal && g.oneIn(2) {
			item = fmt.Sprintf("%s / %s", item, g.value(integer, visible, 0, false))
			if grouped && g.oneIn(2) {
				item = "avg(" + pick(g, rows[g.IntN(int(double))]...) + ")"
			}
		}
		items[i] = fmt.Sprintf("%s as c%d", item, i+1)
	}
	if distinct {
		return "select distinct " + strings.Join(items, ", ") + clauses
	}
	return "select " + strings.Join(items, ", ") + clauses
}

// group returns GROUP BY and HAVING clauses, and what is visible above them.
func (g *generator) group(rows scope, mayFilter bool) (groups scope, clauses string) {
	var keys []string
	for range g.IntN(3) {
		c := g.class()
		key := pick(g, rows[c]...)
		keys, groups[c] = append(keys, key), append(groups[c], key)
	}
	var aggregates scope
	for c := range classes {
		aggregates[c] = []string{g.aggregate(c, rows), g.aggregate(c, rows)}
	}
	if len(keys) > 0 {
		clauses = " group by " + strings.Join(keys, ", ")
	}
	groups = groups.with(aggregates)
	if mayFilter && g.oneIn(3) {
		clauses += " having " + g.comparison(groups, 1, false)
	}
	return groups, clauses
}

// from joins up to three sources.
func (g *generator) from(depth int) (string, scope) {
	from, left := g.source(depth)
	for range g.IntN(depth + 1) {
		source, right := g.source(depth - 1)
		c := pick(g, integer, g.class())
		on := pick(g, left[c]...) + pick(g, " = ", " = ", " = ", " <=> ", " < ") + pick(g, right[c]...)
		left = left.with(right)
		if g.oneIn(4) {
			on += pick(g, " and ", " and ", " or ") + g.predicate(left, depth-1)
		}
		from += pick(g, " join ", " join ", " left join ", " right join ") + source + " on " + on
	}
	return from, left
}

func (g *generator) source(depth int) (string, scope) {
	g.aliases++
	alias := fmt.Sprintf("t%d", g.aliases)
	source := pick(g, "r1", "r2", "r3", "r4")
	columns := scope{integer: {"id", "a", "b"}, decimal: {"d"}, double: {"f"}, text: {"s"}, date: {"dt"}}
	if depth > 0 && g.oneIn(4) {
		outputs := []class{integer, decimal, double, text, date}
		source = "(" + g.block(outputs, depth-1, false) + g.order(len(outputs)) + ")"
		columns = scope{{"c1"}, {"c2"}, {"c3"}, {"c4"}, {"c5"}}
	}
	for c := range columns {
		columns[c] = each(columns[c], func(name string) string { return alias + "." + name })
	}
	return source + " " + alias, columns
}

// subquery returns the FROM and WHERE clauses of a subquery that is most often
// correlated, and its own columns.
func (g *generator) subquery(outer scope, depth int) (string, scope) {
	from, inner := g.from(depth - 1)
	c := pick(g, integer, g.class())
	correlation := pick(g, inner[c]...) + pick(g, " = ", " = ", " < ", " <> ") + pick(g, outer[c]...)
	where := pick(g,
		correlation,
		correlation+pick(g, " and ", " or ")+g.predicate(inner.with(outer), depth-1),
		g.predicate(inner, depth-1),
	)
	return " from " + from + " where " + where, inner
}

// order sorts by all the columns, so that rows which tie are equal.
func (g *generator) order(columns int) string {
	if g.oneIn(2) {
		return ""
	}
	keys := each(g.Perm(columns), func(i int) string { return fmt.Sprintf("c%d%s", i+1, pick(g, "", " desc")) })
	limit := pick(g, "", fmt.Sprintf(" limit %d", 1+g.IntN(9)), fmt.Sprintf(" limit %d, %d", g.IntN(4), 1+g.IntN(9)))
	return " order by " + strings.Join(keys, ", ") + limit
}

func (g *generator) class() class { return class(g.IntN(int(classes))) }

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

package stored

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// So many columns of so many rows raise no more warnings than SHOW WARNINGS lists.
const (
	columnsAtOnce = 7
	sourceRows    = 48
)

// TestPairs takes the values of a column to columns of other types.
func TestPairs(t *testing.T) {
	t.Parallel()
	eachType(t, 6, func(g *generator, from column) {
		p := &pairs{generator: g, from: from, targets: columnsOf(some(g, targetsOf(from), 2*columnsAtOnce))}
		p.fill()
		p.selectInto()
		p.alterStrictly(p.alterLaxly())
	})
}

// targetsOf returns all types, but for utf16 only those of strings. Where MySQL looks for a number in it, it may misread the bytes.
func targetsOf(from column) []columnType {
	return slices.DeleteFunc(slices.Clone(columnTypes), func(to columnType) bool {
		return strings.HasSuffix(from.declared, "utf16") && (to.family < texts || to.is("enum", "set"))
	})
}

func columnsOf(types []columnType) []column {
	columns := make([]column, len(types))
	for i, c := range types {
		columns[i] = column{fmt.Sprint("c", i), c}
	}
	return columns
}

// distinct returns constants that give a type distinct values. It tries them on MySQL, in the column v of an empty table.
func (g *generator) distinct(table string, c columnType) (distinct []string) {
	constants, _ := g.screen(table, g.constantsFor(c))
	g.random.Shuffle(len(constants), func(i, j int) { constants[i], constants[j] = constants[j], constants[i] })
	// Nodes store no -0, and what ALTER makes of a FLOAT beyond the range of a BIGINT depends on the processor that MySQL runs on.
	portable := "cast(v as binary) not like '-0'"
	if c.declared == "float" {
		portable += " and abs(v) < 9e18"
	}
	g.mustOn(g.reference, "begin")
	g.mustOn(g.reference, "insert into "+table+" values "+rowsOf(constants))
	query := fmt.Sprintf("select min(id), hex(cast(v as binary)) from %s where v is null or %s group by 2 order by 1 limit %d", table, portable, sourceRows)
	for _, row := range g.fetch(g.reference, query) {
		id, _ := strconv.Atoi(row[0].String) // it is an INT
		distinct = append(distinct, constants[id])
	}
	g.mustOn(g.reference, "rollback")
	return distinct
}

// pairs takes the column of the table source to others.
type pairs struct {
	*generator
	from    column
	targets []column
	// values describes the source's rows by their ids, which start at zero.
	values []string
}

func (p *pairs) fill() {
	p.create("source", p.from)
	constants := p.distinct("source", p.from.columnType)
	p.must("insert into source values " + rowsOf(constants))
	p.compare("source", constants, p.from)
	for _, row := range p.fetch(p.reference, "select v from source order by id") {
		p.values = append(p.values, fmt.Sprintf("%s %q", p.from.declared, row))
	}
}

// groups returns the targets that share a statement. JSON stands alone, since it can fail one in any mode.
func (p *pairs) groups() [][]column {
	last := len(p.targets) - 1
	if p.targets[last].family != documents {
		return slices.Collect(slices.Chunk(p.targets, columnsAtOnce))
	}
	return append(slices.Collect(slices.Chunk(p.targets[:last], columnsAtOnce)), p.targets[last:])
}

// copyInto returns a statement that gives some columns of a table the source's value. A clause may follow it.
func copyInto(table string, columns []column) string {
	return fmt.Sprintf("insert into %s (id, %s) select id%s from source ", table, listOf(columns, func(c column) string { return c.name }), strings.Repeat(", v", len(columns)))
}

// selectInto copies the values by INSERT ... SELECT and by UPDATE.
func (p *pairs) selectInto() {
	p.create("wide", append(slices.Clone(p.targets), p.from)...)
	for _, group := range p.groups() {
		into := " into " + listOf(group, column.String)
		var lax outcome
		p.begin("select"+into, laxMode)
		p.attempt("wide", p.values, group, func() { lax = p.write(p.values, copyInto("wide", group)+"order by id") })
		p.begin("update"+into, laxMode)
		p.attempt("wide", p.values, group, func() {
			p.must(copyInto("wide", []column{p.from}))
			p.write(p.values, "update wide set "+listOf(group, func(c column) string { return c.name + " = v" })+" order by id")
		})
		// Strict mode stops at the first bad value, so each has a statement to itself.
		rowsEach := 2
		if lax.failed {
			rowsEach = len(p.values)
		}
		p.begin("select"+into, strictMode)
		p.attempt("wide", p.values, group, func() {
			for i, c := range group {
				for _, id := range p.random.Perm(len(p.values))[:min(rowsEach, len(p.values))] {
					p.write(p.values[id:id+1], fmt.Sprintf("insert into wide (id, %s) select id + %d, v from source where id = %d", c.name, i*len(p.values), id))
				}
			}
		})
	}
}

// createCopies creates a table in which each target's column has the source's type and values.
func (p *pairs) createCopies(table string) {
	p.begin("copying", laxMode)
	copies := columnsOf(slices.Repeat([]columnType{p.from.columnType}, len(p.targets)))
	p.create(table, copies...)
	p.must(copyInto(table, copies))
}

// alter gives some columns of a table their targets' types.
func (p *pairs) alter(table, mode string, columns []column) outcome {
	changes := listOf(columns, func(c column) string { return "modify " + c.String() })
	p.begin("alter "+changes, mode)
	// A change in place would not look at the values, and which changes are so is for test/writes to check.
	o := p.write(p.values, "alter table "+table+" "+changes+", algorithm = copy")
	p.context = "alter"
	if !o.failed {
		p.compare(table, p.values, columns...)
	}
	return o
}

// alterLaxly returns, for each column, the ids of the rows that strict mode would not pass.
func (p *pairs) alterLaxly() map[string][]int {
	p.createCopies("lax")
	bad := map[string][]int{}
	for _, group := range p.groups() {
		o := p.alter("lax", laxMode, group)
		if c := group[0]; o.failed && c.family == documents {
			for _, row := range p.fetch(p.reference, "select id from source where not json_valid(concat(v))") {
				id, _ := strconv.Atoi(row[0].String) // it is an INT
				bad[c.name] = append(bad[c.name], id)
			}
			p.must(withoutValues("lax", c, bad[c.name]))
			p.alter("lax", laxMode, group)
		}
		for _, c := range o.conditions {
			if c.row > 0 && c.level != "Note" {
				bad[c.column] = append(bad[c.column], c.row-1)
			}
		}
	}
	return bad
}

// withoutValues returns a statement that empties a column in some rows.
func withoutValues(table string, c column, ids []int) string {
	list := "null"
	for _, id := range ids {
		list += fmt.Sprint(", ", id)
	}
	return fmt.Sprintf("update %s set %s = null where id in (%s)", table, c.name, list)
}

// alterStrictly alters a few columns with all their values, and then the rest without the bad ones.
func (p *pairs) alterStrictly(bad map[string][]int) {
	p.createCopies("strict")
	for _, c := range choose(p.generator, p.targets, p.scaled(1)) {
		p.alter("strict", strictMode, []column{c})
	}
	p.must("begin")
	for _, c := range p.targets {
		if len(bad[c.name]) > 0 {
			p.must(withoutValues("strict", c, bad[c.name]))
		}
	}
	p.must("commit")
	p.alter("strict", strictMode, p.targets)
}

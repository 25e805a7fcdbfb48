package stored

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// pastBatch is more rows than the gateway converts at a time.
const pastBatch = 2100

// TestConstants gives each type of column constants, in each way that a statement can.
func TestConstants(t *testing.T) {
	t.Parallel()
	eachType(t, 1, func(g *generator, c column) {
		g.create("t", c)
		constants := g.constantsFor(c.columnType)
		accepted, impossible := g.screen("t", constants)
		g.insertEach(c, laxMode, some(g, impossible, 10))
		g.insertAll(c, laxMode, "insert", accepted)
		g.insertAll(c, strictMode, "insert ignore", some(g, accepted, 40))
		clean, refused := g.insertEach(c, strictMode, append(some(g, constants, 12), "null"))
		g.insertAll(c, strictMode, "replace", slices.Concat(clean, choose(g, refused, 1)))
		for _, mode := range some(g, []string{strictMode, laxMode}, 1) {
			g.change(c, mode, choose(g, constants, g.scaled(2)))
			g.bind(c, mode, some(g, parametersFor(c.columnType), 4))
		}
		// The slower ways take turns.
		if g.exhaustive || c.family == documents || g.random.IntN(8) == 0 {
			g.insertAll(c, strictMode, "insert", slices.Repeat(clean, pastBatch/len(clean)+1))
		}
		if g.exhaustive || g.random.IntN(6) == 0 {
			g.defaults(c, slices.Concat(choose(g, clean, g.scaled(4)), choose(g, refused, g.scaled(1))))
		}
	})
}

func (g *generator) insertEach(c column, mode string, constants []string) (accepted, refused []string) {
	g.begin("one row", mode)
	g.attempt("t", constants, []column{c}, func() {
		for id, constant := range constants {
			if g.write(constants[id:id+1], fmt.Sprintf("insert into t values (%d, %s)", id, constant)).failed {
				refused = append(refused, constant)
			} else {
				accepted = append(accepted, constant)
			}
		}
	})
	return accepted, refused
}

func (g *generator) insertAll(c column, mode, verb string, constants []string) {
	g.begin(verb+" of many rows", mode)
	g.attempt("t", constants, []column{c}, func() { g.write(constants, verb+" into t values "+rowsOf(constants)) })
}

// change assigns each constant to two rows that exist, in each of the statements that can.
func (g *generator) change(c column, mode string, constants []string) {
	for _, statement := range []string{
		"update t set v = %[3]s where id in (%[1]d, %[2]d) order by id",
		"insert into t (id) values (%[1]d), (%[2]d) on duplicate key update v = %[3]s",
		"insert into t values (%[1]d, %[3]s), (%[2]d, %[3]s) as new on duplicate key update v = new.v",
	} {
		g.begin("change", mode)
		g.attempt("t", constants, []column{c}, func() {
			g.must("insert into t values " + rowsOf(slices.Repeat([]string{"null"}, 2*len(constants))))
			for id, constant := range constants {
				g.write([]string{constant, constant}, fmt.Sprintf(statement, id, id+len(constants), constant))
			}
		})
	}
}

func (g *generator) bind(c column, mode string, values []any) {
	g.begin("parameters", mode)
	sources := make([]string, len(values))
	for i, v := range values {
		sources[i] = fmt.Sprintf("%T(%#[1]v)", v)
	}
	g.attempt("t", sources, []column{c}, func() {
		for id, v := range values {
			g.write([]string{sources[id], sources[id]}, "insert into t values (?, ?), (?, ?)", id, v, id+len(values), v)
		}
	})
}

// defaults declares constants as the defaults of new columns, which old rows and new ones then get.
func (g *generator) defaults(c column, constants []string) {
	g.begin("default", strictMode)
	g.must("insert into t (id) values (0), (1), (2)")
	var accepted, clauses []string
	for _, constant := range constants {
		definition := fmt.Sprintf("d%d %s null default %s", len(accepted), c.declared, constant)
		if !isLiteral(constant) || strings.Contains(c.declared, "text") || c.is("tinyblob", "json") {
			definition = fmt.Sprintf("d%d %s null default (%s)", len(accepted), c.declared, constant)
		}
		// MySQL tells which defaults work, so that one ALTER can add them all.
		if g.outcomeOn(g.reference, "create temporary table trial ("+definition+")", nil).failed {
			g.write([]string{constant}, "alter table t add "+definition)
			continue
		}
		if !g.outcomeOn(g.reference, "insert into trial values ()", nil).failed {
			accepted, clauses = append(accepted, constant), append(clauses, "add "+definition)
		}
		g.mustOn(g.reference, "drop temporary table trial")
	}
	if len(accepted) == 0 {
		return
	}
	g.must("alter table t "+strings.Join(clauses, ", "), "insert into t (id) values (3), (4), (5)")
	for i := range accepted {
		g.compare("t", accepted[i:i+1], column{fmt.Sprint("d", i), c.columnType})
	}
}

// isLiteral reports whether MySQL takes a constant for a default without parentheses.
func isLiteral(constant string) bool {
	typed := strings.HasPrefix(constant, "date'") || strings.HasPrefix(constant, "time")
	return !typed && (strings.HasSuffix(constant, "'") || !strings.ContainsAny(constant, "(/"))
}

package stored

import (
	"context"
	"database/sql"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/sample"
)

const (
	strictMode = "STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO"
	laxMode    = ""
)

// generator drives one subtest, in a database of its own.
type generator struct {
	twins
	database string
	random   *rand.Rand
	// exhaustive takes every case where otherwise there is a sample.
	exhaustive bool
}

// eachType runs a subtest for each type, or for a sample of one in so many.
// Its random choices depend only on the seed and on its name, so that it can be run alone.
func eachType(t *testing.T, oneIn int, test func(*generator, column)) {
	e := start(t)
	for i, c := range columnTypes {
		if sample.Takes(t, i+sample.Seed(t), oneIn) {
			t.Run(c.declared, func(t *testing.T) { test(newGenerator(t, e), column{"v", c}) })
		}
	}
}

func newGenerator(t *testing.T, e endpoints) *generator {
	t.Helper()
	name := fnv.New64()
	name.Write([]byte(t.Name()))
	g := &generator{
		twins:    twins{t: t, reference: pin(t, e.reference), ours: pin(t, e.ours)},
		database: fmt.Sprintf("stored_%x", name.Sum64()),
		random:   rand.New(rand.NewPCG(uint64(sample.Seed(t)), name.Sum64())), exhaustive: sample.Long(),
	}
	g.must("create database "+g.database, "use "+g.database, "set time_zone = '+05:30'")
	t.Cleanup(func() { g.dropDatabase(g.database) })
	return g
}

func pin(t *testing.T, e endpoint) *sql.Conn {
	t.Helper()
	conn, err := e.open(t).Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// some returns n of some cases in their order, or all in an exhaustive run.
func some[T any](g *generator, cases []T, n int) []T {
	if g.exhaustive {
		return cases
	}
	return choose(g, cases, n)
}

// choose is some for cases that are too many even for an exhaustive run.
func choose[T any](g *generator, cases []T, n int) (chosen []T) {
	for _, i := range slices.Sorted(slices.Values(g.random.Perm(len(cases))[:min(n, len(cases))])) {
		chosen = append(chosen, cases[i])
	}
	return chosen
}

// begin names a case, and sets its sql_mode.
func (g *generator) begin(way, mode string) {
	g.t.Helper()
	g.context = way + ", lax"
	if mode == strictMode {
		g.context = way + ", strict"
	}
	g.must("set sql_mode = '" + mode + "'")
}

// create makes a table with a chunk on each node.
func (g *generator) create(table string, columns ...column) {
	g.t.Helper()
	create := fmt.Sprintf("create table %s (id int primary key, %s)", table, listOf(columns, column.String))
	g.mustOn(g.reference, create)
	g.mustOn(g.ours, create+" partition by key (id) partitions 3")
}

// listOf writes something for each column, with commas between.
func listOf(columns []column, write func(column) string) string {
	items := make([]string, len(columns))
	for i, c := range columns {
		items[i] = write(c)
	}
	return strings.Join(items, ", ")
}

// screen tells the constants that MySQL takes into an empty table without strict mode from those that it refuses even so.
func (g *generator) screen(table string, constants []string) (accepted, refused []string) {
	g.begin("screening", laxMode)
	var try func(part []string)
	try = func(part []string) {
		g.mustOn(g.reference, "begin")
		_, err := g.reference.ExecContext(g.t.Context(), "insert into "+table+" values "+rowsOf(part))
		g.mustOn(g.reference, "rollback")
		switch {
		case err == nil:
			accepted = append(accepted, part...)
		case len(part) == 1:
			refused = append(refused, part...)
		default:
			try(part[:len(part)/2])
			try(part[len(part)/2:])
		}
	}
	try(constants)
	return accepted, refused
}

// attempt runs writes in a transaction, compares what they have stored in some columns of a table, and undoes them.
func (g *generator) attempt(table string, sources []string, columns []column, writes func()) {
	g.t.Helper()
	g.must("begin")
	writes()
	g.compare(table, sources, columns...)
	g.must("rollback")
}

// scaled returns the size of a sample, which is greater in an exhaustive run.
func (g *generator) scaled(n int) int {
	if g.exhaustive {
		return 5 * n
	}
	return n
}

// rowsOf writes constants as the rows of VALUES, with ids from zero.
func rowsOf(constants []string) string {
	rows := make([]string, len(constants))
	for id, constant := range constants {
		rows[id] = fmt.Sprintf("(%d, %s)", id, constant)
	}
	return strings.Join(rows, ", ")
}

// dropDatabase may be called once the test's context has ended.
func (g *generator) dropDatabase(name string) {
	for _, conn := range []*sql.Conn{g.reference, g.ours} {
		if _, err := conn.ExecContext(context.Background(), "drop database "+name); err != nil {
			g.t.Error(err)
		}
	}
}

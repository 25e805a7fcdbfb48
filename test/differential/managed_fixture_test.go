package differential

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

const (
	binaryCollation  = "utf8mb4_0900_bin"
	defaultCollation = "utf8mb4_0900_ai_ci"
)

// chunking gives the options of the i-th table of a fixture.
type chunking struct {
	name    string
	options func(i int, tab table) string
}

const (
	replicated = `engine_attribute = '{"replicated": true}'`
	whole      = `engine_attribute = '{"whole": true}'`
)

var (
	hashed = chunking{"hashed", func(int, table) string { return "" }}
	ranged = chunking{"ranged", func(_ int, tab table) string { return byRange(tab.columns[0].name) }}
	// gridded has cells as small as byRange's.
	gridded = chunking{"gridded", func(_ int, tab table) string { return grid(`"` + tab.columns[0].name + `","stride":3`) }}
	mixed   = chunking{"mixed", func(i int, tab table) string {
		return []string{whole, replicated, "", replicated, byRange(tab.columns[0].name), whole}[i%6]
	}}
)

// grid returns the option for some dimensions, each of which starts with its column's name.
func grid(dimensions ...string) string {
	return `engine_attribute = '{"grid":[{"column":` + strings.Join(dimensions, `},{"column":`) + `}]}'`
}

// byRange has bounds that spread even a table of a few small numbers over three nodes.
func byRange(column string) string {
	var partitions []string
	for i, bound := range []string{"(2)", "(4)", "(6)", "(11)", "(1000)", "maxvalue"} {
		partitions = append(partitions, fmt.Sprintf("partition p%d values less than %s", i, bound))
	}
	return "partition by range (" + column + ") " + tuple(partitions)
}

func startOn(t *testing.T, nodes ...*servers.Database) *gateways.Gateway {
	t.Helper()
	return gateways.Start(t, gateways.Options{Nodes: nodes})
}

func startWithWorkers(t *testing.T, workers int, nodes ...*servers.Database) *gateways.Gateway {
	t.Helper()
	return gateways.Start(t, withWorkers(gateways.Options{Nodes: nodes}, workers))
}

func newTwin(t *testing.T, collation string) *servers.Database {
	t.Helper()
	twin := servers.MySQL(t).NewDatabase(t)
	twin.Exec(t, "alter database "+twin.Name+" collate "+collation)
	return twin
}

// newManaged creates a database through a gateway, and returns a connection that uses it.
func newManaged(t *testing.T, gateway *gateways.Gateway, name, collation string) *sql.Conn {
	t.Helper()
	conn := pin(t, gateway.Connect(t, ""), "create database "+name+" collate "+collation)
	exec(t, conn, "use "+name)
	return conn
}

// manageCopies copies portable tables to a gateway, with a placement for each chunking.
func manageCopies(t *testing.T, gateway *gateways.Gateway, tables []table, collation string, chunkings ...chunking) *harness {
	t.Helper()
	typeOf := func(c column) string { return c.base + c.size }
	h, twin := &harness{newFixture(tables), gateway}, newTwin(t, collation)
	for _, tab := range tables {
		tab.write(t, twin, typeOf)
	}
	for _, chunking := range chunkings {
		conn := newManaged(t, gateway, chunking.name, collation)
		for i, tab := range tables {
			for _, statement := range tab.statements(servers.KindMySQL, typeOf, chunking.options(i, tab)) {
				exec(t, conn, statement)
			}
		}
		h.placements = append(h.placements, placement{name: chunking.name, database: chunking.name, twin: twin.Name, caseless: collation != binaryCollation})
	}
	return h
}

// manageScript runs one setup file on both a gateway and MySQL.
func manageScript(t *testing.T, gateway *gateways.Gateway, path string) *harness {
	t.Helper()
	twin, conn := newTwin(t, defaultCollation), newManaged(t, gateway, "managed", defaultCollation)
	var setup []string
	for _, s := range readScript(t, path) {
		exec(t, conn, s.sql)
		setup = append(setup, forMySQL(s.sql))
	}
	twin.Exec(t, setup...)
	h := &harness{newFixture(readTables(t, twin)), gateway}
	h.placements = []placement{{name: "managed", database: "managed", twin: twin.Name}}
	return h
}

// forMySQL leaves out of a CREATE TABLE the options that only Headgate has.
func forMySQL(statement string) string {
	statement, _, _ = strings.Cut(statement, " engine_attribute")
	return statement
}

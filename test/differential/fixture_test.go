package differential

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/headgate-db/headgate/test/servers"
)

var kinds = []servers.Kind{servers.KindMySQL, servers.KindPostgres, servers.KindSQLite, servers.KindMariaDB}

// fixture is a set of tables, loaded in backends and in their twins.
type fixture struct {
	// attach maps each twin's name to the URL of its backend.
	attach     map[string]string
	placements []placement
	// stored holds the names of all the tables' columns.
	stored map[string]bool
}

// placement decides in which backends a query finds its tables.
type placement struct {
	name string
	// database is the session's default, and homes overrides it by table.
	database string
	homes    map[string]string
	// twin is the reference's database, if it has another name.
	twin string
	// caseless says that text is compared without case. Which of two equal
	// strings a DISTINCT or a MIN then gives is not defined.
	caseless bool
}

// loadFixture loads the tables that a folder of testdata describes.
func loadFixture(t *testing.T, dir string) *fixture {
	t.Helper()
	source := servers.MySQL(t).NewDatabase(t)
	if runSetup(t, source, filepath.Join(dir, "portable.sql")) {
		return copyEverywhere(t, source)
	}
	setup := func(kind servers.Kind) string { return filepath.Join(dir, string(kind)+".sql") }
	if !runSetup(t, source, setup(servers.KindMySQL)) {
		t.Fatalf("%s has neither portable.sql nor mysql.sql", dir)
	}
	f := newFixture(readTables(t, source))
	// Beside another dialect, mysql.sql only makes the twin.
	if !exists(setup(servers.KindPostgres)) && !exists(setup(servers.KindSQLite)) {
		f.add(source, source)
	}
	for _, kind := range kinds[1:] {
		if exists(setup(kind)) {
			backend, twin := servers.NewDatabase(t, kind), servers.MySQL(t).NewDatabase(t)
			runSetup(t, backend, setup(kind))
			runSetup(t, twin, setup(servers.KindMySQL))
			f.add(backend, twin)
		}
	}
	return f
}

// runSetup runs a file if it exists.
func runSetup(t *testing.T, db *servers.Database, path string) bool {
	t.Helper()
	if !exists(path) {
		return false
	}
	db.Exec(t, each(readScript(t, path), func(s statement) string { return s.sql })...)
	return true
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// copyEverywhere copies a MySQL database to a backend of each kind. Besides
// one placement for each backend, there is one that deals the tables out.
func copyEverywhere(t *testing.T, source *servers.Database) *fixture {
	t.Helper()
	tables := readTables(t, source)
	f := newFixture(tables)
	for _, kind := range kinds {
		twin := servers.MySQL(t).NewDatabase(t)
		backend := twin
		if kind != servers.KindMySQL {
			backend = servers.NewDatabase(t, kind)
		}
		for _, tab := range tables {
			tab.write(t, twin, func(c column) string { return c.shownType(kind) })
			if backend != twin {
				tab.write(t, backend, func(c column) string { return c.nativeType(kind) })
			}
		}
		f.add(backend, twin)
	}
	spread := placement{name: "spread", database: f.placements[0].database, homes: map[string]string{}}
	for i, tab := range tables {
		spread.homes[tab.name] = f.placements[i%len(kinds)].database
	}
	f.placements = append(f.placements, spread)
	return f
}

func newFixture(tables []table) *fixture {
	f := &fixture{attach: map[string]string{}, stored: map[string]bool{}}
	for _, tab := range tables {
		for _, c := range tab.columns {
			f.stored[c.name] = true
		}
	}
	return f
}

func (f *fixture) add(backend, twin *servers.Database) {
	f.attach[twin.Name] = backend.URL
	f.placements = append(f.placements, placement{name: string(backend.Kind), database: twin.Name})
}

package servers

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	_ "modernc.org/sqlite" // registers the driver
)

// Database is one database of a server, or one SQLite file.
type Database struct {
	Kind Kind
	Name string
	// URL is what `headgate serve --attach` takes.
	URL string
	// DB connects directly, without Headgate. Its Exec takes several statements.
	DB *sql.DB
}

// Isolated returns the same database under a URL whose plugin runs in a process of its own.
func (d *Database) Isolated() *Database {
	isolated, separator := *d, "?"
	if strings.Contains(d.URL, "?") {
		separator = "&"
	}
	isolated.URL += separator + "isolate=true"
	return &isolated
}

var databases atomic.Int64

func freshName() string { return fmt.Sprintf("db%d", databases.Add(1)) }

// NewDatabase creates an empty database that lasts as long as the test.
func (s *Server) NewDatabase(t testing.TB) *Database {
	t.Helper()
	d, err := s.CreateDatabase(freshName())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = d.DB.Close()
		if s.process == nil {
			return
		}
		if err := s.DropDatabase(d.Name); err != nil {
			t.Error(err)
		}
	})
	return d
}

// CreateDatabase creates and opens a database. The name must need no quoting.
func (s *Server) CreateDatabase(name string) (*Database, error) {
	if _, err := s.Admin.Exec("create database " + name); err != nil {
		return nil, fmt.Errorf("creating %s database %s: %w", s.Kind, name, err)
	}
	return s.OpenDatabase(name)
}

// OpenDatabase opens a database that exists. The caller closes its DB.
func (s *Server) OpenDatabase(name string) (*Database, error) {
	db, err := s.flavor.open(s, name)
	if err != nil {
		return nil, fmt.Errorf("opening %s database %s: %w", s.Kind, name, err)
	}
	return &Database{Kind: s.Kind, Name: name, URL: s.flavor.url(s, name), DB: db}, nil
}

// DropDatabase removes a database and all that it holds.
func (s *Server) DropDatabase(name string) error {
	if _, err := s.Admin.Exec(s.flavor.dropStatement(name)); err != nil {
		return fmt.Errorf("dropping %s database %s: %w", s.Kind, name, err)
	}
	return nil
}

// SQLite creates an empty database file that lasts as long as the test.
func SQLite(t testing.TB) *Database {
	t.Helper()
	name := freshName()
	path := filepath.Join(t.TempDir(), name+".sqlite")
	db, err := sql.Open("sqlite", path+"?_pragma=busy_timeout(10000)&_pragma=synchronous(off)")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	d := &Database{Kind: KindSQLite, Name: name, URL: "sqlite:" + path, DB: db}
	d.Exec(t, "vacuum") // writes the file's header
	return d
}

// NewDatabase creates an empty database of any kind, on the shared server if
// the kind has servers.
func NewDatabase(t testing.TB, kind Kind) *Database {
	t.Helper()
	if kind == KindSQLite {
		return SQLite(t)
	}
	return Shared(t, kind).NewDatabase(t)
}

// Exec runs statements in order on one connection, and fails the test at the
// first error.
func (d *Database) Exec(t testing.TB, statements ...string) {
	t.Helper()
	conn, err := d.DB.Conn(t.Context())
	if err != nil {
		t.Fatalf("connecting to %s: %v", d.Kind, err)
	}
	defer conn.Close()
	for _, statement := range statements {
		if _, err := conn.ExecContext(t.Context(), statement); err != nil {
			t.Fatalf("%s: %.300s: %v", d.Kind, statement, err)
		}
	}
}

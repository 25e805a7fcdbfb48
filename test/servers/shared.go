package servers

import (
	"fmt"
	"os"
	"sync"
	"testing"
)

// shared holds the servers that all tests of the binary use.
var shared struct {
	sync.Mutex
	servers map[Kind]*Server // nil outside Main
}

// Main runs the tests, stops the shared servers and exits.
func Main(m *testing.M) {
	shared.servers = map[Kind]*Server{}
	code := m.Run()
	for _, s := range shared.servers {
		if err := s.Close(); err != nil {
			fmt.Fprintf(os.Stderr, "closing the %s server: %v\n", s.Kind, err)
			code = 1
		}
	}
	os.Exit(code)
}

// MySQL returns the test binary's shared MySQL server.
func MySQL(t testing.TB) *Server {
	t.Helper()
	return Shared(t, KindMySQL)
}

// MariaDB returns the test binary's shared MariaDB server.
func MariaDB(t testing.TB) *Server {
	t.Helper()
	return Shared(t, KindMariaDB)
}

// Postgres returns the test binary's shared PostgreSQL server.
func Postgres(t testing.TB) *Server {
	t.Helper()
	return Shared(t, KindPostgres)
}

// Shared returns the test binary's server of a kind, starting it on first use.
// Other tests use it too, so it must not be stopped.
func Shared(t testing.TB, kind Kind) *Server {
	t.Helper()
	skipIfLeftOut(t, kind)
	shared.Lock()
	defer shared.Unlock()
	if shared.servers == nil {
		t.Fatal("shared servers need a TestMain that calls servers.Main")
	}
	if shared.servers[kind] == nil {
		s, err := Launch(Options{Kind: kind})
		if err != nil {
			t.Fatal(err)
		}
		shared.servers[kind] = s
	}
	return shared.servers[kind]
}

// Dedicated starts a server for one test, which may stop and start it. Flags
// such as "--max_prepared_transactions=0" override the usual settings.
func Dedicated(t testing.TB, kind Kind, flags ...string) *Server {
	t.Helper()
	skipIfLeftOut(t, kind)
	s, err := Launch(Options{Kind: kind, Flags: flags})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

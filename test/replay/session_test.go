package replay

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/answers"
)

const (
	database         = "mydb" // the suite's statements name it
	statementTimeout = time.Minute
)

var systemDatabases = []string{"information_schema", "performance_schema", "mysql", "sys", "headgate"}

// session is a connection to each server.
type session struct {
	t                  *testing.T
	gateway, reference *sql.Conn
}

// open leaves both servers with one empty database, and connects to it. The pools must keep no idle connection.
func open(t *testing.T, gateway, reference *sql.DB) session {
	connect := func(db *sql.DB) *sql.Conn {
		conn, err := db.Conn(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		must := func(statement string) []answers.Row {
			a, err := answers.Fetch(t.Context(), conn, statement)
			if err != nil {
				t.Fatal(err)
			}
			return a.Rows
		}
		must("set foreign_key_checks = 0")
		for _, row := range must("show databases") {
			if name := row[0].String; !slices.Contains(systemDatabases, name) {
				must("drop database `" + strings.ReplaceAll(name, "`", "``") + "`")
			}
		}
		must("set foreign_key_checks = 1")
		must("create database " + database)
		must("use " + database)
		return conn
	}
	return session{t, connect(gateway), connect(reference)}
}

func (s session) close() {
	_ = s.gateway.Close()
	_ = s.reference.Close()
}

func (s session) ask(conn *sql.Conn, statement string) answers.Answer {
	ctx, cancel := context.WithTimeout(s.t.Context(), statementTimeout)
	defer cancel()
	a, err := answers.Ask(ctx, conn, statement)
	if err != nil {
		s.t.Errorf("no answer to %.300s: %v", oneLine(statement), err)
	}
	maskClock(a.Rows)
	if describing.MatchString(statement) {
		maskServer(&a)
	}
	return a
}

func (s session) askBoth(statement string) (want, got answers.Answer) {
	var wg sync.WaitGroup
	wg.Go(func() { want = s.ask(s.reference, statement) })
	got = s.ask(s.gateway, statement)
	wg.Wait()
	return want, got
}

// prepare runs on both servers those statements of a fixture that the gateway takes, so that they start alike.
func (s session) prepare(setup script) {
	for _, statement := range setup {
		if s.ask(s.gateway, statement).Err != nil {
			continue
		}
		if err := s.ask(s.reference, statement).Err; err != nil {
			s.t.Errorf("only MySQL refuses %.300s: %v", oneLine(statement), err)
		}
	}
}

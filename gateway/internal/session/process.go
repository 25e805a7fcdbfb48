package session

import (
	"cmp"
	"slices"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/systables"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/sqlparse"
)

// activity is what a session shows of itself to the others. It is immutable.
type activity struct {
	database string
	// sql is empty between statements.
	sql   string
	since time.Time
}

// publish shows that the session has started on a statement or, if sql is empty, is idle.
func (s *Session) publish(sql string) {
	s.activity.Store(&activity{database: s.database, sql: sql, since: time.Now()})
}

// shownText returns what the process list has of a statement. A text that has
// not been parsed is never shown: it may be a mistyped statement with a password.
func shownText(tree sqlparser.Statement, sql string) string {
	if a, ok := tree.(*sqlparse.AccountStatement); ok {
		return string(a.Verb)
	}
	return sql
}

// processes lists the sessions of this gateway that a viewer may see, by ID.
func (r *Registry) processes(viewer *Session) []systables.Process {
	r.mu.Lock()
	defer r.mu.Unlock()
	var list []systables.Process
	for id, s := range r.sessions {
		if s.client.Account.User != viewer.rights.Account.User && viewer.rights.Account.On(schema.Name{})&schema.MayListProcesses == 0 {
			continue
		}
		a := s.activity.Load()
		p := systables.Process{ID: id, User: s.client.Account.User, Host: s.client.Host, Database: a.database, Command: "Sleep", Seconds: int64(time.Since(a.since) / time.Second)}
		if a.sql != "" {
			p.Command, p.State, p.Info = "Query", "executing", a.sql
		}
		list = append(list, p)
	}
	slices.SortFunc(list, func(a, b systables.Process) int { return cmp.Compare(a.ID, b.ID) })
	return list
}

// OldestStatement returns for how long the oldest of the running statements has run, or zero.
func (r *Registry) OldestStatement() (age time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.sessions {
		if a := s.activity.Load(); a.sql != "" {
			age = max(age, time.Since(a.since))
		}
	}
	return age
}

// Running is a statement under way. Text is what the process list shows.
type Running struct {
	Connection                 uint32
	User, Host, Database, Text string
	Since                      time.Time
}

// Running lists the statements under way, the oldest first.
func (r *Registry) Running() []Running {
	r.mu.Lock()
	defer r.mu.Unlock()
	var list []Running
	for _, s := range r.sessions {
		if a := s.activity.Load(); a.sql != "" {
			list = append(list, Running{s.client.ID, s.client.Account.User, s.client.Host, a.database, a.sql, a.since})
		}
	}
	slices.SortFunc(list, func(a, b Running) int { return a.Since.Compare(b.Since) })
	return list
}

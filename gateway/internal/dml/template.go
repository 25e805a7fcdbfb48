package dml

import (
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// Template is a write that has been bound for many runs. It is immutable.
type Template struct {
	ignore sqlparser.Ignore
	// Either insert is set or the rest, but for changes in a DELETE.
	insert   *binder.Insert
	target   binder.Target
	selected selected
	changes  *binder.Changes
	rekeys   bool
}

// NewTemplate takes over a write that has been bound with a Recorder and not run. It returns the
// write's one query, if it has one, for the caller to optimize. Both are nil for an INSERT that reads.
func NewTemplate(w Write, sites *binder.Sites) (*Template, *plan.Query) {
	t := new(Template)
	if inner, ok := w.(ignoring); ok {
		w, t.ignore = inner.Write, true
	}
	var s *selection
	switch w := w.(type) {
	case *insert:
		if len(w.Reads()) > 0 || !sites.CoverInsert(w.bound) {
			return nil, nil
		}
		t.insert = w.bound
		return t, nil
	case *update:
		s, t.changes, t.rekeys = w.selection, new(w.changes), w.rekeys
	case deletion:
		s = w.selection
	}
	t.target, t.selected = s.Target, s.selected
	return t, s.query
}

// Start returns the write of one run, with that run's query.
func (t *Template) Start(env Env, st *storage.Statement, sites *binder.Rebound, q *plan.Query) (Write, error) {
	w, err := t.start(env, st, sites, q)
	if err == nil && t.ignore {
		w = ignoring{w}
	}
	return w, err
}

// Env returns a session's environment as the statement sees it, which is what Start needs.
func (t *Template) Env(env Env) Env { return env.forStatement(t.ignore) }

func (t *Template) start(env Env, st *storage.Statement, sites *binder.Rebound, q *plan.Query) (Write, error) {
	if t.insert != nil {
		return newInsert(env, st, sites.Insert(t.insert))
	}
	target, err := newTarget(env, st, sites.Target(t.target), bool(t.ignore))
	if err != nil {
		return nil, err
	}
	s := &selection{target: target, selected: t.selected, query: q, planned: true}
	if t.changes == nil {
		return deletion{s}, nil
	}
	return &update{selection: s, changes: sites.Changes(*t.changes), rekeys: t.rekeys}, nil
}

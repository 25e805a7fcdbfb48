package plancache

import (
	"context"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/dml"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// What a plan is reckoned to take: for itself, for each byte of its text, node of its tree and column of its tables.
const planSize, byteSize, nodeSize, columnSize = 2 << 10, 2, 384, 640

// Source is a statement to make a Plan of.
type Source struct {
	Tree sqlparser.Statement
	// Length is that of the text, parts of which the tree may hold.
	Length int
	// Literals are those of sqlparse.LiteralNodes. A prepared statement has none.
	Literals []*sqlparser.Literal
}

// maker is the catalog of a statement while its Plan is made.
type maker struct {
	Plan
	run      Run
	recorder *binder.Recorder
	looked   []*schema.Table
	// system says that the statement reads a system table, whose rows are part of its plan.
	system bool
	warned func() int
}

// newMaker has a session tell it what the binder asks.
func newMaker(source Source, run Run, session *binder.Session) *maker {
	m := &maker{run: run, recorder: binder.NewRecorder(source.Tree, source.Literals)}
	m.Plan = Plan{Tree: source.Tree, settings: run.Settings, size: planSize + byteSize*source.Length}
	given, before := *session, session.Warnings.Count()
	m.warned = func() int { return given.Warnings.Count() - before }
	session.Recorder = m.recorder
	session.Authorize = func(name schema.Name, anyOf schema.Privileges) error {
		if r := (right{name, anyOf}); !slices.Contains(m.rights, r) {
			m.rights = append(m.rights, r)
		}
		return given.Authorize(name, anyOf)
	}
	session.SystemTable = func(database, name string) (*schema.Table, error) {
		t, err := given.SystemTable(database, name)
		m.system = m.system || t != nil
		return t, err
	}
	return m
}

// Table implements binder.Catalog.
func (m *maker) Table(ctx context.Context, database, name string) (*schema.Table, error) {
	return m.note(m.run.Tables.Table(ctx, database, name))
}

// Locking implements binder.Locker.
func (m *maker) Locking(t *schema.Table, lock schema.Lock) (*schema.Table, error) {
	return m.note(m.run.Tables.Locking(t, lock))
}

func (m *maker) note(t *schema.Table, err error) (*schema.Table, error) {
	if err == nil {
		m.looked, m.size = append(m.looked, t), m.size+columnSize*len(t.Columns)
	}
	return t, err
}

// MakeQuery returns nil if a query is in error, is big, or cannot be run again from its plan. It reads no rows, and may give the session warnings.
func MakeQuery(ctx context.Context, source Source, run Run, session binder.Session, opts planner.Options) *Plan {
	m := newMaker(source, run, &session)
	q, err := binder.BindShown(ctx, source.Tree.(sqlparser.TableStatement), m, session)
	if err != nil || !m.takeSites() {
		return nil
	}
	p := m.finish(q, opts)
	if p == nil {
		return nil
	}
	p.byKey = newKeyQuery(p.query, run.Tables, p.tables)
	if p.byKey != nil && p.byKey.managed != nil {
		p.size += p.byKey.managed.Size()
	}
	return p
}

// MakeWrite is MakeQuery for an INSERT, a REPLACE, an UPDATE or a DELETE.
func MakeWrite(ctx context.Context, source Source, run Run, env dml.Env) *Plan {
	m := newMaker(source, run, &env.Binding)
	w, err := dml.BindIn(ctx, env, run.Tables, m, source.Tree)
	if err != nil || !m.takeSites() {
		return nil
	}
	var q *plan.Query
	m.write, q = dml.NewTemplate(w, m.sites)
	if m.write == nil {
		return nil
	}
	return m.finish(q, env.Planner)
}

func (m *maker) takeSites() bool {
	m.sites = m.recorder.Sites(m.warned())
	return m.sites != nil && !m.system
}

// finish takes a query that has not been optimized, or nil.
func (m *maker) finish(q *plan.Query, opts planner.Options) *Plan {
	if q != nil {
		m.ranges = planner.Ranges(q, m.sites.Placeholders, opts)
		if err := planner.Optimize(q, opts); err != nil || q.Big {
			return nil
		}
	}
	var backends []schema.Backend
	m.tables, backends = m.run.Tables.Uses(m.looked)
	if m.tables == nil {
		return nil
	}
	if q != nil {
		m.query = plan.NewTemplate(q, m.sites.Placeholders, backends)
		if m.query == nil {
			return nil
		}
	}
	for _, at := range m.sites.Fixed() {
		m.fixed = append(m.fixed, m.run.Literals[at])
	}
	_ = sqlparser.Walk(func(sqlparser.SQLNode) (bool, error) { // the visitor returns no error
		m.size += nodeSize
		return true, nil
	}, m.Tree)
	return new(m.Plan)
}

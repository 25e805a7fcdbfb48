package plancache

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// keyQuery is a query whose result is columns of one row, found by its key.
type keyQuery struct {
	// managed is nil if the table is an attached one, which remote reads.
	managed *table.KeyQuery
	remote  *plan.Remote
	// at has the place in the row of each column of the result.
	at []int
}

// newKeyQuery returns nil for any other query.
func newKeyQuery(t *plan.Template, tables *storage.Statement, uses *table.Uses) *keyQuery {
	n := t.SoleRemote()
	if n == nil {
		return nil
	}
	q := &keyQuery{remote: n, managed: tables.NewKeyQuery(uses, &n.Fragment, t.Placeholder)}
	for _, out := range t.Columns() {
		q.at = append(q.at, slices.IndexFunc(n.Cols, func(col *plan.Column) bool { return col.ID == out.Column.ID }))
	}
	if q.managed == nil && !uses.IsAttachedLookup(&n.Fragment) || slices.Contains(q.at, -1) {
		return nil
	}
	return q
}

// IsByKey reports whether ReadKey may serve.
func (p *Plan) IsByKey() bool { return p.byKey != nil }

// Columns returns those of a query's result.
func (p *Plan) Columns() []plan.Output { return p.query.Columns() }

// ReadKey runs a query by key without the engine, and needs no Tables of the run. The result, which lasts until the next run,
// is nil if the query must be run in the usual way. The session may then have been given warnings.
func (p *Plan) ReadKey(ctx context.Context, run Run, session *binder.Session, in *storage.Session) (*types.Batch, error) {
	if !p.admits(run, session) {
		return nil, nil
	}
	s := run.Scratch
	sites := s.binder.Rebind(p.sites, session, run.Literals)
	if sites == nil {
		return nil, nil
	}
	row, err := p.readRow(ctx, in, sites.Arguments)
	s.batch = types.Batch{Cols: s.batch.Cols[:0]}
	switch {
	case errors.Is(err, table.ErrDeclined):
		return nil, nil
	case row == nil:
		return &s.batch, err
	}
	columns := p.Columns()
	s.vectors = slices.Grow(s.vectors[:0], len(columns))[:len(columns)]
	for i, out := range columns {
		if err := s.vectors[i].View(row.Column(p.byKey.at[i]), out.Column.T); err != nil {
			return nil, fmt.Errorf("a plugin sent a malformed result: column %s: %w", out.Name, err)
		}
		s.batch.Cols = append(s.batch.Cols, &s.vectors[i])
	}
	s.batch.Rows = 1
	return &s.batch, nil
}

func (p *Plan) readRow(ctx context.Context, in *storage.Session, arguments []*plan.Const) (arrow.Record, error) {
	if p.byKey.managed != nil {
		return in.ReadKey(ctx, p.byKey.managed, func(number int) types.Value { return arguments[number].Value })
	}
	q := p.query.With(arguments, []schema.Backend{nil}) // an attached database refines nothing
	if q == nil {
		return nil, table.ErrDeclined
	}
	_, f := q.Arguments.Read(p.byKey.remote)
	return in.ReadAttachedKey(ctx, p.tables, *f)
}

// Clear lets go of what the last run has left, which may be large.
func (s *Scratch) Clear() {
	for i := range s.vectors {
		s.vectors[i].Data = nil
	}
	s.binder = binder.Rebinder{}
}

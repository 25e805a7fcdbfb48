package sqlbackend

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// splitRows is the size from which a table repays the round trips of a split.
	splitRows = 100_000
	// Keys are seldom spread evenly, so each session takes several parts from a queue.
	partsPerSession = 4
	// longStatement is the length from which parsing a statement again for each part costs too much.
	longStatement = 64 << 10
)

// errUnsplit says that a split was given up before any row was written.
var errUnsplit = errors.New("the scan cannot be split")

// SnapshotSharer is a Writing whose snapshot transactions can split a read.
type SnapshotSharer interface {
	// ShareSnapshot is Split for the snapshot of origin, which is in a transaction from BeginSnapshot
	// and has no savepoint. If the others cannot read that snapshot it returns no bounds, and origin
	// goes on alone. An error fails the read.
	ShareSnapshot(ctx context.Context, origin Session, others []Session, t *Table, parts int) (bounds []string, err error)
}

// worthSplitting returns the fragment's one table if it is large and most of it will be read.
func (b *backend) worthSplitting(ctx context.Context, f *sdk.Fragment) *Table {
	ref, ok := f.From.(*sdk.TableRef)
	if !ok || f.Parallelism < 2 || f.Grouped || len(f.OrderBy) > 0 || f.Limit != nil {
		return nil
	}
	t := b.cached(ref.Name)
	if t == nil {
		t, _ = b.refresh(ctx, ref.Name) // the scan will meet the same error
	}
	if t == nil || t.SplitKey == "" || slices.ContainsFunc(f.Where, t.indexServes) {
		return nil
	}
	for _, e := range slices.Concat(f.Select, f.Where) {
		if contains(e, isExists) {
			return nil // each part would read the other table again
		}
	}
	// The gateway has asked for statistics in order to plan, unless the plugin is newer than the plan.
	statistics := t.statistics.Load()
	if statistics == nil {
		statistics, _ = b.Statistics(ctx, ref.Name)
	}
	if statistics == nil || statistics.Rows < splitRows {
		return nil
	}
	return t.Table
}

// indexServes reports whether an index may find the rows for which a condition holds.
func (t *Table) indexServes(condition sdk.Expr) bool {
	c, ok := condition.(*sdk.Call)
	if !ok {
		return false
	}
	switch c.Op {
	case sdk.OpAnd:
		return slices.ContainsFunc(c.Args, t.indexServes)
	case sdk.OpOr:
		return !slices.ContainsFunc(c.Args, func(e sdk.Expr) bool { return !t.indexServes(e) })
	case sdk.OpEq, sdk.OpNullSafeEq, sdk.OpLt, sdk.OpLe, sdk.OpGt, sdk.OpGe:
		return t.leadsIndex(c.Args[0]) && isConstant(c.Args[1]) || t.leadsIndex(c.Args[1]) && isConstant(c.Args[0])
	case sdk.OpIn, sdk.OpIsNull, sdk.OpLike:
		return t.leadsIndex(c.Args[0])
	default:
		return false
	}
}

func (t *Table) leadsIndex(e sdk.Expr) bool {
	if c, ok := e.(*sdk.Call); ok && c.Op == sdk.OpWiden {
		e = c.Args[0]
	}
	ref, ok := e.(*sdk.ColumnRef)
	return ok && slices.ContainsFunc(t.Indexes, func(x sdk.Index) bool { return x.Columns[0] == ref.Name })
}

// scanSplit reads ranges of a table's SplitKey in several sessions at once.
func (b *backend) scanSplit(ctx context.Context, s *statement, t *Table, f *sdk.Fragment, w *sdk.Writer) error {
	sessions := b.pool.spares(ctx, f.Parallelism)
	if len(sessions) < 2 {
		b.putAll(sessions, nil)
		return errUnsplit
	}
	bounds, err := b.dialect.Split(ctx, sessions, t, s.parts(len(sessions)))
	if err != nil || len(bounds) == 0 {
		b.endAll(ctx, sessions, err)
		return errUnsplit
	}
	scan := b.newSplitScan(s, t, f, bounds)
	return b.readInSpares(ctx, scan, sessions, w).Wait()
}

// worthSplitting is that of the backend, for a transaction that can share its snapshot.
func (t *transaction) worthSplitting(ctx context.Context, f *sdk.Fragment) *Table {
	if _, ok := t.backend.dialect.(SnapshotSharer); !ok || !t.opts.Snapshot {
		return nil
	}
	return t.backend.worthSplitting(ctx, f)
}

// readSplit is scanSplit in a snapshot transaction, whose own session reads some of the parts.
func (t *transaction) readSplit(ctx context.Context, s *statement, f *sdk.Fragment, w *sdk.Writer) (rows int64, _ error) {
	b, table := t.backend, t.worthSplitting(ctx, f)
	if table == nil {
		return 0, errUnsplit
	}
	spares := b.pool.spares(ctx, f.Parallelism-1)
	if len(spares) == 0 {
		return 0, errUnsplit
	}
	// A transaction that only reads loses nothing when its savepoints are made anew.
	if len(t.savepoints) > 0 {
		t.session.Defer("RELEASE " + t.savepoints[0].sql)
	}
	bounds, err := b.dialect.(SnapshotSharer).ShareSnapshot(ctx, t.session, spares, table, s.parts(len(spares)+1))
	t.deferSavepoints()
	if err != nil || len(bounds) == 0 {
		b.endAll(ctx, spares, err)
		return 0, cmp.Or(err, errUnsplit)
	}
	scan := b.newSplitScan(s, table, f, bounds)
	// The failure of a spare must not interrupt the transaction's session, which that would close.
	others := b.readInSpares(ctx, scan, spares, w)
	err = scan.read(ctx, t.session, w)
	err = errors.Join(err, others.Wait())
	return scan.rows.Load(), err
}

// parts returns the number of ranges to share among sessions.
func (s *statement) parts(sessions int) int {
	if len(s.text()) < longStatement {
		return sessions * partsPerSession
	}
	return sessions
}

// splitScan is a statement, and the conditions of those of its parts that no session has taken.
type splitScan struct {
	statement *statement
	queue     chan []string
	rows      atomic.Int64
}

func (b *backend) newSplitScan(s *statement, t *Table, f *sdk.Fragment, bounds []string) *splitScan {
	scan := &splitScan{statement: s, queue: make(chan []string, len(bounds)+1)}
	for _, conditions := range ranges(alias(f.From.(*sdk.TableRef).ID)+"."+b.dialect.QuoteName(t.SplitKey), bounds) {
		scan.queue <- conditions
	}
	close(scan.queue)
	return scan
}

// read takes parts until none is left. After an error it leaves none for the other sessions.
func (s *splitScan) read(ctx context.Context, session Session, w *sdk.Writer) (err error) {
	var rows int64
	for conditions := range s.queue {
		if err != nil {
			continue
		}
		err = s.statement.query(ctx, session, conditions, func(values []driver.Value) error {
			rows++
			return s.statement.write(values, w)
		})
	}
	s.rows.Add(rows)
	return err
}

// readInSpares starts reading in sessions that it then puts back.
func (b *backend) readInSpares(ctx context.Context, scan *splitScan, spares []Session, w *sdk.Writer) *errgroup.Group {
	group, ctx := errgroup.WithContext(ctx)
	for _, session := range spares {
		fork := w.Fork()
		group.Go(func() error {
			if err := Contain(func() error { return scan.read(ctx, session, fork) }); err != nil {
				b.pool.put(session, errUnfinished)
				return err
			}
			// Ending at once frees locks that the other sessions may be queued behind.
			b.pool.put(session, Exec(ctx, session, "ROLLBACK"))
			return nil
		})
	}
	return group
}

// endAll puts back the sessions of a split that did not come about. After an error their state is unknown, and they are closed.
func (b *backend) endAll(ctx context.Context, sessions []Session, err error) {
	if err != nil {
		b.putAll(sessions, errUnfinished)
		return
	}
	for _, s := range sessions {
		b.pool.put(s, Exec(ctx, s, "ROLLBACK"))
	}
}

func (b *backend) putAll(sessions []Session, err error) {
	for _, s := range sessions {
		b.pool.put(s, err)
	}
}

// ranges returns the conditions of ranges that hold each key exactly once. The
// first and the last are open-ended, so stale bounds can only make them uneven.
func ranges(key string, bounds []string) [][]string {
	conditions := make([][]string, len(bounds)+1)
	for i, bound := range bounds {
		conditions[i] = append(conditions[i], key+" < "+bound)
		conditions[i+1] = append(conditions[i+1], key+" >= "+bound)
	}
	return conditions
}

package sqlite

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/locks"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/redo"
)

// newQuery renders a fragment over the committed rows and the transaction's own.
func (tx *stagedTx) newQuery(ctx context.Context, f *sdk.Fragment, more []sdk.Expr) (sqlbackend.Query, error) {
	alone := readsAlone(f)
	return sqlbackend.NewQuery(f, more, tx.w.dialect, func(name string) (*sqlbackend.Table, error) {
		if t := tx.tables[name]; t != nil {
			return tx.withWrites(ctx, t, alone)
		}
		t, err := tx.w.describeStored(ctx, name)
		if errors.Is(err, errMixed) {
			return tx.w.dialect.Describe(ctx, tx.w, name)
		} else if err != nil {
			return nil, err
		}
		return t.Table, nil
	})
}

// readsAlone reports whether a fragment reads one table, and SQLite can do so as well through a union.
// It could not find the least or the greatest value by an index.
func readsAlone(f *sdk.Fragment) bool {
	var needsMore func(e sdk.Expr) bool
	needsMore = func(e sdk.Expr) bool {
		_, exists := e.(*sdk.Exists)
		c, call := e.(*sdk.Call)
		return exists || call && (len(f.GroupBy) == 0 && (c.Op == sdk.OpMin || c.Op == sdk.OpMax) || slices.ContainsFunc(c.Args, needsMore))
	}
	_, table := f.From.(*sdk.TableRef)
	return table && !slices.ContainsFunc(slices.Concat(f.Select, f.Where), needsMore)
}

// sortKeys returns what a query must select for SQLite to merge a union in the order of an index.
func sortKeys(f *sdk.Fragment) (keys []sdk.Expr) {
	for _, k := range f.OrderBy {
		keys = append(keys, k.Expr)
	}
	return keys
}

func (tx *stagedTx) read(ctx context.Context, f *sdk.Fragment, out *sdk.Writer) (rows int64, _ error) {
	q, err := tx.newQuery(ctx, f, sortKeys(f))
	if err != nil {
		return 0, err
	}
	err = tx.w.query(ctx, q.SQL(), nil, func(values row) error {
		rows++
		return q.Write(values, out)
	})
	return rows, err
}

func (tx *stagedTx) readLocking(ctx context.Context, r *sdk.Read, out *sdk.Writer) (rows int64, _ error) {
	t, err := tx.table(ctx, r.Fragment.From.(*sdk.TableRef).Name)
	if err != nil {
		return 0, err
	}
	f := *r.Fragment
	if r.SkipLocked {
		f.Limit = nil
	}
	s, err := tx.newSearch(ctx, t, &f, sortKeys(&f))
	if err != nil {
		return 0, err
	}
	s.skipLocked = r.SkipLocked
	if r.Shared {
		s.mode = locks.Shared
	}
	if r.Fragment.Limit != nil {
		s.limit = *r.Fragment.Limit
	}
	found, err := s.lock(ctx)
	if err != nil {
		return 0, err
	}
	return int64(len(found.keys)), found.each(func(values row) error { return s.query.Write(values, out) })
}

// search finds the rows of a fragment, and locks them. A row may change between the
// two, so it looks again until it has had to lock nothing, or nothing was committed meanwhile.
type search struct {
	tx    *stagedTx
	table *lockedTable
	// Each row of query ends with the primary key.
	fragment *sdk.Fragment
	more     []sdk.Expr
	query    sqlbackend.Query

	mode       locks.Mode
	skipLocked bool
	limit      int64

	// taken has the locks that the search has taken or strengthened, each with the mode that was held before.
	taken []locks.Lock
}

// Rows that keep arriving must not keep a search from ending. So every few rounds it
// takes only those that it has locked already, which may cost a longer scan under a limit.
const (
	openRounds           = 2
	openRoundsUnderLimit = 8
)

// matches is the rows that a search has found, in order.
type matches struct {
	keys    []locks.Key
	encoded []byte
	starts  []int
}

func (m *matches) each(visit func(row) error) (err error) {
	var values row
	for _, start := range m.starts {
		if values, err = redo.ReadRow(m.encoded[start:], values); err != nil {
			return err
		}
		if err := visit(values); err != nil {
			return err
		}
	}
	return nil
}

func (m *matches) set() map[locks.Key]bool {
	set := make(map[locks.Key]bool, len(m.keys))
	for _, key := range m.keys {
		set[key] = true
	}
	return set
}

// newSearch returns a search for exclusive locks, whose rows have the values of more after the fragment's.
func (tx *stagedTx) newSearch(ctx context.Context, t *lockedTable, f *sdk.Fragment, more []sdk.Expr) (_ *search, err error) {
	for _, column := range t.primary().columns {
		more = append(more, t.ref(f.From.(*sdk.TableRef).ID, column))
	}
	s := &search{tx: tx, table: t, fragment: f, more: more, mode: locks.Exclusive, limit: math.MaxInt64}
	s.query, err = tx.newQuery(ctx, f, more)
	return s, err
}

func (s *search) lock(ctx context.Context) (found matches, err error) {
	open := openRounds
	if s.limit != math.MaxInt64 {
		open = openRoundsUnderLimit
	}
	for round := 1; s.limit > 0; round++ {
		if round%(open+1) == 0 {
			more := int64(len(found.keys)) == s.limit
			if found, err = s.reread(ctx, found); err != nil || !more || int64(len(found.keys)) == s.limit {
				return found, err
			}
			continue
		}
		version := s.tx.w.node.locks.Version()
		var fresh bool
		if found, fresh, err = s.look(ctx); err != nil {
			return found, err
		}
		if !fresh || version == s.tx.w.node.locks.Version() {
			break
		}
	}
	return found, nil
}

// look finds the rows and locks them. fresh says that not all were locked when they were read.
func (s *search) look(ctx context.Context) (found matches, fresh bool, err error) {
	note := func(key locks.Key, had locks.Mode) {
		if had < s.mode {
			s.taken, fresh = append(s.taken, locks.Lock{Key: key, Mode: had}), fresh || had == locks.None
		}
	}
	earlier := len(s.taken)
	found, err = s.scan(ctx, s.query, func(key locks.Key) (bool, error) {
		if !s.skipLocked {
			return true, nil
		}
		had, err := s.tx.tryLock(ctx, key, s.mode)
		if errors.Is(err, sdk.ErrLocked) {
			return false, nil
		} else if err == nil {
			note(key, had)
		}
		return true, err
	})
	if err != nil {
		return found, false, err
	}
	if earlier > 0 {
		s.keepOnly(found)
	}
	if s.skipLocked {
		return found, fresh, nil
	}
	for _, key := range found.keys {
		had, err := s.tx.lock(ctx, key, s.mode)
		if err != nil {
			return found, false, err
		}
		note(key, had)
	}
	return found, fresh, nil
}

// reread returns those of some locked rows that still match.
func (s *search) reread(ctx context.Context, locked matches) (matches, error) {
	unlimited := *s.fragment
	unlimited.Limit = nil
	q, err := s.tx.newQuery(ctx, &unlimited, s.more)
	if err != nil {
		return matches{}, err
	}
	wanted := locked.set()
	found, err := s.scan(ctx, q, func(key locks.Key) (bool, error) { return wanted[key], nil })
	if err == nil {
		s.keepOnly(found)
	}
	return found, err
}

// scan returns the rows that pass a test, up to the limit.
func (s *search) scan(ctx context.Context, q sqlbackend.Query, accept func(locks.Key) (bool, error)) (found matches, err error) {
	primary, like := s.table.primary(), make(row, len(s.table.Columns))
	err = s.tx.w.query(ctx, q.SQL(), nil, func(values row) error {
		for i, column := range primary.columns {
			like[column] = values[len(values)-len(primary.columns)+i]
		}
		key, _ := primary.keyOf(like)
		if ok, err := accept(key); !ok || err != nil {
			return err
		}
		found.keys, found.starts = append(found.keys, key), append(found.starts, len(found.encoded))
		found.encoded = redo.AppendRow(found.encoded, values)
		if int64(len(found.keys)) == s.limit {
			return errEnough
		}
		return nil
	})
	return found, err
}

// keepOnly gives back the locks that the search took on rows which no longer match.
func (s *search) keepOnly(found matches) {
	wanted, kept := found.set(), s.taken[:0]
	for _, l := range s.taken {
		if wanted[l.Key] {
			kept = append(kept, l)
		} else {
			s.tx.owner.Weaken(l.Mode, l.Key)
		}
	}
	s.taken = kept
}

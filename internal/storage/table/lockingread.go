package table

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A locking read must have, at some moment, locked every row that it matches. Reading each node under locks
// would not do: a row can move from where the read has not been to where it has. So the read finds its rows
// in a view of the latest commits and locks those. Whoever had one of them until then may have committed
// others too, so it looks again, until it finds none that it lacks.

// enoughLooks ends the search in a table into which others insert without pause.
// Only a commit that also had a row which came during the read can then be missed.
const enoughLooks = 3

// fewKeys is the most rows that are locked one by one, in the order of the primary key as in InnoDB. More are locked node by node.
const fewKeys = 64

// lockingBackend is managedBackend for locking reads. Their fragments have one table, and the planner sorts the result itself.
type lockingBackend struct {
	*managedBackend
	lock schema.Lock
}

func (b lockingBackend) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	b.st.fenced.Store(true)
	s, err := b.newScan(ctx, f)
	if err != nil {
		return nil, err
	}
	complete, err := s.lockThroughIndex(ctx)
	if err == nil && !complete {
		complete, err = s.run()
	}
	if errors.Is(err, errBulk) {
		return b.managedBackend.Scan(ctx, f)
	}
	if err == nil && !complete && b.lock.Side == 0 {
		b.st.reads.add(s)
		err = s.noteRanges()
	}
	b.st.set.hits.count(s.reads)
	return decoded{s.rows, f.Select}, err
}

// lockingScan is one locking read.
type lockingScan struct {
	lockingBackend
	*locker
	// restated has no order and no limit.
	restated *layout.Restated
	f        *sdk.Fragment
	reads    []nodeRead
	// orders has the sort keys of the rows that have been locked, if the fragment has a limit.
	orders map[layout.Key][]types.Value
	order  rowOrder
	rows   *queue
	// last has the sort keys of the last row, if the limit has been filled.
	last []types.Value
	// lookedAt is the statement's count of lockings when the rows were found.
	lookedAt int64
}

func (b lockingBackend) newScan(ctx context.Context, f *sdk.Fragment) (*lockingScan, error) {
	r, err := b.route(f, b.st.currentGroup)
	if err != nil {
		return nil, err
	}
	s := &lockingScan{lockingBackend: b, f: f, reads: r.first(), orders: map[layout.Key][]types.Value{}, rows: b.st.newQueue(ctx)}
	// The node gives the result's columns, then the sort keys, and then what the locker needs.
	unlimited := sdk.Fragment{From: f.From, Where: f.Where, Select: slices.Concat(f.Select, s.sortKeys())}
	restated, err := b.restate(&unlimited)
	if err != nil {
		return nil, err
	}
	ref := f.From.(*sdk.TableRef)
	s.locker = b.st.newLocker(b.tables[ref.Name], ref.ID, b.lock, s.keep)
	s.restated, s.scans = restated, b.lock.Side == 0
	s.order.keys = f.OrderBy
	for _, e := range s.sortKeys() {
		s.order.types = append(s.order.types, sortType(e))
	}
	return s, nil
}

func (s *lockingScan) sortKeys() (keys []sdk.Expr) {
	for _, key := range s.f.OrderBy {
		if s.f.Limit != nil {
			keys = append(keys, key.Expr)
		}
	}
	return keys
}

// keep takes rows that have been locked for the first time in this read.
func (s *lockingScan) keep(record arrow.Record, keys []layout.Key) error {
	if s.f.Limit != nil {
		orders, err := valuesOf(layout.Project(record, len(s.f.Select), int(record.NumCols())), s.sortKeys())
		if err != nil {
			return err
		}
		for i, key := range keys {
			s.orders[key] = orders[i]
		}
	}
	return s.rows.add(layout.Project(record, 0, len(s.f.Select)))
}

// run reports whether the result is complete, so that no row which appears later can belong in it.
func (s *lockingScan) run() (complete bool, err error) {
	var chunks []int
	for _, read := range s.reads {
		chunks = append(chunks, read.claims[0].Chunks...)
	}
	if keys := s.restated.Keys(s.key, chunks); len(keys) > 0 && len(keys) <= fewKeys && (s.f.Limit == nil || int64(len(keys)) <= *s.f.Limit) {
		// A row that is found by its key is the latest there is. One that is not may be in a commit under way.
		// A write leaves the fence of its own table to the commit, as in modifyByKey. Nothing shows those rows without passing it.
		if err := s.lockKeys(keys, s.def == s.st.target && !s.st.snapshot.HasJobs()); err != nil || s.hasAll(keys) || s.lock.SkipLocked {
			return true, err
		}
	}
	switch {
	case s.f.Limit != nil && s.lock.SkipLocked:
		return true, s.lockFirstFree()
	case s.lock.SkipLocked:
		return true, s.lockAllFree()
	}
	for looks, started := 1, time.Now(); time.Since(started) < s.st.tx.LockWait+node.LockWait; looks++ {
		s.lookedAt = s.st.reads.lockings.Load()
		found, err := s.find(s.f.Limit, false)
		if err != nil {
			return false, err
		}
		if slices.ContainsFunc(found, s.hasChanged) {
			if err := s.lockFound(found); err != nil {
				return false, err
			}
			if slices.ContainsFunc(found, s.hasChanged) || looks < enoughLooks && !s.fixesUniqueKey() {
				continue
			}
			s.lookedAt = s.st.reads.lockings.Load()
		}
		if s.f.Limit != nil && int64(len(found)) == *s.f.Limit {
			if len(found) == 0 || len(s.f.OrderBy) == 0 {
				return true, nil
			}
			s.last = found[len(found)-1].order
		}
		return len(found) > 0 && s.fixesUniqueKey(), nil
	}
	return false, node.ErrLockTimeout
}

// isOutdated reports whether the read would now find other rows, unless its statement has locked nothing since.
func (s *lockingScan) isOutdated() (bool, error) {
	if s.lookedAt == s.st.reads.lockings.Load() {
		return false, nil
	}
	found, err := s.find(s.f.Limit, false)
	if errors.Is(err, errBulk) {
		return true, nil
	}
	return slices.ContainsFunc(found, s.hasChanged), err
}

func (s *lockingScan) hasChanged(c candidate) bool {
	return !s.has(c.key) || s.order.compare(c.order, s.orders[c.key]) != 0
}

func (s *lockingScan) fixesUniqueKey() bool {
	return layout.FixesUniqueKey(s.def, s.key[0].Table, s.f.Where)
}

// lockFirstFree goes down the rows in order, until it has locked enough of them.
func (s *lockingScan) lockFirstFree() error {
	tried := map[layout.Key]bool{}
	for spare := int64(fewKeys); ; spare *= 4 {
		asked := min(*s.f.Limit, math.MaxInt64/2) + spare
		found, err := s.find(&asked, true)
		if err != nil {
			return err
		}
		exhausted := int64(len(found)) < asked
		found = slices.DeleteFunc(found, func(c candidate) bool { return tried[c.key] })
		for len(found) > 0 && int64(len(s.got)) < *s.f.Limit {
			next := found[:min(int64(len(found)), *s.f.Limit-int64(len(s.got)))]
			if err := s.lockFound(next); err != nil {
				return err
			}
			for _, c := range next {
				tried[c.key] = true
			}
			found = found[len(next):]
		}
		if exhausted || int64(len(s.got)) >= *s.f.Limit {
			return nil
		}
	}
}

func (s *lockingScan) lockAllFree() error {
	found, err := s.find(nil, true)
	if err != nil {
		return err
	}
	return s.lockFound(found)
}

// lockFound locks those of the rows that still match.
func (s *lockingScan) lockFound(found []candidate) error {
	var keys []layout.Key
	for _, c := range found {
		if !s.has(c.key) {
			keys = append(keys, c.key)
		}
	}
	if len(keys) <= fewKeys || s.f.Limit != nil || s.lock.SkipLocked {
		return s.lockKeys(keys, true)
	}
	return s.lockMatching()
}

// lockKeys needs no fence for keys that a view has just found: the commit checks that their chunks have stayed.
func (s *lockingScan) lockKeys(keys []layout.Key, fenced bool) error {
	size, order := 1, layout.CompareRows
	if len(keys) > fewKeys {
		size, order = layout.KeysPerRead, func(a, b layout.Key) int { return cmp.Or(cmp.Compare(s.readOf(a), s.readOf(b)), cmp.Compare(a, b)) }
	}
	keys = slices.Compact(slices.SortedFunc(slices.Values(keys), order))
	for len(keys) > 0 {
		at, n := s.readOf(keys[0]), 1
		for n < len(keys) && (keys[n].Chunk() == keys[0].Chunk() && size == 1 || n < size && s.readOf(keys[n]) == at) {
			n++
		}
		some := keys[:n]
		if keys = keys[n:]; at < 0 {
			continue // another condition rules its chunk out
		}
		if n > size {
			free, err := s.lockIfFree(s.reads[at], fenced, some)
			if err != nil {
				return err
			}
			if free {
				continue
			}
		}
		for step := range slices.Chunk(some, size) {
			claim, f := s.withKeys(s.reads[at], step)
			if err := s.lockRows(s.reads[at].node, claim, fenced, f, step); err != nil {
				return err
			}
		}
	}
	return nil
}

// lockIfFree saves the trips of locking the rows of one chunk one by one, unless it would have to wait.
// It goes in their order, so it leaves no lock that InnoDB would not have while it waits.
func (s *lockingScan) lockIfFree(read nodeRead, fenced bool, keys []layout.Key) (bool, error) {
	if s.lock.NoWait || s.lock.SkipLocked || !s.st.set.nodes.Locks(s.st.ctx, node.Named(read.node)).Has(sdk.CanUndoStep) {
		return false, nil
	}
	claim, f := s.withKeys(read, keys)
	for _, c := range s.key {
		f.OrderBy = append(f.OrderBy, sdk.SortKey{Expr: c})
	}
	impatient := *s.locker
	impatient.mode.NoWait = true
	err := impatient.lockRows(read.node, claim, fenced, f, keys)
	if errors.Is(err, errNoWait) {
		return false, nil
	}
	return true, err
}

// withKeys narrows a read to some of its rows.
func (s *lockingScan) withKeys(read nodeRead, keys []layout.Key) (fence.Claim, *sdk.Fragment) {
	claim := read.claims[0]
	claim.Chunks = nil
	for _, key := range keys {
		claim.Chunks = append(claim.Chunks, key.Chunk())
	}
	claim.Chunks = slices.Compact(claim.Chunks)
	f := s.restated.On(claim.Chunks)
	f.Where = append(slices.Clip(f.Where), layout.HasKey(s.key, keys))
	return claim, f
}

// readOf returns the position in reads of the one that has a key, or -1.
func (s *lockingScan) readOf(key layout.Key) int {
	return slices.IndexFunc(s.reads, func(read nodeRead) bool {
		_, found := slices.BinarySearch(read.claims[0].Chunks, key.Chunk())
		return found
	})
}

// lockMatching may lock more than matches: MariaDB keeps the rows that it passes in a secondary index, at any level.
func (s *lockingScan) lockMatching() error {
	for _, read := range s.reads {
		if err := s.lockRows(read.node, read.claims[0], false, s.restated.On(read.chunks), nil); err != nil {
			return err
		}
	}
	return nil
}

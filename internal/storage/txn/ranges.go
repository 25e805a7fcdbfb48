package txn

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// InnoDB locks the gaps that a locking read has scanned, so that no row can appear there. Nodes lock only rows. So a
// transaction keeps the conditions of such reads, and fails if another has made a row meet one: when it comes to
// lock that row, and in any case at its commit. Two commits that check ranges and share a chunk take turns, so
// that one of them sees the other.

// ErrPhantom says that a row has appeared in a range.
var ErrPhantom = sqlerr.Deadlock.New("Another transaction has put a row into a range that this one had locked; try restarting transaction")

// LockingRead is a read that has left ranges.
type LockingRead interface {
	// KeysWithin picks, from the result of a range's fragment, the rows that are in the range.
	KeysWithin(arrow.Record) ([]layout.Key, error)
	// RangesIn returns the read's ranges under a later map of its table.
	RangesIn(*schema.Group) ([]*Range, error)
}

// Range is the rows that a locking read would find on a node.
type Range struct {
	Read  LockingRead
	Node  string
	Claim fence.Claim
	// Fragment reads the table, and selects the columns of Key last.
	Fragment *sdk.Fragment
	Key      []*sdk.ColumnRef
	// Excused says that a write made the read which might never commit if its range were checked. Shared says that it only took values from the rows.
	Excused, Shared bool

	at Mark
	// fixed is zero unless the conditions hold some column to one value.
	fixed fixedValue
}

type fixedValue struct {
	node, column, value string
}

// ranges is guarded by the transaction's mutex.
type ranges struct {
	all []*Range
	// earlier counts those of the statements before the latest.
	earlier int
	tables  map[int64]*tableRanges
	// grids has, by group, the earliest epoch among the ranges in a grid.
	grids map[int64]int64
}

// tableRanges finds the few among many ranges that a row can be in.
type tableRanges struct {
	byValue map[fixedValue][]*Range
	// columns has those of byValue.
	columns []*sdk.ColumnRef
}

// BeginStatement says that the marks and the ranges so far are those of earlier statements.
func (t *Transaction) BeginStatement() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.began, t.ranges.earlier = t.clock, len(t.ranges.all)
}

// HasRanges reports whether the transaction may have one in a table.
func (t *Transaction) HasRanges(storage int64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.ranges.tables[storage] != nil
}

// NoteRange adds a range, all of whose rows the transaction has locked.
func (t *Transaction) NoteRange(ctx context.Context, r *Range) error {
	if _, _, err := t.join(ctx, node.Named(r.Node), Intent{}); err != nil {
		return err
	}
	t.NoteLocks(r.Node, []fence.Claim{r.Claim})
	t.mu.Lock()
	defer t.mu.Unlock()
	r.at = t.clock
	t.ranges.add(r)
	return nil
}

func (s *ranges) add(r *Range) {
	if s.tables == nil {
		s.tables, s.grids = map[int64]*tableRanges{}, map[int64]int64{}
	}
	if def := r.Claim.Def; def.Grid {
		s.grids[def.Group] = min(r.Claim.Epoch, cmp.Or(s.grids[def.Group], r.Claim.Epoch))
	}
	table := s.tables[r.Claim.Def.Storage]
	if table == nil {
		table = &tableRanges{byValue: map[fixedValue][]*Range{}}
		s.tables[r.Claim.Def.Storage] = table
	}
	r.fixed = fixedValue{node: r.Node}
	if column, value, ok := layout.FixedColumn(r.Fragment.Where); ok {
		r.fixed.column, r.fixed.value = column.Name, value
		if !slices.ContainsFunc(table.columns, func(c *sdk.ColumnRef) bool { return c.Name == column.Name }) {
			table.columns = append(table.columns, column)
		}
	}
	s.all, table.byValue[r.fixed] = append(s.all, r), append(table.byValue[r.fixed], r)
}

// FollowGrids extends ranges to the cells that their grids have gained. No statement may be running.
func (t *Transaction) FollowGrids() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	groups, grown := t.manager.cluster.Snapshot().Groups, map[int64]bool{}
	for id, epoch := range t.ranges.grids {
		if g := groups[id]; g != nil && g.Epoch > epoch {
			grown[id] = true
		}
	}
	if len(grown) == 0 {
		return nil
	}
	followed, seen := ranges{}, map[LockingRead]bool{}
	for i, r := range t.ranges.all {
		switch group := r.Claim.Def.Group; {
		case !grown[group]:
			followed.add(r)
		case !seen[r.Read]:
			seen[r.Read] = true
			parts, err := r.Read.RangesIn(groups[group])
			if err != nil {
				return err
			}
			for _, part := range parts {
				part.at = r.at
				followed.add(part)
			}
		}
		if i < t.ranges.earlier {
			followed.earlier = len(followed.all)
		}
	}
	t.ranges = followed
	return nil
}

func (s *ranges) rollbackTo(m Mark) {
	for len(s.all) > 0 && s.all[len(s.all)-1].at >= m {
		s.dropLast()
	}
	s.earlier = min(s.earlier, len(s.all))
}

func (s *ranges) dropLast() {
	r := s.all[len(s.all)-1]
	alike := s.tables[r.Claim.Def.Storage].byValue
	s.all, alike[r.fixed] = s.all[:len(s.all)-1], alike[r.fixed][:len(alike[r.fixed])-1]
}

// ForgetRanges drops those of the latest statement, which is going to read again.
func (t *Transaction) ForgetRanges() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for len(t.ranges.all) > t.ranges.earlier {
		t.ranges.dropLast()
	}
}

// RangeColumns returns the columns whose values CheckNewRows needs.
func (t *Transaction) RangeColumns(storage int64) []*sdk.ColumnRef {
	t.mu.Lock()
	defer t.mu.Unlock()
	if table := t.ranges.tables[storage]; table != nil {
		return slices.Clone(table.columns)
	}
	return nil
}

// CheckNewRows must come between the locking of some rows and NoteRows. It aborts the
// transaction if one has appeared in a range. values has their values in RangeColumns.
func (t *Transaction) CheckNewRows(ctx context.Context, name string, storage int64, keys []layout.Key, values []sdk.Rows) error {
	t.mu.Lock()
	table := t.ranges.tables[storage]
	if table == nil {
		t.mu.Unlock()
		return nil
	}
	wanted := map[fixedValue]bool{{node: name}: true}
	for _, rows := range values {
		for i, c := range rows.Columns {
			for row := range rows.Count {
				wanted[fixedValue{name, c.Name, string(layout.AppendStored(nil, rows.Columns[i:i+1], row))}] = true
			}
		}
	}
	var suspects []*Range
	for fixed := range wanted {
		suspects = append(suspects, table.byValue[fixed]...)
	}
	t.mu.Unlock()
	if len(suspects) == 0 {
		return nil
	}
	switch keys = t.Unknown(storage, keys); {
	case len(keys) == 0:
		return nil
	case len(keys) > layout.KeysPerRead:
		keys = nil
	}
	return t.check(ctx, suspects, keys)
}

// CheckRanges aborts the transaction if a row has appeared in any of its ranges.
func (t *Transaction) CheckRanges(ctx context.Context) error {
	if err := t.FollowGrids(); err != nil {
		return err
	}
	t.mu.Lock()
	all := slices.Clone(t.ranges.all)
	t.mu.Unlock()
	return t.check(ctx, all, nil)
}

// RangesAtCommit leaves out those of the last statement that are excused. A row that appears there
// is as if it had come after the commit, unless what was written was decided by its absence.
func (t *Transaction) RangesAtCommit() []*Range {
	t.mu.Lock()
	defer t.mu.Unlock()
	latest := slices.DeleteFunc(slices.Clone(t.ranges.all[t.ranges.earlier:]), func(r *Range) bool {
		return r.Excused && (!r.Shared || t.keys[r.Claim.Def.Storage] == nil)
	})
	return slices.Concat(t.ranges.all[:t.ranges.earlier], latest)
}

// check looks at the rows with some keys, or at all if there are none.
func (t *Transaction) check(ctx context.Context, ranges []*Range, keys []layout.Key) error {
	const rangesPerRequest = 64
	if len(ranges) == 0 {
		return nil
	}
	byNode := map[string][]*Range{}
	for _, r := range ranges {
		byNode[r.Node] = append(byNode[r.Node], r)
	}
	for name, ranges := range byNode {
		for some := range slices.Chunk(ranges, rangesPerRequest) {
			if err := t.checkOn(ctx, name, some, keys); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *Transaction) checkOn(ctx context.Context, name string, ranges []*Range, keys []layout.Key) error {
	var steps []sdk.Step
	appeared := false
	for _, r := range ranges {
		f := *r.Fragment
		if keys != nil {
			f.Where = append(slices.Clip(f.Where), layout.HasKey(r.Key, keys))
		}
		steps = append(steps, node.Streamed{Read: &sdk.Read{Fragment: &f}, Use: func(record arrow.Record) error {
			within, err := r.Read.KeysWithin(record)
			appeared = appeared || len(t.Unknown(r.Claim.Def.Storage, within)) > 0
			return err
		}})
	}
	// A row may also have appeared in a cell of a grid that this gateway has not heard of.
	grids := slices.DeleteFunc(slices.Clone(ranges), func(r *Range) bool { return !r.Claim.Def.Grid || keys != nil })
	for _, r := range grids {
		steps = append(steps, r.Claim.RangeFence())
	}
	outcomes, err := t.Do(ctx, node.Named(name), Intent{}, steps...)
	if err != nil {
		return err
	}
	for i, r := range grids {
		if _, err := r.Claim.ConfirmedBy(outcomes[len(ranges)+i]); err != nil {
			return t.Abort(err)
		}
	}
	if appeared {
		return t.Abort(ErrPhantom)
	}
	return nil
}

// takeTurn locks the control rows of the chunks that p has ranges in or has written.
func (p *participant) takeTurn(ctx context.Context, ranges []*Range) error {
	chunks := map[int64][]int{}
	for _, r := range ranges {
		if r.Node == p.Name && !p.Attached && len(r.Claim.Chunks) > 0 {
			chunks[r.Claim.Def.Storage] = append(chunks[r.Claim.Def.Storage], r.Claim.Chunks...)
		}
	}
	for storage, w := range p.written {
		chunks[storage] = slices.AppendSeq(chunks[storage], maps.Keys(w.keys))
	}
	var steps []sdk.Step
	for _, storage := range slices.Sorted(maps.Keys(chunks)) {
		slices.Sort(chunks[storage])
		steps = append(steps, fence.Lock([]sdk.Expr{fence.OfTables(storage), layout.OneOf(fence.Chunk, slices.Compact(chunks[storage])...)}))
	}
	_, err := p.Run(ctx, steps...)
	return err
}

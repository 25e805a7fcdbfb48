package txn

import (
	"context"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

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

// Range is the rows that a locking read would find on a node.
type Range struct {
	Node  string
	Claim fence.Claim
	// Fragment reads the table, and selects the columns of Key.
	Fragment *sdk.Fragment
	Key      []*sdk.ColumnRef
	// InWrite says that an INSERT, UPDATE or DELETE made the read, and Shared that it only took values from the rows.
	InWrite, Shared bool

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
}

// tableRanges finds the few among many ranges that a row can be in.
type tableRanges struct {
	byValue map[fixedValue][]*Range
	// columns has those of byValue.
	columns []*sdk.ColumnRef
}

// BeginStatement says that the ranges so far are those of earlier statements.
func (t *Transaction) BeginStatement() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ranges.earlier = len(t.ranges.all)
}

// NoteRange adds a range, all of whose rows the transaction has locked.
func (t *Transaction) NoteRange(ctx context.Context, r *Range) error {
	if _, _, err := t.join(ctx, node.Named(r.Node), Intent{}); err != nil {
		return err
	}
	t.NoteLocks(r.Node, []fence.Claim{r.Claim})
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ranges.tables == nil {
		t.ranges.tables = map[int64]*tableRanges{}
	}
	table := t.ranges.tables[r.Claim.Def.Storage]
	if table == nil {
		table = &tableRanges{byValue: map[fixedValue][]*Range{}}
		t.ranges.tables[r.Claim.Def.Storage] = table
	}
	r.at, r.fixed = t.clock, fixedValue{node: r.Node}
	if column, value, ok := layout.FixedColumn(r.Fragment.Where); ok {
		r.fixed.column, r.fixed.value = column.Name, value
		if !slices.ContainsFunc(table.columns, func(c *sdk.ColumnRef) bool { return c.Name == column.Name }) {
			table.columns = append(table.columns, column)
		}
	}
	t.ranges.all, table.byValue[r.fixed] = append(t.ranges.all, r), append(table.byValue[r.fixed], r)
	return nil
}

func (s *ranges) rollbackTo(m Mark) {
	for len(s.all) > 0 && s.all[len(s.all)-1].at >= m {
		r := s.all[len(s.all)-1]
		alike := s.tables[r.Claim.Def.Storage].byValue
		s.all, alike[r.fixed] = s.all[:len(s.all)-1], alike[r.fixed][:len(alike[r.fixed])-1]
	}
	s.earlier = min(s.earlier, len(s.all))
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
	t.mu.Lock()
	all := slices.Clone(t.ranges.all)
	t.mu.Unlock()
	return t.check(ctx, all, nil)
}

// RangesAtCommit leaves out those of a last statement that writes. A row that appears there
// is as if it had come after the commit, unless what was written was decided by its absence.
func (t *Transaction) RangesAtCommit() []*Range {
	t.mu.Lock()
	defer t.mu.Unlock()
	latest := slices.DeleteFunc(slices.Clone(t.ranges.all[t.ranges.earlier:]), func(r *Range) bool {
		return r.InWrite && (!r.Shared || t.keys[r.Claim.Def.Storage] == nil)
	})
	return slices.Concat(t.ranges.all[:t.ranges.earlier], latest)
}

// check looks at the rows with some keys, or at all if there are none.
func (t *Transaction) check(ctx context.Context, ranges []*Range, keys []layout.Key) error {
	const rangesPerRequest = 64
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
			appeared = appeared || len(t.Unknown(r.Claim.Def.Storage, layout.KeysIn(record, r.Key))) > 0
			return nil
		}})
	}
	// A row may also have appeared in a new cell of a grid.
	grids := slices.DeleteFunc(slices.Clone(ranges), func(r *Range) bool { return !r.Claim.Def.Grid || keys != nil })
	for _, r := range grids {
		steps = append(steps, r.Claim.ScanFence())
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

package engine

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// pairing gathers chosen columns for pairs of a probe row and a build row.
type pairing struct {
	cols layout
	// probeAt and buildAt give each column's position on its side, and -1 on the other.
	probeAt, buildAt []int
	own              []*types.Vector
	batch            types.Batch
	positions        []int32
}

func newPairing(cols, probe, build layout) *pairing {
	p := &pairing{cols: cols, probeAt: probe.positions(cols), buildAt: build.positions(cols)}
	p.own, p.batch.Cols = cols.newVectors(), make([]*types.Vector, len(cols))
	return p
}

// gather returns a dense batch. A side whose rows are nil is filled with
// NULLs, and a column of neither side is left to the caller.
func (p *pairing) gather(probe *types.Batch, probeRows []int32, build []*types.Vector, buildRows []int32) *types.Batch {
	p.batch.Rows = max(len(probeRows), len(buildRows))
	// When every row has one partner, as with a foreign key, the probe side needs no copying.
	whole := probeRows != nil && probe.Sel == nil && slices.Equal(probeRows, probe.Selection())
	positions := probeRows
	if probeRows != nil && probe.Sel != nil {
		p.positions = positionsOf(p.positions, probe, probeRows)
		positions = p.positions
	}
	for i, v := range p.own {
		p.batch.Cols[i] = v
		switch {
		case p.probeAt[i] >= 0 && whole:
			p.batch.Cols[i] = probe.Cols[p.probeAt[i]]
		case p.probeAt[i] >= 0 && probeRows != nil:
			v.Gather(probe.Cols[p.probeAt[i]], positions)
		case p.buildAt[i] >= 0 && buildRows != nil:
			v.Gather(build[p.buildAt[i]], buildRows)
		case p.probeAt[i] >= 0 || p.buildAt[i] >= 0:
			v.ResetNulls(p.cols[i].T.Layout(), p.batch.Rows)
		}
	}
	return &p.batch
}

// matcher finds the partners of a batch's rows in a joinTable, for one lane.
// It works in rounds: each takes a batch of candidate pairs off the chains,
// and then tests keys and conditions a column at a time.
type matcher struct {
	table    *joinTable
	build    *rowSet
	residual *kernel.Filter // nil if equal keys are enough
	operands *pairing

	hashes               []uint64
	active, cursors      []int32
	probeRows, buildRows []int32
}

func (j *hashJoin) newMatcher(table *joinTable, conds []plan.Expr) (m *matcher, err error) {
	m = &matcher{table: table, build: j.build.rowSet}
	if len(conds) > 0 {
		m.operands = newPairing(layout{}.with(conds...), j.probeFormat.layout, j.build.layout)
		m.residual, err = kernel.CompileFilter(conds, m.operands.cols.ids(), j.env)
	}
	return m, err
}

// match calls found with parallel lists of partners, for the given rows of b, which are all of
// them if the table is ranked. It may stop looking for a row once found sets its entry in done, which may be nil.
func (m *matcher) match(
	ctx context.Context, b *types.Batch, keys []*types.Vector, rows []int32, done []bool, found func(probe, build []int32) error,
) error {
	if m.table.ranked != nil {
		m.findRankedChains(keys[m.table.rankedKey])
	} else {
		m.findHashedChains(keys, b.Rows, rows)
	}
	for len(m.active) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		m.takeCandidates(done)
		probe, build, err := m.verify(b, keys)
		if err == nil && len(probe) > 0 {
			err = found(probe, build)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *matcher) findHashedChains(keys []*types.Vector, count int, rows []int32) {
	m.hashes = hashKeys(m.hashes, keys, 0, count)
	active, cursors, n := types.Resize(m.active, len(rows)), types.Resize(m.cursors, len(rows)), 0
	for _, row := range rows {
		head := *m.table.head(m.hashes[row])
		active[n], cursors[n] = row, head
		if head != 0 {
			n++
		}
	}
	m.active, m.cursors = active[:n], cursors
}

func (m *matcher) findRankedChains(key *types.Vector) {
	ranked, heads, values := m.table.ranked, m.table.heads, key.Ints
	active := ranked.keep(m.active, key)
	cursors, n := types.Resize(m.cursors, len(active)), 0
	for _, row := range active {
		// A chain is empty if its row has a NULL in another key.
		head := heads[ranked.rank(values[row])]
		active[n], cursors[n] = row, head
		if head != 0 {
			n++
		}
	}
	m.active, m.cursors = active[:n], cursors
	if len(m.table.links) > 0 {
		m.hashes = extend(m.hashes[:0], len(values)) // every tag is zero
	}
}

// takeCandidates gives every active row an equal share of a batch of pairs.
func (m *matcher) takeCandidates(done []bool) {
	if len(m.table.links) == 0 {
		m.probeRows, m.buildRows, m.active, m.cursors = m.active, m.cursors[:len(m.active)], m.probeRows[:0], m.buildRows
		for i := range m.buildRows {
			m.buildRows[i]--
		}
		return
	}
	share := types.BatchRows / len(m.active)
	if share <= 2 {
		m.takeOneEach(done)
		return
	}
	probe, build, links := m.probeRows[:0], m.buildRows[:0], m.table.links
	n := 0
	for i, row := range m.active {
		if done != nil && done[row] {
			continue
		}
		cursor, tag := m.cursors[i], uint32(m.hashes[row]>>32)
		for taken := 0; cursor != 0 && taken < share; {
			l := links[cursor-1]
			if l.tag == tag {
				probe, build = append(probe, row), append(build, cursor-1)
				taken++
			}
			cursor = l.next
		}
		if cursor != 0 {
			m.active[n], m.cursors[n] = row, cursor
			n++
		}
	}
	m.active, m.probeRows, m.buildRows = m.active[:n], probe, build
}

// takeOneEach walks all chains in step. No branch waits for a link, so the cache misses of many rows overlap.
func (m *matcher) takeOneEach(done []bool) {
	active, cursors, links, hashes := m.active, m.cursors, m.table.links, m.hashes
	// partners has, for each active row, the first link with its tag, or zero.
	partners, seeking := types.Resize(m.buildRows, len(active)), rowRange(m.probeRows, 0, len(active))
	for len(seeking) > 0 {
		n := 0
		for _, i := range seeking {
			partner := cursors[i]
			l, onward := links[partner-1], int32(0)
			if l.tag != uint32(hashes[active[i]]>>32) {
				partner, onward = 0, l.next
			}
			partners[i], cursors[i], seeking[n] = partner, l.next, i
			if onward != 0 {
				n++
			}
		}
		seeking = seeking[:n]
	}
	probe, pairs, left := seeking[:len(active)], 0, 0
	for i, row := range active {
		partner, cursor := partners[i], cursors[i]
		if done != nil && done[row] {
			partner, cursor = 0, 0
		}
		probe[pairs], partners[pairs] = row, partner-1
		if partner != 0 {
			pairs++
		}
		active[left], cursors[left] = row, cursor
		if cursor != 0 {
			left++
		}
	}
	m.active, m.probeRows, m.buildRows = active[:left], probe[:pairs], partners[:pairs]
}

func (m *matcher) verify(b *types.Batch, keys []*types.Vector) (probe, build []int32, err error) {
	probe, build = m.probeRows, m.buildRows
	for k, key := range keys {
		if m.table.ranked == nil || k != m.table.rankedKey {
			probe, build = keepSameKeys(key, probe, m.table.keys[k], build)
		}
	}
	if m.residual == nil || len(probe) == 0 {
		return probe, build, nil
	}
	sel, err := m.residual.Select(m.operands.gather(b, probe, m.build.cols, build))
	for i, pair := range sel {
		probe[i], build[i] = probe[pair], build[pair]
	}
	return probe[:len(sel)], build[:len(sel)], err
}

package kernel

import (
	"math/bits"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// caseWhen evaluates each result on the rows that its condition takes from those still open.
type caseWhen struct {
	conditions []selector
	results    []Evaluator // one more than conditions

	open       subset
	taken      []subset
	hit, other []int32
	merger
}

func (c *compiler) caseWhen(e *plan.Call) (Evaluator, error) {
	w := &caseWhen{taken: make([]subset, len(e.Args)/2), merger: merger{layout: e.T.Layout()}}
	for i, arg := range e.Args {
		if i%2 == 0 && i < len(e.Args)-1 {
			condition, err := c.selector(arg, true)
			if err != nil {
				return nil, err
			}
			w.conditions = append(w.conditions, condition)
			continue
		}
		result, err := c.cast(arg, branchType(e))
		if err != nil {
			return nil, err
		}
		w.results = append(w.results, result)
	}
	return w, nil
}

func (w *caseWhen) Eval(b *types.Batch) (*types.Vector, error) {
	w.open.reset(b)
	w.pieces = w.pieces[:0]
	for i := 0; w.open.batch.Rows > 0; i++ {
		rows := &w.open
		if i < len(w.conditions) {
			chosen, err := w.conditions[i].selectRows(&w.open.batch)
			if err != nil {
				return nil, err
			}
			if len(chosen) == 0 {
				continue
			}
			if len(chosen) < w.open.batch.Rows {
				rows = &w.taken[i]
				w.hit, w.other = w.open.split(chosen, w.hit, w.other)
				rows.pick(&w.open, w.hit)
				w.open.pick(&w.open, w.other)
			}
		}
		v, err := w.results[i].Eval(&rows.batch)
		if err != nil {
			return nil, err
		}
		w.pieces = append(w.pieces, piece{v, rows.at})
		if rows == &w.open {
			break
		}
	}
	return w.merge(b.Rows), nil
}

// coalesce evaluates each operand on the rows in which those before it were NULL.
type coalesce struct {
	operands []Evaluator

	open    []subset // for each operand
	missing []int32
	merger
}

func (c *compiler) coalesce(e *plan.Call) (Evaluator, error) {
	co := &coalesce{open: make([]subset, len(e.Args)), merger: merger{layout: e.T.Layout()}}
	for _, arg := range e.Args {
		operand, err := c.cast(arg, branchType(e))
		if err != nil {
			return nil, err
		}
		co.operands = append(co.operands, operand)
	}
	return co, nil
}

func (c *coalesce) Eval(b *types.Batch) (*types.Vector, error) {
	c.open[0].reset(b)
	c.pieces = c.pieces[:0]
	for i, operand := range c.operands {
		rows := &c.open[i]
		if rows.batch.Rows == 0 {
			break
		}
		v, err := operand.Eval(&rows.batch)
		if err != nil {
			return nil, err
		}
		c.pieces = append(c.pieces, piece{v, rows.at})
		if !v.MayHaveNulls() || i == len(c.operands)-1 {
			break
		}
		c.missing = types.Resize(c.missing, rows.batch.Rows)
		n := selectMarked(v.Nulls, true, types.Sequence(rows.batch.Rows), c.missing)
		c.open[i+1].pick(rows, c.missing[:n])
	}
	return c.merge(b.Rows), nil
}

// branchType returns the type in which a choice holds its results. A FLOAT is computed as a double.
func branchType(e *plan.Call) types.Type {
	if e.T.Class() == sdk.ClassFloat {
		return types.Double
	}
	return e.T
}

// piece is part of a result: row i of values belongs at row at[i].
type piece struct {
	values *types.Vector
	at     []int32
}

// merger puts pieces together. Between them they cover every row, and a later
// piece replaces an earlier one.
type merger struct {
	layout  types.Layout
	pieces  []piece
	sources []source
	entries types.Vector
	out     types.Vector
}

// source locates a string among the pieces.
type source struct{ piece, row int32 }

func (m *merger) merge(rows int) *types.Vector {
	if len(m.pieces) == 1 {
		return m.pieces[0].values
	}
	switch {
	case m.layout == types.Bytes && m.fewEntries(rows):
		m.mergeDictionaries(rows)
	case m.layout == types.Bytes:
		m.mergeStrings(rows)
	case m.layout == types.Floats:
		out := m.out.ResetFloats(rows)
		for _, p := range m.pieces {
			scatter(out, p.values.Floats, p.at)
		}
	case slices.ContainsFunc(m.pieces, func(p piece) bool { return p.values.Layout == types.Wide }):
		out := m.out.ResetWide(rows)
		for _, p := range m.pieces {
			for i, at := range p.at {
				out[at] = p.values.WideAt(i)
			}
		}
	default:
		out := m.out.ResetInts(rows)
		for _, p := range m.pieces {
			scatter(out, p.values.Ints, p.at)
		}
	}
	m.mergeNulls()
	return &m.out
}

// fewEntries reports whether the pieces have dictionaries that together are small beside the rows.
func (m *merger) fewEntries(rows int) bool {
	entries := 0
	for _, p := range m.pieces {
		if p.values.Layout != types.Dict {
			return false
		}
		entries += len(p.values.Offsets)
	}
	return 4*entries <= rows
}

func (m *merger) mergeDictionaries(rows int) {
	m.entries.Reset(types.Bytes)
	m.out.Reset(types.Dict)
	codes := types.Resize(m.out.Codes, rows)
	for _, p := range m.pieces {
		first, own := int32(m.entries.Len()), p.values.Entries()
		m.entries.Append(&own)
		for i, at := range p.at {
			codes[at] = first + p.values.Codes[i]
		}
	}
	m.out.Offsets, m.out.Data, m.out.Codes = m.entries.Offsets, m.entries.Data, codes
}

func scatter[T int64 | float64](out, values []T, at []int32) {
	for i, x := range values[:len(at)] {
		out[at[i]] = x
	}
}

func (m *merger) mergeStrings(rows int) {
	m.sources = types.Resize(m.sources, rows)
	for k, p := range m.pieces {
		for i, at := range p.at {
			m.sources[at] = source{int32(k), int32(i)}
		}
	}
	m.out.Reset(types.Bytes)
	for _, s := range m.sources {
		m.out.AppendBytes(m.pieces[s.piece].values.BytesAt(int(s.row)))
	}
}

func (m *merger) mergeNulls() {
	for _, p := range m.pieces {
		if m.out.MayHaveNulls() {
			for _, at := range p.at {
				m.out.Nulls.Clear(int(at))
			}
		}
		for w, word := range p.values.Nulls {
			for ; word != 0; word &= word - 1 {
				m.out.Nulls.Set(int(p.at[64*w+bits.TrailingZeros64(word)]))
			}
		}
	}
	// Dropping empty words lets later kernels see that no NULL is left.
	for n := len(m.out.Nulls); n > 0 && m.out.Nulls[n-1] == 0; n-- {
		m.out.Nulls = m.out.Nulls[:n-1]
	}
}

// onlyRow passes on the value of a scalar subquery that gave at most one row.
type onlyRow struct{ value, count Evaluator }

func (c *compiler) onlyRow(e *plan.Call) (Evaluator, error) {
	operands, err := c.evaluators(e.Args)
	if err != nil {
		return nil, err
	}
	return &onlyRow{value: operands[0], count: operands[1]}, nil
}

func (o *onlyRow) Eval(b *types.Batch) (*types.Vector, error) {
	counts, err := o.count.Eval(b)
	if err != nil {
		return nil, err
	}
	for i, count := range counts.Ints {
		if count > 1 && !counts.IsNull(i) {
			return nil, sqlerr.SubqueryRows.New("Subquery returns more than 1 row")
		}
	}
	return o.value.Eval(b)
}

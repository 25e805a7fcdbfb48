package layout

import (
	"bytes"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// No index of a node has a table in key order: the chunk comes first, and the keys of strings order them
// only roughly. For the first N rows a node would sort them all. But any N rows bound the first N. So a probe
// takes N keys from the start of an index, and the fragment then reads only the rows up to the last of those.

// bound is the column by which the first rows of a fragment can be bounded.
type bound struct {
	Column
	table      int
	descending bool
	// afterChunk says that its index is the primary key.
	afterChunk bool
	// needed says that a node cannot sort by it, or has ties to break that its index does not. Otherwise one chunk needs no probe.
	needed bool
	// coarse says that later keys break its ties, and that each chunk has its rows in the order of them all.
	coarse bool
}

// maxReadsApart is the most chunks of a node that are each read by a statement of their own.
const maxReadsApart = 256

// boundOf returns nil if a probe would not help.
func boundOf(f *sdk.Fragment, tables map[int]*schema.TableDef) *bound {
	first := slices.IndexFunc(f.OrderBy, func(key sdk.SortKey) bool { return !schema.Fixes(f.Where, key.Expr) })
	if f.Limit == nil || f.Grouped || first < 0 {
		return nil
	}
	ref, ok := f.OrderBy[first].Expr.(*sdk.ColumnRef)
	if !ok || ref.Table != firstTable(f.From).ID || ref.Type.Class() == sdk.ClassFloat {
		return nil
	}
	def := tables[ref.Table]
	b, searched := &bound{table: ref.Table, descending: f.OrderBy[first].Descending}, false
	for i, index := range slices.Backward(def.Indexes) {
		columns := IndexColumns(def, index)
		open := slices.IndexFunc(columns, func(c Column) bool {
			return !schema.Fixes(f.Where, &sdk.ColumnRef{Table: ref.Table, Name: def.Columns[c.Ordinal].Name})
		})
		if open >= 0 && def.Columns[columns[open].Ordinal].Name == ref.Name {
			b.Column, b.afterChunk = columns[open], i == 0
			b.coarse = i == 0 && firstTable(f.From) == f.From && first < len(f.OrderBy)-1 && followsIndex(f.OrderBy[first:], columns[open:], def)
		} else if open != 0 {
			searched = true
		}
	}
	// Rows that another index finds are few enough to sort.
	if b.Name == "" || !b.IsKey && (searched || !b.afterChunk && first == len(f.OrderBy)-1) {
		return nil
	}
	b.needed = b.IsKey || !b.afterChunk
	return b
}

func followsIndex(keys []sdk.SortKey, columns []Column, def *schema.TableDef) bool {
	return slices.EqualFunc(keys, columns, func(key sdk.SortKey, c Column) bool {
		ref, ok := key.Expr.(*sdk.ColumnRef)
		return ok && !c.IsKey && ref.Name == def.Columns[c.Ordinal].Name && key.Descending == keys[0].Descending
	})
}

func firstTable(s sdk.Source) *sdk.TableRef {
	if join, ok := s.(*sdk.Join); ok {
		return firstTable(join.Left)
	}
	return s.(*sdk.TableRef)
}

// Probe is a short read that tells how far a fragment's first rows can reach.
type Probe struct {
	*sdk.Fragment
	of     Restated
	chunks []int
	seen   int64
	// repeats counts the keys that were equal to the latest before them.
	repeats int64
	// last is the latest key so far, which is nil if all were NULL.
	last      *sdk.Literal
	lastInt   int64
	unbounded bool
}

// Probe returns nil if the fragment needs none on these chunks.
func (r *Restated) Probe(chunks []int) *Probe {
	b := r.bound
	if b == nil || !b.needed && len(chunks) <= 1 {
		return nil
	}
	p := &Probe{of: *r, chunks: chunks}
	key := sdk.SortKey{Expr: b.Ref(b.table), Descending: b.descending}
	order := []sdk.SortKey{key}
	if b.afterChunk && r.anchor != nil {
		p.of.anchor, order = Chunk(r.anchorID), []sdk.SortKey{{Expr: Chunk(b.table), Descending: b.descending}, key}
	}
	p.Fragment = p.of.On(chunks)
	p.Select, p.OrderBy, p.Limit = []sdk.Expr{key.Expr}, order, new(max(r.limit, 2))
	return p
}

// Add takes a record of the probe's result.
func (p *Probe) Add(record arrow.Record) {
	b, keys := p.of.bound, record.Column(0)
	p.seen += record.NumRows()
	for i := range keys.Len() {
		if keys.IsNull(i) {
			p.unbounded = p.unbounded || b.descending
			continue
		}
		switch keys := keys.(type) {
		case *array.Int64:
			if x := keys.Value(i); p.last != nil && x == p.lastInt {
				p.repeats++
			} else if p.last == nil || x > p.lastInt != b.descending {
				p.last, p.lastInt = Int(x), x
			}
		case *array.Binary:
			x, ok := b.reach(keys.Value(i))
			if p.unbounded = p.unbounded || !ok; p.last == nil || string(x) > p.last.Text != b.descending {
				p.last = Bytes(x)
			}
		default:
			p.unbounded = true
		}
	}
}

// reach returns the farthest stored value of any row that does not come after the one with a given value.
// A key orders strings by its head alone. Under PAD SPACE 'a\t' comes before 'a', though its key is longer.
func (b *bound) reach(stored []byte) ([]byte, bool) {
	if !b.IsKey {
		return stored, true
	}
	head, padded := stored[:min(len(stored), keyHead)], b.Declared.Collation.Padded()
	switch {
	case b.descending:
		return head, !padded
	case padded || len(stored) > keyHead:
		return slices.Concat(head, bytes.Repeat([]byte{0xFF}, maxKeyBytes-len(head))), true
	default:
		return head, true
	}
}

func (p *Probe) narrows() bool { return p.seen == *p.Limit && !p.unbounded }

// Reads returns fragments that together give at least the first rows. If all that the probe saw had one value, as
// the rows of a large tenant have, the bound may leave most of the table. Each chunk then gives its own first rows.
func (p *Probe) Reads() []*sdk.Fragment {
	if !p.narrows() || !p.of.bound.coarse || p.repeats < p.seen-1 || len(p.chunks) > maxReadsApart {
		return []*sdk.Fragment{p.on(p.chunks)}
	}
	var reads []*sdk.Fragment
	for chunk := range slices.Chunk(p.chunks, 1) {
		reads = append(reads, p.on(chunk))
	}
	return reads
}

func (p *Probe) on(chunks []int) *sdk.Fragment {
	f, b := p.of.On(chunks), p.of.bound
	if !p.narrows() {
		return f
	}
	column := b.Ref(b.table)
	var cond sdk.Expr = Test(sdk.OpIsNull, column)
	switch {
	case p.last == nil:
	case b.descending:
		cond = Test(sdk.OpGe, column, p.last)
	case column.Type.Nullable:
		cond = Test(sdk.OpOr, cond, Test(sdk.OpLe, column, p.last))
	default:
		cond = Test(sdk.OpLe, column, p.last)
	}
	f.Where = append(slices.Clip(f.Where), cond)
	return f
}

package table

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Sequences hands out AUTO_INCREMENT values and hidden row numbers from blocks
// that the gateway reserves in etcd. Values are unique in the cluster, and rise on each gateway.
type Sequences struct {
	catalog *catalog.Catalog
	blocks  sync.Map // sequence ID to *block
}

// block is the values from next up to, and without, end.
type block struct {
	mu              sync.Mutex
	next, end, size uint64
}

// SequenceOf returns the ID of the sequence for a table's AUTO_INCREMENT.
func SequenceOf(def *schema.TableDef) int64 { return cmp.Or(def.Sequence, def.Storage) }

// RowNumbers returns that of the sequence for its hidden column.
func RowNumbers(def *schema.TableDef) int64 { return -SequenceOf(def) }

func (s *Sequences) lockBlock(sequence int64) *block {
	entry, ok := s.blocks.Load(sequence)
	if !ok {
		entry, _ = s.blocks.LoadOrStore(sequence, new(block))
	}
	b := entry.(*block)
	b.mu.Lock()
	return b
}

// blockSizes bounds what a crash can waste of a narrow column's range. A block starts at a 64th of this and doubles.
var blockSizes = map[sdk.Kind]uint64{sdk.TinyInt: 1, sdk.SmallInt: 64, sdk.MediumInt: 4096}

func largestBlock(def *schema.TableDef, sequence int64) uint64 {
	for _, c := range def.Columns {
		if size := blockSizes[c.Type.Kind]; c.AutoIncrement && sequence == SequenceOf(def) && size > 0 {
			return size
		}
	}
	return 1 << 16
}

// reserve replaces the block with one that has at least count values from atLeast on.
func (s *Sequences) reserve(ctx context.Context, b *block, def *schema.TableDef, sequence int64, atLeast, count uint64) error {
	largest := largestBlock(def, sequence)
	b.size = min(max(2*b.size, largest/64, 1), largest)
	count = max(count, b.size)
	first, err := s.catalog.Reserve(ctx, sequence, atLeast, count)
	if err != nil {
		return err
	}
	// What is left of the old block is kept if the new one goes straight on from it.
	if first != b.end || atLeast > b.next {
		b.next = first
	}
	b.end = first + min(count, math.MaxUint64-first)
	return nil
}

func (s *Sequences) take(ctx context.Context, def *schema.TableDef, sequence int64, count uint64) (uint64, error) {
	b := s.lockBlock(sequence)
	defer b.mu.Unlock()
	if b.end-b.next < count {
		if err := s.reserve(ctx, b, def, sequence, 0, count); err != nil {
			return 0, err
		}
	}
	if b.end-b.next < count {
		return 0, sqlerr.SequenceExhausted.New("Failed to read auto-increment value from storage engine")
	}
	b.next += count
	return b.next - count, nil
}

// Number returns rows with new values in the row number, if their table has one.
func (s *Sequences) Number(ctx context.Context, def *schema.TableDef, rows layout.Rows) (layout.Rows, error) {
	i := slices.IndexFunc(def.Columns, schema.ColumnDef.IsRowNumber)
	if i < 0 {
		return rows, nil
	}
	first, err := s.take(ctx, def, RowNumbers(def), uint64(rows.Count))
	rows.Cols = slices.Clone(rows.Cols)
	rows.Cols[i] = new(types.Vector)
	for row := range rows.Cols[i].ResetInts(rows.Count) {
		rows.Cols[i].Ints[row] = int64(first) + int64(row)
	}
	return rows, err
}

// TakeIDs returns the first of count consecutive AUTO_INCREMENT values.
func (s *Sequences) TakeIDs(ctx context.Context, def *schema.TableDef, count int) (uint64, error) {
	return s.take(ctx, def, SequenceOf(def), uint64(count))
}

// SkipID makes this gateway's later values, and all blocks reserved from now
// on, greater than id, which a statement has stored by itself. Another gateway
// may still have id in its block; it finds out from the duplicate and calls DropIDs.
func (s *Sequences) SkipID(ctx context.Context, def *schema.TableDef, id uint64) error {
	b := s.lockBlock(SequenceOf(def))
	defer b.mu.Unlock()
	after := id + min(1, math.MaxUint64-id)
	if id >= b.end {
		return s.reserve(ctx, b, def, SequenceOf(def), after, 0)
	}
	b.next = max(b.next, after)
	return nil
}

// HasReserved reports whether SkipID would do without etcd.
func (s *Sequences) HasReserved(def *schema.TableDef, id uint64) bool {
	b := s.lockBlock(SequenceOf(def))
	defer b.mu.Unlock()
	return id < b.end
}

// DropIDs gives up this gateway's block, so that the next value is above all that were skipped anywhere.
func (s *Sequences) DropIDs(def *schema.TableDef) {
	b := s.lockBlock(SequenceOf(def))
	defer b.mu.Unlock()
	b.next = b.end
}

// UnusedID returns a value above all that any gateway has handed out or skipped.
func (s *Sequences) UnusedID(ctx context.Context, def *schema.TableDef) (uint64, error) {
	b := s.lockBlock(SequenceOf(def))
	defer b.mu.Unlock()
	unreserved, err := s.catalog.Reserve(ctx, SequenceOf(def), 0, 0)
	if unreserved == b.end { // ours is the last block, so what is left of it need not be wasted
		return b.next, err
	}
	return unreserved, err
}

// unreserve spares a clean restart the gap that a crash leaves.
func (s *Sequences) unreserve(ctx context.Context) {
	for sequence, entry := range s.blocks.Range {
		if b := entry.(*block); b.next < b.end && s.catalog.Unreserve(ctx, sequence.(int64), b.next, b.end) != nil {
			return
		}
	}
}

// Remove removes those of a table that is gone, unless another has taken them over.
func (s *Sequences) Remove(ctx context.Context, def *schema.TableDef) error {
	for _, other := range s.catalog.Snapshot().Tables {
		if SequenceOf(other) == SequenceOf(def) {
			return nil
		}
	}
	for _, sequence := range []int64{SequenceOf(def), RowNumbers(def)} {
		s.blocks.Delete(sequence)
		if err := s.catalog.DropSequence(ctx, sequence); err != nil {
			return err
		}
	}
	return nil
}

package colcache

import (
	"fmt"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/types"
)

// A block of a fill ends at this many rows, or bytes of strings. It is the unit of dictionaries and of skipping.
const blockRows, blockBytes = 1 << 16, 8 << 20

// Filler packs the records that a backend gives for a chunk into blocks.
type Filler struct {
	types []types.Type
	cols  []*types.Vector
	view  types.Vector
	each  func(packed.Block) error
}

// NewFiller returns a Filler for columns of some types, which passes each block on when it is full.
func NewFiller(columns []types.Type, each func(packed.Block) error) *Filler {
	f := &Filler{types: columns, each: each}
	for _, t := range columns {
		f.cols = append(f.cols, types.NewVector(t))
	}
	return f
}

// Add takes the next rows.
func (f *Filler) Add(record arrow.Record) error {
	if int(record.NumCols()) != len(f.cols) {
		return fmt.Errorf("a plugin sent %d columns in place of %d", record.NumCols(), len(f.cols))
	}
	size := 0
	for i, v := range f.cols {
		if err := f.view.View(record.Column(i), f.types[i]); err != nil {
			return fmt.Errorf("a plugin sent a malformed result: %w", err)
		}
		v.Append(&f.view)
		size += len(v.Data)
	}
	if f.cols[0].Len() >= blockRows || size >= blockBytes {
		return f.Flush()
	}
	return nil
}

// Flush passes on the rows that are held.
func (f *Filler) Flush() error {
	rows := f.cols[0].Len()
	if rows == 0 {
		return nil
	}
	block := packed.PackAll(f.cols, rows)
	for i, v := range f.cols {
		v.Reset(f.types[i].Layout())
	}
	return f.each(block)
}

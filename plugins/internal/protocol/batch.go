package protocol

import (
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/batch"
)

// NewBatch returns a message that shares the buffers of b.
func NewBatch(b batch.Batch) *Batch {
	m := &Batch{Rows: uint32(b.Rows), Columns: make([]*Batch_Column, len(b.Columns))}
	for i, c := range b.Columns {
		m.Columns[i] = &Batch_Column{Kind: Batch_Kind(c.Kind), Validity: c.Validity, Offsets: c.Offsets, Values: c.Values}
	}
	return m
}

// Record returns a view of the batch, which needs no Release.
func (b *Batch) Record() (arrow.Record, error) {
	view := batch.Batch{Rows: int(b.GetRows()), Columns: make([]batch.Column, len(b.GetColumns()))}
	if view.Rows == 0 {
		return nil, errors.New("a batch has no rows")
	}
	for i, c := range b.Columns {
		if !c.holds(view.Rows) {
			return nil, fmt.Errorf("column %d of a batch is malformed", i+1)
		}
		view.Columns[i] = batch.Column{Kind: batch.Kind(c.Kind), Validity: c.Validity, Offsets: c.Offsets, Values: c.Values}
	}
	return view.Record(), nil
}

func (c *Batch_Column) holds(rows int) bool {
	if len(c.GetValidity()) > 0 && 8*len(c.Validity) < rows {
		return false
	}
	switch c.GetKind() {
	case Batch_KIND_INT64, Batch_KIND_UINT64, Batch_KIND_FLOAT64:
		return len(c.GetValues()) == rows*arrow.Int64SizeBytes
	case Batch_KIND_DECIMAL256:
		return len(c.Values) == rows*arrow.Decimal256SizeBytes
	case Batch_KIND_BINARY:
		offsets := arrow.GetData[int32](c.Offsets)
		return len(c.Offsets) == 4*(rows+1) && offsets[0] == 0 && int(offsets[rows]) == len(c.Values) && slices.IsSorted(offsets)
	default:
		return false
	}
}

package table

import (
	"context"
	"io"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

type heldRecords struct{ records []arrow.Record }

func (h *heldRecords) Next() (arrow.Record, error) {
	if len(h.records) == 0 {
		return nil, io.EOF
	}
	record := h.records[0]
	h.records[0], h.records = nil, h.records[1:]
	return record, nil
}

type decoded struct {
	schema.Stream
	selected []sdk.Expr
}

func (d decoded) Next() (arrow.Record, error) {
	record, err := d.Stream.Next()
	if err != nil {
		return nil, err
	}
	return layout.Decode(record, d.selected)
}

// mixed gives the records of several streams as they arrive.
type mixed struct {
	ctx      context.Context
	arrivals chan arrival
	open     int
}

type arrival struct {
	record arrow.Record
	err    error
}

// mix reads ahead by a record from each stream, until ctx ends.
func mix(ctx context.Context, streams []schema.Stream) schema.Stream {
	if len(streams) == 1 {
		return streams[0]
	}
	m := &mixed{ctx: ctx, arrivals: make(chan arrival), open: len(streams)}
	for _, stream := range streams {
		go func() {
			for a := (arrival{}); a.err == nil; {
				a.record, a.err = stream.Next()
				select {
				case m.arrivals <- a:
				case <-ctx.Done():
					return
				}
			}
		}()
	}
	return m
}

func (m *mixed) Next() (arrow.Record, error) {
	for m.open > 0 {
		select {
		case a := <-m.arrivals:
			if !node.IsEnd(a.err) {
				return a.record, a.err
			}
			m.open--
		case <-m.ctx.Done():
			return nil, m.ctx.Err()
		}
	}
	return nil, io.EOF
}

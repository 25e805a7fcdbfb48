package table

import (
	"context"
	"io"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/internal/spool"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Each passes on all the records of a stream.
func Each(s schema.Stream, use func(arrow.Record) error) error {
	for {
		record, err := s.Next()
		if node.IsEnd(err) {
			return nil
		}
		if err == nil {
			err = use(record)
		}
		if err != nil {
			return err
		}
	}
}

// queue is rows that were read whole, since the statement may need their connection to write.
type queue struct {
	ctx context.Context
	// mu keeps the end of ctx from the reader.
	mu   sync.Mutex
	rows spool.Queue
}

// newQueue returns one that lasts until ctx ends.
func (st *Statement) newQueue(ctx context.Context) *queue {
	q := &queue{ctx: ctx, rows: spool.Queue{Dir: st.set.views.SpillDir}}
	context.AfterFunc(ctx, q.clear)
	return q
}

func (q *queue) add(record arrow.Record) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.ctx.Err() != nil {
		return nil
	}
	return q.rows.Add(record)
}

func (q *queue) clear() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.rows.Close()
}

func (q *queue) Next() (arrow.Record, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if err := q.ctx.Err(); err != nil {
		return nil, err
	}
	return q.rows.Next()
}

// recordFilter passes on the parts of a record that it keeps.
type recordFilter func(record arrow.Record, use func(arrow.Record) error) error

type filtered struct {
	schema.Stream
	filter recordFilter
	parts  []arrow.Record
}

func (f *filtered) Next() (arrow.Record, error) {
	for len(f.parts) == 0 {
		record, err := f.Stream.Next()
		if err == nil {
			err = f.filter(record, func(part arrow.Record) error {
				f.parts = append(f.parts, part)
				return nil
			})
		}
		if err != nil {
			return nil, err
		}
	}
	record := f.parts[0]
	f.parts = f.parts[1:]
	return record, nil
}

type transformed struct {
	schema.Stream
	transform func(arrow.Record) arrow.Record
}

func (t transformed) Next() (arrow.Record, error) {
	record, err := t.Stream.Next()
	if err != nil {
		return nil, err
	}
	return t.transform(record), nil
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

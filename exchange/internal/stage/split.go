package stage

import (
	"context"
	"math"
	"math/bits"
	"sync"

	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// maxParcelBytes sends a batch of long strings before it is full.
const maxParcelBytes = 1 << 20

// send runs the stage, and deals its rows to the ports.
func (s *Sender) send(ctx context.Context) (err error) {
	defer engine.Recover(&err)
	routes := s.routes()
	lanes := make([]*splitter, s.part.Lanes())
	err = s.part.Send(ctx, s.node, s.keys, func(lane int, b *types.Batch) (err error) {
		if lanes[lane] == nil {
			if lanes[lane], err = s.newSplitter(len(routes)); err != nil {
				return err
			}
		}
		selections, err := lanes[lane].split(b)
		for i, sel := range selections {
			if err == nil && len(sel) > 0 {
				err = routes[i].add(ctx, &types.Batch{Cols: b.Cols, Rows: len(sel), Sel: sel}, lanes[lane].returned)
			}
		}
		return err
	})
	for _, r := range routes {
		if err == nil && r.filling != nil {
			err = r.flush(ctx, r.filling)
		}
	}
	return err
}

// route leads to the receivers that get the same rows. All lanes fill one
// buffer for it, so batches are full and memory does not grow with lanes times receivers.
type route struct {
	cols   []*plan.Column
	local  *Port
	remote []*Port

	mu      sync.Mutex
	filling *buffer
	spare   *buffer
}

type buffer struct {
	cols []*types.Vector
	rows int
}

func (s *Sender) routes() []*route {
	var routes []*route
	for _, port := range s.ports {
		if routes == nil || s.node.Kind == plan.HashSplit || s.node.Kind == plan.RangeSplit {
			routes = append(routes, &route{cols: s.node.Cols})
		}
		switch r := routes[len(routes)-1]; {
		case s.node.Kind == plan.DynamicSplit:
			r.remote = []*Port{{parcels: s.shared}}
		case port == nil:
		case port.local:
			r.local = port
		default:
			r.remote = append(r.remote, port)
		}
	}
	return routes
}

func (r *route) add(ctx context.Context, b *types.Batch, returned chan struct{}) error {
	for rows := b.Sel; len(rows) > 0 && len(r.remote) > 0; {
		var full *buffer
		rows, full = r.fill(b.Cols, rows)
		if full != nil {
			if err := r.flush(ctx, full); err != nil {
				return err
			}
		}
	}
	if r.local == nil {
		return nil
	}
	taken, err := r.local.deliver(ctx, Parcel{lent: b, returned: returned})
	if taken {
		<-returned
	}
	return err
}

// fill returns the rows that did not fit, and the buffer if it is full.
func (r *route) fill(cols []*types.Vector, rows []int32) (rest []int32, full *buffer) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.filling == nil {
		r.filling, r.spare = r.spare, nil
		if r.filling == nil {
			r.filling = newBuffer(r.cols)
		}
	}
	n, size := min(len(rows), types.BatchRows-r.filling.rows), 0
	r.filling.append(cols, rows[:n])
	for _, v := range r.filling.cols {
		size += len(v.Data)
	}
	if r.filling.rows == types.BatchRows || size >= maxParcelBytes {
		full, r.filling = r.filling, nil
	}
	return rows[n:], full
}

func (r *route) flush(ctx context.Context, full *buffer) error {
	parcel := Parcel{Block: packed.PackAll(full.cols, full.rows).Marshal()}
	full.reset(r.cols)
	r.mu.Lock()
	r.spare = full
	r.mu.Unlock()
	for _, port := range r.remote {
		if _, err := port.deliver(ctx, parcel); err != nil {
			return err
		}
	}
	return nil
}

func newBuffer(cols []*plan.Column) *buffer {
	b := new(buffer)
	for _, col := range cols {
		b.cols = append(b.cols, types.NewVector(col.T))
	}
	return b
}

func (b *buffer) append(cols []*types.Vector, rows []int32) {
	for i, v := range b.cols {
		v.AppendRows(cols[i], rows)
	}
	b.rows += len(rows)
}

func (b *buffer) reset(cols []*plan.Column) {
	for i, v := range b.cols {
		v.Reset(cols[i].T.Layout())
	}
	b.rows = 0
}

// splitter chooses the routes of one lane's rows.
type splitter struct {
	node       *plan.Exchange
	keyer      *engine.Keyer
	selections [][]int32
	returned   chan struct{}
}

func (s *Sender) newSplitter(routes int) (sp *splitter, err error) {
	sp = &splitter{node: s.node, selections: make([][]int32, routes), returned: make(chan struct{}, 1)}
	if routes > 1 {
		sp.keyer, err = s.part.NewKeyer(s.node.Keys, s.node.Cols)
	}
	return sp, err
}

// split returns, for each route, the positions of its rows in b's vectors.
func (sp *splitter) split(b *types.Batch) ([][]int32, error) {
	if sp.keyer == nil {
		sp.selections[0] = b.Selection()
		return sp.selections, nil
	}
	keys, err := sp.keyer.Keys(b)
	if err != nil {
		return nil, err
	}
	for i := range sp.selections {
		sp.selections[i] = sp.selections[i][:0]
	}
	routes, positions := uint64(len(sp.selections)), b.Selection()
	if sp.node.Kind == plan.RangeSplit {
		for i, position := range positions {
			route := sp.rangeOf(keys[0], i)
			sp.selections[route] = append(sp.selections[route], position)
		}
		return sp.selections, nil
	}
	for i, hash := range sp.keyer.Hashes(keys, b.Rows) {
		route, _ := bits.Mul64(hash, routes)
		sp.selections[route] = append(sp.selections[route], positions[i])
	}
	return sp.selections, nil
}

// rangeOf cuts the expected range into equal parts. What lies outside it goes to the ends.
func (sp *splitter) rangeOf(key *types.Vector, row int) int {
	x, last := int64(math.MinInt64), len(sp.selections)-1
	if !key.IsNull(row) {
		value := key.WideAt(row)
		if narrow, fits := value.Int64(); fits {
			x = narrow
		} else if value.Compare(types.Int256{}) > 0 {
			x = math.MaxInt64
		}
	}
	low, high := sp.node.Low, sp.node.High
	width := max(uint64(high-low)/uint64(len(sp.selections)), 1)
	route := int(min(uint64(max(x, low)-low)/width, uint64(last)))
	if sp.node.Keys[0].Descending {
		return last - route
	}
	return route
}

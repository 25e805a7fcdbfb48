package engine

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// meter is what EXPLAIN ANALYZE learns of a node that ran, over all the rounds in which it did.
type meter struct {
	rows, bytes, spilled, loaded, skipped atomic.Int64
	first, last                           time.Duration
	// fragment is what a Remote sent, with its key filters.
	fragment *sdk.Fragment
}

// Measure is a reading of the meters of a node, on one process or on several.
type Measure struct {
	// Bytes came from a backend or over an exchange, and Spilled went to the disk.
	Rows, Bytes, Spilled int64
	// Loaded counts the rows that a cached scan needed from their backend, and Skipped those that their bounds ruled out.
	Loaded, Skipped int64
	// First and Last are the times from the node's start to its first row and to its end.
	First, Last time.Duration
}

// Measures has the readings of the nodes that ran, by their IDs.
type Measures map[int]Measure

// Add takes in those of another process.
func (all Measures) Add(other Measures) {
	for id, m := range other {
		if sum, ok := all[id]; ok {
			m = Measure{
				sum.Rows + m.Rows, sum.Bytes + m.Bytes, sum.Spilled + m.Spilled, sum.Loaded + m.Loaded, sum.Skipped + m.Skipped,
				min(sum.First, m.First), max(sum.Last, m.Last),
			}
		}
		all[id] = m
	}
}

// Measures is for when the stages have ended. It is empty without Options.Analyze.
func (p *Part) Measures() Measures {
	all := Measures{}
	p.meters.each(func(n plan.Node, m *meter) {
		all[n.Info().ID] = Measure{m.rows.Load(), m.bytes.Load(), m.spilled.Load(), m.loaded.Load(), m.skipped.Load(), m.first, m.last}
	})
	return all
}

// meters is nil unless the query runs for EXPLAIN ANALYZE.
type meters struct {
	byNode sync.Map // plan.Node to *meter
}

// of returns nil for a node that is not measured or has not started.
func (all *meters) of(n plan.Node) *meter {
	if all != nil {
		if m, ok := all.byNode.Load(n); ok {
			return m.(*meter)
		}
	}
	return nil
}

func (all *meters) each(visit func(plan.Node, *meter)) {
	if all != nil {
		for n, m := range all.byNode.Range {
			visit(n.(plan.Node), m.(*meter))
		}
	}
}

func (m *meter) noteSegment(s colcache.Segment, skipped bool) {
	if m != nil && s.Loaded {
		m.loaded.Add(int64(s.Rows))
	}
	if m != nil && skipped {
		m.skipped.Add(int64(s.Rows))
	}
}

func (x *execution) metered(n plan.Node, op operator) operator {
	return func(ctx context.Context, out sink) error {
		_, again := x.meters.byNode.LoadOrStore(n, new(meter))
		m, start := x.meters.of(n), time.Now()
		noteFirst := sync.OnceFunc(func() {
			if !again {
				m.first = time.Since(start)
			}
		})
		err := op(ctx, func(lane int, b *types.Batch) error {
			noteFirst()
			m.rows.Add(int64(b.Rows))
			return out(lane, b)
		})
		noteFirst()
		m.last += time.Since(start)
		return err
	}
}

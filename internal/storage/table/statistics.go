package table

import (
	"context"
	"strconv"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	statisticsLifetime = 5 * time.Minute
	statisticsTimeout  = 10 * time.Second
	// statisticsPatience is how long a statement waits for statistics when it has none worth using.
	statisticsPatience = time.Second
	// fewRows is the size of a table of which nothing is known, and a number of writes that changes no plan.
	fewRows = 1000
)

// statisticsCache has the estimates for managed tables, by storage ID.
type statisticsCache struct {
	mu      sync.Mutex
	entries map[int64]*statisticsEntry
}

type statisticsEntry struct {
	value   *sdk.Statistics
	fetched time.Time
	// written counts the rows that this gateway has written since.
	written int
	// fetching is closed when the fetch that is under way ends; it is nil if there is none.
	fetching chan struct{}
}

// statisticsOf never fails, since statistics only steer plans. It waits for
// the nodes only the first time, and when the table may have doubled.
func (s *Set) statisticsOf(ctx context.Context, def *schema.TableDef, group *schema.Group) *sdk.Statistics {
	c := &s.statistics
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		c.entries = map[int64]*statisticsEntry{}
	}
	e := c.entries[def.Storage]
	if e == nil {
		e = &statisticsEntry{value: &sdk.Statistics{Rows: fewRows}}
		c.entries[def.Storage] = e
	}
	useless := e.fetched.IsZero() || float64(e.written) > max(e.value.Rows, fewRows)
	if e.fetching != nil || !useless && time.Since(e.fetched) < statisticsLifetime {
		return e.value
	}
	done := make(chan struct{})
	e.fetching = done
	s.fetching.Go(func() {
		defer close(done)
		value := s.fetchStatistics(def, group)
		c.mu.Lock()
		defer c.mu.Unlock()
		if e.fetched, e.written, e.fetching = time.Now(), 0, nil; value != nil {
			e.value = value
		}
	})
	if useless {
		c.mu.Unlock()
		select {
		case <-done:
		case <-time.After(statisticsPatience):
		case <-ctx.Done():
		}
		c.mu.Lock()
	}
	return e.value
}

func (s *Set) noteWrites(writes []txn.Written) {
	c := &s.statistics
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, w := range writes {
		s.hits.count([]nodeRead{{node: w.Node, claims: []fence.Claim{w.Claim}}})
		if e := c.entries[w.Claim.Def.Storage]; e != nil {
			e.written += w.Rows
		}
	}
}

// EstimateRows returns about how many rows a table has.
func (s *Set) EstimateRows(ctx context.Context, t Stored) int64 {
	return int64(s.statisticsOf(ctx, t.Def, t.Group).Rows)
}

// InheritStatistics spares the first statement on a copy of a table the wait for its own.
func (s *Set) InheritStatistics(original, copied int64) {
	s.statistics.mu.Lock()
	defer s.statistics.mu.Unlock()
	if e := s.statistics.entries[original]; e != nil {
		s.statistics.entries[copied] = &statisticsEntry{value: e.value, fetched: e.fetched, written: e.written}
	}
}

// ForgetStatistics makes the next statement on a table fetch its estimates anew.
func (s *Set) ForgetStatistics(storage int64) {
	s.statistics.mu.Lock()
	defer s.statistics.mu.Unlock()
	delete(s.statistics.entries, storage)
}

// fetchStatistics combines what the nodes know, or returns nil if none answers.
func (s *Set) fetchStatistics(def *schema.TableDef, group *schema.Group) *sdk.Statistics {
	ctx, cancel := context.WithTimeout(s.ctx, statisticsTimeout)
	defer cancel()
	nodes := group.Nodes()
	parts := make([]*sdk.Statistics, len(nodes))
	var asking sync.WaitGroup
	for i, name := range nodes {
		asking.Go(func() {
			if err := s.nodes.Verify(ctx, name); err != nil {
				return
			}
			if plugin, err := s.nodes.Backend(node.Named(name)); err == nil {
				parts[i], _ = plugin.Statistics(ctx, layout.TableName(def.Storage)) // a node without any is left out
			}
		})
	}
	asking.Wait()

	var total *sdk.Statistics
	for _, part := range parts {
		if part == nil || total != nil && group.Chunking == schema.Replicated {
			continue
		}
		if total == nil {
			total = &sdk.Statistics{Columns: map[string]sdk.ColumnStatistics{}}
		}
		total.Rows += part.Rows
		for i, c := range def.Columns {
			own, sum := part.Columns[layout.Value(def, i).Name], total.Columns[c.Name]
			if key, _ := layout.Compared(def, i); own.Distinct == 0 {
				own.Distinct = part.Columns[key.Name].Distinct
			}
			// Only the shard key is sure to have other values on other nodes.
			if len(def.ShardKey) == 1 && def.ShardKey[0] == c.ID {
				own.Distinct += sum.Distinct
			}
			sum.Distinct = max(sum.Distinct, own.Distinct)
			if sum.Min == "" { // for a hashed table, one node's range is as good as all
				sum.Min = declaredText(own.Min, c.Type)
			}
			if own.Max != "" {
				sum.Max = declaredText(own.Max, c.Type)
			}
			total.Columns[c.Name] = sum
		}
	}
	return total
}

// declaredText turns the text of a stored integer into that of the value it stands for, or else "".
func declaredText(stored string, t types.Type) string {
	x, err := strconv.ParseInt(stored, 10, 64)
	switch class := t.Class(); {
	case err != nil || t.Layout() != types.Ints || class == sdk.ClassUint:
		return ""
	case class == sdk.ClassDecimal:
		return types.Value{Decimal: types.Int256Of(x)}.Text(t)
	default:
		return types.Value{Int: x}.Text(t)
	}
}

package exchange

import (
	"math"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/engine/cache"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
)

// forgiveness is the time in which the memory of a table's misses fades by half, so that the cache is tried again.
const forgiveness = time.Minute

// ledger is a gateway's belief about the caches, by which its planner chooses.
// It sees every fill for its own queries, and so needs no reports. Where it is
// wrong, a query is slower, and the ledger learns.
type ledger struct {
	mu     sync.Mutex
	tables map[cache.Table]*tableRecord
}

type tableRecord struct {
	pulled map[string]bool
	// misses is the share of chunks that were read though all their columns had been pulled before.
	misses float64
	noted  time.Time
}

func (r *tableRecord) recentMisses() float64 {
	return r.misses * math.Exp2(-time.Since(r.noted).Seconds()/forgiveness.Seconds())
}

func ledgerKey(t *schema.Table) cache.Table {
	if t.Def != nil {
		return cache.Table{Storage: t.Def.Storage}
	}
	return cache.Table{Name: schema.Name{Database: t.Database, Table: t.Name}}
}

// note records a scan that has run to its end.
func (l *ledger) note(n *plan.CachedScan, chunks, filled int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.tables == nil {
		l.tables = map[cache.Table]*tableRecord{}
	}
	key := ledgerKey(n.Origin().Table)
	if l.tables[key] == nil {
		l.tables[key] = &tableRecord{pulled: map[string]bool{}}
	}
	r, known := l.tables[key], true
	for _, name := range n.Names {
		known, r.pulled[name] = known && r.pulled[name], true
	}
	if known && chunks > 0 {
		// One load or move must not count as a table that always changes.
		const weight = 0.125
		r.misses, r.noted = (1-weight)*r.recentMisses()+weight*float64(filled)/float64(chunks), time.Now()
	}
}

// misses is planner.Cache's Misses, for caches of some capacity.
func (l *ledger) misses(t *schema.Table, ordinals []int, capacity float64) (now, always float64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	r, size := l.tables[ledgerKey(t)], 0.0
	for _, ordinal := range ordinals {
		c := t.Columns[ordinal]
		if size += t.Rows * c.Type.PackedWidth(); r == nil || !r.pulled[c.Name] {
			now += 1 / float64(len(ordinals))
		}
	}
	if r != nil {
		always = r.recentMisses()
	}
	// Once the columns have been pulled, their misses tell more than a guess at their size.
	if now > 0 && size > capacity {
		always = max(always, 1-capacity/size)
	}
	return max(now, always), always
}

func (l *ledger) forget(removed func(cache.Table) bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for key := range l.tables {
		if removed(key) {
			delete(l.tables, key)
		}
	}
}

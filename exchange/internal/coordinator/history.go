package coordinator

import (
	"math"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
)

// halfLife is the time in which the memory of a table's misses fades by half, so that the cache is tried again.
const halfLife = time.Minute

// History is what a gateway has seen of the caches, by which its planner chooses.
// It sees every fill for its own queries, and so needs no reports. Where it is
// wrong, a query is slower, and the history learns.
type History struct {
	mu     sync.Mutex
	tables map[colcache.Table]*tableRecord
}

type tableRecord struct {
	pulled map[string]bool
	// misses is the share of chunks that were read though all their columns had been pulled before.
	misses float64
	noted  time.Time
}

func (r *tableRecord) recentMisses() float64 {
	return r.misses * math.Exp2(-time.Since(r.noted).Seconds()/halfLife.Seconds())
}

func historyKey(t *schema.Table) colcache.Table {
	if t.Def != nil {
		return colcache.Table{Storage: t.Def.Storage}
	}
	return colcache.Table{Name: schema.Name{Database: t.Database, Table: t.Name}}
}

// note records a scan that has run to its end.
func (h *History) note(n *plan.CachedScan, chunks, filled int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.tables == nil {
		h.tables = map[colcache.Table]*tableRecord{}
	}
	key := historyKey(n.Origin().Table)
	if h.tables[key] == nil {
		h.tables[key] = &tableRecord{pulled: map[string]bool{}}
	}
	r, known := h.tables[key], true
	for _, name := range n.Names {
		known, r.pulled[name] = known && r.pulled[name], true
	}
	if known && chunks > 0 {
		// One load or move must not count as a table that always changes.
		const weight = 0.125
		r.misses, r.noted = (1-weight)*r.recentMisses()+weight*float64(filled)/float64(chunks), time.Now()
	}
}

// Misses is planner.Cache's Misses, for caches of some capacity.
func (h *History) Misses(t *schema.Table, ordinals []int, capacity float64) (now, always float64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	r, size := h.tables[historyKey(t)], 0.0
	for _, ordinal := range ordinals {
		c := t.Columns[ordinal]
		size += t.Rows * c.Type.PackedWidth()
		if r == nil || !r.pulled[c.Name] {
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

// Forget drops the tables that removed accepts.
func (h *History) Forget(removed func(colcache.Table) bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for key := range h.tables {
		if removed(key) {
			delete(h.tables, key)
		}
	}
}

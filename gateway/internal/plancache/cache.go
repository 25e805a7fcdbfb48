// Package plancache keeps the plans of short statements for later runs with other values. A plan is made by
// the ordinary binder and planner, and serves a run only if all that they relied on is as it was. The
// package imports them, dml and storage.
package plancache

import (
	"slices"
	"sync"
	"sync/atomic"
)

const (
	// Capacity is roughly the bytes that a Cache holds at most.
	Capacity = 64 << 20
	// maxPlanSize keeps one statement from pushing out many.
	maxPlanSize = Capacity / 16
	// maxPlans bounds those of one statement, which may differ in the types of values, in settings or in the state of the transaction.
	maxPlans = 8
	// entrySize is what an entry takes beside its key and its plans.
	entrySize = 256
	// A statement that gets no plan, or needs too many, goes without for a number of runs that grows up to longestRest.
	firstRest, longestRest = 16, 4096
)

// Key names a statement.
type Key struct {
	Database string
	// Text is that of a prepared statement, or else of a sqlparse.Shape.
	Text     string
	Prepared bool
}

// Cache is shared by a gateway's sessions. The zero value is ready, and safe for concurrent use.
type Cache struct {
	entries sync.Map // Key to *Entry

	// mu guards the rest, and all changes to entries.
	mu   sync.Mutex
	size int
	// queue has the entries, the next to be considered for eviction first.
	queue []*Entry
}

// Entry is the plans of one statement.
type Entry struct {
	key Key
	// plans is replaced, never changed. The newest is first.
	plans atomic.Pointer[[]*Plan]
	// used is set by a lookup, and spares the entry once.
	used, evicted atomic.Bool
	// resting counts the runs that are not to make a plan.
	resting atomic.Int32
	// rest is how many the next failure adds.
	rest int32
}

// Find returns the entry of a statement, or nil if it has none.
func (c *Cache) Find(key Key) *Entry {
	if e, ok := c.entries.Load(key); ok {
		return e.(*Entry)
	}
	return nil
}

// Plans returns those of an entry, which may be nil.
func (e *Entry) Plans() []*Plan {
	if e == nil {
		return nil
	}
	if !e.used.Load() { // a store would take the line from the other cores each time
		e.used.Store(true)
	}
	return *e.plans.Load()
}

// IsEvicted reports whether an entry, which may be nil, must be found anew.
func (e *Entry) IsEvicted() bool { return e == nil || e.evicted.Load() }

// WantsPlan is asked once for each run that none of the plans of an entry, which may be nil, has served.
func (e *Entry) WantsPlan() bool { return e == nil || e.resting.Load() <= 0 || e.resting.Add(-1) < 0 }

// Add keeps a statement's plan. Nil says that it could not have one.
func (c *Cache) Add(key Key, p *Plan) {
	if len(key.Text) > maxPlanSize {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.Find(key)
	if e == nil {
		e = &Entry{key: key, rest: firstRest}
		e.plans.Store(new([]*Plan))
		c.entries.Store(key, e)
		c.queue, c.size = append(c.queue, e), c.size+e.size()
	}
	plans := *e.plans.Load()
	if p != nil && p.size > maxPlanSize {
		p = nil
	}
	if p == nil || len(plans) == maxPlans {
		e.resting.Store(e.rest)
		e.rest = min(4*e.rest, longestRest)
	}
	if p != nil {
		c.replace(e, slices.Concat([]*Plan{p}, plans[:min(len(plans), maxPlans-1)]))
	}
	c.evict()
}

// Drop removes a plan that will never serve again.
func (c *Cache) Drop(e *Entry, p *Plan) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !e.evicted.Load() {
		e.resting.Store(0)
		c.replace(e, slices.DeleteFunc(slices.Clone(*e.plans.Load()), func(other *Plan) bool { return other == p }))
	}
}

// Size returns the bytes that the cache is reckoned to hold.
func (c *Cache) Size() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.size
}

func (c *Cache) replace(e *Entry, plans []*Plan) {
	c.size -= e.size()
	e.plans.Store(&plans)
	c.size += e.size()
}

// evict gives each entry that has been used a second chance.
func (c *Cache) evict() {
	for chances := len(c.queue); c.size > Capacity; chances-- {
		e := c.queue[0]
		c.queue[0], c.queue = nil, c.queue[1:]
		if e.used.Swap(false) && chances > 0 {
			c.queue = append(c.queue, e)
			continue
		}
		c.replace(e, nil) // a prepared statement may still hold the entry
		c.size -= e.size()
		e.evicted.Store(true)
		c.entries.Delete(e.key)
	}
}

func (e *Entry) size() int {
	size := entrySize + len(e.key.Database) + len(e.key.Text)
	for _, p := range *e.plans.Load() {
		size += p.size
	}
	return size
}

// Package colcache keeps columns of chunks in memory, fills them from backends' records, and hands
// them from one cache to another. It never decides that a column is fresh: each scan names the
// version that it must have. The package imports packed, schema and types.
package colcache

import (
	"cmp"
	"container/list"
	"slices"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/schema"
)

// Table names a managed table by its Storage, or else an attached one.
type Table struct {
	Storage int64
	Name    schema.Name
	// Variant tells apart the reads of an attached table, whose rows have no order
	// by which the columns of two reads could be put side by side.
	Variant string
}

// Key names a column of a chunk.
type Key struct {
	Table  Table
	Chunk  int
	Column string
}

// Item is a cached column.
type Item struct {
	Key
	Version schema.Version
	// Loaded is when its read began.
	Loaded time.Time
	// Uses counts the scans that it has served.
	Uses int64
	// Pieces has its rows in the order of the primary key.
	Pieces []*packed.Column
}

// Size returns the bytes of memory that the item takes.
func (i *Item) Size() int64 {
	size := int64(itemOverhead)
	for _, piece := range i.Pieces {
		size += piece.Size()
	}
	return size
}

const itemOverhead = 400

type entry struct {
	Item
	// used is the clock at the item's last use.
	used uint64
}

// Cache is safe for concurrent use. When it is full, the least recently used
// column goes, but never for the sake of a scan that began before that use. So
// a scan that is larger than the cache keeps what fits, and does not flush it.
type Cache struct {
	mu       sync.Mutex
	capacity int64
	// size includes the room that running loads have reserved.
	size    int64
	entries map[Key]*list.Element
	// byUse has the entries, the latest used first.
	byUse list.List
	clock uint64
}

// New returns a cache that holds up to capacity bytes.
func New(capacity int64) *Cache {
	return &Cache{capacity: capacity, entries: map[Key]*list.Element{}}
}

// Size returns the bytes that are in use.
func (c *Cache) Size() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.size
}

// Items returns the items that wanted accepts, those that serve most scans for their size first.
func (c *Cache) Items(wanted func(Key) bool) (items []Item) {
	c.mu.Lock()
	for key, e := range c.entries {
		if wanted(key) {
			items = append(items, e.Value.(*entry).Item)
		}
	}
	c.mu.Unlock()
	value := func(i *Item) float64 {
		rows := 1
		for _, piece := range i.Pieces {
			rows += piece.Rows()
		}
		return float64(i.Uses) * float64(rows) / float64(i.Size())
	}
	slices.SortFunc(items, func(a, b Item) int { return cmp.Compare(value(&b), value(&a)) })
	return items
}

// Adopt adds an item from another cache, unless the column is here already. It reports false if there is no room.
func (c *Cache) Adopt(item Item) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries[item.Key] != nil {
		return true
	}
	if c.size+item.Size() > c.capacity {
		return false
	}
	c.size += item.Size()
	c.entries[item.Key] = c.byUse.PushBack(&entry{Item: item})
	return true
}

// Drop removes the items that unwanted accepts.
func (c *Cache) Drop(unwanted func(Key) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key := range c.entries {
		if unwanted(key) {
			c.remove(key)
		}
	}
}

func (c *Cache) remove(key Key) {
	if e := c.entries[key]; e != nil {
		c.size -= c.byUse.Remove(e).(*entry).Size()
		delete(c.entries, key)
	}
}

// reserve makes room for a scan that began at a time of the clock, or reports that there is none.
func (c *Cache) reserve(size int64, began uint64) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.size+size > c.capacity {
		oldest := c.byUse.Back()
		if oldest == nil || oldest.Value.(*entry).used >= began {
			return false
		}
		c.remove(oldest.Value.(*entry).Key)
	}
	c.size += size
	return true
}

// settle gives back reserved room, and stores the items that it was for, if any, all at once.
func (c *Cache) settle(reserved int64, items []Item) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.size -= reserved
	for _, item := range items {
		c.remove(item.Key)
		c.size += item.Size()
		c.entries[item.Key] = c.byUse.PushFront(&entry{Item: item, used: c.clock})
	}
}

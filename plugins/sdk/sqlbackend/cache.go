package sqlbackend

import (
	"hash/maphash"
	"sync"
	"sync/atomic"
)

const (
	maxCachedShapes = 512
	// sightingSlots is about the number of other shapes after which one that has been seen once is forgotten.
	sightingSlots = 1024
)

// rendering is what is kept for a shape. It has neither a read nor a write if the shape can have no template.
type rendering struct {
	read  *readTemplate
	write *writeTemplate
	// tables are the descriptions from which it was made.
	tables []*knownTable
	// used is set by each use, and cleared by a search for something to evict.
	used atomic.Bool
}

// shapeCache keeps the renderings of shapes that repeat.
type shapeCache struct {
	seed maphash.Seed
	// sightings has hashes of keys. A shape gets in only when it is seen again.
	sightings [2][sightingSlots]atomic.Uint64

	mu         sync.RWMutex
	renderings map[string]*rendering
}

func newShapeCache() *shapeCache {
	return &shapeCache{seed: maphash.MakeSeed(), renderings: map[string]*rendering{}}
}

// get returns nil unless there is a rendering from the tables' present descriptions.
func (c *shapeCache) get(key []byte) *rendering {
	c.mu.RLock()
	r := c.renderings[string(key)]
	c.mu.RUnlock()
	if r == nil {
		return nil
	}
	for _, t := range r.tables {
		if t.outdated.Load() {
			return nil
		}
	}
	if !r.used.Load() {
		r.used.Store(true)
	}
	return r
}

func (c *shapeCache) offer(key []byte, r *rendering) {
	hash := maphash.Bytes(c.seed, key)
	// Two shapes that share one slot and take turns would each hide the other for good.
	first, second := &c.sightings[0][hash%sightingSlots], &c.sightings[1][hash>>32%sightingSlots]
	if inFirst, inSecond := first.Swap(hash) == hash, second.Swap(hash) == hash; !inFirst && !inSecond {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.renderings) >= maxCachedShapes {
		for other, candidate := range c.renderings {
			if !candidate.used.Swap(false) {
				delete(c.renderings, other)
				break
			}
		}
	}
	c.renderings[string(key)] = r
}

// renderingOf returns the rendering of the step that s has just taken apart. build fills in a new one.
func (b *backend) renderingOf(s *shape, learn learner, build func(*rendering, *renderer) error) (*rendering, error) {
	if r := b.shapes.get(s.key); r != nil {
		return r, nil
	}
	r, err := withKnownTables(b, learn, func(known learner) (*rendering, error) {
		made := &rendering{}
		renderer := newRenderer(b.dialect, nil)
		renderer.binding = true
		renderer.describe = func(name string) (*Table, error) {
			t, err := known(name)
			if err != nil {
				return nil, err
			}
			made.tables = append(made.tables, t)
			renderer.unfit = renderer.unfit || !b.templater.Reuses(t.Table)
			return t.Table, nil
		}
		err := build(made, renderer)
		if renderer.unfit || len(renderer.parameters) != len(s.literals) {
			made.read, made.write = nil, nil
		}
		return made, err
	})
	if err == nil {
		b.shapes.offer(s.key, r)
	}
	return r, err
}

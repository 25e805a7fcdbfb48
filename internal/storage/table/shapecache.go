package table

import (
	"runtime"
	"sync"
	"weak"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/chunking"
)

// shapeCache keeps what is worked out from a group for as long as a snapshot has the group.
type shapeCache struct {
	chunkers sync.Map // weak.Pointer[schema.Group] to *chunking.Chunker
}

// Chunker returns what assigns a group's rows to chunks.
func (s *Set) Chunker(g *schema.Group) (*chunking.Chunker, error) { return s.shapes.chunker(g) }

func (c *shapeCache) chunker(g *schema.Group) (*chunking.Chunker, error) {
	key := weak.Make(g)
	if known, ok := c.chunkers.Load(key); ok {
		return known.(*chunking.Chunker), nil
	}
	own := *g // the chunker must not keep g alive
	chunker, err := chunking.New(&own)
	if err == nil {
		c.chunkers.Store(key, chunker)
		runtime.AddCleanup(g, func(key weak.Pointer[schema.Group]) { c.chunkers.Delete(key) }, key)
	}
	return chunker, err
}

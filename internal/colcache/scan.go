package colcache

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/schema"
)

// Scan asks for columns of chunks.
type Scan struct {
	Table  Table
	Chunks []schema.ChunkVersion
	// Columns has at least one name.
	Columns []string
	// MaxAge is set for an attached table, which has one chunk and no versions.
	MaxAge time.Duration
}

// Loader reads some of a scan's columns, given by their positions, for the
// chunk at a position. The rows must be those of the chunk's version.
type Loader func(ctx context.Context, chunk int, columns []int, each func(packed.Block) error) error

// Segment is a run of rows. Row i of its column c is row From[c]+i of Cols[c].
type Segment struct {
	Rows int
	Cols []*packed.Column
	From []int
	// Loaded says that some of it had to be read for this scan.
	Loaded bool
}

// Morsel is a share of a scan that one goroutine can run.
type Morsel func(ctx context.Context, each func(Segment) error) error

// Morsels returns work for each chunk, which together gives all rows of a scan, each once.
// What is cached now stays valid for them, whatever becomes of the cache.
func (c *Cache) Morsels(s Scan, load Loader) ([][]Morsel, error) {
	found, began := c.find(s)
	morsels := make([][]Morsel, len(found))
	for chunk, held := range found {
		if len(held.missing) > 0 {
			f := &fill{cache: c, scan: s, chunk: chunk, holding: held, began: began}
			morsels[chunk] = append(morsels[chunk], func(ctx context.Context, each func(Segment) error) error { return f.run(ctx, load, each) })
			continue
		}
		err := held.emit(func(segment Segment) error {
			morsels[chunk] = append(morsels[chunk], func(_ context.Context, each func(Segment) error) error { return each(segment) })
			return nil
		})
		if err == nil {
			err = held.checkEnd()
		}
		if err != nil {
			return nil, err
		}
	}
	return morsels, nil
}

// holding is what a scan has of a chunk, and has not yet passed on.
type holding struct {
	// pieces is by column. The rows before from have been taken off the first piece of each.
	pieces  [][]*packed.Column
	from    []int
	missing []int
}

func (c *Cache) find(s Scan) (found []*holding, began uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clock++
	for _, chunk := range s.Chunks {
		h := &holding{pieces: make([][]*packed.Column, len(s.Columns)), from: make([]int, len(s.Columns))}
		for i, column := range s.Columns {
			key := Key{s.Table, chunk.Chunk, column}
			element := c.entries[key]
			if element == nil || !element.Value.(*entry).serves(s, chunk.Version) {
				c.remove(key)
				h.missing = append(h.missing, i)
				continue
			}
			e := element.Value.(*entry)
			e.used, e.Uses, h.pieces[i] = c.clock, e.Uses+1, e.Pieces
			c.byUse.MoveToFront(element)
		}
		if s.MaxAge > 0 && len(h.missing) > 0 {
			h.missing = h.missing[:0]
			for i := range s.Columns {
				h.pieces[i], h.missing = nil, append(h.missing, i)
			}
		}
		found = append(found, h)
	}
	return found, c.clock
}

func (e *entry) serves(s Scan, version schema.Version) bool {
	return e.Version == version && (s.MaxAge == 0 || time.Since(e.Loaded) < s.MaxAge)
}

// emit passes on the rows for which every column is at hand. Columns that were
// read at different times may be cut into pieces at different rows.
func (h *holding) emit(each func(Segment) error) error {
	for {
		segment := Segment{Rows: math.MaxInt, From: slices.Clone(h.from), Loaded: len(h.missing) > 0}
		for i, pieces := range h.pieces {
			if len(pieces) == 0 {
				return nil
			}
			segment.Cols, segment.Rows = append(segment.Cols, pieces[0]), min(segment.Rows, pieces[0].Rows()-h.from[i])
		}
		for i, piece := range segment.Cols {
			h.from[i] += segment.Rows
			if h.from[i] == piece.Rows() {
				h.pieces[i], h.from[i] = h.pieces[i][1:], 0
			}
		}
		if err := each(segment); err != nil {
			return err
		}
	}
}

var errUneven = errors.New("a chunk has gained or lost rows without a change of its version; " +
	"if its node was written by something other than Headgate, restart the workers and gateways")

func (h *holding) checkEnd() error {
	if slices.ContainsFunc(h.pieces, func(pieces []*packed.Column) bool { return len(pieces) > 0 }) {
		return errUneven
	}
	return nil
}

// fill reads the missing columns of a chunk, passes its rows on as they come,
// and keeps the columns if there is room for them all.
type fill struct {
	cache *Cache
	scan  Scan
	chunk int
	*holding
	began uint64

	// items is nil once room has been refused.
	items    []Item
	reserved int64
}

func (f *fill) run(ctx context.Context, load Loader, each func(Segment) error) error {
	chunk := f.scan.Chunks[f.chunk]
	for _, i := range f.missing {
		f.items = append(f.items, Item{Key: Key{f.scan.Table, chunk.Chunk, f.scan.Columns[i]}, Version: chunk.Version, Loaded: time.Now(), Uses: 1})
	}
	var complete []Item
	defer func() { f.cache.settle(f.reserved, complete) }()
	f.grow(itemOverhead * int64(len(f.items)))
	err := load(ctx, f.chunk, f.missing, func(b packed.Block) error {
		f.grow(b.Size())
		for k, i := range f.missing {
			f.pieces[i] = append(f.pieces[i], b.Cols[k])
			if f.items != nil {
				f.items[k].Pieces = append(f.items[k].Pieces, b.Cols[k])
			}
		}
		return f.emit(each)
	})
	if err == nil {
		err = f.checkEnd()
	}
	if err == nil {
		complete = f.items
	}
	return err
}

func (f *fill) grow(size int64) {
	switch {
	case f.items == nil:
	case f.cache.reserve(size, f.began):
		f.reserved += size
	default:
		f.cache.settle(f.reserved, nil)
		f.items, f.reserved = nil, 0
	}
}

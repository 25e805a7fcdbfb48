package colcache_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
)

const chunkRows = 1000

// source has chunks in which each value tells its version, chunk, column and row.
type source struct {
	cache   *colcache.Cache
	version int64
	maxAge  time.Duration
	// blockRows is where a load cuts its blocks, and loaded counts the columns of chunks that were read.
	blockRows, loaded int
	failure           error
}

func (s *source) value(chunk int, column string, row int) int64 {
	return s.version<<32 | int64(chunk)<<24 | int64(column[0])<<16 | int64(row)
}

// scan checks every value, and returns how many columns of chunks it had to read.
func (s *source) scan(t *testing.T, table int64, chunks int, columns ...string) int {
	t.Helper()
	scan := colcache.Scan{Table: colcache.Table{Storage: table}, Columns: columns, MaxAge: s.maxAge}
	for chunk := range chunks {
		scan.Chunks = append(scan.Chunks, schema.ChunkVersion{Chunk: chunk, Version: schema.Version{Commits: s.version}})
	}
	s.loaded = 0
	morsels, err := s.cache.Morsels(scan, func(_ context.Context, chunk int, missing []int, each func(packed.Block) error) error {
		s.loaded += len(missing)
		for from := 0; from < chunkRows; from += s.blockRows {
			b := packed.Block{Rows: min(s.blockRows, chunkRows-from)}
			for _, i := range missing {
				v := types.NewVector(types.BigInt)
				for row := range b.Rows {
					v.Ints = append(v.Ints, s.value(chunk, columns[i], from+row))
				}
				b.Cols = append(b.Cols, packed.Pack(v))
			}
			if err := errors.Join(each(b), s.failure); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	seen := 0
	for _, morsel := range slices.Concat(morsels...) {
		err := morsel(t.Context(), func(segment colcache.Segment) error {
			for c, col := range segment.Cols {
				for i, got := range new(packed.Reader).Read(col, segment.From[c], segment.Rows).Ints {
					if want := s.value((seen+i)/chunkRows, columns[c], (seen+i)%chunkRows); got != want {
						t.Fatalf("row %d of column %s: got %#x, want %#x", seen+i, columns[c], got, want)
					}
				}
			}
			seen += segment.Rows
			return nil
		})
		if !errors.Is(err, s.failure) {
			t.Fatal(err)
		}
	}
	if s.failure == nil && seen != chunks*chunkRows {
		t.Fatalf("got %d rows, want %d", seen, chunks*chunkRows)
	}
	return s.loaded
}

func expect(t *testing.T, what string, got, want int) {
	t.Helper()
	if got != want {
		t.Errorf("%s: read %d columns of chunks, want %d", what, got, want)
	}
}

func TestOnlyMissingAndOutdatedColumnsAreRead(t *testing.T) {
	s := &source{cache: colcache.New(1 << 20), blockRows: 300}
	expect(t, "cold", s.scan(t, 1, 4, "a"), 4)
	s.blockRows = 128
	expect(t, "another column, cut at other rows", s.scan(t, 1, 4, "b", "a"), 4)
	expect(t, "warm", s.scan(t, 1, 4, "a", "b"), 0)
	size := s.cache.Size()
	s.version++
	expect(t, "a new version", s.scan(t, 1, 4, "b"), 4)
	expect(t, "beside a column of the old version", s.scan(t, 1, 4, "a", "b"), 4)
	if grown := s.cache.Size(); grown > size*5/4 {
		t.Errorf("old versions stay: the size went from %d to %d", size, grown)
	}
}

func TestScanLargerThanTheCacheKeepsWhatFits(t *testing.T) {
	const capacity = 11_000 // four columns of chunks
	s := &source{cache: colcache.New(capacity), blockRows: chunkRows}
	expect(t, "cold", s.scan(t, 1, 10, "a"), 10)
	expect(t, "again", s.scan(t, 1, 10, "a"), 6)
	expect(t, "another table", s.scan(t, 2, 3, "a"), 3)
	expect(t, "which has displaced the first", s.scan(t, 2, 3, "a"), 0)
	if size := s.cache.Size(); size > capacity {
		t.Errorf("the cache holds %d bytes", size)
	}
}

func TestFailedLoadLeavesNothing(t *testing.T) {
	s := &source{cache: colcache.New(1 << 20), blockRows: 300, failure: errors.New("the node has gone")}
	s.scan(t, 1, 1, "a")
	if size := s.cache.Size(); size != 0 {
		t.Errorf("the cache holds %d bytes", size)
	}
}

func TestTimeToLive(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &source{cache: colcache.New(1 << 20), blockRows: 300, maxAge: time.Minute}
		expect(t, "cold", s.scan(t, 0, 1, "a", "b"), 2)
		time.Sleep(59 * time.Second)
		expect(t, "in time", s.scan(t, 0, 1, "a", "b"), 0)
		time.Sleep(time.Second)
		expect(t, "too late", s.scan(t, 0, 1, "a", "b"), 2)
		s.cache.Drop(func(key colcache.Key) bool { return key.Column == "a" })
		expect(t, "columns of two reads are never combined", s.scan(t, 0, 1, "a", "b"), 2)
	})
}

func TestMostUsedColumnsAreHandedOverFirst(t *testing.T) {
	giver := &source{cache: colcache.New(1 << 20), blockRows: chunkRows}
	giver.scan(t, 1, 2, "a", "b", "c")
	giver.scan(t, 1, 2, "b")
	taker := &source{cache: colcache.New(giver.cache.Size() / 3), blockRows: chunkRows}
	for _, item := range giver.cache.Items(func(colcache.Key) bool { return true }) {
		if !taker.cache.Adopt(item) {
			break
		}
	}
	expect(t, "after the handover", taker.scan(t, 1, 2, "b"), 0)
}

package engine

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// KeySets is what is known of the keys of some joins.
type KeySets map[plan.KeySource]*KeySet

// KeySet describes the values of one key on a join's build side, NULL aside.
// Each of its forms is either absent or true of them all; the zero value says nothing.
type KeySet struct {
	// Listed says that Values has every one.
	Listed bool
	Values []types.Value
	// Bounded says that Low and High are the ends.
	Bounded   bool
	Low, High types.Value
	Bloom     bloomFilter
	// exact takes the place of Bloom in a set that stays in its process.
	exact *keyBitmap
}

func (s *KeySet) isEmpty() bool { return s.Listed && len(s.Values) == 0 }

// Union returns the sets that have the keys of both. It is never nil; a nil receiver has no keys.
func (s KeySets) Union(other KeySets, requests []plan.KeyRequest) KeySets {
	both := KeySets{}
	for _, r := range requests {
		both[r.KeySource] = other[r.KeySource].union(s[r.KeySource], r.Built.Type())
	}
	return both
}

// union changes neither set. other may be nil.
func (s *KeySet) union(other *KeySet, t types.Type) *KeySet {
	switch {
	case other == nil || other.isEmpty():
		return s
	case s.isEmpty():
		return other
	}
	both := &KeySet{Listed: s.Listed && other.Listed, Bounded: s.Bounded && other.Bounded, Bloom: s.Bloom.union(other.Bloom)}
	if both.Listed {
		both.Values = slices.Compact(sortValues(slices.Concat(s.Values, other.Values)))
	}
	if both.Bounded {
		ends, compare := []types.Value{s.Low, s.High, other.Low, other.High}, func(a, b types.Value) int { return a.Compare(b, t) }
		both.Low, both.High = slices.MinFunc(ends, compare), slices.MaxFunc(ends, compare)
	}
	return both
}

// sortValues brings identical values together, and puts numbers in the order in which an index is read fastest.
func sortValues(values []types.Value) []types.Value {
	slices.SortFunc(values, func(a, b types.Value) int {
		if a.Int != b.Int {
			return cmp.Compare(a.Int, b.Int)
		}
		return cmp.Or(cmp.Compare(a.Float, b.Float), a.Decimal.Compare(b.Decimal), cmp.Compare(a.Bytes, b.Bytes))
	})
	return values
}

// keySet answers a request from a join of this stage, or else with what the stage's
// receivers have told. A set that travels is united with those of the other workers.
func (x *execution) keySet(r plan.KeyRequest, travels bool) *KeySet {
	if told := x.told[r.KeySource]; told != nil {
		return told
	}
	for n, build := range x.built {
		if n.ID != r.Join {
			continue
		}
		keys, shares := build.keys[r.Key], 1
		if travels && isPartitioned(n) {
			shares = max(x.workers, 1)
		}
		set := x.describeKeys(build, r)
		if !travels && build.bitmaps[r.Key] != nil {
			set.exact = build.bitmaps[r.Key]
		} else if rows := shares * keys.Len(); rows <= r.MaxFiltered && !set.isEmpty() {
			set.Bloom = newBloomFilter(keys, rows)
		}
		return set
	}
	return new(KeySet) // the join has spilled
}

// isPartitioned reports whether each worker builds other rows.
func isPartitioned(n *plan.Join) bool {
	built := n.Right
	if n.BuildLeft {
		built = n.Left
	}
	exchange, ok := built.(*plan.Exchange)
	return !ok || exchange.Kind != plan.Broadcast && !exchange.ToGateway()
}

func (x *execution) describeKeys(build *buildSide, r plan.KeyRequest) *KeySet {
	keys, set := build.keys[r.Key], new(KeySet)
	e, err := x.newEvaluators([]plan.Expr{r.Built}, build.layout)
	// The keys have been computed once, so this cannot fail. If it did, the set would say nothing.
	valuesAt := func(rows []int32) (values []types.Value) {
		for sel := range slices.Chunk(rows, types.BatchRows) {
			var v []*types.Vector
			if err == nil {
				v, err = e.eval(&types.Batch{Cols: build.cols, Rows: len(sel), Sel: sel})
			}
			for i := 0; i < len(sel) && err == nil; i++ {
				values = append(values, v[0].ValueAt(i, r.Built.Type()))
			}
		}
		return values
	}
	rows, complete := distinctRows(keys, r.MaxKeys)
	if complete {
		set.Listed, set.Values = true, sortValues(valuesAt(rows))
	}
	if len(rows) > 0 && keys.Layout == types.Ints {
		if ends := valuesAt(extremeRows(keys)); err == nil {
			set.Bounded, set.Low, set.High = true, ends[0], ends[1]
		}
	}
	if err != nil {
		return new(KeySet)
	}
	return set
}

// distinctRows returns a row for each key other than NULL. It gives up once there are more than limit.
func distinctRows(keys *types.Vector, limit int) (rows []int32, complete bool) {
	stored, morsel := new(types.Vector), new(types.Vector)
	stored.Reset(keys.Layout)
	table := newGroupTable([]*types.Vector{stored})
	var sel []int32
	for from := 0; from < keys.Len() && len(rows) <= limit; from += len(sel) {
		sel = rowRange(sel, from, min(from+min(limit+1, types.BatchRows), keys.Len()))
		morsel.Gather(keys, sel)
		_, fresh := table.assign([]*types.Vector{morsel}, len(sel))
		for _, i := range fresh {
			if !morsel.IsNull(int(i)) {
				rows = append(rows, sel[i])
			}
		}
	}
	return rows, len(rows) <= limit
}

// extremeRows returns the rows of the least and the greatest key, of which there is at least one.
func extremeRows(keys *types.Vector) []int32 {
	rows := make([]int32, 2)
	low, high := int64(math.MaxInt64), int64(math.MinInt64)
	for i, key := range keys.Ints {
		if keys.IsNull(i) {
			continue
		}
		if key <= low {
			low, rows[0] = key, int32(i)
		}
		if key >= high {
			high, rows[1] = key, int32(i)
		}
	}
	return rows
}

// bloomFilter sets three bits of one word for each key, so that a test is one
// load. At four keys to a word, under 1% of other keys pass. Its length is a power of two.
type bloomFilter []uint64

// newBloomFilter has room for some number of keys, in case it is united with others.
func newBloomFilter(keys *types.Vector, room int) bloomFilter {
	f := make(bloomFilter, 1<<bits.Len(uint(room/4)))
	var hashes []uint64
	for from := 0; from < keys.Len(); from += types.BatchRows {
		hashes = hashKeys(hashes, []*types.Vector{keys}, from, min(from+types.BatchRows, keys.Len()))
		for _, hash := range hashes {
			f[hash&uint64(len(f)-1)] |= bloomBits(hash)
		}
	}
	return f
}

func bloomBits(hash uint64) uint64 { return 1<<(hash>>58) | 1<<(hash>>52&63) | 1<<(hash>>46&63) }

// keep returns, in buf's memory, the positions of the hashes that may be those of keys.
func (f bloomFilter) keep(buf []int32, hashes []uint64) []int32 {
	buf = types.Resize(buf, len(hashes))
	kept, mask := 0, uint64(len(f)-1)
	for i, hash := range hashes {
		buf[kept] = int32(i)
		if bloomBits(hash)&^f[hash&mask] == 0 {
			kept++
		}
	}
	return buf[:kept]
}

// union is nil if either filter is.
func (f bloomFilter) union(other bloomFilter) bloomFilter {
	if len(f) == 0 || len(other) == 0 {
		return nil
	}
	both := make(bloomFilter, max(len(f), len(other)))
	for i := range both {
		both[i] = f[i&(len(f)-1)] | other[i&(len(other)-1)]
	}
	return both
}

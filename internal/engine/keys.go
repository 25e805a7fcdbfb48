package engine

import (
	"bytes"
	"math"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/jsondoc"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// keyShape lists the expressions by which rows are hashed or sorted. Their
// values become keys, which hide all of SQL's typing from the hash tables and
// the sort: a key is a signed integer, a wide decimal, a collation's key or
// a document's identity, and equal values have identical keys.
type keyShape []plan.Expr

func shapeOf(keys []plan.SortKey) keyShape {
	shape := make(keyShape, len(keys))
	for i, key := range keys {
		shape[i] = key.Expr
	}
	return shape
}

func (s keyShape) newVectors() []*types.Vector {
	vectors := make([]*types.Vector, len(s))
	for i, e := range s {
		vectors[i] = types.NewVector(e.Type())
		if vectors[i].Layout == types.Floats {
			vectors[i].Reset(types.Ints)
		}
	}
	return vectors
}

// isOwnKey reports whether values of type t serve as keys unchanged.
func isOwnKey(t types.Type) bool {
	switch t.Class() {
	case sdk.ClassUint, sdk.ClassFloat, sdk.ClassJSON:
		return false
	case sdk.ClassString:
		return t.Collation.Bytewise() && !t.Collation.Padded()
	default:
		return true
	}
}

// toKeys returns the keys of v, which are v itself or are written to buf.
func toKeys(buf, v *types.Vector, t types.Type) *types.Vector {
	if isOwnKey(t) {
		return v
	}
	n := v.Len()
	switch t.Class() {
	case sdk.ClassUint:
		for i, out := 0, buf.ResetInts(n); i < n; i++ {
			out[i] = v.Ints[i] ^ math.MinInt64
		}
	case sdk.ClassFloat:
		for i, out := 0, buf.ResetInts(n); i < n; i++ {
			// Sign and magnitude become two's complement, which also makes -0 and 0 one key.
			out[i] = int64(math.Float64bits(v.Floats[i]))
			if out[i] < 0 {
				out[i] = math.MinInt64 - out[i]
			}
		}
	case sdk.ClassJSON:
		buf.Reset(types.Bytes)
		for i := range n {
			buf.Data = jsondoc.AppendIdentity(buf.Data, v.BytesAt(i))
			buf.EndString()
		}
	default:
		collate(buf, v, t.Collation)
	}
	buf.Nulls.Or(v.Nulls)
	return buf
}

// collate gives buf a dictionary of keys if v has a small one of strings.
func collate(buf, v *types.Vector, c *types.Collation) {
	strings, coded := *v, v.FewEntries(v.Len())
	if coded {
		strings = v.Entries()
	}
	buf.Layout = types.Bytes // so that it keeps its memory, which is not borrowed
	buf.Reset(types.Bytes)
	if strings.Layout == types.Bytes { // most keys have two bytes for a character
		buf.Data = types.Grow(buf.Data, 2*int(strings.Offsets[strings.Len()]-strings.Offsets[0]))
	}
	for i := range strings.Len() {
		buf.Data = c.AppendKey(buf.Data, strings.BytesAt(i))
		buf.EndString()
	}
	if coded {
		buf.Layout, buf.Codes = types.Dict, append(buf.Codes, v.Codes...)
	}
}

// evaluators computes several expressions for each batch.
type evaluators struct {
	each   []kernel.Evaluator
	values []*types.Vector
}

func (x *execution) newEvaluators(exprs []plan.Expr, input layout) (evaluators, error) {
	e := evaluators{each: make([]kernel.Evaluator, len(exprs)), values: make([]*types.Vector, len(exprs))}
	ids := input.ids()
	for i, expr := range exprs {
		var err error
		if e.each[i], err = kernel.Compile(expr, ids, x.env); err != nil {
			return e, err
		}
	}
	return e, nil
}

// eval returns dense vectors that are valid until its next call.
func (e *evaluators) eval(b *types.Batch) ([]*types.Vector, error) {
	for i, evaluator := range e.each {
		var err error
		if e.values[i], err = evaluator.Eval(b); err != nil {
			return nil, err
		}
	}
	return e.values, nil
}

// keyer computes the keys of batches for one lane.
type keyer struct {
	evaluators
	shape   keyShape
	buffers []types.Vector
	result  []*types.Vector
}

func (x *execution) newKeyer(shape keyShape, input layout) (*keyer, error) {
	e, err := x.newEvaluators(shape, input)
	return &keyer{e, shape, make([]types.Vector, len(shape)), make([]*types.Vector, len(shape))}, err
}

// keys returns dense vectors.
func (k *keyer) keys(b *types.Batch) ([]*types.Vector, error) {
	values, err := k.eval(b)
	if err != nil {
		return nil, err
	}
	return k.keysOf(values), nil
}

func (k *keyer) keysOf(values []*types.Vector) []*types.Vector {
	for i, v := range values {
		k.result[i] = toKeys(&k.buffers[i], v, k.shape[i].Type())
	}
	return k.result
}

// mix folds a 128-bit product, so that every bit of the result depends on every bit of x.
func mix(h, x uint64) uint64 {
	hi, lo := bits.Mul64(h^x^0x2d358dccaa6c78a5, 0x9e3779b97f4a7c15)
	return hi ^ lo
}

// hashKeys returns, in buf's memory, the hashes of the rows from to to-1.
func hashKeys(buf []uint64, keys []*types.Vector, from, to int) []uint64 {
	hashes := types.Resize(buf, to-from)
	clear(hashes)
	for _, key := range keys {
		switch {
		case isPlain(key):
			for i, x := range key.Ints[from:to] {
				hashes[i] = mix(hashes[i], uint64(x))
			}
		case key.Layout == types.Ints:
			for i, x := range key.Ints[from:to] {
				if key.IsNull(from + i) {
					x = nullHash
				}
				hashes[i] = mix(hashes[i], uint64(x))
			}
		case key.FewEntries(min(len(hashes), hashedEntries)) && !key.MayHaveNulls():
			mixEntries(hashes, key.Entries(), key.Codes[from:to])
		default:
			for i := range hashes {
				hashes[i] = mix(hashes[i], hashValue(key, from+i))
			}
		}
	}
	return hashes
}

const nullHash, hashedEntries = 1 << 62, 256

func mixEntries(hashes []uint64, entries types.Vector, codes []int32) {
	var known [hashedEntries]uint64
	for code := range entries.Len() {
		known[code] = hashValue(&entries, code)
	}
	for i, code := range codes {
		hashes[i] = mix(hashes[i], known[code])
	}
}

func hashValue(key *types.Vector, row int) uint64 {
	switch {
	case key.IsNull(row):
		return nullHash
	case key.Layout == types.Ints:
		return uint64(key.Ints[row])
	case key.Layout == types.Wide:
		// A small decimal hashes alike in both layouts.
		x := key.Wide[row]
		if narrow, ok := x.Int64(); ok {
			return uint64(narrow)
		}
		return mix(mix(x[0], x[1]), mix(x[2], x[3]))
	default:
		return xxh3.Hash(key.BytesAt(row))
	}
}

// sameKey reports whether two keys are identical, taking NULL for a value like any other.
func sameKey(a *types.Vector, i int, b *types.Vector, j int) bool {
	if aNull, bNull := a.IsNull(i), b.IsNull(j); aNull || bNull {
		return aNull == bNull
	}
	switch {
	case a.Layout == types.Ints && b.Layout == types.Ints:
		return a.Ints[i] == b.Ints[j]
	case a.Layout == types.Wide || b.Layout == types.Wide:
		return a.WideAt(i) == b.WideAt(j)
	default:
		return bytes.Equal(a.BytesAt(i), b.BytesAt(j))
	}
}

// keepSameKeys narrows two parallel lists of rows to the pairs whose keys are identical.
func keepSameKeys(a *types.Vector, aRows []int32, b *types.Vector, bRows []int32) (keptA, keptB []int32) {
	n := 0
	if isPlain(a) && isPlain(b) {
		for p, i := range aRows {
			j := bRows[p]
			aRows[n], bRows[n] = i, j
			if a.Ints[i] == b.Ints[j] {
				n++
			}
		}
		return aRows[:n], bRows[:n]
	}
	for p, i := range aRows {
		if j := bRows[p]; sameKey(a, int(i), b, int(j)) {
			aRows[n], bRows[n] = i, j
			n++
		}
	}
	return aRows[:n], bRows[:n]
}

// isPlain reports whether v is just its integers.
func isPlain(v *types.Vector) bool { return v.Layout == types.Ints && !v.MayHaveNulls() }

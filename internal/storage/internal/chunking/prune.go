package chunking

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// maxCombinations bounds the keys that are tried for IN lists on several columns.
const maxCombinations = 1 << 17

// Set says of each chunk whether it may have a wanted row.
type Set []bool

// All returns the set of every chunk.
func (c *Chunker) All() Set {
	set := slices.Repeat(Set{c.group.Numbers == nil}, c.group.Chunks())
	for _, chunk := range c.group.Numbers {
		set[chunk] = true
	}
	return set
}

// Narrow removes from set the chunks in which no row of a table can meet all of conds.
func (c *Chunker) Narrow(set Set, def *schema.TableDef, table int, conds []sdk.Expr) {
	if len(def.ShardKey) > 0 {
		c.pruner(def, table).narrow(set, conds)
	}
}

// OfList returns the chunk of each literal in an IN test of a table's whole shard key. A value past the last bound
// gets the number of chunks. It returns nil for any other call, and for a grid, where chunks appear as rows arrive.
func (c *Chunker) OfList(def *schema.TableDef, table int, call *sdk.Call) []int {
	if len(def.ShardKey) != 1 || c.group.Grid != nil {
		return nil
	}
	k, op, values := c.pruner(def, table).testOfKey(call)
	if _, direct := call.Args[0].(*sdk.ColumnRef); k < 0 || op != sdk.OpIn || !direct {
		return nil
	}
	if c.group.Chunking == schema.ByHash {
		return c.hashCombinations([][]types.Value{values}, len(values))
	}
	chunks := make([]int, len(values))
	for i := range values {
		chunks[i] = c.chunkOfRange(c.search(values[i : i+1]))
	}
	return chunks
}

func (c *Chunker) pruner(def *schema.TableDef, table int) pruner {
	p := pruner{Chunker: c, table: table}
	for _, ordinal := range def.Ordinals(def.ShardKey) {
		p.names = append(p.names, def.Columns[ordinal].Name)
	}
	return p
}

type pruner struct {
	*Chunker
	table int
	// names are those of the shard key's columns.
	names []string
}

func (p pruner) narrow(set Set, conds []sdk.Expr) {
	choices := make([][]types.Value, len(p.names))
	for _, cond := range conds {
		call, ok := cond.(*sdk.Call)
		if !ok {
			continue
		}
		switch k, op, values := p.testOfKey(call); {
		case call.Op == sdk.OpAnd:
			p.narrow(set, call.Args)
		case call.Op == sdk.OpOr:
			p.narrowToAny(set, call.Args)
		case k < 0:
		case p.group.Grid != nil:
			p.narrowToStrides(set, k, op, values)
		case op == sdk.OpEq || op == sdk.OpNullSafeEq || op == sdk.OpIn || op == sdk.OpIsNull:
			if choices[k] == nil || len(values) < len(choices[k]) {
				choices[k] = values
			}
		case k == 0 && p.group.Chunking == schema.ByRange && !values[0].Null:
			p.narrowToSide(set, op, values[0])
		}
	}
	p.narrowToKeys(set, choices)
}

func (p pruner) narrowToAny(set Set, alternatives []sdk.Expr) {
	union := make(Set, len(set))
	for i := range alternatives {
		own := slices.Clone(set)
		p.narrow(own, alternatives[i:i+1])
		for chunk, wanted := range own {
			union[chunk] = union[chunk] || wanted
		}
	}
	copy(set, union)
}

var keyTests = []sdk.Op{sdk.OpEq, sdk.OpNullSafeEq, sdk.OpIn, sdk.OpIsNull, sdk.OpLt, sdk.OpLe, sdk.OpGt, sdk.OpGe}

// testOfKey recognizes a comparison of column k of the shard key with literals. k is -1 for any other call.
func (p pruner) testOfKey(call *sdk.Call) (k int, op sdk.Op, values []types.Value) {
	args, op := call.Args, call.Op
	if !slices.Contains(keyTests, op) {
		return -1, op, nil
	}
	if _, backwards := args[0].(*sdk.Literal); backwards && len(args) == 2 {
		args, op = []sdk.Expr{args[1], args[0]}, op.Mirrored()
	}
	ref, ok := args[0].(*sdk.ColumnRef)
	if !ok || ref.Table != p.table || !slices.Contains(p.names, ref.Name) {
		return -1, op, nil
	}
	k = slices.Index(p.names, ref.Name)
	if op == sdk.OpIsNull {
		return k, op, []types.Value{types.NullValue}
	}
	for _, arg := range args[1:] {
		literal, ok := arg.(*sdk.Literal)
		if !ok {
			return -1, op, nil
		}
		v, err := types.ParseValue(literal.Text, p.group.Key[k])
		if literal.Null {
			v = types.NullValue
		} else if err != nil {
			return -1, op, nil
		}
		values = append(values, v)
	}
	return k, op, values
}

// span returns the positions of the first and the last range that a key may be in if its first column is v.
func (p pruner) span(v types.Value) (first, last int) {
	key := slices.Repeat([]types.Value{types.NullValue}, len(p.names))
	key[0] = v
	first = p.search(key)
	last = first
	for len(key) > 1 && last < len(p.bounds) && len(p.bounds[last]) > 0 && v.Compare(p.bounds[last][0], p.group.Key[0]) == 0 {
		last++
	}
	return first, last
}

func (p pruner) narrowToSide(set Set, op sdk.Op, v types.Value) {
	first, last := p.span(v)
	if op == sdk.OpLt && len(p.names) == 1 && first > 0 && v.Compare(p.bounds[first-1][0], p.group.Key[0]) == 0 {
		last--
	}
	for i := range p.bounds {
		if (op == sdk.OpLt || op == sdk.OpLe) && i > last || (op == sdk.OpGt || op == sdk.OpGe) && i < first {
			set[p.chunkOfRange(i)] = false
		}
	}
}

// narrowToKeys uses the values that each column of the key may take; nil stands for any.
func (p pruner) narrowToKeys(set Set, choices [][]types.Value) {
	possible := make(Set, len(set)+1) // a value past the last bound is in no chunk
	combinations := 1
	for _, values := range choices {
		combinations = min(combinations*len(values), maxCombinations+1)
	}
	switch {
	case p.group.Chunking == schema.ByRange && choices[0] != nil:
		for _, v := range choices[0] {
			for i, last := p.span(v); i <= last; i++ {
				possible[p.chunkOfRange(i)] = true
			}
		}
	case p.group.Chunking == schema.ByHash && combinations > 0 && combinations <= maxCombinations:
		for _, chunk := range p.hashCombinations(choices, combinations) {
			possible[chunk] = true
		}
	default:
		return
	}
	for chunk := range set {
		set[chunk] = set[chunk] && possible[chunk]
	}
}

// hashCombinations returns the chunk of each way to choose a value for every column of a hashed key.
func (c *Chunker) hashCombinations(choices [][]types.Value, combinations int) []int {
	key, stride := make([]*types.Vector, len(choices)), 1
	for k, values := range choices {
		key[k] = types.NewVector(c.group.Key[k])
		for i := range combinations {
			key[k].AppendValue(values[i/stride%len(values)], c.group.Key[k])
		}
		stride *= len(values)
	}
	chunks, _ := c.Assign(key, combinations) // every hash has a chunk
	return chunks
}

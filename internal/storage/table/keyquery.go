package table

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/chunking"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// KeyQuery is a plain read of one row of a managed table by its key, routed and restated beforehand for all keys. It
// is a shortcut for the commonest statement: where anything is out of the ordinary it declines, and the
// statement is run in the usual way. It is safe for concurrent use.
type KeyQuery struct {
	tableUse
	chunker *chunking.Chunker
	// key has the columns of layout.KeyOf, and shardKey the places among them of the shard key's.
	key      []keyColumn
	shardKey []int
	// declared is the select list as it was planned. plain has that restated, and the conditions that are not on the key.
	declared []sdk.Expr
	plain    sdk.Fragment
	// padded and marker are for a lookup.
	padded []sdk.Expr
	marker int
	// chunks has those that have been read.
	chunks []atomic.Pointer[chunkRead]
}

type keyColumn struct {
	layout.Column
	ref *sdk.ColumnRef
	// argument is the number of its value.
	argument int
}

type chunkRead struct {
	nodeRead
	test sdk.Expr
	hits *atomic.Int64
}

// NewKeyQuery returns nil unless a fragment is all that a plan reads, and it equates each column of the key
// with an argument and has no other. argumentOf returns the number of a literal that stands for one.
func (st *Statement) NewKeyQuery(u *Uses, f *sdk.Fragment, argumentOf func(*sdk.Literal) (int, bool)) *KeyQuery {
	ref, alone := f.From.(*sdk.TableRef)
	if !alone || len(u.tables) != 1 || len(u.views) > 0 || len(u.backends) != 1 || u.backends[0].lock != nil || f.Grouped || f.Limit != nil && *f.Limit == 0 {
		return nil
	}
	q, def := &KeyQuery{tableUse: u.tables[0], declared: f.Select}, u.tables[0].def
	literals, rest, ok := cutKey(def, f.Where)
	if !ok {
		return nil
	}
	for i, ordinal := range layout.KeyOf(def) {
		if def.Columns[ordinal].Type.Kind == sdk.Decimal { // an argument may have more digits than the column
			return nil
		}
		stored, compared := layout.Compared(def, ordinal)
		number, varies := argumentOf(literals[i])
		if !compared || !varies {
			return nil
		}
		q.key = append(q.key, keyColumn{stored, stored.Ref(ref.ID), number})
	}
	for _, ordinal := range def.Ordinals(def.ShardKey) {
		q.shardKey = append(q.shardKey, slices.IndexFunc(q.key, func(c keyColumn) bool { return c.Ordinal == ordinal }))
	}
	if def.Grid || !u.can(sdk.OpLeftJoin, sdk.ClassNull) || slices.ContainsFunc(slices.Concat(rest, f.Select), hasArgument(argumentOf)) {
		return nil
	}
	noLists := func(*schema.TableDef, int, *sdk.Call) []int { return nil }
	restated, err := layout.Restate(&sdk.Fragment{From: ref, Where: rest, Select: f.Select}, map[int]*schema.TableDef{ref.ID: def}, u.can, noLists)
	if err != nil {
		return nil
	}
	if q.chunker, err = st.set.shapes.chunker(q.group); err != nil {
		return nil
	}
	q.plain = *restated.On([]int{0})
	q.plain.Where = q.plain.Where[1:] // the first is the test of the chunk
	q.padded, q.marker = padded(q.plain.Select, ref.ID)
	q.chunks = make([]atomic.Pointer[chunkRead], q.group.Chunks())
	return q
}

func hasArgument(argumentOf func(*sdk.Literal) (int, bool)) (has func(sdk.Expr) bool) {
	has = func(e sdk.Expr) (found bool) {
		switch e := e.(type) {
		case *sdk.Literal:
			_, found = argumentOf(e)
		case *sdk.Call:
			found = slices.ContainsFunc(e.Args, has)
		case *sdk.Exists: // it may have one
			found = true
		}
		return found
	}
	return has
}

// Size is roughly the bytes that the query comes to hold.
func (q *KeyQuery) Size() int { return 512 * len(q.chunks) }

// ErrDeclined says that a KeyQuery has had no effect, and that its statement must be run in the usual way.
var ErrDeclined = errors.New("the read is no ordinary one")

// ReadKey returns the row with a key, or nil if there is none. argument
// returns the value of a number, which has the type of the literal that stood for it.
func (s *Session) ReadKey(ctx context.Context, q *KeyQuery, argument func(int) types.Value) (row arrow.Record, err error) {
	now := s.set.catalog.Snapshot()
	if now.Tables[q.def.Name] != q.def || now.Groups[q.def.Group] != q.group || now.Restore != nil {
		return nil, ErrDeclined
	}
	if s.tx != nil && (s.Isolation == schema.Serializable || s.tx.HasWritten(q.def.Storage) || s.tx.CheckWrites(now) != nil || s.tx.Failure() != nil || now.JobOn(q.def.Name) != nil) {
		return nil, ErrDeclined
	}
	read, where := s.route(q, argument)
	switch {
	case read == nil:
		return nil, ErrDeclined
	case s.view == nil:
		row, err = s.set.lookUpKey(ctx, q, read, where)
	default:
		row, err = s.readKeyInView(ctx, q, read, where)
	}
	if err != nil {
		return nil, err
	}
	read.hits.Add(1)
	if row == nil {
		return nil, nil
	}
	return layout.Decode(row, q.declared)
}

// route returns the chunk of a key, or nil if it has none, and the conditions for its node.
func (s *Session) route(q *KeyQuery, argument func(int) types.Value) (*chunkRead, []sdk.Expr) {
	for len(s.key) < len(q.key) {
		s.key = append(s.key, new(types.Vector))
	}
	// The expressions are made together, which saves most of their allocations.
	tests := make([]struct {
		call    sdk.Call
		args    [2]sdk.Expr
		literal sdk.Literal
	}, len(q.key))
	where := make([]sdk.Expr, 1, 1+len(tests)+len(q.plain.Where))
	for i, c := range q.key {
		value := argument(c.argument)
		if len(value.Bytes) > maxQueuedBytes { // the session would keep room for it
			return nil, nil
		}
		s.key[i].Reset(c.Declared.Layout())
		s.key[i].AppendValue(value, c.Declared)
		t := &tests[i]
		t.literal, t.args = c.Literal(s.key[i]), [2]sdk.Expr{c.ref, &t.literal}
		t.call = sdk.Call{Op: sdk.OpEq, Args: t.args[:], Type: layout.Truth}
		where = append(where, &t.call)
	}
	s.shardKey = s.shardKey[:0]
	for _, at := range q.shardKey {
		s.shardKey = append(s.shardKey, s.key[at])
	}
	chunk, err := q.chunker.Of(s.shardKey, 0)
	if err != nil {
		return nil, nil
	}
	read := q.chunks[chunk].Load()
	if read == nil {
		read = s.set.newChunkRead(q, chunk)
		q.chunks[chunk].Store(read)
	}
	where[0] = read.test
	return read, append(where, q.plain.Where...)
}

func (s *Set) newChunkRead(q *KeyQuery, chunk int) *chunkRead {
	holders := q.group.Replicas
	if len(holders) == 0 {
		holders = q.group.Owners[chunk:]
	}
	name := holders[0]
	return &chunkRead{
		nodeRead: nodeRead{node: name, claims: []fence.Claim{{Def: q.def, Chunks: []int{chunk}, Epoch: q.group.Epoch}}},
		test:     layout.OneOf(layout.Chunk(q.key[0].ref.Table), chunk),
		hits:     s.hits.of(tableOnNode{name, q.def.Storage}, chunk),
	}
}

func (s *Set) lookUpKey(ctx context.Context, q *KeyQuery, read *chunkRead, where []sdk.Expr) (arrow.Record, error) {
	// A node that has been waited for in vain is not asked again, but a replicated table has others.
	failure := func(err error) error {
		if err == nil || q.group.Chunking == schema.Replicated {
			return ErrDeclined
		}
		return node.Named(read.node).ClientError(ctx, err)
	}
	backend, control, owned, err := s.readyForLookup(ctx, read.nodeRead)
	if control == nil {
		return nil, failure(err)
	}
	gate, current := control.Gate(owned)
	lookup := &struct {
		sdk.Fragment
		join sdk.Join
		lookupStream
	}{join: sdk.Join{Left: gate, Right: q.plain.From, On: where, Outer: true}}
	lookup.Fragment = sdk.Fragment{From: &lookup.join, Where: current, Select: q.padded, Parallelism: 1}
	err = backend.Query(ctx, &lookup.Fragment, lookup.keepFirst)
	switch row := lookup.first; {
	case errors.Is(err, sdk.ErrUnreachable):
		return nil, failure(err)
	case err != nil || row == nil:
		return nil, ErrDeclined
	case row.Column(q.marker).IsNull(0):
		return nil, nil
	default:
		return layout.Project(row, 0, len(q.declared)), nil
	}
}

// readKeyInView leaves it to another statement to open the view, and to find out that chunks have moved since.
func (s *Session) readKeyInView(ctx context.Context, q *KeyQuery, read *chunkRead, where []sdk.Expr) (arrow.Record, error) {
	if !s.view.fixed || s.view.groups != nil {
		return nil, ErrDeclined
	}
	snapshot, err := s.view.nodes.On(read.node)
	if err != nil || !s.set.vouches(ctx, snapshot, read.claims[0]) {
		return nil, ErrDeclined
	}
	s.view.noteUse(q.def)
	f := q.plain
	f.Where = where
	switch outcomes, err := snapshot.ReadFew(ctx, &f); {
	case err != nil:
		return nil, ErrDeclined
	case outcomes[0].Rows == 0:
		return nil, nil
	default:
		return outcomes[0].Records[0], nil
	}
}

package table

import (
	"context"
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/view"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A global index tells which chunks have the rows with some values. The fragment itself is then run on those
// chunks alone, where each node's own index finds the rows. The planner knows nothing of this.

// maxEntries is the most that are read of a plain index. More are likely to lead to every node.
const maxEntries = 1024

// indexRead is the read of a global index for a fragment.
type indexRead struct {
	// entries has the index table, which fragment reads for the columns of layout.KeyOf of its rows.
	entries  *managedBackend
	fragment *sdk.Fragment
	// def is the indexed table, and group its map.
	def   *schema.TableDef
	group *schema.Group
	// single says that one row can match at most.
	single bool
}

// indexFor returns nil unless a fragment's conditions give a few values to all the columns of a global index, and that may spare it a node.
func (b *managedBackend) indexFor(f *sdk.Fragment, r route, groupOf groupFinder) (best *indexRead) {
	if r.anyOne || len(r.reads) < 2 {
		return nil
	}
	uses := b.usesOf(f)
	for _, id := range uses.driving {
		def := uses.defs[id]
		for position, index := range def.Indexes {
			if index.Global == nil || best != nil && best.single {
				continue
			}
			conds, values := valuesOfIndex(def, index, id, f.Where)
			if single := index.Unique && values == 1; values > 0 && values <= fewKeys && (best == nil || single) {
				best = b.newIndexRead(def.IndexTable(position), id, conds)
				best.group, best.single = groupOf(def.Group), single
			}
		}
	}
	return best
}

// valuesOfIndex returns conditions that list the values of each column of an index, and how many keys they allow. That is zero if one has none.
func valuesOfIndex(def *schema.TableDef, index schema.IndexDef, table int, conds []sdk.Expr) (listing []sdk.Expr, keys int) {
	keys = 1
	for _, ordinal := range def.Ordinals(index.Columns) {
		at := slices.IndexFunc(conds, func(cond sdk.Expr) bool { return listsValues(cond, table, def.Columns[ordinal].Name) })
		if at < 0 {
			return nil, 0
		}
		listing, keys = append(listing, conds[at]), min(keys*(len(conds[at].(*sdk.Call).Args)-1), fewKeys+1)
	}
	return listing, keys
}

// listsValues reports whether a condition tests a column for being one of some literals, in the column's own collation.
func listsValues(cond sdk.Expr, table int, column string) bool {
	call, ok := cond.(*sdk.Call)
	if !ok || call.Op != sdk.OpEq && call.Op != sdk.OpIn {
		return false
	}
	args := call.Args
	if _, backwards := args[0].(*sdk.Literal); backwards && call.Op == sdk.OpEq {
		args = []sdk.Expr{args[1], args[0]}
	}
	ref, ok := args[0].(*sdk.ColumnRef)
	return ok && ref.Table == table && ref.Name == column && !slices.ContainsFunc(args[1:], func(e sdk.Expr) bool {
		literal, ok := e.(*sdk.Literal)
		return !ok || literal.Type.Collation != ref.Type.Collation
	})
}

func (b *managedBackend) newIndexRead(index *schema.TableDef, table int, conds []sdk.Expr) *indexRead {
	name := layout.TableName(index.Storage)
	x := &indexRead{
		entries:  &managedBackend{st: b.st, tables: map[string]*schema.TableDef{name: index}, can: b.can},
		fragment: &sdk.Fragment{From: &sdk.TableRef{ID: table, Name: name}, Where: conds}, def: index.IndexOf,
	}
	for _, ordinal := range layout.KeyOf(x.def) {
		c := index.Columns[index.Ordinal(x.def.Columns[ordinal].ID)]
		x.fragment.Select = append(x.fragment.Select, &sdk.ColumnRef{Table: table, Name: c.Name, Type: c.Type.SDK()})
	}
	return x
}

// keysOf returns the key of each entry's row. It stops once it has over maxEntries.
func (x *indexRead) keysOf(entries schema.Stream) (keys []layout.Key, _ error) {
	router, err := x.entries.st.set.router(Stored{Def: x.def, Group: x.group})
	if err != nil {
		return nil, err
	}
	rows := layout.Rows{Cols: make([]*types.Vector, len(x.def.Columns))}
	for len(keys) <= maxEntries {
		record, err := entries.Next()
		if node.IsEnd(err) {
			break
		} else if err != nil {
			return nil, err
		}
		if err := viewRecord(&rows, x.def, layout.KeyOf(x.def), record); err != nil {
			return nil, err
		}
		known := len(keys)
		for _, s := range router.divideForRead(rows, types.Sequence(rows.Count)) {
			keys = append(keys, layout.KeysOf(s.key(x.def, rows))...)
		}
		if len(keys) < known+rows.Count { // the map lacks a chunk
			return nil, node.ErrStale
		}
	}
	return keys, nil
}

// lookUp reads the one entry in a moment of its own. It reports false if that cannot be done in one trip.
func (x *indexRead) lookUp(ctx context.Context) (keys []layout.Key, ok bool) {
	r, err := x.entries.route(x.fragment, x.entries.st.currentGroup)
	if err != nil || !x.single || !x.entries.isLookup(x.fragment, r) {
		return nil, false
	}
	entries, _ := x.entries.lookUp(ctx, x.fragment, r.reads[0]) // the usual way meets any error again
	if entries == nil {
		return nil, false
	}
	keys, err = x.keysOf(decoded{entries, x.fragment.Select})
	return keys, err == nil
}

// explain returns a line for each node of the index, and the route as far as one entry tells it now.
func (x *indexRead) explain(ctx context.Context, r route) (lines []string, _ route) {
	own, _ := x.entries.route(x.fragment, x.entries.st.currentGroup) // without a map there is no line
	for _, read := range own.reads {
		lines = append(lines, fmt.Sprintf("%s: the global index %s, which names the chunks to read", node.Named(read.node), read.claims[0].Def.Indexes[0].Name))
	}
	if keys, ok := x.lookUp(ctx); ok {
		r = r.within(keys, nil)
	}
	return lines, r
}

// narrow returns the part of a route that the entries in a view lead to. Its failures leave the view as it was.
func (x *indexRead) narrow(ctx context.Context, v *view.View, r route) (route, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	st, limited := x.entries.st, *x.fragment
	limited.Limit = new(int64(maxEntries + 1))
	own, err := x.entries.route(&limited, st.viewedGroup)
	if err != nil {
		return r, err
	}
	restated, err := x.entries.restate(&limited)
	streams := make([]schema.Stream, len(own.reads))
	for i := 0; i < len(streams) && err == nil; i++ {
		streams[i], err = st.readNode(ctx, v, restated, own.reads[i])
	}
	if err != nil {
		return r, err
	}
	st.set.hits.count(own.reads)
	keys, err := x.keysOf(decoded{mix(ctx, streams), limited.Select})
	if err != nil || len(keys) > maxEntries {
		return r, err
	}
	return r.within(keys, v.Nodes()), nil
}

// within returns the part of a route that has the chunks of some keys. If there is none, it keeps one chunk, on one of some nodes if it can.
func (r route) within(keys []layout.Key, nodes []string) route {
	wanted := map[int]bool{}
	for _, key := range keys {
		wanted[key.Chunk()] = true
	}
	var kept route
	for _, read := range r.reads {
		own := slices.DeleteFunc(slices.Clone(read.chunks), func(chunk int) bool { return !wanted[chunk] })
		if len(own) > 0 {
			kept.reads = append(kept.reads, read.of(own))
		}
	}
	if len(kept.reads) == 0 {
		read := r.preferring(func(name string) bool { return slices.Contains(nodes, name) })[0]
		kept.reads, kept.empty = []nodeRead{read.of(read.chunks[:1])}, true
	}
	return kept
}

// of returns the read of some of its chunks.
func (read nodeRead) of(chunks []int) nodeRead {
	read.chunks, read.claims = chunks, slices.Clone(read.claims)
	for i, claim := range read.claims {
		if len(claim.Def.ShardKey) > 0 {
			read.claims[i].Chunks = chunks
		}
	}
	return read
}

// readThroughIndex is for the only read of a statement, which has no view yet and so can keep to the nodes that it needs.
func (b *managedBackend) readThroughIndex(ctx context.Context, f *sdk.Fragment, r route, x *indexRead) (schema.Stream, error) {
	st := b.st
	entries, err := x.entries.route(x.fragment, st.currentGroup)
	if err != nil {
		return nil, err
	}
	routes := []route{entries}
	// Either lookup is an answer by itself if it is the last: no row had the value at the first, or this one had it at the second.
	if keys, ok := x.lookUp(ctx); ok && len(keys) == 0 && !f.Grouped {
		return node.Outcome{}.Stream(), nil
	} else if len(keys) > 0 {
		routes = append(routes, r.within(keys, nil))
		if b.canLookUp(f, routes[1]) {
			if rows, err := b.lookUp(ctx, f, routes[1].reads[0]); err != nil || rows != nil && rows.first != nil {
				return rows, err
			}
		}
	}
	// Each view that turns out to lack a node is followed by one that has it.
	for {
		if st.view.nodes, err = st.set.openFor(st.ctx, routes, false); err != nil {
			return nil, err
		}
		v := st.view.nodes
		narrowed, err := x.narrow(ctx, v, r)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(narrowed.reads, func(read nodeRead) bool { return !v.WasAskedFor(read.node) }) {
			return b.readView(ctx, v, f, narrowed, nil)
		}
		st.view.closeNodes()
		routes = append(routes, narrowed)
	}
}

// lockThroughIndex reports whether it has done a locking read of one row by a global index. The entry
// is only a hint: a row that is locked and has the value is the only one, whatever the entry says by then.
func (s *lockingScan) lockThroughIndex(ctx context.Context) (done bool, err error) {
	x := s.indexFor(s.f, route{reads: s.reads}, s.st.currentGroup)
	if x == nil || s.f.Limit != nil && *s.f.Limit == 0 {
		return false, nil
	}
	switch keys, ok := x.lookUp(ctx); {
	case !ok:
		return false, nil
	case len(keys) == 0: // a locking read of the entry keeps the value free, as one of the rows would
		entries, err := lockingBackend{x.entries, s.lock}.Scan(ctx, x.fragment)
		if err == nil {
			keys, err = x.keysOf(entries)
		}
		return len(keys) == 0, err
	default:
		err := s.lockKeys(keys, false)
		return len(s.got) > 0, err
	}
}

package table

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/view"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Pinned is the chunks of a query's cached scans, in the statement's view. Their versions are read there, and so is
// whatever the cache lacks. Such a scan therefore gives just the rows that a read of the nodes would.
type Pinned struct {
	// Chunks has, for each fragment, those that may have its rows.
	Chunks [][]schema.ChunkVersion
	nodes  map[string]*pinnedNode
}

type pinnedNode struct {
	claims   []fence.Claim
	snapshot *view.Snapshot
	control  map[int64]fence.Control
	// turn is full while a chunk is being read. Fills that waited in the snapshot would have it spool the one before.
	turn chan struct{}
}

// CanCache reports whether the cache can serve a table. It lacks the transaction's own writes,
// and must not be filled from an old snapshot of an attached database, which has no versions.
func (st *Statement) CanCache(t *schema.Table) bool {
	if t.Def == nil {
		return t.TimeToLive > 0 && !t.Locking && !st.view.lasting && !st.tx.Uses(node.Attached(t.Database))
	}
	return !t.Locking && !t.Overlaid
}

// Pin reads the versions for fragments of one managed table each, in one round trip to each node.
func (st *Statement) Pin(ctx context.Context, fragments []*sdk.Fragment) (*Pinned, error) {
	p := &Pinned{Chunks: make([][]schema.ChunkVersion, len(fragments)), nodes: map[string]*pinnedNode{}}
	if len(fragments) == 0 {
		return p, nil
	}
	routes := make([]route, len(fragments))
	var all []nodeRead
	for i, f := range fragments {
		var err error
		if routes[i], err = st.nodes.route(f, st.viewedGroup); err != nil {
			return nil, err
		}
		all = append(all, routes[i].reads...)
	}
	st.set.watch(ctx, all)
	st.notePlainRead()
	v, err := st.nodes.view()
	if err != nil {
		return nil, err
	}
	for _, r := range routes {
		for _, read := range r.in(v) {
			if p.nodes[read.node] == nil {
				p.nodes[read.node] = &pinnedNode{turn: make(chan struct{}, 1)}
			}
			p.nodes[read.node].claims = append(p.nodes[read.node].claims, read.claims...)
		}
	}
	names := slices.Sorted(maps.Keys(p.nodes))
	errs := make([]error, len(names))
	wait.InParallel(len(names), func(i int) { errs[i] = p.nodes[names[i]].open(ctx, st, v, names[i]) })
	if err := cmp.Or(errs...); err != nil {
		return nil, st.noteStale(v, err)
	}
	for i, r := range routes {
		st.set.hits.count(r.in(v))
		p.Chunks[i] = p.chunksOf(st.set, r.in(v))
	}
	return p, nil
}

func (n *pinnedNode) open(ctx context.Context, st *Statement, v *view.View, name string) (err error) {
	if n.snapshot, err = v.On(name); err != nil {
		return err
	}
	var tables []int64
	for _, claim := range n.claims {
		tables = append(tables, claim.Def.Storage)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	reads := changelog.ReadVersions(tables)
	results, err := st.readFenced(ctx, n.snapshot, n.claims, reads...)
	outcomes := make([]node.Outcome, len(reads))
	for i := 0; i < len(reads) && err == nil; i++ {
		outcomes[i], err = results.Outcome()
	}
	if err == nil {
		n.control = changelog.VersionsOf(outcomes)
	}
	return err
}

// chunksOf takes the nodes in turns, so that neighbors in the list can be read at the same time.
func (p *Pinned) chunksOf(s *Set, reads []nodeRead) (chunks []schema.ChunkVersion) {
	turn := map[int]int{}
	for _, read := range reads {
		claim := read.claims[0]
		for i, chunk := range claim.Chunks {
			// A grid's newest chunks may not exist on the node yet.
			if row, ok := p.nodes[read.node].control[claim.Def.Storage][chunk]; ok {
				version := s.versionOf(read.node, row)
				version.Generation = claim.Def.Generation
				chunks, turn[chunk] = append(chunks, schema.ChunkVersion{Chunk: chunk, Version: version}), i
			}
		}
	}
	slices.SortStableFunc(chunks, func(a, b schema.ChunkVersion) int { return cmp.Compare(turn[a.Chunk], turn[b.Chunk]) })
	return chunks
}

// Read passes on some columns of one of Chunks, in the order of the primary
// key. It is safe for concurrent use; reads of one node wait for each other.
func (p *Pinned) Read(ctx context.Context, def *schema.TableDef, chunk schema.ChunkVersion, ordinals []int, use func(arrow.Record) error) error {
	n := p.nodes[chunk.Version.Node]
	select {
	case n.turn <- struct{}{}:
		defer func() { <-n.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	f, declared := layout.WholeRows(def, []int{chunk.Chunk}), make([]sdk.Expr, len(ordinals))
	stored := f.Select
	f.Select = make([]sdk.Expr, len(ordinals))
	for i, ordinal := range ordinals {
		f.Select[i], declared[i] = stored[ordinal], &sdk.ColumnRef{Type: def.Columns[ordinal].Type.SDK()}
	}
	for _, c := range layout.IndexColumns(def, def.Indexes[0]) {
		f.OrderBy = append(f.OrderBy, sdk.SortKey{Expr: c.Ref(0)})
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	results, err := n.snapshot.Read(ctx, f)
	if err != nil {
		return err
	}
	return Each(decoded{results, declared}, use)
}

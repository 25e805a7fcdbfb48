package table

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Pinned is a snapshot on each node that a query's cached scans need. The
// versions of chunks are read in it, and so is whatever the cache lacks. Such a
// scan therefore gives just the rows that a read of each node would, whatever
// is written or moved while it runs.
type Pinned struct {
	// Chunks has, for each fragment, those that may have its rows.
	Chunks [][]schema.ChunkVersion
	nodes  map[string]*pinnedNode
}

type pinnedNode struct {
	claims []fence.Claim
	tx     *node.Tx
	// versions has the confirmed chunks, by storage ID and number. A grid's newest may not exist on the node yet.
	versions map[[2]int64]schema.Version
	// turn is full while a read has the link. unfinished says that the last one was abandoned.
	turn       chan struct{}
	unfinished bool
}

// HasWritten reports whether the transaction may have changed a table, so that only its own connection can read it.
func (st *Statement) HasWritten(t *schema.Table) bool {
	if t.Def == nil {
		return st.tx.Uses(node.Attached(t.Database))
	}
	return slices.ContainsFunc(t.Group.Nodes(), func(name string) bool {
		return st.tx.HasWritten(name, []fence.Claim{{Def: t.Def}})
	})
}

// Pin takes the snapshots for fragments of one managed table each, in one round trip to each node. They last until ctx ends.
func (st *Statement) Pin(ctx context.Context, fragments []*sdk.Fragment) (*Pinned, error) {
	routes, replicated := make([][]nodeRead, len(fragments)), make([]bool, len(fragments))
	for i, f := range fragments {
		var err error
		if routes[i], replicated[i], err = st.set.route(f, st.nodes.usesOf(f), st.snapshot.Groups); err != nil {
			return nil, err
		}
	}
	st.set.watch(ctx, slices.Concat(routes...))
	for {
		chosen := slices.Clone(routes)
		for i := range chosen {
			if replicated[i] {
				chosen[i] = chosen[i][:1]
			}
		}
		p, failed, err := st.set.pin(ctx, chosen)
		if sqlerr.CodeOf(err) != sqlerr.BackendUnreachable {
			return p, err
		}
		for i, reads := range routes {
			isFailed := func(v nodeRead) bool { return v.node == failed }
			if routes[i] = slices.DeleteFunc(slices.Clone(reads), isFailed); len(routes[i]) == 0 || len(routes[i]) < len(reads) && !replicated[i] {
				return nil, err
			}
		}
	}
}

// pin names the node behind its error.
func (s *Set) pin(ctx context.Context, routes [][]nodeRead) (p *Pinned, failed string, err error) {
	p = &Pinned{Chunks: make([][]schema.ChunkVersion, len(routes)), nodes: map[string]*pinnedNode{}}
	for _, v := range slices.Concat(routes...) {
		if p.nodes[v.node] == nil {
			p.nodes[v.node] = &pinnedNode{versions: map[[2]int64]schema.Version{}, turn: make(chan struct{}, 1)}
		}
		p.nodes[v.node].claims = append(p.nodes[v.node].claims, v.claims...)
	}
	names := slices.Sorted(maps.Keys(p.nodes))
	errs := make([]error, len(names))
	var opening errgroup.Group
	for i, name := range names {
		opening.Go(func() error {
			errs[i] = node.Named(name).ClientError(ctx, p.nodes[name].open(ctx, s, name))
			return errs[i]
		})
	}
	if opening.Wait() != nil {
		p.Close()
		i := slices.IndexFunc(errs, func(err error) bool { return err != nil })
		return nil, names[i], errs[i]
	}
	for i, reads := range routes {
		s.hits.count(reads)
		p.Chunks[i] = p.chunksOf(reads)
	}
	return p, "", nil
}

func (n *pinnedNode) open(ctx context.Context, s *Set, name string) (err error) {
	if err := s.nodes.Verify(ctx, name); err != nil {
		return err
	}
	if n.tx, err = s.nodes.Begin(ctx, node.Named(name), sdk.TxOptions{Snapshot: true}); err != nil {
		return err
	}
	var tables []int64
	for _, claim := range n.claims {
		tables = append(tables, claim.Def.Storage)
	}
	outcomes, err := n.tx.Run(ctx, append(nodeRead{claims: n.claims}.fences(), changelog.ReadVersions(tables)...)...)
	if err != nil {
		return err
	}
	control := changelog.VersionsOf(outcomes[len(n.claims):])
	for i, claim := range n.claims {
		if claim, err = claim.ConfirmedBy(outcomes[i]); err != nil {
			return err
		}
		for _, chunk := range claim.Chunks {
			n.versions[[2]int64{claim.Def.Storage, int64(chunk)}] = s.versionOf(name, control[claim.Def.Storage][chunk])
		}
	}
	return nil
}

// chunksOf takes the nodes in turns, so that neighbors in the list can be read at the same time.
func (p *Pinned) chunksOf(reads []nodeRead) (chunks []schema.ChunkVersion) {
	turn := map[int]int{}
	for _, v := range reads {
		claim := v.claims[0]
		for i, chunk := range claim.Chunks {
			if version, ok := p.nodes[v.node].versions[[2]int64{claim.Def.Storage, int64(chunk)}]; ok {
				chunks, turn[chunk] = append(chunks, schema.ChunkVersion{Chunk: chunk, Version: version}), i
			}
		}
	}
	slices.SortStableFunc(chunks, func(a, b schema.ChunkVersion) int { return cmp.Compare(turn[a.Chunk], turn[b.Chunk]) })
	return chunks
}

// Read passes on some columns of one of Chunks, in the order of the primary
// key. It is safe for concurrent use; reads of one node wait for each other.
func (p *Pinned) Read(ctx context.Context, def *schema.TableDef, chunk schema.ChunkVersion, ordinals []int, each func(arrow.Record) error) error {
	n := p.nodes[chunk.Version.Node]
	select {
	case n.turn <- struct{}{}:
		defer func() { <-n.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if n.unfinished {
		if _, err := n.tx.Result(); err != nil {
			return n.tx.ClientError(ctx, err)
		}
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
	n.tx.Send(&sdk.Read{Fragment: f})
	for n.unfinished = true; ctx.Err() == nil; {
		record, err := n.tx.Next()
		if node.IsEnd(err) {
			_, err = n.tx.Result()
			n.unfinished = err != nil
			return n.tx.ClientError(ctx, err)
		}
		if err == nil {
			record, err = layout.Decode(record, declared)
		}
		if err != nil {
			return n.tx.ClientError(ctx, err)
		}
		if err := each(record); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Close ends the snapshots, and any read that is running.
func (p *Pinned) Close() {
	for _, n := range p.nodes {
		if n.tx != nil {
			n.tx.End()
		}
	}
}

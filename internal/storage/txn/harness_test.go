package txn

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"testing"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/node/nodetest"
	"github.com/headgate-db/headgate/internal/storage/view"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// etcd is what the gateways of a test share in place of the real one.
type etcd struct {
	mu        sync.Mutex
	gateways  map[string]*catalog.Gateway
	decisions map[string]catalog.Decision
	// before, unless nil, is called ahead of each decision, and can make it fail.
	before func() error
}

// member is a gateway's Cluster. It has no other gateway's waits.
type member struct {
	Cluster
	*etcd
	id string
}

func (m member) GatewayID() string             { return m.id }
func (member) Connected(context.Context) error { return nil }

func (member) Waits() ([]catalog.Wait, <-chan struct{})        { return nil, nil }
func (member) PublishWait(context.Context, catalog.Wait) error { return nil }
func (member) WithdrawWait(context.Context, string) error      { return nil }

func (m member) Snapshot() *catalog.Snapshot {
	m.mu.Lock()
	defer m.mu.Unlock()
	return &catalog.Snapshot{Gateways: maps.Clone(m.gateways), Nodes: map[string]*catalog.Node{"a": {Ready: true}, "b": {Ready: true}}}
}

func (m member) Fresh(context.Context) *catalog.Snapshot { return m.Snapshot() }

func (m member) Decide(_ context.Context, proposals ...catalog.Proposal) (decisions []catalog.Decision, _ error) {
	if m.before != nil {
		if err := m.before(); err != nil {
			return nil, err
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range proposals {
		if _, decided := m.decisions[p.Transaction]; !decided {
			p.Commit = p.Commit && m.gateways[p.Gateway] != nil
			m.decisions[p.Transaction] = p.Decision
		}
		decisions = append(decisions, m.decisions[p.Transaction])
	}
	return decisions, nil
}

func (m member) Decisions(context.Context) ([]catalog.Decision, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Collect(maps.Values(m.decisions)), nil
}

// cluster has the nodes a and b, each with one chunk of a table of numbers.
type cluster struct {
	t     *testing.T
	etcd  *etcd
	nodes nodetest.Directory
}

var (
	names   = []string{"a", "b"}
	numbers = &schema.TableDef{Storage: 1, Generation: 1, Columns: []schema.ColumnDef{{ID: 1, Type: types.BigInt}}, Indexes: []schema.IndexDef{{Columns: []int{1}}}}
)

func claimOn(name string) fence.Claim {
	return fence.Claim{Def: numbers, Chunks: []int{slices.Index(names, name)}, Epoch: 1}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newCluster(t *testing.T) *cluster {
	t.Helper()
	c := &cluster{t: t, nodes: nodetest.Directory{}, etcd: &etcd{gateways: map[string]*catalog.Gateway{}, decisions: map[string]catalog.Decision{}}}
	nodes, ctx := &node.Set{Directory: c.nodes}, t.Context()
	for _, name := range names {
		n := nodetest.New()
		c.nodes[name] = n
		must(t, errors.Join(nodes.Claim(ctx, n, name), fence.Install(ctx, nodes, name), n.DefineTable(ctx, changelog.Definition()),
			n.DefineTable(ctx, layout.Table(numbers)), nodes.Alone(ctx, name, nil, claimOn(name).NewRows(1, fence.Open))))
	}
	return c
}

type gateway struct {
	*Manager
	views *view.Opener
}

func (c *cluster) start(id string) gateway {
	c.etcd.mu.Lock()
	defer c.etcd.mu.Unlock()
	c.etcd.gateways[id] = &catalog.Gateway{ID: id}
	nodes := &node.Set{Directory: c.nodes, Upgrade: func(context.Context, string, int64) error { return nil }}
	slots := fence.NewSlots(nodes)
	m := NewManager(c.t.Context(), member{etcd: c.etcd, id: id}, nodes, slots, &changelog.Trimmer{Nodes: nodes}, slog.New(slog.DiscardHandler))
	return gateway{m, &view.Opener{Nodes: nodes, Slots: slots, AwaitPrepared: m.AwaitPrepared}}
}

// insert writes a number on a node.
func insert(ctx context.Context, tx *Transaction, name string, x int64) error {
	rows := layout.NewRows(numbers)
	rows.Cols[0].AppendValue(types.Value{Int: x}, types.BigInt)
	key := layout.Named(1, layout.KeyColumns(numbers, 0), []sdk.Values{{Ints: []int64{int64(claimOn(name).Chunks[0])}}, {Ints: []int64{x}}})
	change := &Change{Node: name, Claim: claimOn(name), Rows: rows, Chosen: []int32{0}, Key: key}
	_, err := tx.Do(ctx, node.Named(name), Intent{Writes: true, Change: change}, &sdk.Insert{Table: layout.TableName(numbers.Storage), Rows: key})
	return err
}

// writeBoth commits a number on both nodes.
func (g gateway) writeBoth(ctx context.Context, x int64) error { return g.write(ctx, x, names...) }

// write commits a number on some nodes.
func (g gateway) write(ctx context.Context, x int64, names ...string) error {
	tx := g.Begin(Options{})
	defer tx.End()
	for _, name := range names {
		if err := insert(ctx, tx, name, x); err != nil {
			return err
		}
	}
	return tx.Commit(ctx)
}

// count returns the rows of some nodes in one view.
func (g gateway) count(ctx context.Context, names ...string) (rows []int64, err error) {
	v, err := g.views.Open(ctx, view.Request{Nodes: names})
	if err != nil {
		return nil, err
	}
	defer v.Close()
	for _, name := range names {
		snapshot, err := v.On(name)
		if err != nil {
			return nil, err
		}
		outcomes, err := snapshot.All(ctx, layout.WholeRows(numbers, claimOn(name).Chunks))
		if err != nil {
			return nil, err
		}
		rows = append(rows, outcomes[0].Rows)
	}
	return rows, nil
}

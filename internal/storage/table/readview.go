package table

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/view"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// idleNodePatience is how long a transaction's view waits for a node that it may never read.
const idleNodePatience = 10 * time.Second

// readView is the moment that plain reads see. It is a statement's own or, at REPEATABLE READ,
// lasts for the transaction. Each part is opened when it is first read. It is safe for concurrent use.
type readView struct {
	// lasting says that it outlasts the statement, and fixed that the client may have seen the managed tables in it.
	lasting, fixed bool

	mu       sync.Mutex
	nodes    *view.View
	attached map[string]*view.Snapshot

	// groups has, by ID, the maps that differed from the catalog's at the view's moment.
	// located has, by storage ID, the generation for which the chunks of a table are known to be so.
	groups  map[int64]*schema.Group
	located map[int64]int64
	// used has the storage IDs of the tables that the transaction has read or written.
	used []int64
	// existed has the definitions that nodes are known to have had then.
	existed map[definitionOnNode]bool
}

type definitionOnNode struct {
	tableOnNode
	generation int64
}

func (v *readView) close() {
	v.closeNodes()
	for _, s := range v.attached {
		s.Close()
	}
}

func (v *readView) closeNodes() {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.nodes != nil {
		v.nodes.Close()
	}
	v.nodes, v.existed = nil, nil
}

// onAttached returns the snapshot of an attached database.
func (v *readView) onAttached(ctx context.Context, views *view.Opener, name string) (s *view.Snapshot, err error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.attached[name] == nil {
		if s, err = views.Begin(ctx, node.Attached(name)); err != nil {
			return nil, err
		}
		if v.attached == nil {
			v.attached = map[string]*view.Snapshot{}
		}
		v.attached[name] = s
	}
	return v.attached[name], nil
}

// openAll is for a view that lasts, and so may come to read any node.
func (s *Set) openAll(ctx context.Context) (*view.View, error) {
	return s.views.Open(ctx, view.Request{Nodes: s.catalog.Snapshot().ReadyNodes(), Patience: idleNodePatience})
}

// expected is a fragment that a statement is going to run.
type expected struct {
	backend  schema.Backend
	fragment *sdk.Fragment
}

// Expect tells the statement all that it is going to read, so that its view has no more
// than that. Otherwise it has every node of the tables that the statement has looked up.
func (st *Statement) Expect(q *plan.Query) {
	st.expected = []expected{}
	repeated := false
	note := func(n plan.Node) {
		switch n := n.(type) {
		case *plan.Remote:
			backend, fragment := q.Arguments.Read(n)
			st.expected = append(st.expected, expected{backend, fragment})
		case *plan.CachedScan:
			st.expected = append(st.expected, expected{n.Origin().Table.Backend, &n.Origin().Fragment})
		case *plan.Recursion:
			repeated = true
		}
	}
	if _, alone := q.Root.(*plan.Remote); alone {
		note(q.Root)
	} else {
		q.Walk(note)
	}
	if repeated {
		st.expected = append(st.expected, st.expected...)
	}
}

// readsOnce reports whether a statement's view of a backend would serve one fragment, and so can be done without.
func (st *Statement) readsOnce(backend schema.Backend) bool {
	fragments := 0
	for _, e := range st.expected {
		if e.backend == backend {
			fragments++
		}
	}
	return fragments == 1 && !st.view.lasting
}

// expectedRoutes returns those of the statement's plain reads of managed tables.
func (b *managedBackend) expectedRoutes() (routes []route, err error) {
	var fragments []*sdk.Fragment
	for _, e := range b.st.expected {
		if e.backend == schema.Backend(b) {
			fragments = append(fragments, e.fragment)
		}
	}
	if b.st.expected == nil {
		for name := range b.tables {
			fragments = append(fragments, &sdk.Fragment{From: &sdk.TableRef{Name: name}})
		}
	}
	routes = make([]route, len(fragments))
	for i, f := range fragments {
		if routes[i], err = b.route(f, b.st.viewedGroup); err != nil {
			return nil, err
		}
	}
	return routes, nil
}

// view returns the statement's view of the nodes.
func (b *managedBackend) view() (*view.View, error) {
	b.opening.Lock()
	defer b.opening.Unlock()
	st, v := b.st, b.st.view
	if b.opened != nil && b.opened == v.nodes {
		return b.opened, nil
	}
	routes, err := b.expectedRoutes()
	if err != nil {
		return nil, err
	}
	switch {
	case v.nodes != nil:
	case v.lasting:
		v.nodes, err = st.set.openAll(st.ctx)
	default:
		v.nodes, err = st.set.openFor(st.ctx, routes, false)
	}
	// Once the client has rows, it is too late to find that a later fragment's map is out of date.
	// And a node may end a snapshot that is asked for a table which is newer.
	if err == nil && (v.lasting && v.addsDefinition(routes) && v.fixed || len(routes) > 1) {
		err = st.confirmAll(v.nodes, routes)
	}
	if err == nil {
		b.opened = v.nodes
	} else {
		clear(v.existed)
	}
	return v.nodes, err
}

// addsDefinition enters those of some routes in existed, and reports whether any is new there.
func (v *readView) addsDefinition(routes []route) bool {
	if v.existed == nil {
		v.existed = map[definitionOnNode]bool{}
	}
	known := len(v.existed)
	for _, r := range routes {
		for _, read := range r.in(v.nodes) {
			for _, claim := range read.claims {
				v.existed[definitionOnNode{tableOnNode{read.node, claim.Def.Storage}, claim.Def.Generation}] = true
			}
		}
	}
	return len(v.existed) > known
}

// openFor opens a view on the nodes of some routes, with any one replica that answers.
func (s *Set) openFor(ctx context.Context, routes []route, apart bool) (*view.View, error) {
	for failed := map[string]bool{}; ; {
		claims := map[string][]fence.Claim{}
		for _, r := range slices.SortedStableFunc(slices.Values(routes), replicatedLast) {
			reads := r.reads
			if r.anyOne {
				reads = r.preferring(func(name string) bool { return claims[name] != nil && !failed[name] }, func(name string) bool { return !failed[name] })
			}
			for _, read := range reads {
				claims[read.node] = append(claims[read.node], read.claims...)
			}
		}
		request := view.Request{Nodes: slices.Sorted(maps.Keys(claims)), Apart: apart}
		if len(request.Nodes) == 1 {
			request.Claims = claims[request.Nodes[0]]
		}
		v, err := s.views.Open(ctx, request)
		if err != nil || v.Failure() == nil {
			return v, err
		}
		known := len(failed)
		for _, name := range request.Nodes {
			if _, err := v.On(name); err != nil {
				failed[name] = true
			}
		}
		if len(failed) == known || !slices.ContainsFunc(routes, func(r route) bool { return r.anyOne }) {
			return v, nil
		}
		v.Close()
	}
}

func replicatedLast(a, b route) int {
	switch {
	case a.anyOne == b.anyOne:
		return 0
	case a.anyOne:
		return 1
	default:
		return -1
	}
}

// confirmAll checks the control rows of every route that the view can serve.
func (st *Statement) confirmAll(v *view.View, routes []route) error {
	claims := map[string][]fence.Claim{}
	for _, r := range routes {
		for _, read := range r.in(v) {
			claims[read.node] = append(claims[read.node], read.claims...)
		}
	}
	names := slices.Collect(maps.Keys(claims))
	errs := make([]error, len(names))
	wait.InParallel(len(names), func(i int) {
		ctx, cancel := context.WithCancel(st.ctx)
		defer cancel()
		snapshot, err := v.On(names[i])
		if err == nil {
			_, err = st.readFenced(ctx, snapshot, claims[names[i]])
		}
		errs[i] = st.noteStale(v, err)
	})
	return cmp.Or(errs...)
}

// has reports whether a snapshot is one of the view's, and not of one that a locking read has opened.
func (v *readView) has(s *view.Snapshot) bool {
	own, _ := v.nodes.On(s.Name)
	return own == s
}

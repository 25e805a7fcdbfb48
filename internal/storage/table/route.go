package table

import (
	"errors"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/view"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// nodeRead is the part of a fragment that one node runs.
type nodeRead struct {
	node string
	// chunks are those of the fragment's sharded tables; nil if it has none.
	chunks []int
	claims []fence.Claim
}

// tableUses lists a fragment's tables.
type tableUses struct {
	defs map[int]*schema.TableDef
	// driving has the IDs of the tables of which every result row has a row.
	driving []int
}

func (b *managedBackend) usesOf(f *sdk.Fragment) tableUses {
	u := tableUses{defs: map[int]*schema.TableDef{}}
	var source func(s sdk.Source, driving bool)
	var exprs func([]sdk.Expr)
	source = func(s sdk.Source, driving bool) {
		switch s := s.(type) {
		case *sdk.TableRef:
			if u.defs[s.ID] = b.tables[s.Name]; driving {
				u.driving = append(u.driving, s.ID)
			}
		case *sdk.Join:
			source(s.Left, driving)
			source(s.Right, driving && !s.Outer)
			exprs(s.On)
		}
	}
	exprs = func(list []sdk.Expr) {
		for _, e := range list {
			switch e := e.(type) {
			case *sdk.Call:
				exprs(e.Args)
			case *sdk.Exists:
				source(e.From, false)
				exprs(e.Where)
			}
		}
	}
	source(f.From, true)
	exprs(f.Where)
	return u
}

// definedAsIn reports whether a snapshot has the tables unchanged, wherever their chunks are.
func (u tableUses) definedAsIn(s *catalog.Snapshot) bool {
	for _, def := range u.defs {
		if now := s.Tables[def.Name]; now == nil || now.Storage != def.Storage || now.Generation != def.Generation {
			return false
		}
	}
	return true
}

// route is the reads that together give a fragment's rows, in the order of their nodes.
type route struct {
	reads []nodeRead
	// anyOne says that the fragment has only replicated tables, and that each read gives all its rows.
	anyOne bool
	// empty says that its conditions rule out every chunk.
	empty bool
}

// preferring returns the first read whose node passes the first test that any does, or else the first read.
func (r route) preferring(tests ...func(name string) bool) []nodeRead {
	for _, test := range tests {
		if i := slices.IndexFunc(r.reads, func(read nodeRead) bool { return test(read.node) }); i >= 0 {
			return r.reads[i : i+1]
		}
	}
	return r.reads[:1]
}

// in returns the reads to make of a view.
func (r route) in(v *view.View) []nodeRead {
	if !r.anyOne {
		return r.reads
	}
	return r.preferring(
		func(name string) bool { _, err := v.On(name); return err == nil },
		func(name string) bool { _, err := v.On(name); return !errors.Is(err, node.ErrStale) })
}

// first returns the reads that lock. Writers of a replicated table queue for its first replica.
func (r route) first() []nodeRead {
	if r.anyOne {
		return r.reads[:1]
	}
	return r.reads
}

// groupFinder returns the partition map of a group.
type groupFinder func(id int64) *schema.Group

// route sends a fragment that can have no row to a node all the same, to learn that its tables are as planned. That is one of within, if it can be.
func (b *managedBackend) route(f *sdk.Fragment, groupOf groupFinder, within ...string) (route, error) {
	uses := b.usesOf(f)
	for _, def := range uses.defs {
		if groupOf(def.Group) == nil {
			return route{}, node.ErrStale
		}
	}
	var leading *schema.Group
	for _, id := range uses.driving {
		if g := groupOf(uses.defs[id].Group); leading == nil || leading.Chunking == schema.Replicated {
			leading = g
		}
	}
	r, chunks := route{anyOne: leading.Chunking == schema.Replicated}, map[string][]int{}
	for _, replica := range leading.Replicas {
		chunks[replica] = nil
	}
	if leading.Chunking != schema.Replicated {
		chunker, err := b.st.set.shapes.chunker(leading)
		if err != nil {
			return route{}, err
		}
		wanted := chunker.All()
		for _, id := range uses.driving {
			if uses.defs[id].Group == leading.ID {
				chunker.Narrow(wanted, uses.defs[id], id, f.Where)
			}
		}
		if !slices.Contains(wanted, true) {
			r.empty = true
			all := leading.InOrder()
			wanted[all[max(0, slices.IndexFunc(all, func(chunk int) bool { return slices.Contains(within, leading.Owners[chunk]) }))]] = true
		}
		for chunk, owner := range leading.Owners {
			if wanted[chunk] {
				chunks[owner] = append(chunks[owner], chunk)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(chunks)) {
		r.reads = append(r.reads, nodeRead{node: name, chunks: chunks[name], claims: uses.claims(chunks[name], groupOf)})
	}
	return r, nil
}

// claims returns what a node must confirm. It also stands for the planner's
// assumption that the tables are on one node, which a move may have undone.
func (u tableUses) claims(chunks []int, groupOf groupFinder) []fence.Claim {
	var claims []fence.Claim
	for _, def := range u.defs {
		if slices.ContainsFunc(claims, func(c fence.Claim) bool { return c.Def == def }) {
			continue
		}
		if len(def.ShardKey) == 0 {
			claims = append(claims, fence.Claim{Def: def, Chunks: []int{0}, Epoch: groupOf(def.Group).Epoch})
		} else {
			claims = append(claims, fence.Claim{Def: def, Chunks: chunks, Epoch: groupOf(def.Group).Epoch})
		}
	}
	return claims
}

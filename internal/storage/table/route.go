package table

import (
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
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

// route returns the reads that together give a fragment's rows, in the order
// of their nodes. For a fragment of replicated tables alone it returns
// alternatives instead, any one of which gives them all.
func (s *Set) route(f *sdk.Fragment, uses tableUses, groups map[int64]*schema.Group) (reads []nodeRead, alternatives bool, err error) {
	var leading *schema.Group
	for _, id := range uses.driving {
		if g := groups[uses.defs[id].Group]; leading == nil || leading.Chunking == schema.Replicated {
			leading = g
		}
	}
	chunks := map[string][]int{}
	for _, replica := range leading.Replicas {
		chunks[replica] = nil
	}
	if leading.Chunking != schema.Replicated {
		chunker, err := s.shapes.chunker(leading)
		if err != nil {
			return nil, false, err
		}
		wanted := chunker.All()
		for _, id := range uses.driving {
			if uses.defs[id].Group == leading.ID {
				chunker.Narrow(wanted, uses.defs[id], id, f.Where)
			}
		}
		// Even a fragment that can have no row visits a node, to learn that its tables are as planned.
		wanted[0] = wanted[0] || !slices.Contains(wanted, true)
		for chunk, owner := range leading.Owners {
			if wanted[chunk] {
				chunks[owner] = append(chunks[owner], chunk)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(chunks)) {
		reads = append(reads, nodeRead{node: name, chunks: chunks[name], claims: uses.claims(chunks[name], groups)})
	}
	return reads, leading.Chunking == schema.Replicated, nil
}

// claims returns what a node must confirm. It also stands for the planner's
// assumption that the tables are on one node, which a move may have undone.
func (u tableUses) claims(chunks []int, groups map[int64]*schema.Group) []fence.Claim {
	var claims []fence.Claim
	for _, def := range u.defs {
		if slices.ContainsFunc(claims, func(c fence.Claim) bool { return c.Def == def }) {
			continue
		}
		if len(def.ShardKey) == 0 {
			claims = append(claims, fence.Claim{Def: def, Chunks: []int{0}, Epoch: groups[def.Group].Epoch})
		} else {
			claims = append(claims, fence.Claim{Def: def, Chunks: chunks, Epoch: groups[def.Group].Epoch})
		}
	}
	return claims
}

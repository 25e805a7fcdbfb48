package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// fewBranches is the most branches of a union that each get columns of their own for their keys.
const fewBranches = 16

// maxBranchKeys is the most keys of one branch that a union carries. Each union of a nest would otherwise add columns to all those around it.
const maxBranchKeys = 24

// ofUnion orders rows by the number of their branch and then by that branch's keys, which are NULL in the others.
func (s *orderer) ofUnion(n *plan.Union, d demand) order {
	orders := make([]order, len(n.Branches))
	for i, branch := range n.Branches {
		shown := plan.SetOf(needed(branch.From, n.Cols, d.shown)...)
		n.Branches[i].Input, orders[i] = s.orderOf(branch.Input, demand{use: d.use, repeatable: d.repeatable, shown: shown})
		if len(orders[i].keys) > maxBranchKeys {
			orders[i].keys, orders[i].total = orders[i].keys[:maxBranchKeys], false
		}
	}
	if d.use == unseen {
		return order{}
	}
	o := order{keys: []plan.SortKey{{Expr: s.query.NewColumn("branch", types.BigInt)}}, total: true, stated: true}
	// values has, for each branch, its expression for each position of o.keys.
	values := make([]map[int]plan.Expr, len(orders))
	for i, own := range orders {
		values[i] = map[int]plan.Expr{0: position(i)}
		at := len(o.keys)
		if len(orders) > fewBranches {
			at = 1
		}
		for _, key := range own.keys {
			t := key.Expr.Type().WithNullable(true)
			for at < len(o.keys) && (o.keys[at].Expr.Type() != t || o.keys[at].Descending != key.Descending) {
				at++
			}
			if at == len(o.keys) {
				o.keys = append(o.keys, plan.SortKey{Expr: s.query.NewColumn(key.Expr.String(), t), Descending: key.Descending})
			}
			values[i][at] = key.Expr
			at++
		}
		o.total, o.stated = o.total && own.total, o.stated && (own.stated || own.total && len(own.keys) == 0)
	}
	for i := range n.Branches {
		n.Branches[i] = s.withKeys(n.Branches[i], o.keys, values[i])
	}
	for _, key := range o.keys {
		n.Cols = append(slices.Clip(n.Cols), key.Expr.(*plan.Column))
	}
	return o
}

func position(i int) *plan.Const {
	return &plan.Const{Value: types.Value{Int: int64(i)}, T: types.BigInt}
}

// withKeys returns a branch that also gives a column for each of its union's keys.
func (s *orderer) withKeys(branch plan.Branch, keys []plan.SortKey, values map[int]plan.Expr) plan.Branch {
	project, from := &plan.Project{Input: branch.Input}, slices.Clip(branch.From)
	for at, key := range keys {
		def := plan.Assignment{Col: s.query.NewColumn(key.Expr.String(), key.Expr.Type()), Expr: values[at]}
		if def.Expr == nil {
			def.Expr = &plan.Const{Value: types.NullValue, T: def.Col.T}
		}
		project.Defs, from = append(project.Defs, def), append(from, def.Col)
	}
	return plan.Branch{Input: project, From: from}
}

func (s *orderer) ofValues(n *plan.Values, d demand) order {
	if d.use == unseen || len(n.Data) <= 1 {
		return order{total: true}
	}
	col := s.query.NewColumn("position", types.BigInt)
	n.Cols, n.Data = append(slices.Clip(n.Cols), col), slices.Clone(n.Data)
	for i, row := range n.Data {
		n.Data[i] = append(slices.Clip(row), position(i).Value)
	}
	return order{keys: []plan.SortKey{{Expr: col}}, total: true, stated: true}
}

// ofShared has the shared plan compute its keys, once, for whichever readers want them.
func (s *orderer) ofShared(n *plan.SharedScan, d demand) order {
	o, known := s.shared[n.Shared]
	if !known {
		project := new(plan.Project)
		project.Input, o = s.orderOf(n.Shared.Input, demand{use: leading, shown: plan.SetOf(n.From...)})
		o.keys = slices.Clone(o.keys)
		for i, key := range o.keys {
			if _, plain := key.Expr.(*plan.Column); !plain {
				col := s.query.NewColumn(key.Expr.String(), key.Expr.Type())
				project.Defs, o.keys[i].Expr = append(project.Defs, plan.Assignment{Col: col, Expr: key.Expr}), col
			}
		}
		n.Shared.Input, s.shared[n.Shared] = plan.Projected(project.Input, project.Defs), o
	}
	if d.use == unseen {
		return order{}
	}
	o.keys = slices.Clone(o.keys)
	for i, key := range o.keys {
		from := key.Expr.(*plan.Column)
		col := s.query.NewColumn(from.Name, from.T)
		n.Cols, n.From, o.keys[i].Expr = append(slices.Clip(n.Cols), col), append(slices.Clip(n.From), from), col
	}
	return o
}

// ofRecursion knows only that one round follows another.
func (s *orderer) ofRecursion(n *plan.Recursion, d demand) order {
	for _, branch := range []*plan.Branch{&n.Anchor, &n.Step} {
		branch.Input, _ = s.orderOf(branch.Input, demand{shown: plan.SetOf(branch.From...)})
	}
	if d.use == unseen {
		return order{}
	}
	n.Round = s.query.NewColumn("round", types.BigInt)
	return order{keys: []plan.SortKey{{Expr: n.Round}}}
}

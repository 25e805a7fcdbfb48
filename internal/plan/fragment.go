package plan

import (
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// mapLiterals replaces the literals of a fragment. It copies only the parts that change.
type mapLiterals struct {
	literal func(*sdk.Literal) *sdk.Literal
	// changed, unless nil, is shown each new call.
	changed func(*sdk.Call)
}

func (m mapLiterals) fragment(f sdk.Fragment) sdk.Fragment {
	f.From = m.source(f.From)
	f.Where, _ = m.list(f.Where)
	f.GroupBy, _ = m.list(f.GroupBy)
	f.Having, _ = m.list(f.Having)
	f.Select, _ = m.list(f.Select)
	for i, key := range f.OrderBy {
		if e := m.expr(key.Expr); e != key.Expr {
			f.OrderBy = slices.Clone(f.OrderBy)
			f.OrderBy[i].Expr = e
		}
	}
	return f
}

func (m mapLiterals) source(s sdk.Source) sdk.Source {
	join, ok := s.(*sdk.Join)
	if !ok {
		return s
	}
	left, right := m.source(join.Left), m.source(join.Right)
	on, changed := m.list(join.On)
	if !changed && left == join.Left && right == join.Right {
		return s
	}
	return &sdk.Join{Left: left, Right: right, On: on, Outer: join.Outer}
}

func (m mapLiterals) list(exprs []sdk.Expr) (_ []sdk.Expr, changed bool) {
	for i, e := range exprs {
		if mapped := m.expr(e); mapped != e {
			if !changed {
				exprs, changed = slices.Clone(exprs), true
			}
			exprs[i] = mapped
		}
	}
	return exprs, changed
}

func (m mapLiterals) expr(e sdk.Expr) sdk.Expr {
	switch e := e.(type) {
	case *sdk.Literal:
		return m.literal(e)
	case *sdk.Call:
		if args, changed := m.list(e.Args); changed {
			call := &sdk.Call{Op: e.Op, Args: args, Type: e.Type}
			if m.changed != nil {
				m.changed(call)
			}
			return call
		}
	case *sdk.Exists:
		from := m.source(e.From)
		if where, changed := m.list(e.Where); changed || from != e.From {
			return &sdk.Exists{From: from, Where: where}
		}
	}
	return e
}

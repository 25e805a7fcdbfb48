package plan

import "slices"

// Inputs returns the places that hold n's inputs, so that they can be replaced.
// A Shared is not an input.
func Inputs(n Node) []*Node { return appendInputs(make([]*Node, 0, 2), n) }

// appendInputs is apart so that Inputs is inlined, and its result stays on the caller's stack. So is appendExprs.
func appendInputs(places []*Node, n Node) []*Node {
	switch n := n.(type) {
	case *Filter:
		return append(places, &n.Input)
	case *Project:
		return append(places, &n.Input)
	case *Join:
		return append(places, &n.Left, &n.Right)
	case *Aggregate:
		return append(places, &n.Input)
	case *Sort:
		return append(places, &n.Input)
	case *Limit:
		return append(places, &n.Input)
	case *Window:
		return append(places, &n.Input)
	case *Rollup:
		return append(places, &n.Input)
	case *Exchange:
		return append(places, &n.Input)
	case *Recursion:
		return append(places, &n.Anchor.Input, &n.Step.Input)
	case *Union:
		for i := range n.Branches {
			places = append(places, &n.Branches[i].Input)
		}
	}
	return places
}

// MapInputs replaces each input of n with what f makes of it, and returns n.
func MapInputs(n Node, f func(Node) Node) Node {
	for _, in := range Inputs(n) {
		*in = f(*in)
	}
	return n
}

// Walk visits n and then the nodes below it.
func Walk(n Node, visit func(Node)) {
	visit(n)
	for _, in := range Inputs(n) {
		Walk(*in, visit)
	}
}

// SharedPlans lists the shared plans that root reads, directly or not, each
// after those that it reads itself.
func SharedPlans(root Node) []*Shared {
	var order []*Shared
	seen := map[*Shared]bool{}
	var visit func(Node)
	visit = func(n Node) {
		if scan, ok := n.(*SharedScan); ok && !seen[scan.Shared] {
			seen[scan.Shared] = true
			Walk(scan.Shared.Input, visit)
			order = append(order, scan.Shared)
		}
	}
	Walk(root, visit)
	return order
}

// Exprs returns the places that hold n's own expressions.
func Exprs(n Node) []*Expr { return appendExprs(make([]*Expr, 0, 4), n) }

func appendExprs(places []*Expr, n Node) []*Expr {
	list := func(exprs []Expr) {
		for i := range exprs {
			places = append(places, &exprs[i])
		}
	}
	defs := func(defs []Assignment) {
		for i := range defs {
			places = append(places, &defs[i].Expr)
		}
	}
	switch n := n.(type) {
	case *Filter:
		list(n.Conds)
	case *CachedScan:
		list(n.Conds)
	case *Exchange:
		for i := range n.Keys {
			places = append(places, &n.Keys[i].Expr)
		}
	case *Project:
		defs(n.Defs)
	case *Join:
		list(n.On)
		if n.Test != nil {
			places = append(places, &n.Test)
		}
		for i := range n.Keys {
			places = append(places, &n.Keys[i].Left, &n.Keys[i].Right)
		}
	case *Aggregate:
		defs(n.Keys)
		for _, agg := range n.Aggs {
			list(agg.Args)
		}
	case *Sort:
		for i := range n.Keys {
			places = append(places, &n.Keys[i].Expr)
		}
	case *Limit:
		list(n.Per)
	case *Window:
		list(n.Partition)
		for i := range n.Order {
			places = append(places, &n.Order[i].Expr)
		}
		for i := range n.Ties {
			places = append(places, &n.Ties[i].Expr)
		}
		for i := range n.Funcs {
			places = append(places, n.Funcs[i].Exprs()...)
		}
	case *Rollup:
		defs(n.Keys)
	case *Recursion:
		list(n.Distinct)
	}
	return places
}

// HasVolatile reports whether one of n's own expressions is volatile.
func HasVolatile(n Node) bool {
	return slices.ContainsFunc(Exprs(n), func(e *Expr) bool { return IsVolatile(*e) })
}

// Reads returns the columns that n's own expressions read.
func Reads(n Node) ColSet {
	var s ColSet
	for _, e := range Exprs(n) {
		EachColumn(*e, func(c *Column) { s.Add(c.ID) })
	}
	return s
}

// Columns returns the columns of n's result. Their types need not show that an
// outer join has made them nullable.
func Columns(n Node) []*Column { return appendColumns(nil, n) }

// Outputs returns the set of Columns(n).
func Outputs(n Node) ColSet { return SetOf(appendColumns(make([]*Column, 0, 16), n)...) }

func appendColumns(cols []*Column, n Node) []*Column {
	switch n := n.(type) {
	case *Scan:
		return append(cols, n.Cols...)
	case *Remote:
		return append(cols, n.Cols...)
	case *CachedScan:
		return append(cols, n.Cols...)
	case *Exchange:
		return append(cols, n.Cols...)
	case *Values:
		return append(cols, n.Cols...)
	case *Union:
		return append(cols, n.Cols...)
	case *SharedScan:
		return append(cols, n.Cols...)
	case *Recursion:
		cols = append(cols, n.Cols...)
		if n.Round != nil {
			cols = append(cols, n.Round)
		}
		return cols
	case *RoundScan:
		return append(cols, n.Cols...)
	case *Project, *Window, *Rollup:
		return append(appendColumns(cols, *Inputs(n)[0]), defines(n)...)
	case *Aggregate:
		cols = appendDefined(cols, n.Keys)
		for _, agg := range n.Aggs {
			cols = append(cols, agg.Col)
		}
		return cols
	case *Join:
		cols = appendColumns(cols, n.Left)
		switch n.Kind {
		case InnerJoin, LeftJoin:
			return appendColumns(cols, n.Right)
		case MarkJoin:
			return append(cols, n.Mark)
		default:
			return cols
		}
	default:
		return appendColumns(cols, *Inputs(n)[0])
	}
}

func appendDefined(cols []*Column, defs []Assignment) []*Column {
	for _, def := range defs {
		cols = append(cols, def.Col)
	}
	return cols
}

// Free returns the columns that are read in the tree under n and come from outside it.
func Free(n Node) []*Column {
	var read []*Column
	var seen, defined ColSet
	Walk(n, func(n Node) {
		for _, e := range Exprs(n) {
			EachColumn(*e, func(c *Column) {
				if !seen.Has(c.ID) {
					seen.Add(c.ID)
					read = append(read, c)
				}
			})
		}
		for _, c := range defines(n) {
			defined.Add(c.ID)
		}
	})
	return slices.DeleteFunc(read, func(c *Column) bool { return defined.Has(c.ID) })
}

// defines returns the columns of n's result that do not simply pass through it.
func defines(n Node) []*Column {
	switch n := n.(type) {
	case *Filter, *Sort, *Limit, *Exchange:
		return nil
	case *Project:
		return appendDefined(nil, n.Defs)
	case *Rollup:
		return append(appendDefined(nil, n.Keys), n.Level)
	case *Window:
		cols := make([]*Column, len(n.Funcs))
		for i, f := range n.Funcs {
			cols[i] = f.Col
		}
		return cols
	case *Join:
		if n.Kind == MarkJoin {
			return []*Column{n.Mark}
		}
		return nil
	default:
		return Columns(n)
	}
}

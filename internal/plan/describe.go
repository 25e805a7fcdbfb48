package plan

import (
	"fmt"
	"strings"
)

// Describe says in one line, for EXPLAIN, what a node does.
func Describe(n Node) string {
	switch n := n.(type) {
	case *Scan:
		return fmt.Sprintf("Scan %s.%s", n.Table.Database, n.Table.Name)
	case *Remote:
		return "Remote " + n.Backend.Name() + n.Costs.describe(false)
	case *CachedScan:
		return describeCachedScan(n)
	case *Exchange:
		return describeExchange(n)
	case *Values:
		return "Constant rows"
	case *SharedScan:
		return "Shared " + n.Shared.Name
	case *Filter:
		return "Filter: " + JoinExprs(n.Conds, " and ")
	case *Project:
		return "Project: " + describeDefs(n.Defs)
	case *Join:
		return describeJoin(n)
	case *Aggregate:
		return describeAggregate(n)
	case *Sort:
		return describeSort(n)
	case *Window:
		return describeWindow(n)
	case *Rollup:
		return "Roll up: " + describeDefs(n.Keys)
	case *Recursion:
		if len(n.Distinct) > 0 {
			return "Recursive union distinct " + n.Name
		}
		return "Recursive union all " + n.Name
	case *RoundScan:
		return "Previous round of " + n.Of.Name
	case *Limit:
		text := fmt.Sprintf("Limit: %d", n.Count)
		if n.Offset > 0 {
			text += fmt.Sprintf(" offset %d", n.Offset)
		}
		if len(n.Per) > 0 {
			text += " for each " + JoinExprs(n.Per, ", ")
		}
		return text
	default:
		return "Union all"
	}
}

func describeDefs(defs []Assignment) string {
	exprs := make([]Expr, len(defs))
	for i, def := range defs {
		exprs[i] = def.Expr
	}
	return JoinExprs(exprs, ", ")
}

func describeJoin(n *Join) string {
	var conds []Expr
	for _, key := range n.Keys {
		equals := Eq
		if key.NullSafe {
			equals = NullSafeEq
		}
		conds = append(conds, Predicate(equals, key.Left, key.Right))
	}
	method, side := "Hash", "second"
	if len(n.Keys)+len(n.TestKeys) == 0 {
		method = "Nested loop"
	}
	if n.BuildLeft {
		side = "first"
	}
	text := fmt.Sprintf("%s %s join, building the %s input", method, n.Kind, side)
	if n.KeepBuild {
		text += " once"
	}
	conds = append(conds, n.On...)
	if len(conds) > 0 {
		text += ": " + JoinExprs(conds, " and ")
	}
	if n.Mark != nil {
		text += "; sets " + n.Mark.Name
	}
	if n.Test != nil {
		text += " to any " + n.Test.String()
	}
	return text
}

func describeAggregate(n *Aggregate) string {
	text := "Aggregate"
	if len(n.Keys) > 0 {
		text = "Hash aggregate by " + describeDefs(n.Keys)
	}
	if n.ByChunk {
		text += ", a chunk at a time"
	}
	separator := ": "
	for _, agg := range n.Aggs {
		text, separator = text+separator+agg.String(), ", "
	}
	return text
}

func describeWindow(n *Window) string {
	text := "Window"
	if len(n.Partition) > 0 {
		text += " for each " + JoinExprs(n.Partition, ", ")
	}
	if len(n.Order) > 0 {
		text += " in order of " + describeOrder(n.Order)
	}
	if len(n.Ties) > 0 {
		text += ", ties by " + describeOrder(n.Ties)
	}
	separator := ": "
	for _, f := range n.Funcs {
		text, separator = text+separator+f.String(), ", "
	}
	return text
}

func describeSort(n *Sort) string {
	switch keys := describeOrder(n.Keys); {
	case n.trial != nil:
		return fmt.Sprintf("Top %d: %s; first from %d rows by %s", n.Top, keys, n.trial.Limits[0], describeOrder(n.trial.Keys))
	case n.Top != NoLimit:
		return fmt.Sprintf("Top %d: %s", n.Top, keys)
	case n.ifWithin != nil:
		return fmt.Sprintf("Read again and sort, if there are up to %d rows: %s", n.Within, describeOrder(n.ifWithin.Keys))
	case n.Within > 0:
		return fmt.Sprintf("Sort up to %d rows: %s", n.Within, keys)
	default:
		return "Sort: " + keys
	}
}

func describeOrder(keys []SortKey) string {
	terms := make([]string, len(keys))
	for i, key := range keys {
		terms[i] = key.Expr.String()
		if key.Descending {
			terms[i] += " desc"
		}
	}
	return strings.Join(terms, ", ")
}

package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// smallTable is the most rows that a LIMIT reads to put them in key order, if their backend cannot do so from an index.
const smallTable = 2000

// clusteredKey returns the columns in whose order InnoDB would keep a table, or nil.
func clusteredKey(t *schema.Table) []int {
	primary := slices.IndexFunc(t.Indexes, func(index schema.Index) bool { return index.Primary })
	if key, ok := t.Key(); ok && (primary < 0 || isNumbered(t)) {
		return key
	}
	if primary < 0 {
		return nil
	}
	return t.Indexes[primary].Columns
}

// isNumbered reports whether a table's primary key is its hidden row number.
func isNumbered(t *schema.Table) bool {
	return t.Def != nil && slices.ContainsFunc(t.Def.Columns, schema.ColumnDef.IsRowNumber)
}

func (s *orderer) ofScan(n *plan.Scan, d demand) order {
	s.scans = append(s.scans, n)
	switch {
	case d.use == unseen:
		return order{}
	case n.Table.Locking && n.Table.Def == nil && (d.repeatable || d.use == forTies):
		return order{total: true} // an attached database would lock all the rows that it sorts
	}
	var keys []plan.SortKey
	key := clusteredKey(n.Table)
	for _, ordinal := range key {
		keys = append(keys, plan.SortKey{Expr: sortedBy(s.scanned(n, ordinal)), Descending: n.Table.Descends(key, ordinal)})
	}
	return order{keys: keys, total: keys != nil}
}

// sortedBy returns what orders a column as its index would.
func sortedBy(col *plan.Column) plan.Expr {
	if col.T.Kind == sdk.Enum || col.T.Kind == sdk.Set {
		return &plan.Call{Func: plan.Cast, Args: []plan.Expr{col}, T: types.Uint.WithNullable(col.T.Nullable)}
	}
	return col
}

// readInOwnOrder has a limit take rows as their source gives them, where that is the same each time
// and a sort would need them all. It reports false for any other input, which it leaves as it was.
func (s *orderer) readInOwnOrder(n *plan.Limit) (order, bool) {
	filtered := false
	for place := &n.Input; ; place = plan.Inputs(*place)[0] {
		switch below := (*place).(type) {
		case *plan.Project, *plan.Limit:
		case *plan.Filter:
			filtered = true
		case *plan.Window:
			if len(below.SortKeys()) > 0 {
				return order{}, false
			}
		case *plan.Recursion:
			if readsTables(below) || len(plan.Free(n)) > 0 {
				return order{}, false
			}
			return s.ofRecursion(below, demand{}), true
		case *plan.Scan:
			if below.Table.Locking || sortsByKey(below.Table, filtered) || len(plan.Free(n)) > 0 {
				return order{}, false
			}
			o := s.ofScan(below, demand{use: leading})
			below.Serial = true
			if o.total {
				*place = &plan.Sort{Input: below, Keys: o.keys, Top: plan.NoLimit, Within: smallTable}
			}
			return o, true
		default:
			return order{}, false
		}
	}
}

func readsTables(n plan.Node) (found bool) {
	plan.Walk(n, func(n plan.Node) {
		switch n.(type) {
		case *plan.Scan, *plan.SharedScan:
			found = true
		}
	})
	return found
}

func locksRows(n plan.Node) (found bool) {
	plan.Walk(n, func(n plan.Node) {
		scan, ok := n.(*plan.Scan)
		found = found || ok && scan.Table.Locking
	})
	return found
}

// sortsByKey reports whether a table's backend should be asked for rows in key order. It may have to sort text by
// another collation than its index has, which is not worth it for the first rows of the whole table.
func sortsByKey(t *schema.Table, filtered bool) bool {
	key, tr := clusteredKey(t), translator{caps: t.Capabilities}
	return t.Def != nil || key != nil && !slices.ContainsFunc(key, func(ordinal int) bool {
		c := t.Columns[ordinal]
		return c.Opaque || tr.support(sdk.OpSort, c.Type) != sdk.Exact || c.Type.Class() == sdk.ClassString && !filtered
	})
}

// hasOnePartner reports whether at most one row of n meets some conditions, whatever else they read.
func hasOnePartner(n plan.Node, conds []plan.Expr) bool {
	var own plan.ColSet
	for {
		switch below := n.(type) {
		case *plan.Project:
			for _, def := range below.Defs {
				own.Add(def.Col.ID)
			}
			n = below.Input
		case *plan.Filter:
			n, conds = below.Input, slices.Concat(conds, below.Conds)
		case *plan.Limit:
			return below.Count <= 1
		case *plan.Scan:
			fixed := equatedWithOthers(conds, own.Union(plan.Outputs(n)))
			return slices.ContainsFunc(below.Table.Indexes, func(index schema.Index) bool { return index.Unique && hasAll(below, index, fixed) })
		default:
			return hasOneRow(n)
		}
	}
}

// equatedWithOthers returns the columns that conds equate with values which read none of own.
func equatedWithOthers(conds []plan.Expr, own plan.ColSet) (fixed plan.ColSet) {
	for _, cond := range conds {
		eq, ok := plan.AsCall(cond, plan.Eq)
		if !ok || plan.IsVolatile(eq) {
			continue
		}
		for i, arg := range eq.Args {
			if col, ok := arg.(*plan.Column); ok && !plan.Refs(eq.Args[1-i]).Intersects(own) {
				fixed.Add(col.ID)
			}
		}
	}
	return fixed
}

// hasAll reports whether cols has every column of one of a scan's indexes.
func hasAll(n *plan.Scan, index schema.Index, cols plan.ColSet) bool {
	return !slices.ContainsFunc(index.Columns, func(ordinal int) bool {
		i := slices.Index(n.Ordinals, ordinal)
		return i < 0 || !cols.Has(n.Cols[i].ID)
	})
}

// scanOf returns the scan that e is a column of, and its position in the table, or nil.
func (s *orderer) scanOf(e plan.Expr) (*plan.Scan, int) {
	for _, scan := range s.scans {
		if i := slices.IndexFunc(scan.Cols, func(col *plan.Column) bool { return plan.Equal(col, e) }); i >= 0 {
			return scan, scan.Ordinals[i]
		}
	}
	return nil, 0
}

// determine reports whether e is a constant, or a column of a table whose row keys identify.
func (s *orderer) determine(keys []plan.SortKey, e plan.Expr) bool {
	scan, _ := s.scanOf(e)
	if scan == nil {
		return isConstant(e)
	}
	var known plan.ColSet
	for _, key := range keys {
		if col, ok := key.Expr.(*plan.Column); ok {
			known.Add(col.ID)
		}
	}
	return slices.ContainsFunc(scan.Table.Indexes, func(index schema.Index) bool {
		nullable := slices.ContainsFunc(index.Columns, func(ordinal int) bool { return scan.Table.Columns[ordinal].Type.Nullable })
		return index.Unique && !nullable && hasAll(scan, index, known)
	})
}

func (s *orderer) leadsAnIndex(e plan.Expr) bool {
	scan, ordinal := s.scanOf(e)
	return scan != nil && slices.ContainsFunc(scan.Table.Indexes, func(index schema.Index) bool { return index.Columns[0] == ordinal })
}

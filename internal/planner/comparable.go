package planner

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// checkComparable refuses a query that takes text for the value that it stands
// for. As text, the intervals '10 days' and '2 days' are in the wrong order, and their sum is 12.
func checkComparable(q *plan.Query) error {
	s := standIns{}
	q.Walk(func(n plan.Node) {
		if scan, ok := n.(*plan.Scan); ok {
			for i, ordinal := range scan.Ordinals {
				if c := &scan.Table.Columns[ordinal]; c.Comparable != sdk.FullyComparable {
					s[scan.Cols[i].ID] = c
				}
			}
		}
	})
	if len(s) == 0 {
		return nil
	}
	for known := 0; known < len(s); {
		known = len(s)
		q.Walk(s.follow)
	}
	var err error
	q.Walk(func(n plan.Node) {
		if err == nil {
			err = s.checkNode(n)
		}
	})
	return err
}

// standIns maps each column that may hold such text to the table's column that it comes from.
type standIns map[plan.ColumnID]*schema.Column

// origin returns the column whose text e passes on, or nil.
func (s standIns) origin(e plan.Expr) *schema.Column {
	switch e := e.(type) {
	case *plan.Column:
		return s[e.ID]
	case *plan.Call:
		if e.T.Class() == sdk.ClassString && (e.Func != plan.Generic || choicePattern.MatchString(e.SQL)) {
			for _, arg := range e.Args {
				if c := s.origin(arg); c != nil {
					return c
				}
			}
		}
	}
	return nil
}

func (s standIns) define(col *plan.Column, from ...plan.Expr) {
	for _, e := range from {
		if c := s.origin(e); c != nil && col.T.Class() == sdk.ClassString {
			s[col.ID] = c
		}
	}
}

// follow adds the columns that a node makes of known ones.
func (s standIns) follow(n plan.Node) {
	assigned := func(defs []plan.Assignment) {
		for _, def := range defs {
			s.define(def.Col, def.Expr)
		}
	}
	renamed := func(cols, from []*plan.Column) {
		for i, col := range cols {
			s.define(col, from[i])
		}
	}
	switch n := n.(type) {
	case *plan.Project:
		assigned(n.Defs)
	case *plan.Rollup:
		assigned(n.Keys)
	case *plan.Aggregate:
		assigned(n.Keys)
	case *plan.SharedScan:
		renamed(n.Cols, n.From)
	case *plan.RoundScan:
		renamed(n.Cols, n.From)
	case *plan.Recursion:
		renamed(n.Cols, n.Anchor.From)
		renamed(n.Cols, n.Step.From)
	case *plan.Union:
		for _, branch := range n.Branches {
			renamed(n.Cols, branch.From)
		}
	}
	for _, agg := range aggregatesOf(n) {
		if agg.Func != plan.GroupConcat {
			s.define(agg.Col, agg.Args...)
		}
	}
}

func aggregatesOf(n plan.Node) (aggs []plan.Agg) {
	switch n := n.(type) {
	case *plan.Aggregate:
		return n.Aggs
	case *plan.Window:
		for _, f := range n.Funcs {
			aggs = append(aggs, f.Agg)
		}
	}
	return aggs
}

func (s standIns) checkNode(n plan.Node) error {
	var ordered, equated, computed []plan.Expr
	orderBy := func(keys []plan.SortKey) {
		for _, key := range keys {
			ordered = append(ordered, key.Expr)
		}
	}
	switch n := n.(type) {
	case *plan.Sort:
		orderBy(n.Keys)
	case *plan.Window:
		orderBy(n.Order)
		equated = append(equated, n.Partition...)
	case *plan.Aggregate:
		for _, key := range n.Keys {
			equated = append(equated, key.Expr)
		}
	case *plan.Recursion:
		equated = append(equated, n.Distinct...)
	}
	for _, agg := range aggregatesOf(n) {
		orderBy(agg.SortKeys())
		if agg.Func == plan.Min || agg.Func == plan.Max {
			ordered = append(ordered, agg.Args...)
		} else if agg.Distinct {
			equated = append(equated, agg.Operands()...)
		}
	}
	for _, e := range plan.Exprs(n) {
		plan.Contains(*e, func(e plan.Expr) bool {
			call, ok := e.(*plan.Call)
			switch {
			case !ok:
			case slices.Contains([]plan.Func{plan.Lt, plan.Le, plan.Gt, plan.Ge}, call.Func):
				ordered = append(ordered, call.Args...)
			case slices.Contains([]plan.Func{plan.Eq, plan.Ne, plan.NullSafeEq, plan.In}, call.Func):
				equated = append(equated, call.Args...)
			case !takesText(call):
				computed = append(computed, call.Args...)
			}
			return false
		})
	}
	return cmp.Or(
		s.refuse("ordering by", ordered, sdk.Unordered),
		s.refuse("comparing", equated, sdk.Incomparable),
		s.refuse("computing with", computed, sdk.EqualityOnly),
	)
}

// refuse fails if one of exprs stands for a value, and its text is at least as limited as given.
func (s standIns) refuse(use string, exprs []plan.Expr, limit sdk.Comparable) error {
	for _, e := range exprs {
		if c := s.origin(e); c != nil && c.Comparable >= limit {
			return sqlerr.Unsupported(fmt.Sprintf("%s column %s, whose type or collation it lacks; CONCAT(%[2]s) is its text", use, c.Name))
		}
	}
	return nil
}

// These match the SQL of a Generic call: one that gives one of its arguments, and one that reads text as text.
var (
	choicePattern = regexp.MustCompile(`^(if|ifnull|nullif|elt|any_value)\(`)
	textPattern   = regexp.MustCompile(`^(concat|\w*length|lower|upper|[lu]case|substr|mid|left|right|replace|insert|reverse|repeat|[lr]?trim|[lr]pad|` +
		`locate|instr|find_in_set|hex|md5|sha|crc32|to_base64|quote|charset|collation|json_|regexp_|inet|is_ipv|:a0 (like|regexp|collate))`)
)

// takesText reports whether a call makes nothing more of a string than its characters.
func takesText(call *plan.Call) bool {
	textual := call.T.Class() == sdk.ClassString || call.T.Class() == sdk.ClassJSON
	switch call.Func {
	case plan.Like, plan.IsNull:
		return true
	case plan.Generic:
		converts := strings.HasPrefix(call.SQL, "cast(") || strings.HasPrefix(call.SQL, "convert(")
		return textPattern.MatchString(call.SQL) || textual && (converts || choicePattern.MatchString(call.SQL))
	default:
		return textual
	}
}

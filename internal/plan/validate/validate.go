// Package validate checks that a plan is well formed, so that a test blames the
// pass that broke it and not the operator that stumbles. It imports plan, types and the SDK.
package validate

import (
	"errors"
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
)

// Guarantees are what holds of a plan from some pass on.
type Guarantees uint8

// The guarantees.
const (
	// NoLateral also means that no expression reads a column from outside its node's inputs.
	NoLateral Guarantees = 1 << iota
	NoScan
	// Numbered says that each node has an ID of its own.
	Numbered
)

// Query reports every fault of a plan.
func Query(q *plan.Query, holds Guarantees) error {
	v := &validator{holds: holds, shared: map[*plan.Shared]columns{}, seen: map[plan.Node]bool{}, ids: map[int]bool{}}
	result := site{validator: v, node: q.Root, visible: []columns{v.visit(q.Root, nil)}}
	for _, out := range q.Columns {
		result.expr(out.Column)
	}
	return errors.Join(v.faults...)
}

type validator struct {
	holds  Guarantees
	shared map[*plan.Shared]columns
	seen   map[plan.Node]bool
	ids    map[int]bool
	faults []error
}

// columns is a node's result.
type columns map[plan.ColumnID]*plan.Column

// site is a node, with the columns that its expressions may read.
type site struct {
	*validator
	node    plan.Node
	visible []columns
}

func (s site) fail(format string, args ...any) {
	s.faults = append(s.faults, fmt.Errorf("%T: %s", s.node, fmt.Sprintf(format, args...)))
}

// seeing returns the site with more columns in view.
func (s site) seeing(more ...columns) site {
	s.visible = slices.Concat(more, s.visible)
	return s
}

// only returns the site with no other columns in view.
func (s site) only(cols columns) site {
	s.visible = []columns{cols}
	return s
}

// define adds columns to a result, which may be nil.
func (s site) define(result columns, cols ...*plan.Column) columns {
	if result == nil {
		result = columns{}
	}
	for _, col := range cols {
		if result[col.ID] != nil {
			s.fail("gives column %s twice", label(col))
		}
		result[col.ID] = col
	}
	return result
}

// visit checks the tree under n, which may read the columns of the lateral joins around it, and returns its result.
func (v *validator) visit(n plan.Node, outer []columns) columns {
	s := site{v, n, outer}
	if v.seen[n] {
		s.fail("has two parents")
		return s.define(nil, plan.Columns(n)...)
	}
	v.seen[n] = true
	s.guarantees()
	switch n := n.(type) {
	case *plan.Join:
		return s.join(n)
	case *plan.Union:
		for _, branch := range n.Branches {
			s.only(v.visit(branch.Input, outer)).renames(n.Cols, branch.From)
		}
	case *plan.Recursion:
		s.recursion(n)
	case *plan.Filter, *plan.Project, *plan.Aggregate, *plan.Rollup, *plan.Window, *plan.Sort, *plan.Limit, *plan.Exchange:
		return s.over(v.visit(*plan.Inputs(n)[0], outer))
	default:
		s.leaf()
	}
	return s.define(nil, plan.Columns(n)...)
}

func (s site) guarantees() {
	if _, scan := s.node.(*plan.Scan); scan && s.holds&NoScan != 0 {
		s.fail("is neither pushed nor pulled")
	}
	if join, ok := s.node.(*plan.Join); ok && join.Lateral && s.holds&NoLateral != 0 {
		s.fail("is still lateral")
	}
	if id := s.node.Info().ID; s.holds&Numbered != 0 {
		if id == 0 || s.ids[id] {
			s.fail("has no ID of its own")
		}
		s.ids[id] = true
	}
}

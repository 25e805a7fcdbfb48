package planner

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
)

const (
	// minReduction is how many rows a subplan must read for each that it gives, to be worth keeping.
	minReduction = 10
	// maxRepeatSearch bounds the subplans of which every pair is compared.
	maxRepeatSearch = 200
)

// shareRepeats has a subplan that the query spells out several times, as two
// uses of a view do, computed once. It must be costly beside its result, which
// has to be kept, and into which no join can send its keys any more.
func (p *planner) shareRepeats() {
	var places []*plan.Node
	var search func(place *plan.Node)
	search = func(place *plan.Node) {
		switch n := (*place).(type) {
		case *plan.Recursion:
			return
		case *plan.Join, *plan.Aggregate:
			read := scannedRows(n)
			if len(places) < maxRepeatSearch && (p.opts.SmallRows == 0 || read >= max(p.opts.SmallRows, minReduction*rowsOf(n))) {
				places = append(places, place)
			}
		}
		for _, input := range plan.Inputs(*place) {
			search(input)
		}
	}
	search(&p.query.Root)
	// Larger subplans come first. Those inside one that is replaced are left alone.
	gone := map[plan.Node]bool{}
	for i, first := range places {
		var shared *plan.Shared
		original := *first
		for _, other := range places[i+1:] {
			m := match{renamed: substitution{}}
			if gone[original] || gone[*other] || !m.same(original, *other) {
				continue
			}
			if shared == nil {
				shared = &plan.Shared{Name: "by its repeats", Input: original}
				cols := plan.Columns(original)
				*first = &plan.SharedScan{NodeInfo: *original.Info(), Shared: shared, Cols: cols, From: cols}
			}
			plan.Walk(*other, func(n plan.Node) { gone[n] = true })
			*other = m.scanOf(shared, *other)
		}
	}
}

func scannedRows(n plan.Node) (rows float64) {
	plan.Walk(n, func(n plan.Node) {
		if scan, ok := n.(*plan.Scan); ok {
			rows += scan.Rows
		}
	})
	return rows
}

// match compares a subplan with a repeat of it, whose scans may read other columns.
type match struct {
	// renamed maps the repeat's columns to the original's.
	renamed substitution
	// widen has the changes that make the original read those too.
	widen []func()
}

func (m *match) scanOf(shared *plan.Shared, repeat plan.Node) plan.Node {
	for _, widen := range m.widen {
		widen()
	}
	scan := &plan.SharedScan{NodeInfo: *repeat.Info(), Shared: shared, Cols: plan.Columns(repeat)}
	for _, col := range scan.Cols {
		scan.From = append(scan.From, m.renamed[col.ID].(*plan.Column))
	}
	return scan
}

func (m *match) same(a, b plan.Node) bool {
	aInputs, bInputs := plan.Inputs(a), plan.Inputs(b)
	if !slices.EqualFunc(aInputs, bInputs, func(a, b *plan.Node) bool { return m.same(*a, *b) }) ||
		!slices.EqualFunc(plan.Exprs(a), plan.Exprs(b), func(a, b *plan.Expr) bool {
			return !plan.IsVolatile(*a) && plan.Equal(*a, m.renamed.apply(*b))
		}) {
		return false
	}
	switch a := a.(type) {
	case *plan.Scan:
		b, ok := b.(*plan.Scan)
		return ok && m.sameScan(a, b)
	case *plan.Filter:
		_, ok := b.(*plan.Filter)
		return ok
	case *plan.Project:
		b, ok := b.(*plan.Project)
		return ok && slices.EqualFunc(a.Defs, b.Defs, m.sameDefinition)
	case *plan.Join:
		b, ok := b.(*plan.Join)
		return ok && a.Kind == b.Kind && a.Kind != plan.MarkJoin
	case *plan.Aggregate:
		b, ok := b.(*plan.Aggregate)
		return ok && slices.EqualFunc(a.Keys, b.Keys, m.sameDefinition) && slices.EqualFunc(a.Aggs, b.Aggs, func(a, b plan.Agg) bool {
			return a.Func == b.Func && a.Func != plan.GroupConcat && a.Distinct == b.Distinct && len(a.Args) == len(b.Args) &&
				slices.Equal(a.Descending, b.Descending) && m.sameColumn(a.Col, b.Col)
		})
	}
	return false
}

func (m *match) sameDefinition(a, b plan.Assignment) bool { return m.sameColumn(a.Col, b.Col) }

func (m *match) sameColumn(a, b *plan.Column) bool {
	m.renamed[b.ID] = a
	return a.T == b.T
}

func (m *match) sameScan(a, b *plan.Scan) bool {
	// Each use of an attached table is described anew, and may have met another definition.
	sameColumns := slices.EqualFunc(a.Table.Columns, b.Table.Columns, func(a, b schema.Column) bool { return a.Name == b.Name && a.Type == b.Type })
	if a.Table.Backend != b.Table.Backend || a.Table.Database != b.Table.Database || a.Table.Name != b.Table.Name || a.Table.Locking || !sameColumns {
		return false
	}
	for i, col := range b.Cols {
		if at := slices.Index(a.Ordinals, b.Ordinals[i]); at >= 0 {
			m.renamed[col.ID] = a.Cols[at]
			continue
		}
		m.renamed[col.ID] = col
		m.widen = append(m.widen, func() {
			a.Cols, a.Ordinals = append(slices.Clip(a.Cols), col), append(slices.Clip(a.Ordinals), b.Ordinals[i])
		})
	}
	return true
}

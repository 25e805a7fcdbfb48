package binder

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// cte is a common table expression, linked to those defined before it.
type cte struct {
	definition *sqlparser.CommonTableExpr
	// around is what the definition can name.
	around surroundings
	// selfReference marks the entry that a definition under WITH RECURSIVE finds for its own name.
	selfReference bool
	// recursion is set in that entry while the recursive members are bound.
	recursion *plan.Recursion

	shared       *plan.Shared
	outputs      []plan.Output
	dependencies *sharedDependencies
}

// with returns the surroundings extended by a WITH clause, which may be nil.
func (s surroundings) with(clause *sqlparser.With) (surroundings, error) {
	if clause == nil {
		return s, nil
	}
	seen := map[string]bool{}
	for _, definition := range clause.CTEs {
		name := definition.ID.String()
		if seen[name] {
			return s, sqlerr.DuplicateAlias.New("Not unique table/alias: '%s'", name)
		}
		seen[name] = true
		if clause.Recursive {
			s.ctes = &cte{definition: definition, around: s, selfReference: true}
		}
		s.ctes = &cte{definition: definition, around: s}
	}
	return s, nil
}

func (c *cte) name() string { return c.definition.ID.String() }

func (c *cte) find(name sqlparser.TableName) *cte {
	if !name.Qualifier.IsEmpty() {
		return nil
	}
	for c != nil && c.name() != name.Name.String() {
		c = c.around.ctes
	}
	return c
}

// readCTE binds one use of a CTE.
func (b *binder) readCTE(c *cte) (relation, error) {
	if c.selfReference {
		return b.readRound(c)
	}
	if c.shared == nil {
		before := len(b.dependencies)
		rel, err := b.bindDefinition(c)
		if err != nil || !worthSharing(rel.node) {
			return rel, err
		}
		c.shared, c.outputs = &plan.Shared{Name: c.name(), Input: rel.node}, rel.outputs
		c.dependencies = &sharedDependencies{slices.Clone(b.dependencies[before:]), map[string]plan.ColSet{}}
	}
	scan := &plan.SharedScan{Shared: c.shared}
	outputs := slices.Clone(c.outputs)
	for i, out := range outputs {
		outputs[i].Column = b.query.NewColumn(c.shared.Name+"."+out.Name, out.Column.T)
		outputs[i].Column.ZeroFill = out.Column.ZeroFill
		scan.Cols, scan.From = append(scan.Cols, outputs[i].Column), append(scan.From, out.Column)
		if out.Scale != nil {
			from := out.Scale.Column
			outputs[i].Scale = &plan.RowScale{Column: b.query.NewColumn(from.Name, from.T), Possible: out.Scale.Possible}
			scan.Cols, scan.From = append(scan.Cols, outputs[i].Scale.Column), append(scan.From, from)
		}
	}
	b.dependencies = append(b.dependencies, dependency{scan: scan, definition: c.dependencies})
	return relation{scan, outputs}, nil
}

func (b *binder) bindDefinition(c *cte) (relation, error) {
	if self := c.around.ctes; self != nil && self.definition == c.definition && c.mentions(c.definition.Subquery) > 0 {
		return b.bindRecursive(c, self)
	}
	return b.bindQuery(c.definition.Subquery, c.around, asDerivedTable)
}

// worthSharing reports whether all uses of a CTE should read one result. A
// plain view of a table is better bound anew for each use, whose filters then
// reach the backend. A correlated one has no single result.
func worthSharing(n plan.Node) bool {
	plain := true
	plan.Walk(n, func(n plan.Node) {
		switch n.(type) {
		case *plan.Scan, *plan.Values, *plan.Filter, *plan.Project:
			plain = plain && !plan.HasVolatile(n)
		default:
			plain = false
		}
	})
	return !plain && len(plan.Free(n)) == 0
}

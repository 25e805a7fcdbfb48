package binder

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// keyParts pairs the hidden columns of a table's functional indexes with the expressions whose values they hold exactly.
type keyParts []plan.Assignment

// bindKeyParts returns those of a FROM clause that is one table. Above an outer join a column could be NULL where its expression is not.
func (b *block) bindKeyParts(from source) (parts keyParts, err error) {
	n := from.node
	for computed, ok := n.(*plan.Project); ok; computed, ok = n.(*plan.Project) {
		n = computed.Input
	}
	scan, ok := n.(*plan.Scan)
	if !ok || scan.Table.Def == nil || from.qualified[0].Database != scan.Table.Database || from.qualified[0].OriginalTable != scan.Table.Name {
		return nil, nil // a view or a derived table has names of its own
	}
	for i, c := range scan.Table.Def.Columns {
		if !c.IsFunctionalPart() || c.ReadsZone || len(c.Operands) == 0 {
			continue
		}
		value, err := b.definitionBlockOver(from.scope).bindGeneration(c)
		if err != nil {
			return nil, err
		}
		if t := value.Type(); t.Guard == 0 && t.Class() != sdk.ClassFloat && t.Members == nil && t.Class() == c.Type.Class() && t.Scale == c.Type.Scale {
			parts = append(parts, plan.Assignment{Col: scan.Cols[i], Expr: value})
		}
	}
	return parts, nil
}

// substitute has a condition read the columns in place of their expressions, so that their indexes can serve it.
func (parts keyParts) substitute(cond plan.Expr) plan.Expr {
	if len(parts) == 0 {
		return cond
	}
	return plan.Replace(cond, func(e plan.Expr) plan.Expr {
		if i := slices.IndexFunc(parts, func(part plan.Assignment) bool { return plan.Equal(part.Expr, e) }); i >= 0 {
			return parts[i].Col
		}
		return nil
	})
}

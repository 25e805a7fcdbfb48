package binder

import (
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// A generated column is computed, and so checked, when its row is written. Unless it is OnRead, it is read like any other.

func isGenerated(t *schema.Table, ordinal int) bool {
	return t.Def != nil && t.Def.Columns[ordinal].Generated != ""
}

// RefuseGenerated returns the error for giving values to some columns of a table, if one of them is generated.
func RefuseGenerated(t *schema.Table, ordinals []int) error {
	for _, i := range ordinals {
		if isGenerated(t, i) {
			return errGeneratedValue(t, i)
		}
	}
	return nil
}

func errGeneratedValue(t *schema.Table, ordinal int) error {
	return sqlerr.GeneratedValue.New("The value specified for generated column '%s' in table '%s' is not allowed.", t.Columns[ordinal].Name, t.Name)
}

// bindGeneration binds a generated column's expression in a block for its table's definition.
func (b *block) bindGeneration(c schema.ColumnDef) (plan.Expr, error) {
	e, err := sqlparse.ParseExpr(c.Generated)
	if err != nil {
		return nil, err
	}
	value, err := b.scalar.Bind(e)
	if err != nil {
		return nil, err
	}
	return b.scalar.Assigned(value, c.Type), nil
}

// readGenerated returns a scan with what its table's virtual columns need above it, and has cols show the results.
// zoned has the scan's columns that are shown in the session's zone.
func (b *binder) readGenerated(scan *plan.Scan, cols []plan.Output, zoned []plan.Assignment) (plan.Node, error) {
	def := scan.Table.Def
	if def == nil {
		return plan.Projected(scan, zoned), nil
	}
	compute := func(i int) (plan.Assignment, error) {
		c := def.Columns[i]
		value, err := b.definitionBlockOver(scopeOf(cols)).bindGeneration(c)
		if err != nil {
			return plan.Assignment{}, err
		}
		value = kernel.Store(value, SourceOf(value).Route, assign.Column{Table: def.Table, Name: c.Name, Type: c.Type})
		if c.Type.Kind == sdk.Timestamp {
			value = inSessionZone(value)
		}
		cols[i].Column = b.query.NewColumn(cols[i].Column.Name, c.Type)
		return plan.Assignment{Col: cols[i].Column, Expr: value}, nil
	}
	// One that depends on the time zone is stored as it was in the writer's. As all of zoned, it is stated over the scan alone.
	for i, c := range def.Columns {
		if c.OnRead || !c.Virtual || !c.ReadsZone || c.Hidden {
			continue
		}
		computed, err := compute(i)
		if err != nil {
			return nil, err
		}
		definitions := map[plan.ColumnID]plan.Expr{}
		for _, z := range zoned {
			definitions[z.Col.ID] = z.Expr
		}
		zoned = append(zoned, plan.Assignment{Col: computed.Col, Expr: overRow(computed.Expr, definitions)})
	}
	node := plan.Projected(scan, zoned)
	for i, c := range def.Columns {
		if !c.OnRead {
			continue
		}
		computed, err := compute(i)
		if err != nil {
			return nil, err
		}
		node = plan.Projected(node, []plan.Assignment{computed})
	}
	b.noteGenerated(def, cols)
	return node, nil
}

// readFromRow has assignments read a column that is OnRead from Row, where Changes.Prior or the INSERT has put its value.
func (w *writeBlock) readFromRow() {
	for _, out := range w.own.qualified {
		if i := w.ordinalOf(out); w.Table.IsOnRead(i) {
			w.zoned[out.Column.ID] = asSessionSees(w.Row[i])
		}
	}
}

// generationOf returns the value of the target's generated column i, over Row.
func (w *writeBlock) generationOf(i int) (plan.Expr, error) {
	value, err := w.definitionBlock().bindGeneration(w.Table.Def.Columns[i])
	if err != nil {
		return nil, err
	}
	return w.overRow(value), nil
}

// withGenerated completes changes to a managed table with the generated columns that follow from them.
// One pass finds them all, since such a column reads only those of its kind that come before it.
func (w *writeBlock) withGenerated(c Changes) (Changes, error) {
	def, written := w.Table.Def, c.Ordinals()
	// What is stored of such a column cannot show whether a row has changed.
	c.Set = slices.DeleteFunc(c.Set, func(a Assignment) bool { return def.Columns[a.Ordinal].OnRead })
	var reads, computed plan.ColSet
	for i, column := range def.Columns {
		follows := slices.ContainsFunc(column.Operands, func(id int) bool { return slices.Contains(written, def.Ordinal(id)) })
		if !follows && (!column.OnRead || !slices.Contains(written, i)) {
			continue
		}
		value, err := w.generationOf(i)
		if err != nil {
			return c, err
		}
		c.Generated, written = append(c.Generated, Assignment{i, value}), append(written, i)
		reads = reads.Union(plan.Refs(value).Minus(computed))
		computed.Add(w.Row[i].ID)
	}
	for _, a := range c.Set {
		if a.Value != nil {
			reads = reads.Union(plan.Refs(a.Value))
		}
	}
	for i, column := range slices.Backward(def.Columns) {
		if !column.OnRead || !reads.Has(w.Row[i].ID) {
			continue
		}
		value, err := w.generationOf(i)
		if err != nil {
			return c, err
		}
		c.Prior, reads = slices.Insert(c.Prior, 0, Assignment{i, value}), reads.Union(plan.Refs(value))
	}
	return c, nil
}

// leaveOutGenerated takes the generated columns from those that the statement gives values. VALUES has only DEFAULT for them.
func (b *insertBinder) leaveOutGenerated() error {
	in := &b.insert
	if in.Source != nil {
		return RefuseGenerated(b.Table, in.Ordinals)
	}
	for position := len(in.Ordinals) - 1; position >= 0; position-- {
		if !isGenerated(b.Table, in.Ordinals[position]) {
			continue
		}
		in.Ordinals = slices.Delete(in.Ordinals, position, position+1)
		for r, row := range in.Values {
			in.Values[r] = slices.Delete(row, position, position+1)
		}
	}
	return nil
}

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

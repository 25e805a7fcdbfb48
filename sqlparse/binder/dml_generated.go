package binder

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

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

// readFromRow has assignments read a column that its readers compute from Row, where Changes.Prior or the INSERT has put its value.
func (w *writeBlock) readFromRow() {
	for _, out := range w.own.qualified {
		if i := w.ordinalOf(out); w.Table.Def != nil && isComputedByReaders(w.Table.Def.Columns[i]) {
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
	}
	return c, nil
}

// bindPrior completes changes with Prior, once the checks are bound.
func (w *writeBlock) bindPrior(c *Changes) error {
	if w.Table.Def == nil {
		return nil
	}
	var reads plan.ColSet
	for _, check := range w.Checks {
		reads = reads.Union(plan.Refs(check.Condition))
	}
	for _, a := range slices.Backward(c.Generated) {
		reads = reads.Minus(plan.SetOf(w.Row[a.Ordinal])).Union(plan.Refs(a.Value))
	}
	for _, a := range c.Set {
		if a.Value != nil {
			reads = reads.Union(plan.Refs(a.Value))
		}
	}
	for i, column := range slices.Backward(w.Table.Def.Columns) {
		if !isComputedByReaders(column) || !reads.Has(w.Row[i].ID) {
			continue
		}
		value, err := w.generationOf(i)
		if err != nil {
			return err
		}
		c.Prior, reads = slices.Insert(c.Prior, 0, Assignment{i, value}), reads.Union(plan.Refs(value))
	}
	return nil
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

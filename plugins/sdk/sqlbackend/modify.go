package sqlbackend

import (
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// modify returns nil after an error.
func (r *renderer) modify(m *sdk.Modify, d Writing) *Change {
	source := r.source(&sdk.TableRef{Name: m.Table}, false)
	if r.err != nil {
		return nil
	}
	t := r.tables[0].table
	head := d.DeleteFrom(t, alias(0))
	// Without an alias, every server takes the form of DELETE for one table, which is the quickest.
	if _, ok := d.(Scripter); ok && len(m.Set) == 0 && !slices.ContainsFunc(m.Where, func(e sdk.Expr) bool { return contains(e, isExists) }) {
		source, head = t.Source, "DELETE FROM "+t.Source
		r.tables[0] = tableUse{table: t, qualifier: t.Source}
	}
	where := clause(" WHERE ", r.conditions(m.Where))
	r.byKey = t.keyIsFixed(0, m.Where)
	c := &Change{Table: t, Contested: []string{" FROM " + source + where}, Confined: r.byKey && len(m.Set) > 0, Required: m.Required}
	set := make([]string, len(m.Set))
	for i, a := range m.Set {
		column, err := t.Target(a)
		if err != nil {
			r.fail(err)
			return nil
		}
		set[i] = d.QuoteName(column.Name) + " = " + d.Stored(column, r.assigned(column, a.Value))
		c.Confined = c.Confined && !slices.ContainsFunc(t.Indexes, func(x sdk.Index) bool { return slices.Contains(x.Columns, a.Column) })
	}
	if len(set) > 0 {
		head = "UPDATE " + source + " SET " + strings.Join(set, ", ")
	}
	c.SQL = head + where
	return c
}

func (r *renderer) assigned(c *Column, value sdk.Expr) Term {
	if l, ok := value.(*sdk.Literal); ok && r.binding && isBindable(l) {
		r.unfit = r.unfit || !c.storesAsGiven()
		return r.parameter(l)
	}
	return r.value(value)
}

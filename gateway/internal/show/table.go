package show

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func (st *Statement) listColumns(ctx context.Context, t *schema.Table, full bool) (*listing, error) {
	l := newListing(textColumn("Field"), textColumn("Type"), textColumn("Null"), textColumn("Key"), textColumn("Default"), textColumn("Extra"))
	const collationAt = 2
	if full {
		l.columns = append(slices.Insert(l.columns, collationAt, textColumn("Collation")), textColumn("Privileges"), textColumn("Comment"))
	}
	def, privileges := ddl.Describe(t), st.Viewer.ColumnPrivileges(schema.Name{Database: t.Database, Table: t.Name}, t.Writable || t.View != nil)
	if t.View != nil {
		var err error
		if def.Columns, err = st.ViewColumns(ctx, t.View.Name); err != nil {
			return nil, err
		}
	}
	for i, c := range def.Columns {
		if c.Hidden {
			continue
		}
		initial, extra := ddl.DefaultAndExtra(c, st.Binding.Zone)
		if t.Def == nil && t.View == nil {
			initial, extra = t.Columns[i].Default, t.Columns[i].Extra
		}
		nullable, shown, collation := text("NO"), types.NullValue, types.NullValue
		if c.Type.Nullable {
			nullable = text("YES")
		}
		if initial != nil {
			shown = text(*initial)
		}
		if c.Type.Class() == sdk.ClassString && c.Type.Collation != types.Binary {
			collation = text(c.Type.Collation.Name())
		}
		row := []types.Value{text(c.Name), text(ddl.TypeName(c)), nullable, text(ddl.KeyRole(def, c.ID)), shown, text(extra)}
		if full {
			row = append(slices.Insert(row, collationAt, collation), text(privileges), text(c.Comment))
		}
		l.add(row...)
	}
	return l, nil
}

func listIndexes(t *schema.Table) *listing {
	l := newListing(nameColumn("Table"), numberColumn("Non_unique"), textColumn("Key_name"), numberColumn("Seq_in_index"),
		textColumn("Column_name"), textColumn("Collation"), numberColumn("Cardinality"), numberColumn("Sub_part"),
		textColumn("Packed"), textColumn("Null"), textColumn("Index_type"), textColumn("Comment"),
		textColumn("Index_comment"), textColumn("Visible"), textColumn("Expression"))
	def, null := ddl.Describe(t), types.NullValue
	for _, index := range ddl.DeclaredIndexes(def) {
		nonUnique, visible := 1, "YES"
		if index.Invisible {
			visible = "NO"
		}
		if index.Unique {
			nonUnique = 0
		}
		for i, id := range index.Columns {
			c, nullable, cardinality, prefix := t.Columns[def.Ordinal(id)], "", null, null
			if c.Type.Nullable {
				nullable = "YES"
			}
			if i == 0 && c.Statistics.Distinct > 0 {
				cardinality = number(int(c.Statistics.Distinct))
			}
			if index.Prefixes[id] > 0 {
				prefix = number(index.Prefixes[id])
			}
			name, expression, direction := text(c.Name), null, "A"
			if c.Hidden {
				name, expression = null, text(ddl.Generation(def.Columns[def.Ordinal(id)]))
			}
			if slices.Contains(index.Descending, id) {
				direction = "D"
			}
			l.add(text(t.Name), number(nonUnique), text(index.Name), number(i+1), name, text(direction), cardinality, prefix,
				null, text(nullable), text("BTREE"), text(""), text(index.Comment), text(visible), expression)
		}
	}
	return l
}

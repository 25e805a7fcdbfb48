package layout

import "github.com/headgate-db/headgate/plugins/sdk"

// SystemTable defines a table whose primary key is its first columns.
func SystemTable(name string, columns []*sdk.ColumnRef, keyColumns int) *sdk.Table {
	t := &sdk.Table{Name: name, Indexes: []sdk.Index{{Name: name + "_key", Primary: true, Unique: true}}}
	for i, c := range columns {
		if t.Columns = append(t.Columns, sdk.Column{Name: c.Name, Type: c.Type}); i < keyColumns {
			t.Indexes[0].Columns = append(t.Indexes[0].Columns, c.Name)
		}
	}
	return t
}

// Named returns rows whose values are for the given columns.
func Named(count int, columns []*sdk.ColumnRef, values []sdk.Values) sdk.Rows {
	for i := range values {
		values[i].Name, values[i].Type = columns[i].Name, columns[i].Type
	}
	return sdk.Rows{Count: count, Columns: values}
}

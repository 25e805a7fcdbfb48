package layout

import (
	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/plugins/sdk"
)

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

// StoredRows returns the first columns of records, which have no NULL there, as rows to send back.
func StoredRows(columns []*sdk.ColumnRef, records ...arrow.Record) sdk.Rows {
	values, count := make([]sdk.Values, len(columns)), 0
	for _, record := range records {
		count += int(record.NumRows())
		for i := range values {
			switch a := record.Column(i).(type) {
			case *array.Int64:
				values[i].Ints = append(values[i].Ints, a.Int64Values()...)
			case *array.Float64:
				values[i].Floats = append(values[i].Floats, a.Float64Values()...)
			case *array.Binary:
				for row := range a.Len() {
					values[i].Text = append(values[i].Text, a.Value(row))
				}
			}
		}
	}
	return Named(count, columns, values)
}

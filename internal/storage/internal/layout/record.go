package layout

import (
	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// Project returns a record's columns from one position up to another.
func Project(record arrow.Record, from, to int) arrow.Record {
	if from == 0 && to == int(record.NumCols()) {
		return record
	}
	return array.NewRecord(arrow.NewSchema(record.Schema().Fields()[from:to], nil), record.Columns()[from:to], record.NumRows())
}

// Filter passes on the runs of a record's rows that are to be kept.
func Filter(record arrow.Record, keep func(row int) bool, use func(arrow.Record) error) error {
	from := 0
	for row := range int(record.NumRows()) + 1 {
		if row < int(record.NumRows()) && keep(row) {
			continue
		}
		if from == 0 && row > 0 && row == int(record.NumRows()) {
			return use(record)
		}
		if from < row {
			if err := use(record.NewSlice(int64(from), int64(row))); err != nil {
				return err
			}
		}
		from = row + 1
	}
	return nil
}

// StoredRows returns the first columns of records as rows to send back. A NULL gives some value.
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

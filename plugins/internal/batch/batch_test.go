package batch

import (
	"bytes"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
)

func TestADetachedRecordServesArrowsOwnCode(t *testing.T) {
	for _, text := range []string{"abc", string(make([]byte, smallBytes))} {
		numbers, letters := []int64{7, 0, -9}, []byte(text)
		b := Batch{Rows: 3, Columns: []Column{
			{Kind: Binary, Offsets: arrow.GetBytes([]int32{0, 0, 1, int32(len(text))}), Values: letters},
			{Kind: Int64, Validity: []byte{0b101}, Values: arrow.GetBytes(numbers)},
		}}
		b.Detach()
		record := b.Record()
		numbers[2], letters[1] = 1, 'x'

		array.NewRecord(record.Schema(), record.Columns(), 3).Release()
		var stream bytes.Buffer
		if err := ipc.NewWriter(&stream, ipc.WithSchema(record.Schema())).Write(record); err != nil {
			t.Fatal(err)
		}
		reader, err := ipc.NewReader(&stream)
		if err != nil || !reader.Next() || !array.RecordEqual(reader.Record(), record) {
			t.Fatalf("the record did not read back as written (error: %v)", err)
		}
		last := record.NewSlice(1, 3)
		got, integers := last.Column(0).(*array.Binary).ValueString(1), last.Column(1).(*array.Int64)
		if got != text[1:] || !integers.IsNull(0) || integers.Value(1) != -9 {
			t.Errorf("got %.20q and %v", got, integers)
		}
	}
}

package spool

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

func TestRecordsComeBackInOrderFromMemoryAndFile(t *testing.T) {
	q := Queue{Dir: t.TempDir()}
	defer q.Close()
	var want []arrow.Record
	for i := range 40 {
		b := array.NewBinaryBuilder(memory.DefaultAllocator, arrow.BinaryTypes.Binary)
		b.AppendValues([][]byte{nil, bytes.Repeat([]byte{byte(i)}, memoryBytes/16), nil}, []bool{true, true, false})
		schema := arrow.NewSchema([]arrow.Field{{Type: arrow.BinaryTypes.Binary, Nullable: true}}, nil)
		want = append(want, array.NewRecord(schema, []arrow.Array{b.NewArray()}, 3).NewSlice(1, 3), array.NewRecord(arrow.NewSchema(nil, nil), nil, int64(i)))
	}
	for _, record := range want {
		if err := q.Add(record); err != nil {
			t.Fatal(err)
		}
	}
	if q.bytes > memoryBytes || q.end == 0 {
		t.Errorf("%d bytes are in memory and %d in the file", q.bytes, q.end)
	}
	for i, record := range want {
		if got, err := q.Next(); err != nil || !array.RecordEqual(got, record) {
			t.Fatalf("record %d differs, with the error %v", i, err)
		}
	}
	if _, err := q.Next(); !errors.Is(err, io.EOF) {
		t.Errorf("got %v at the end", err)
	}
}

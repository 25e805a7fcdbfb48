package systables

import (
	"context"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// backend serves one system table to one statement.
type backend struct {
	viewer   *Viewer
	database string
	table    definition
}

func (b *backend) Name() string { return b.database }

func (b *backend) Explain(_ context.Context, f *sdk.Fragment) (string, error) {
	return f.From.(*sdk.TableRef).Name + newScan(b.viewer, f).describe(), nil
}

func (b *backend) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	rows, err := b.table.read(ctx, newScan(b.viewer, f))
	return &stream{selected: f.Select, rows: rows}, err
}

// stream holds text and integers. A column of any other type is NULL throughout.
type stream struct {
	selected []sdk.Expr
	rows     [][]types.Value
}

func (s *stream) Next() (arrow.Record, error) {
	if len(s.rows) == 0 {
		return nil, io.EOF
	}
	rows := s.rows[:min(len(s.rows), types.BatchRows)]
	s.rows = s.rows[len(rows):]
	fields, arrays := make([]arrow.Field, len(s.selected)), make([]arrow.Array, len(s.selected))
	for i, e := range s.selected {
		if e.ResultType().Class() == sdk.ClassString {
			b := array.NewBinaryBuilder(memory.DefaultAllocator, arrow.BinaryTypes.Binary)
			arrays[i] = build(b, rows, i, func(v types.Value) { b.AppendString(v.Bytes) })
		} else {
			b := array.NewInt64Builder(memory.DefaultAllocator)
			arrays[i] = build(b, rows, i, func(v types.Value) { b.Append(v.Int) })
		}
		fields[i] = arrow.Field{Type: arrays[i].DataType(), Nullable: true}
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), arrays, int64(len(rows))), nil
}

func build(b array.Builder, rows [][]types.Value, column int, add func(types.Value)) arrow.Array {
	for _, row := range rows {
		if row[column].Null {
			b.AppendNull()
		} else {
			add(row[column])
		}
	}
	return b.NewArray()
}

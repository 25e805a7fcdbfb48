package files

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// openParquet leaves the position of f alone, and holds one page of a column at a time.
func openParquet(f *os.File) (*file.Reader, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	properties := parquet.NewReaderProperties(nil)
	properties.BufferedStreamEnabled, properties.BufferSize = true, readSize
	r, err := file.NewParquetReader(io.NewSectionReader(f, 0, info.Size()), file.WithReadProps(properties))
	if err != nil {
		return nil, fmt.Errorf("the file is cut short, damaged or not Parquet: %w", err)
	}
	return r, nil
}

// survive makes an error of a panic, which is how the library meets some damaged files.
func survive(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the file is damaged, or uses a part of Parquet that is not supported: %v", cause)
	}
}

func describeParquet(_ context.Context, f *os.File, declaration []byte) (_ *description, err error) {
	defer survive(&err)
	if len(declaration) > 0 {
		return nil, errors.New("a Parquet file has its own types; remove its " + declarationSuffix + " file")
	}
	r, err := openParquet(f)
	if err != nil {
		return nil, err
	}
	t := &description{rows: r.NumRows(), manner: fmt.Sprintf("Parquet, row groups: %d", r.NumRowGroups()), scan: scanParquet}
	var headings []string
	for _, n := range parquetColumns(r.MetaData().Schema) {
		headings, t.columns = append(headings, n.name), append(t.columns, sdk.Column{Type: n.typ(), Comparable: n.comparability()})
	}
	for i, name := range columnNames(headings) {
		t.columns[i].Name = name
	}
	return t, nil
}

func scanParquet(ctx context.Context, f *os.File, wanted []int, w *sdk.Writer) (err error) {
	defer survive(&err)
	r, err := openParquet(f)
	if err != nil {
		return err
	}
	// A column may be wanted twice, and each use reads it for itself.
	columns := make([]*node, len(wanted))
	all, used := parquetColumns(r.MetaData().Schema), map[int]bool{}
	for i, position := range wanted {
		if columns[i] = all[position]; used[position] {
			columns[i] = parquetColumns(r.MetaData().Schema)[position]
		}
		used[position] = true
	}
	var done int64
	for g := range r.NumRowGroups() {
		group := r.RowGroup(g)
		if group.NumRows() == 0 {
			continue
		}
		for _, n := range columns {
			if err := n.start(group); err != nil {
				return fmt.Errorf("column %q: %w", n.name, err)
			}
		}
		for range group.NumRows() {
			if done++; done%1024 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			if err := writeParquetRow(w, columns); err != nil {
				return fmt.Errorf("row %d: %w", done, err)
			}
		}
	}
	if done != r.NumRows() {
		return fmt.Errorf("the file is damaged: it has %d of its %d rows", done, r.NumRows())
	}
	return nil
}

func writeParquetRow(w *sdk.Writer, columns []*node) error {
	for _, n := range columns {
		if err := n.write(w); err != nil {
			return fmt.Errorf("column %q: %w", n.name, err)
		}
	}
	return w.EndRow()
}

package dataset

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Null stands for NULL in the files. Text is always in quotes, and has none itself.
const Null = "NULL"

// Cents is a value of a DECIMAL with two digits after the point.
type Cents int64

// Stem names the file of one shard, without its extension.
func (t Table) Stem(shard int) string { return fmt.Sprintf("%s_%d", t.Name, shard) }

// File returns the path of one shard's rows, which follow a line of column names.
func (t Table) File(dir string, shard int) string { return filepath.Join(dir, t.Stem(shard)+".csv") }

// Writer deals rows to the files of their tables. A failed write shows when the files are closed.
type Writer struct {
	tables map[string]*tableFiles
}

type tableFiles struct {
	Table
	shards []*bufio.Writer
}

// Write generates the rows into a folder, which the files plugin can attach.
func (d Dataset) Write(dir string) (err error) {
	w := &Writer{tables: map[string]*tableFiles{}}
	for _, t := range d.Tables {
		files := &tableFiles{Table: t}
		w.tables[t.Name] = files
		names, declaration := t.describe()
		for shard := range t.Shards() {
			if err := os.WriteFile(t.File(dir, shard)+".yaml", []byte(declaration), 0o644); err != nil {
				return err
			}
			file, createErr := os.Create(t.File(dir, shard))
			if createErr != nil {
				return createErr
			}
			buffer := bufio.NewWriterSize(file, 1<<20)
			defer func() { err = errors.Join(err, buffer.Flush(), file.Close()) }()
			fmt.Fprintln(buffer, names)
			files.shards = append(files.shards, buffer)
		}
	}
	return d.Generate(w)
}

// describe returns the first line of the table's files, and what the files plugin is told of them.
func (t Table) describe() (header, declaration string) {
	names := make([]string, len(t.Columns))
	declaration = fmt.Sprintf("separator: ','\nheader: 1\nfooter: 0\ndecimal: point\nnulls: [%q]\ncolumns:\n", Null)
	for i, c := range t.Columns {
		names[i] = c.Name
		if strings.HasPrefix(c.Type, "char") {
			c.Type = "var" + c.Type
		}
		declaration += fmt.Sprintf("  %s: %q\n", c.Name, c.Type)
	}
	return strings.Join(names, ","), declaration
}

// Row takes an int64, Cents, a string or nil for each column. It drops the rows of a table that the dataset lacks.
func (w *Writer) Row(table string, values ...any) {
	t := w.tables[table]
	if t == nil {
		return
	}
	file := t.shards[len(t.shards)-1]
	if values[0].(int64) < t.Split {
		file = t.shards[0]
	}
	line := file.AvailableBuffer()
	for _, c := range t.Columns {
		line = append(appendValue(line, values[c.position]), ',')
	}
	line[len(line)-1] = '\n'
	_, _ = file.Write(line)
}

func appendValue(line []byte, value any) []byte {
	switch v := value.(type) {
	case int64:
		return strconv.AppendInt(line, v, 10)
	case Cents:
		if v < 0 {
			line, v = append(line, '-'), -v
		}
		return append(strconv.AppendInt(line, int64(v/100), 10), '.', byte('0'+v/10%10), byte('0'+v%10))
	case string:
		return append(append(append(line, '"'), v...), '"')
	case nil:
		return append(line, Null...)
	default:
		panic("a value of no column's type")
	}
}

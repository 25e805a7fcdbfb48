package postgres

import (
	"bytes"
	"context"
	"database/sql/driver"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// copyRows is the number of rows from which COPY repays its two further round trips.
	copyRows  = 32
	copyBytes = 64 << 10
	listBytes = 1 << 20
)

func (w *writer) Insert(ctx context.Context, t *sqlbackend.Table, rows sqlbackend.Batch) (result sdk.Result, err error) {
	if err := checkText(rows); err != nil {
		return result, err
	}
	serial, generated := generatedRow(t, rows)
	if generated < 0 && rows.Count >= copyRows && copies(t, rows) {
		result.Rows, err = w.copyIn(ctx, t, rows)
		return result, refusal(err)
	}

	names, appendRow := sqlparts.Names(w.dialect, rows), func(sql []byte, row int) []byte { return sqlparts.AppendRow(sql, rows, row, appendInserted) }
	if len(rows.Fields) == 0 {
		names, appendRow = w.dialect.QuoteName(t.Columns[0].Name), func(sql []byte, _ int) []byte { return append(sql, "(DEFAULT)"...) }
	}
	err = sqlparts.Pack(rows.Count, listBytes, appendRow, func(list string, from, to int) error {
		statement := "INSERT INTO " + t.Source + " (" + names + ") VALUES " + list
		if generated < from || generated >= to {
			n, err := sqlparts.Matched(w.Write(ctx, statement))
			result.Rows += n
			return err
		}
		values, err := sqlbackend.Fetch(ctx, w, statement+" RETURNING "+w.dialect.QuoteName(serial))
		if result.Rows += int64(len(values)); generated-from < len(values) {
			result.InsertID, _ = strconv.ParseUint(values[generated-from][0], 10, 64) // zero unless it is a natural number
		}
		return err
	})
	return result, refusal(err)
}

func isSerial(c *sqlbackend.Column) bool { return c.Extra == "auto_increment" }

// generatedRow returns an auto-increment column and the first row that leaves it to the server, or -1.
func generatedRow(t *sqlbackend.Table, rows sqlbackend.Batch) (column string, row int) {
	for i := range t.Columns {
		if c := &t.Columns[i]; isSerial(c) {
			f := rows.Field(c.Name)
			for row := range rows.Count {
				if f == nil || f.IsNull(row) {
					return c.Name, row
				}
			}
		}
	}
	return "", -1
}

// copies reports whether COPY does what INSERT would. It has no expressions, and overrides an identity.
func copies(t *sqlbackend.Table, rows sqlbackend.Batch) bool {
	return t.Plain && len(rows.Fields) > 0 &&
		!slices.ContainsFunc(rows.Fields, func(f sqlbackend.Field) bool { return isArray(f.Column) || isMoney(f.Column) || isSerial(f.Column) })
}

// copier is the driver's statement for COPY.
type copier interface {
	CopyData(ctx context.Context, lines string) (driver.Result, error)
	Exec(args []driver.Value) (driver.Result, error)
	Close() error
}

func (w *writer) copyIn(ctx context.Context, t *sqlbackend.Table, rows sqlbackend.Batch) (copied int64, _ error) {
	err := w.Drive(ctx, func(ctx context.Context) error {
		prepared, err := w.conn.Prepare("COPY " + t.Source + " (" + sqlparts.Names(w.dialect, rows) + ") FROM STDIN")
		if err != nil {
			return err
		}
		defer prepared.Close() // after an error, this reads on until the server is ready
		stream, ok := prepared.(copier)
		if !ok {
			return errors.New("this version of the PostgreSQL driver cannot copy")
		}
		var lines []byte
		for row := range rows.Count {
			if lines = appendLine(lines, rows, row); len(lines) >= copyBytes || row == rows.Count-1 {
				// The driver adds the last newline.
				if _, err := stream.CopyData(ctx, string(lines[:len(lines)-1])); err != nil {
					return err
				}
				lines = lines[:0]
			}
		}
		copied, err = sqlparts.Matched(stream.Exec(nil))
		return err
	})
	return copied, err
}

var copyEscapes = [256]byte{'\\': '\\', '\n': 'n', '\r': 'r', '\t': 't'}

func appendLine(lines []byte, rows sqlbackend.Batch, row int) []byte {
	for i := range rows.Fields {
		switch f := &rows.Fields[i]; {
		case f.IsNull(row):
			lines = append(lines, `\N`...)
		case f.Class == sdk.ClassInt, f.Class == sdk.ClassFloat:
			lines = appendNumber(lines, f, row)
		case f.Type.Collation == "binary":
			lines = hex.AppendEncode(append(lines, `\\x`...), f.Values.Text[row])
		default:
			for _, c := range f.Values.Text[row] {
				if escape := copyEscapes[c]; escape != 0 {
					lines, c = append(lines, '\\'), escape
				}
				lines = append(lines, c)
			}
			if f.Type.Kind == sdk.Timestamp {
				lines = append(lines, utcOffset...)
			}
		}
		lines = append(lines, '\t')
	}
	lines[len(lines)-1] = '\n'
	return lines
}

func (w *writer) Update(ctx context.Context, t *sqlbackend.Table, key, set sqlbackend.Batch) (int64, error) {
	assignments := make([]string, len(set.Fields))
	limit := listBytes
	for i, f := range set.Fields {
		assignments[i] = fmt.Sprintf("%s = v.column%d", w.dialect.QuoteName(f.Name), len(key.Fields)+i+1)
		// Whether one row may take another's unique value depends on their order, which a join does not keep.
		if slices.ContainsFunc(t.Indexes, func(x sdk.Index) bool { return x.Unique && slices.Contains(x.Columns, f.Name) }) {
			limit = 0
		}
	}
	rows := sqlbackend.Batch{Count: key.Count, Fields: slices.Concat(key.Fields, set.Fields)}
	return w.join(ctx, "UPDATE "+t.Source+" AS t SET "+strings.Join(assignments, ", ")+" FROM", rows, len(key.Fields), limit)
}

func (w *writer) Delete(ctx context.Context, t *sqlbackend.Table, key sqlbackend.Batch) (int64, error) {
	return w.join(ctx, w.dialect.DeleteFrom(t, "t")+" USING", key, len(key.Fields), listBytes)
}

// join finishes a statement on the table t by joining it to rows, named v, on their first fields.
func (w *writer) join(ctx context.Context, head string, rows sqlbackend.Batch, keyFields, limit int) (matched int64, _ error) {
	if err := checkText(rows); err != nil {
		return 0, err
	}
	tests := make([]string, keyFields)
	for i, f := range rows.Fields[:keyFields] {
		tests[i] = fmt.Sprintf("t.%s = v.column%d", w.dialect.QuoteName(f.Name), i+1)
	}
	tail := ") AS v WHERE " + strings.Join(tests, " AND ")
	err := sqlparts.Pack(rows.Count, limit,
		func(sql []byte, row int) []byte { return sqlparts.AppendRow(sql, rows, row, appendTyped) },
		func(list string, _, _ int) error {
			n, err := sqlparts.Matched(w.Write(ctx, head+" (VALUES "+list+tail))
			matched += n
			return err
		})
	return matched, refusal(err)
}

// checkText refuses NUL, which would end the statement's text.
func checkText(rows sqlbackend.Batch) error {
	for i := range rows.Fields {
		f := &rows.Fields[i]
		if f.Type.Collation == "binary" {
			continue
		}
		for row, text := range f.Values.Text {
			if bytes.IndexByte(text, 0) >= 0 && !f.IsNull(row) {
				return fmt.Errorf("%w: PostgreSQL cannot store the character NUL in column %q", sdk.ErrConstraint, f.Name)
			}
		}
	}
	return nil
}

// appendInserted takes NULL for an auto-increment column as MySQL does.
func appendInserted(sql []byte, f *sqlbackend.Field, row int) []byte {
	switch {
	case isSerial(f.Column) && f.IsNull(row):
		return append(sql, "DEFAULT"...)
	case isArray(f.Column), isMoney(f.Column):
		return appendTyped(sql, f, row)
	default:
		return appendUntyped(sql, f, row)
	}
}

func appendTyped(sql []byte, f *sqlbackend.Field, row int) []byte {
	return append(sql, fromText(f.Column, string(appendUntyped(nil, f, row)))...)
}

// appendUntyped quotes even a number, so that the column's own type reads it.
func appendUntyped(sql []byte, f *sqlbackend.Field, row int) []byte {
	switch {
	case f.IsNull(row):
		return append(sql, "NULL"...)
	case f.Class == sdk.ClassInt, f.Class == sdk.ClassFloat:
		return append(appendNumber(append(sql, '\''), f, row), '\'')
	case f.Type.Collation == "binary":
		return append(hex.AppendEncode(append(sql, `E'\\x`...), f.Values.Text[row]), '\'')
	case f.Type.Kind == sdk.Timestamp:
		return append(sql, pq.QuoteLiteral(string(f.Values.Text[row])+utcOffset)...)
	default:
		return append(sql, pq.QuoteLiteral(string(f.Values.Text[row]))...)
	}
}

func appendNumber(text []byte, f *sqlbackend.Field, row int) []byte {
	if f.Class == sdk.ClassInt {
		return strconv.AppendInt(text, f.Values.Ints[row], 10)
	}
	return strconv.AppendFloat(text, f.Values.Floats[row], 'g', -1, 64)
}

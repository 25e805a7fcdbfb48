package mysql

import (
	"context"
	"slices"
	"strconv"
	"strings"

	driver "github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// listBytes is the length past which a longer list of rows saves nothing.
	listBytes = 4 << 20
	// scriptBytes bounds the statements of one round trip. For each of them the
	// server sets aside as much memory as all the later ones take.
	scriptBytes = 32 << 10
)

func (w *writer) Insert(ctx context.Context, t *sqlbackend.Table, rows sqlbackend.Batch) (result sdk.Result, err error) {
	if rows, err = spellDocuments(rows); err != nil {
		return result, err
	}
	if err := w.probeUnique(ctx, t, rows); err != nil {
		return result, err
	}
	err = w.storingInstants(ctx, t, rows, func() error {
		return w.writeRows(ctx, rows.Count, func(prefix string) (err error) {
			result, err = w.insert(ctx, t, prefix+"INSERT INTO "+t.Source+" ("+sqlparts.Names(w.dialect, rows)+") VALUES ", rows)
			return err
		})
	})
	return result, err
}

func (w *writer) insert(ctx context.Context, t *sqlbackend.Table, head string, rows sqlbackend.Batch) (result sdk.Result, err error) {
	bound, err := w.insertBound(ctx, t, head, rows)
	if result.Rows = int64(bound); err != nil || bound == rows.Count {
		return result, err
	}
	err = sqlparts.Pack(rows.Count-bound, min(w.packet-len(head), listBytes),
		func(sql []byte, row int) []byte { return sqlparts.AppendRow(sql, rows, bound+row, appendValue) },
		func(list string, from, to int) error {
			r, err := w.Write(ctx, head+list)
			if err != nil {
				return err
			}
			result.Rows += int64(to - from)
			if result.InsertID == 0 && generates(rows, bound+from, bound+to) {
				id, err := r.LastInsertId()
				result.InsertID = uint64(id)
				return err
			}
			return nil
		})
	return result, err
}

// generates reports whether the server may choose an auto-increment value for
// one of some rows. If it does not, it reports a value that it was given.
func generates(rows sqlbackend.Batch, from, to int) bool {
	i := slices.IndexFunc(rows.Fields, func(f sqlbackend.Field) bool { return strings.Contains(f.Extra, "auto_increment") })
	if i < 0 {
		return true
	}
	for row := from; row < to; row++ {
		if value := string(appendValue(nil, &rows.Fields[i], row)); value == "NULL" || value == "0" {
			return true
		}
	}
	return false
}

func (w *writer) Update(ctx context.Context, t *sqlbackend.Table, key, set sqlbackend.Batch) (matched int64, err error) {
	if set, err = spellDocuments(set); err != nil {
		return 0, err
	}
	if err := w.probeUnique(ctx, t, set); err != nil {
		return 0, err
	}
	err = w.storingInstants(ctx, t, set, func() (err error) {
		matched, err = w.writeEach(ctx, t, key, func(sql []byte, row int) []byte {
			return w.appendEach(append(sql, "UPDATE "+t.Source+" SET "...), set.Fields, row, ", ", appendPair)
		})
		return err
	})
	return matched, err
}

func (w *writer) Delete(ctx context.Context, t *sqlbackend.Table, key sqlbackend.Batch) (int64, error) {
	return w.writeEach(ctx, t, key, func(sql []byte, _ int) []byte { return append(sql, "DELETE FROM "+t.Source...) })
}

// writeEach gives each row a statement of its own, and many of those a round
// trip. For a list of keys the server may scan, and wait for rows that are not in it.
func (w *writer) writeEach(ctx context.Context, t *sqlbackend.Table, key sqlbackend.Batch, appendHead func(sql []byte, row int) []byte) (matched int64, err error) {
	if key, err = spellDocuments(key); err != nil {
		return 0, err
	}
	if err := w.probe(ctx, t, key); err != nil {
		return 0, err
	}
	err = w.writeRows(ctx, key.Count, func(prefix string) error {
		var sql []byte
		var script []string
		size := 0
		for row := range key.Count {
			sql = w.appendEach(append(appendHead(append(sql[:0], prefix...), row), " WHERE "...), key.Fields, row, " AND ", w.appendKeyTest)
			if size += tagBytes + len(sql); size > min(scriptBytes, w.packet) && row > 0 {
				if err := w.writeAll(ctx, script, &matched); err != nil {
					return err
				}
				script, size = script[:0], tagBytes+len(sql)
			}
			script = append(script, string(sql))
		}
		return w.writeAll(ctx, script, &matched)
	})
	return matched, err
}

func (w *writer) writeAll(ctx context.Context, script []string, matched *int64) error {
	r, err := w.Write(ctx, strings.Join(script, ";"+w.connection.tag))
	if err != nil {
		return err
	}
	for _, n := range r.(driver.Result).AllRowsAffected() {
		*matched += n
	}
	return nil
}

// probeUnique probes each unique index for which rows have all the columns.
func (w *writer) probeUnique(ctx context.Context, t *sqlbackend.Table, rows sqlbackend.Batch) error {
	for _, x := range t.Indexes {
		if !w.probing || w.locksGaps || !x.Unique {
			continue
		}
		key := sqlbackend.Batch{Count: rows.Count}
		for _, name := range x.Columns {
			if f := rows.Field(name); f != nil {
				key.Fields = append(key.Fields, *f)
			}
		}
		if len(key.Fields) == len(x.Columns) {
			if err := w.probe(ctx, t, key); err != nil {
				return err
			}
		}
	}
	return nil
}

// probe locks the rows that have the keys, or fails at once.
func (w *writer) probe(ctx context.Context, t *sqlbackend.Table, key sqlbackend.Batch) error {
	if !w.probing {
		return nil
	}
	head := "SELECT 1 FROM " + t.Source + " WHERE (" + sqlparts.Names(w.dialect, key) + ") IN ("
	return sqlparts.Pack(key.Count, min(w.packet-len(head), scriptBytes),
		func(sql []byte, row int) []byte { return sqlparts.AppendRow(sql, key, row, appendValue) },
		func(list string, _, _ int) error {
			return sqlbackend.Exec(ctx, w, head+list+")"+w.dialect.LockingClause(true))
		})
}

// appender appends something about a row's value in the column of a quoted name.
type appender func(sql []byte, name string, f *sqlbackend.Field, row int) []byte

func (w *writer) appendEach(sql []byte, fields []sqlbackend.Field, row int, separator string, appendOne appender) []byte {
	for i := range fields {
		if i > 0 {
			sql = append(sql, separator...)
		}
		sql = appendOne(sql, w.dialect.QuoteName(fields[i].Name), &fields[i], row)
	}
	return sql
}

func appendPair(sql []byte, name string, f *sqlbackend.Field, row int) []byte {
	return appendValue(append(append(sql, name...), '='), f, row)
}

func (w *writer) appendKeyTest(sql []byte, name string, f *sqlbackend.Field, row int) []byte {
	switch {
	case w.connection.zoneShifts && isInstant(f, row):
		return append(sql, instantKeyTest(name, string(f.Values.Text[row]))...)
	case f.Class == sdk.ClassJSON: // or the text would be compared as a JSON string
		return append(appendValue(append(sql, name+"=CAST("...), f, row), " AS JSON)"...)
	default:
		return appendPair(sql, name, f, row)
	}
}

func appendValue(sql []byte, f *sqlbackend.Field, row int) []byte {
	switch {
	case f.IsNull(row):
		return append(sql, "NULL"...)
	case f.Class == sdk.ClassInt:
		return strconv.AppendInt(sql, f.Values.Ints[row], 10)
	case f.Class == sdk.ClassFloat:
		return strconv.AppendFloat(sql, f.Values.Floats[row], 'e', -1, 64)
	case f.Class == sdk.ClassUint, f.Class == sdk.ClassDecimal:
		return append(sql, f.Values.Text[row]...)
	case f.Class == sdk.ClassJSON: // which spellDocuments has made SQL
		return append(sql, f.Values.Text[row]...)
	case isInstant(f, row):
		return append(sql, inSessionZone(quoteString(string(f.Values.Text[row])))...)
	case f.Type.Collation == "binary":
		sql = append(sql, "_binary"...)
	}
	return appendQuoted(sql, f.Values.Text[row])
}

// appendQuoted is safe for any bytes: the server takes none below 0x80 for part of a longer character.
func appendQuoted[Text string | []byte](sql []byte, text Text) []byte {
	sql = append(sql, '\'')
	from := 0
	for i := range len(text) {
		if text[i] == '\'' || text[i] == '\\' {
			sql, from = append(sql, text[from:i+1]...), i
		}
	}
	return append(append(sql, text[from:]...), '\'')
}

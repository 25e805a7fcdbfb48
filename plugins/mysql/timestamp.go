package mysql

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// A session keeps the time zone that the server gives its clients, since defaults,
// triggers and views read it. A TIMESTAMP crosses the protocol in UTC, and the
// server prints, parses and compares one as a local time, of which a zone with
// daylight saving time repeats an hour. This file keeps instants exact in any zone.

// zoneShifts is true unless the session's zone is known to have only one offset.
const zoneShifts = "NOT (LEFT(@@time_zone, 1) IN ('+', '-') OR IF(@@time_zone = 'SYSTEM', @@system_time_zone, @@time_zone) = 'UTC')"

const zeroDate = "0000-00-00"

// inUTC is the Value of a TIMESTAMP. UNIX_TIMESTAMP reads a column's stored
// seconds without a local time between. The zero date is the same everywhere.
func inUTC(ref string) string {
	return fmt.Sprintf("IF(UNIX_TIMESTAMP(%[1]s) > 0, TIMESTAMP'1970-01-01 00:00:00' + INTERVAL UNIX_TIMESTAMP(%[1]s) SECOND, %[1]s)", ref)
}

// inSessionZone reverses inUTC, except within a repeated hour and for the zero date.
func inSessionZone(utc string) string { return "CONVERT_TZ(" + utc + ", '+00:00', @@time_zone)" }

func isTimestampColumn(t sqlbackend.Term) bool {
	return t.Column != nil && t.Column.Type.Kind == sdk.Timestamp
}

var indexedComparisons = []sdk.Op{sdk.OpEq, sdk.OpNullSafeEq, sdk.OpIn, sdk.OpLt, sdk.OpLe, sdk.OpGt, sdk.OpGe}

// timestampIndexTests returns conditions on a bare TIMESTAMP column, for its
// indexes, that hold wherever a comparison of it does.
func timestampIndexTests(op sdk.Op, args []sqlbackend.Term) []string {
	if !slices.Contains(indexedComparisons, op) || !slices.ContainsFunc(args[:2], isTimestampColumn) {
		return nil
	}
	column, others := args[0], args[1:]
	if !isTimestampColumn(column) {
		op, column, others = op.Mirrored(), args[1], args[:1]
	}
	if other := others[0]; op == sdk.OpEq && isTimestampColumn(other) && other.Type().Scale == column.Type().Scale {
		return []string{column.Ref + " = " + other.Ref}
	}
	instants := make([]string, len(others))
	for i, other := range others {
		l, ok := other.Expr.(*sdk.Literal)
		if !ok || l.Null {
			return nil
		}
		instants[i] = l.Text
	}
	var tests []string
	if op != sdk.OpLt && op != sdk.OpLe {
		tests = appendBound(tests, column.Ref+" >= LEAST", slices.Min(instants))
	}
	if op != sdk.OpGt && op != sdk.OpGe {
		tests = appendBound(tests, column.Ref+" <= GREATEST", slices.Max(instants))
	}
	return tests
}

// appendBound completes a test with an instant's local times under the offsets
// of the day before and of the day after. They differ only around a change of offset.
func appendBound(tests []string, head, instant string) []string {
	t, err := time.Parse(time.DateTime, instant)
	if err != nil || t.Year() < 1970 || t.Year() > 2106 { // no server's TIMESTAMP is near
		return tests
	}
	local := func(days int) string {
		return inSessionZone(t.AddDate(0, 0, days).Format("TIMESTAMP'2006-01-02 15:04:05.999999'"))
	}
	return append(tests, head+"("+local(-1)+" + INTERVAL 1 DAY, "+local(1)+" - INTERVAL 1 DAY)")
}

// isInstant reports whether a row has a TIMESTAMP that depends on the zone.
func isInstant(f *sqlbackend.Field, row int) bool {
	return f.Type.Kind == sdk.Timestamp && !f.IsNull(row) && !strings.HasPrefix(string(f.Values.Text[row]), zeroDate)
}

// instantKeyTest finds the one instant among those that share a local time.
func instantKeyTest(ref, instant string) string {
	tests := appendBound(appendBound(nil, ref+" >= LEAST", instant), ref+" <= GREATEST", instant)
	return strings.Join(append(tests, inUTC(ref)+" = "+quoteString(instant)), " AND ")
}

// storingInstants runs a write of rows. If the local time of one of their
// instants would be stored as another, it does so with the session's zone held
// at its present offset, under which the clock reads the same and no hour repeats.
func (w *writer) storingInstants(ctx context.Context, t *sqlbackend.Table, rows sqlbackend.Batch, write func() error) error {
	if !w.connection.zoneShifts {
		return write()
	}
	var instants []string
	for i := range rows.Fields {
		for row := range rows.Count {
			if f := &rows.Fields[i]; isInstant(f, row) {
				instants = append(instants, string(f.Values.Text[row]))
			}
		}
	}
	repeated, err := w.findInstant(ctx, instants, func(utc string) string {
		return "UNIX_TIMESTAMP(" + inSessionZone(utc) + ") DIV 1 <> TIMESTAMPDIFF(SECOND, '1970-01-01', " + utc + ")"
	})
	if err != nil {
		return err
	}
	if repeated == "" {
		return write()
	}
	row, err := sqlbackend.FetchRow(ctx, w, "SELECT TIME_FORMAT(TIMEDIFF(NOW(), UTC_TIMESTAMP()), '%H:%i')")
	if err != nil {
		return err
	}
	offset := row[0]
	if !strings.HasPrefix(offset, "-") {
		offset = "+" + offset
	}
	misread, err := w.findInstant(ctx, instants, func(utc string) string {
		return inSessionZone(utc) + " <> CONVERT_TZ(" + utc + ", '+00:00', " + quoteString(offset) + ")"
	})
	if err == nil && misread != "" {
		err = w.checkNothingReadsInstants(ctx, t, repeated)
	}
	if err != nil {
		return err
	}
	w.Defer("SET time_zone = " + quoteString(offset))
	defer w.Defer("SET time_zone = @headgate_zone")
	return write()
}

// findInstant returns one of the instants for which the server finds a test true, or "".
func (w *writer) findInstant(ctx context.Context, instants []string, test func(utc string) string) (found string, err error) {
	if len(instants) == 0 {
		return "", nil
	}
	err = sqlparts.Pack(len(instants), min(w.packet, listBytes),
		func(sql []byte, i int) []byte {
			utc := quoteString(instants[i])
			return append(sql, "IF("+test(utc)+", "+utc+", NULL)"...)
		},
		func(list string, _, _ int) error {
			row, err := sqlbackend.FetchRow(ctx, w, "SELECT COALESCE("+list+")")
			if err == nil && row[0] != "" {
				found = row[0]
			}
			return err
		})
	return found, err
}

// checkNothingReadsInstants fails if a trigger or a computed column names one of
// the table's TIMESTAMP columns, and so would see it under the wrong offset.
func (w *writer) checkNothingReadsInstants(ctx context.Context, t *sqlbackend.Table, repeated string) error {
	programs, err := sqlbackend.Fetch(ctx, w, fmt.Sprintf(
		"SELECT ACTION_STATEMENT FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = DATABASE() AND EVENT_OBJECT_TABLE = %[1]s UNION ALL "+
			"SELECT CONCAT_WS(' ', GENERATION_EXPRESSION, COLUMN_DEFAULT) FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = %[1]s",
		quoteString(t.Name)))
	for _, program := range programs {
		for _, c := range t.Columns {
			text, name := strings.ToLower(program[0]), strings.ToLower(c.Name)
			if c.Type.Kind == sdk.Timestamp && (strings.Contains(text, "."+name) || strings.Contains(text, w.dialect.QuoteName(name))) {
				return fmt.Errorf("%w: %s UTC is in an hour that the server's time zone repeats, and cannot be stored while a trigger or a computed column reads %q",
					sdk.ErrConstraint, repeated, c.Name)
			}
		}
	}
	return err
}

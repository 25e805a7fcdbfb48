package mysql

import (
	"context"
	"database/sql/driver"
	"fmt"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// The server sorts and groups strings by their first max_sort_length bytes and
// says nothing of the rest. Raising the limit for good would make every sort of
// a TEXT column slow. So a key that may be too long is followed by another that
// fails when it is, and the statement then runs again under a higher limit.

// sortLengths are the values of max_sort_length to try. The last is the server's maximum.
var sortLengths = []int{8 << 10, 128 << 10, 8 << 20}

// weightBytes is the most that one character adds to a sort key.
const weightBytes = 16

// sortSettings also makes room for the 15 keys that a sort buffer must hold.
func sortSettings(length int) string {
	buffer := min(max(64*length, 2<<20), 256<<20)
	return fmt.Sprintf("max_sort_length = %d, sort_buffer_size = CAST(GREATEST(@@global.sort_buffer_size, %d) AS UNSIGNED)", length, buffer)
}

// lengthGuard returns the key to put after a key, with its comma, or "" if none
// is needed. It is constant among equal keys. Nothing else here calls EXP.
func lengthGuard(key sqlbackend.Term) string {
	t := key.Type()
	if t.Class() != sdk.ClassString || t.Length > 0 && t.Length*weightBytes <= sortLengths[0] {
		return ""
	}
	return fmt.Sprintf(", EXP(1000 * (CHAR_LENGTH(%s) * %d > @@max_sort_length))", key.SQL, weightBytes)
}

func trippedLengthGuard(err error) bool {
	return errorNumber(err) == errOutOfRange && strings.Contains(err.Error(), "'exp(")
}

// sortingSession runs a statement again when it trips a lengthGuard.
type sortingSession struct{ sqlbackend.TemplateSession }

func (s sortingSession) Query(ctx context.Context, statement string, row func([]driver.Value) error) error {
	return s.retry(ctx, row, func(row func([]driver.Value) error) error { return s.TemplateSession.Query(ctx, statement, row) })
}

func (s sortingSession) QueryTemplate(ctx context.Context, t *sqlbackend.Template, arguments []driver.Value, row func([]driver.Value) error) error {
	if !t.Sorts {
		return s.TemplateSession.QueryTemplate(ctx, t, arguments, row)
	}
	return s.retry(ctx, row, func(row func([]driver.Value) error) error {
		return s.TemplateSession.QueryTemplate(ctx, t, arguments, row)
	})
}

func (s sortingSession) QueryBetween(
	ctx context.Context, before []sqlbackend.Adjunct, query sqlbackend.Statement, after []sqlbackend.Adjunct, row func([]driver.Value) error,
) error {
	return s.retry(ctx, row, func(row func([]driver.Value) error) error {
		return s.TemplateSession.QueryBetween(ctx, before, query, after, row)
	})
}

func (s sortingSession) retry(ctx context.Context, row func([]driver.Value) error, query func(row func([]driver.Value) error) error) error {
	started := false
	noteRow := func(values []driver.Value) error {
		started = true
		return row(values)
	}
	err := query(noteRow)
	if !trippedLengthGuard(err) {
		return err
	}
	for _, length := range sortLengths[1:] {
		if started {
			break
		}
		if err := sqlbackend.Exec(ctx, s.TemplateSession, "SET "+sortSettings(length)); err != nil {
			return err
		}
		if err = query(noteRow); err == nil {
			return sqlbackend.Exec(ctx, s.TemplateSession, "SET "+sortSettings(sortLengths[0]))
		} else if !trippedLengthGuard(err) {
			return err
		}
	}
	return fmt.Errorf("the server cannot sort or group strings of over %d characters; SET headgate_pushdown = off",
		sortLengths[len(sortLengths)-1]/weightBytes)
}

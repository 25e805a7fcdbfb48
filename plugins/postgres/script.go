package postgres

import (
	"context"
	"database/sql/driver"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	attempt = "SAVEPOINT attempt"
	// keptBufferBytes bounds the buffer that a connection keeps for its scripts.
	keptBufferBytes = 64 << 10
)

// Reuses leaves out the dates that Output spells by the sessions' DateStyle, which may change.
func (*dialect) Reuses(t *sqlbackend.Table) bool {
	return !t.View && !slices.ContainsFunc(t.Columns, func(c sqlbackend.Column) bool {
		return c.Type.Class() == sdk.ClassDate || c.Type.Class() == sdk.ClassDatetime
	})
}

func (*dialect) AppendArgument(sql []byte, argument driver.Value) []byte {
	switch v := argument.(type) {
	case int64:
		return strconv.AppendInt(sql, v, 10)
	case float64:
		return append(strconv.AppendFloat(append(sql, '\''), v, 'g', -1, 64), "'::float8"...)
	case string:
		return appendBytea(sql, []byte(v))
	case []byte:
		return appendBytea(sql, v)
	default:
		return append(sql, "NULL"...)
	}
}

func appendBytea(sql, value []byte) []byte {
	return append(hex.AppendEncode(append(sql, `E'\\x`...), value), "'::bytea"...)
}

// Script has each write give its count as a row, since the driver keeps only the last count of a script.
// One that must match divides by its count. Nothing else here divides.
func (*dialect) Script(c *sqlbackend.Change) (sqlbackend.Script, bool) {
	count := "count(*)"
	if c.Required {
		count = "count(*) + 0 / count(*)"
	}
	s := sqlbackend.Script{Main: "WITH changed AS (" + c.SQL + " RETURNING 1) SELECT " + count + " FROM changed"}
	if !c.NoWait && !c.Required {
		return s, c.Table.Plain // WITH takes no table that has rules
	}
	s.Before, s.After, s.Undo = []string{attempt}, []string{"RELEASE " + attempt}, []string{"ROLLBACK TO " + attempt, "RELEASE " + attempt}
	if c.NoWait {
		s.Before = append(s.Before, "SET LOCAL "+lockTimeout(sqlbackend.BriefLockWait))
		s.After = append(s.After, "SET LOCAL "+lockTimeout(sqlbackend.LockWait))
	}
	return s, true
}

func (*dialect) ScriptError(err error, noWait bool) error {
	switch code := errorCode(err); {
	case code == codeDivisionByZero:
		return sdk.ErrNoMatch
	case code == codeCanceled && noWait: // as in Locking
		return sqlbackend.Mark(sdk.ErrLocked, err)
	case errors.Is(err, sdk.ErrOutOfRange):
		return err
	default:
		return refusal(err)
	}
}

func (c *connection) Send(ctx context.Context, script []sqlbackend.Statement, query bool) (driver.Rows, error) {
	sql := c.buffer[:0]
	for i := range script {
		if p, ok := script[i].Prepared.(*preparedStatement); ok {
			sql = p.appendCall(sql, script[i].Arguments)
		} else {
			sql = script[i].AppendSQL(sql, c.dialect)
		}
		sql = append(sql, ';')
	}
	if cap(sql) <= keptBufferBytes {
		c.buffer = sql
	}
	rows, err := c.QueryContext(ctx, string(sql[:len(sql)-1]), nil)
	if err != nil {
		return nil, err
	}
	if err := readOutcomes(rows.(driver.RowsNextResultSet), script); err != nil {
		_ = rows.Close()
		return nil, err
	}
	if !query {
		return nil, rows.Close()
	}
	return rows, nil
}

// readOutcomes leaves the rows at the result after the last count. The server
// finishes a write, triggers and all, before it sends that write's count.
func readOutcomes(rows driver.RowsNextResultSet, script []sqlbackend.Statement) error {
	var count [1]driver.Value
	for i := range script {
		o := script[i].Outcome
		if o == nil {
			continue
		}
		if err := rows.Next(count[:]); err != nil {
			return err
		}
		o.Matched, o.Done = count[0].(int64)
		if err := rows.Next(count[:]); err != io.EOF { //nolint:errorlint // a wrapped EOF is a broken connection
			return err
		}
		if rows.HasNextResultSet() {
			if err := rows.NextResultSet(); err != nil {
				return err
			}
		}
	}
	return nil
}

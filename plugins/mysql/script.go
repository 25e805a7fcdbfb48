package mysql

import (
	"context"
	sqldriver "database/sql/driver"
	"errors"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// The server has no statement that fails on a condition, but the cotangent of zero is out of range. Nothing else here calls COT.
const (
	requireMatch = "SET @headgate_rows = COT(ROW_COUNT())"
	// A probe takes the table's lock for the write behind it, and NOWAIT does not apply to that one.
	probeHead = "SELECT /*+ SET_VAR(lock_wait_timeout = 1) */ "
)

// Reuses leaves out what Configure and Call treat by the sessions' time zones, which may change.
func (*dialect) Reuses(t *sqlbackend.Table) bool { return !t.View && !hasTimestamp(t) }

func (*dialect) AppendArgument(sql []byte, argument sqldriver.Value) []byte {
	switch v := argument.(type) {
	case int64:
		return strconv.AppendInt(sql, v, 10)
	case float64:
		return strconv.AppendFloat(sql, v, 'e', -1, 64)
	case string:
		return appendQuoted(append(sql, "_binary"...), v)
	case []byte:
		return appendQuoted(append(sql, "_binary"...), v)
	default:
		return append(sql, "NULL"...)
	}
}

// Script cannot make a write on MySQL wait for less than a second. There it first locks its rows with NOWAIT, and waits only if it loses a race.
func (d *dialect) Script(c *sqlbackend.Change) (sqlbackend.Script, bool) {
	s := sqlbackend.Script{Main: c.SQL}
	if !c.NoWait || d.mariaDB {
		if c.NoWait {
			s.Main = withoutWaiting + c.SQL
		}
		if c.Required {
			s.Check = requireMatch
		}
		return s, true
	}
	count := "COUNT(*)"
	if c.Required {
		count = "COT(COUNT(*))" // what the probe has locked, the write will match
	}
	for _, rows := range c.Contested {
		s.Before = append(s.Before, probeHead+count+" INTO @headgate_rows"+rows+" FOR UPDATE NOWAIT")
	}
	if !c.Required || !c.Confined {
		s.Wait = time.Second
	}
	return s, len(s.Before) > 0
}

func (*dialect) ScriptError(err error, _ bool) error {
	if errorNumber(err) == errOutOfRange && strings.Contains(err.Error(), "'cot(") {
		return sdk.ErrNoMatch
	}
	return refusal(err)
}

func (c *connection) Send(ctx context.Context, script []sqlbackend.Statement, query bool) (rows sqldriver.Rows, err error) {
	if p, ok := script[0].Prepared.(*preparedStatement); ok && len(script) == 1 {
		// The server gives up, with nothing done, if a table keeps changing while it prepares the statement again.
		if rows, err := c.execute(p, &script[0], query); errorNumber(err) != errNeedsPreparing {
			return rows, err
		}
	}
	sql := c.buffer[:0]
	for i := range script {
		sql = append(script[i].AppendSQL(append(sql, c.tag...), c.dialect), ';')
	}
	if cap(sql) <= 2*scriptBytes {
		c.buffer = sql
	}
	if text := string(sql[:len(sql)-1]); query {
		rows, err = c.QueryContext(ctx, text, nil)
	} else {
		_, err = c.ExecContext(ctx, text, nil)
	}
	for i := range min(c.completed, len(script), c.affected.Len()) {
		if o := script[i].Outcome; o != nil {
			*o = sqlbackend.Outcome{Done: true, Matched: c.affected.Index(i).Int()}
		}
	}
	return rows, err
}

// affectedRows returns the driver's list of the rows that each statement of the present script has matched, with an
// entry for one that has failed. The driver gives it out only after a script that has no query and no error.
func affectedRows(c sqldriver.Conn) (reflect.Value, error) {
	if result := reflect.ValueOf(c).Elem().FieldByName("result"); result.Kind() == reflect.Struct {
		if list := result.FieldByName("affectedRows"); list.IsValid() && list.Type() == reflect.TypeFor[[]int64]() {
			return list, nil
		}
	}
	return reflect.Value{}, errors.New("this version of the MySQL driver does not show how far a script has come")
}

// track notes how far a script has come, given its error.
func (c *connection) track(err error) {
	c.completed = math.MaxInt
	if err != nil {
		c.completed = max(c.affected.Len()-1, 0)
	}
}

func (c *connection) Completed() int { return c.completed }

package mysql

import (
	"context"
	"database/sql/driver"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// boundRows is the rows of one prepared INSERT, and keptInserts the number of those that a connection keeps.
	boundRows   = 128
	keptInserts = 4
	// maxParameters is the protocol's limit.
	maxParameters = 65535
	// parameterBytes is the most that a parameter takes beside its text.
	parameterBytes = 12
)

// boundInsert is a prepared INSERT of boundRows rows.
type boundInsert struct {
	head      string
	statement statement
}

// insertBound inserts the first of many rows as parameters, and returns how
// many. The server takes longer to parse a list of rows than to store them.
func (w *writer) insertBound(ctx context.Context, t *sqlbackend.Table, head string, rows sqlbackend.Batch) (done int, err error) {
	if !w.binds(t, rows) {
		return 0, nil
	}
	err = w.Drive(ctx, func(ctx context.Context) error {
		statement, err := w.connection.prepareInsert(ctx, head, len(rows.Fields))
		if statement == nil {
			return err
		}
		values := make([]driver.Value, 0, boundRows*len(rows.Fields))
		for ; done+boundRows <= rows.Count; done += boundRows {
			values = values[:0]
			for row := done; row < done+boundRows; row++ {
				for i := range rows.Fields {
					values = append(values, parameter(&rows.Fields[i], row))
				}
			}
			if _, err := statement.Exec(values); errorNumber(err) == errNeedsPreparing {
				return nil
			} else if err != nil {
				return err
			}
		}
		return nil
	})
	return done, refusal(err)
}

// prepareInsert returns nil if the server has no room for the statement.
func (c *connection) prepareInsert(ctx context.Context, head string, columns int) (statement, error) {
	if i := slices.IndexFunc(c.inserts, func(b boundInsert) bool { return b.head == head }); i >= 0 {
		kept := c.inserts[i]
		c.inserts = append(slices.Delete(c.inserts, i, i+1), kept)
		return kept.statement, nil
	}
	if len(c.inserts) == keptInserts {
		oldest := c.inserts[0].statement
		c.inserts = slices.Delete(c.inserts, 0, 1)
		if err := oldest.Close(); err != nil {
			return nil, err
		}
	}
	row := ",(?" + strings.Repeat(",?", columns-1) + ")"
	prepared, err := c.prepare(ctx, head+strings.Repeat(row, boundRows)[1:])
	if prepared != nil {
		c.inserts = append(c.inserts, boundInsert{head, prepared})
	}
	return prepared, err
}

// binds admits what a node stores, which no server converts, in a batch that would fit one packet.
func (w *writer) binds(t *sqlbackend.Table, rows sqlbackend.Batch) bool {
	if rows.Count < boundRows || len(rows.Fields) != len(t.Columns) || boundRows*len(rows.Fields) > maxParameters {
		return false
	}
	size := boundRows * len(rows.Fields) * parameterBytes
	for _, f := range rows.Fields {
		for _, text := range f.Values.Text {
			size += len(text)
		}
	}
	return size <= w.packet && !slices.ContainsFunc(rows.Fields, func(f sqlbackend.Field) bool {
		isBytes := f.Class == sdk.ClassString && f.Type.Collation == "binary"
		return f.Extra != "" || f.Type.Kind != sdk.BigInt && f.Type.Kind != sdk.Double && !isBytes || f.Class == sdk.ClassUint
	})
}

func parameter(f *sqlbackend.Field, row int) driver.Value {
	switch {
	case f.IsNull(row):
		return nil
	case f.Class == sdk.ClassInt:
		return f.Values.Ints[row]
	case f.Class == sdk.ClassFloat:
		return f.Values.Floats[row]
	case len(f.Values.Text[row]) == 0:
		return "" // the driver takes a nil slice for NULL
	default:
		return f.Values.Text[row]
	}
}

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
	// boundRows is the rows of one prepared INSERT, and leastRuns how often it must run to pay for its preparing.
	boundRows = 128
	leastRuns = 4
	// maxParameters is the protocol's limit.
	maxParameters = 65535
	// parameterBytes is the most that a parameter takes beside its text.
	parameterBytes = 12
)

// insertBound inserts the first of many rows as parameters, and returns how
// many. The server takes longer to parse a list of rows than to store them.
func (w *writer) insertBound(ctx context.Context, t *sqlbackend.Table, head string, rows sqlbackend.Batch) (done int, err error) {
	if !w.binds(t, rows) {
		return 0, nil
	}
	row := ",(?" + strings.Repeat(",?", len(rows.Fields)-1) + ")"
	err = w.Drive(ctx, func(ctx context.Context) error {
		statement, err := w.connection.PrepareContext(ctx, w.connection.Script([]string{head + strings.Repeat(row, boundRows)[1:]}))
		if errorNumber(err) == errTooManyStatements {
			return nil
		}
		if err != nil {
			return err
		}
		defer statement.Close()
		parameters := make([]driver.NamedValue, boundRows*len(rows.Fields))
		for ; done+boundRows <= rows.Count; done += boundRows {
			for i := range parameters {
				parameters[i].Value = parameter(&rows.Fields[i%len(rows.Fields)], done+i/len(rows.Fields))
			}
			if _, err := statement.(driver.StmtExecContext).ExecContext(ctx, parameters); err != nil {
				return err
			}
		}
		return nil
	})
	return done, refusal(err)
}

// binds admits what a node stores, which no server converts, in a batch that would fit one packet.
func (w *writer) binds(t *sqlbackend.Table, rows sqlbackend.Batch) bool {
	if rows.Count < leastRuns*boundRows || len(rows.Fields) != len(t.Columns) || boundRows*len(rows.Fields) > maxParameters {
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

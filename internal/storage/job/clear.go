package job

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// worthARange is the number of rows from which one statement for their range
// beats one for each key. A node may scan a small table for a range, and wait for the rows of other chunks.
const worthARange = 256

// clear deletes the rows of chunks that a job has closed or is filling, a
// batch to a transaction. Readers that began earlier keep their snapshots.
func (r *Runner) clear(ctx context.Context, job int64, name string, claim fence.Claim) error {
	key := layout.KeyColumns(claim.Def, 0)
	f := layout.WholeRows(claim.Def, claim.Chunks)
	f.Select = nil
	for _, c := range key {
		f.Select, f.OrderBy = append(f.Select, c), append(f.OrderBy, sdk.SortKey{Expr: c})
	}
	stillOurs := func(outcomes []node.Outcome) error {
		if int(outcomes[len(outcomes)-1].Rows) != len(claim.Chunks) {
			return errJobLost
		}
		return nil
	}
	return r.nodes.InSnapshot(ctx, name, func(tx *node.Tx) error {
		return r.inBulk(tx, f, func(record arrow.Record) error {
			steps := deleteSorted(layout.TableName(claim.Def.Storage), key, record)
			return r.nodes.Alone(ctx, name, stillOurs, append(steps, fence.Lock(claim.HeldBy(job, fence.Closed, fence.Incoming)))...)
		})
	})
}

// deleteSorted returns the steps that delete a record's rows, which are consecutive keys of a table, chunk first.
func deleteSorted(name string, key []*sdk.ColumnRef, record arrow.Record) (steps []sdk.Step) {
	chunks := record.Column(0).(*array.Int64).Int64Values()
	var singles []arrow.Record
	for from, to := 0, 0; from < len(chunks); from = to {
		to, _ = slices.BinarySearch(chunks, chunks[from]+1)
		// A range stops short of the last row, since InnoDB locks the row after a range, and that may be a client's.
		if last := to - 1; to-from >= worthARange {
			steps = append(steps, &sdk.Modify{Table: name, Where: keyRange(key, keyAt(key, record, from), keyAt(key, record, last))})
			from = last
		}
		singles = append(singles, record.NewSlice(int64(from), int64(to)))
	}
	return append(steps, &sdk.Delete{Table: name, Key: layout.StoredRows(key, singles...)})
}

func keyAt(key []*sdk.ColumnRef, record arrow.Record, row int) (values []*sdk.Literal) {
	for _, column := range layout.StoredRows(key, record.NewSlice(int64(row), int64(row+1))).Columns {
		values = append(values, layout.Literals(column, 1)[0].(*sdk.Literal))
	}
	return values
}

// keyRange selects the keys from first up to, but without, a greater key end.
func keyRange(key []*sdk.ColumnRef, first, end []*sdk.Literal) (where []sdk.Expr) {
	// PostgreSQL bounds a scan of an index only by plain comparisons, so it gets those that follow from the rest.
	for ; len(key) > 1 && first[0].Text == end[0].Text; key, first, end = key[1:], first[1:], end[1:] {
		where = append(where, layout.Test(sdk.OpEq, key[0], first[0]))
	}
	where = append(where, layout.Test(sdk.OpGe, key[0], first[0]), layout.Test(sdk.OpLe, key[0], end[0]))

	return append(where, compareKeys(key, sdk.OpGt, sdk.OpGe, first), compareKeys(key, sdk.OpLt, sdk.OpLt, end))
}

// compareKeys returns the test that a key lies on one side of some values. final is the operator for its last column.
func compareKeys(key []*sdk.ColumnRef, side, final sdk.Op, values []*sdk.Literal) sdk.Expr {
	last := len(key) - 1
	test := layout.Test(final, key[last], values[last])
	for i := last - 1; i >= 0; i-- {
		test = layout.Test(sdk.OpOr, layout.Test(side, key[i], values[i]), layout.Test(sdk.OpAnd, layout.Test(sdk.OpEq, key[i], values[i]), test))
	}
	return test
}

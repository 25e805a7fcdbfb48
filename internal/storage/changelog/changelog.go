// Package changelog keeps, on each node, the keys that commits have written in watched
// chunks: those that are being copied, or that the cache has read. It imports fence, node and layout.
package changelog

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	logTable = "hg_change"
	// MaxKeys is the most keys that a transaction logs for a table on a node. Its entries then have none, which stands for any.
	MaxKeys = 50_000
)

var (
	storageColumn = &sdk.ColumnRef{Name: "storage", Type: layout.Integer}
	slotColumn    = &sdk.ColumnRef{Name: "slot", Type: layout.Integer}
	seqColumn     = &sdk.ColumnRef{Name: "seq", Type: layout.Integer}
	chunkColumn   = &sdk.ColumnRef{Name: "chunk", Type: layout.Integer}
	keysColumn    = &sdk.ColumnRef{Name: "row_keys", Type: sdk.Type{Kind: sdk.Text, Collation: "binary"}}

	primaryKey = []*sdk.ColumnRef{storageColumn, slotColumn, seqColumn, chunkColumn}
	columns    = append(slices.Clip(primaryKey), keysColumn)
)

// Definition returns the table of the log.
func Definition() *sdk.Table { return layout.SystemTable(logTable, columns, len(primaryKey)) }

// Entry is what a commit wrote in a chunk.
type Entry struct {
	Storage int64
	Chunk   int
	// Keys is made by AppendKey.
	Keys []byte
}

// Append returns the step that logs the entries of the commit which has a slot.
func Append(slot *fence.Slot, entries []Entry) sdk.Step {
	values := make([]sdk.Values, len(columns))
	for _, e := range entries {
		for i, x := range []int64{e.Storage, slot.Number, slot.Seq, int64(e.Chunk)} {
			values[i].Ints = append(values[i].Ints, x)
		}
		values[len(primaryKey)].Text = append(values[len(primaryKey)].Text, e.Keys)
	}
	return &sdk.Insert{Table: logTable, Rows: layout.Named(len(entries), columns, values)}
}

// Changes is what commits have written in some chunks.
type Changes struct {
	// Keys has the columns of layout.KeyOf. A key may come several times.
	Keys layout.Rows
	// AnyKey is set if a transaction wrote more keys than it could log.
	AnyKey bool
}

// Since returns the changes between an earlier position and that of a snapshot.
// The chunks must have been fence.Logging or fence.Closed all the while, which keeps their entries from Trim.
func Since(ctx context.Context, snapshot fence.Runner, claim fence.Claim, from fence.Position) (c Changes, to fence.Position, err error) {
	if to, err = fence.ReadPosition(ctx, snapshot); err != nil || to == from {
		return c, to, err
	}
	var ranges []sdk.Expr
	for slot, seq := range from {
		if to[slot] > seq {
			ranges = append(ranges, layout.Test(sdk.OpAnd, layout.OneOf(slotColumn, slot), layout.Test(sdk.OpGt, seqColumn, layout.Int(seq))))
		}
	}
	where := []sdk.Expr{layout.OneOf(storageColumn, claim.Def.Storage), layout.AnyOf(ranges), layout.OneOf(chunkColumn, claim.Chunks...)}
	outcomes, err := snapshot.Run(ctx, &sdk.Read{Fragment: &sdk.Fragment{From: &sdk.TableRef{Name: logTable}, Where: where, Select: []sdk.Expr{keysColumn}}})
	if err != nil {
		return c, to, err
	}
	c.Keys = layout.NewRows(claim.Def)
	for _, record := range outcomes[0].Records {
		for row := range int(record.NumRows()) {
			data := record.Column(0).(*array.Binary).Value(row)
			c.AnyKey = c.AnyKey || len(data) == 0
			if err := decodeKeys(&c.Keys, claim.Def, data); err != nil {
				return c, to, err
			}
		}
	}
	return c, to, nil
}

// Package changelog keeps, on each node, the keys that commits have written. It imports fence and layout.
package changelog

import (
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// While a chunk is copied, each commit that writes it adds a row to the node's
// change log, with the keys that it wrote. No keys at all stand for any key.
const (
	Table = "hg_log"
	// MaxKeys is the most keys that a transaction remembers for a table on a node.
	MaxKeys = 50_000
)

// The log's first two columns are named as those of the control rows, so that the same conditions serve.
var (
	Branch = &sdk.ColumnRef{Name: "branch", Type: sdk.Type{Kind: sdk.VarChar, Length: 64, Collation: "binary"}}
	Keys   = &sdk.ColumnRef{Name: "row_keys", Type: sdk.Type{Kind: sdk.Text, Collation: "binary"}}

	Columns = []*sdk.ColumnRef{fence.Storage, fence.Chunk, Branch, Keys}
)

// Definition returns the table of the log.
func Definition() *sdk.Table { return layout.SystemTable(Table, Columns, 3) }

// Entry returns the step that logs some keys.
func Entry(storage, chunk int64, branch string, keys []byte) sdk.Step {
	values := []sdk.Values{{Ints: []int64{storage}}, {Ints: []int64{chunk}}, {Text: [][]byte{[]byte(branch)}}, {Text: [][]byte{keys}}}
	return &sdk.Insert{Table: Table, Rows: layout.Named(1, Columns, values)}
}

// Clear returns the step that removes entries.
func Clear(where []sdk.Expr) sdk.Step { return &sdk.Modify{Table: Table, Where: where} }

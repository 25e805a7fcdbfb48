package show

import (
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Report is the result of ANALYZE TABLE or CHECK TABLE, which is sent as it grows.
type Report struct {
	listing *listing
	rows    Rows
	op      string
}

// StartReport starts the result of an operation.
func StartReport(rows Rows, op string) *Report {
	message := schema.Column{Name: "Msg_text", Type: types.Type{Kind: sdk.Text, Length: 1<<24 - 1, Collation: types.DefaultCollation, Nullable: true}}
	l := newListing(textColumn("Table"), textColumn("Op"), textColumn("Msg_type"), message)
	l.start(rows)
	return &Report{l, rows, op}
}

// Add adds a message about a table.
func (r *Report) Add(table schema.Name, kind, message string) {
	r.listing.add(text(table.String()), text(r.op), text(kind), text(message))
}

// Flush sends the messages that have been added since the last Flush.
func (r *Report) Flush() error { return r.listing.flush(r.rows) }

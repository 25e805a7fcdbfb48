package schema

import (
	"context"
	"slices"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Table is a table as one statement sees it. It is immutable.
type Table struct {
	Database string
	Name     string
	Columns  []Column
	Indexes  []Index
	// ForeignKeys is set for an attached table.
	ForeignKeys []sdk.ForeignKey
	// Rows is an estimate.
	Rows    float64
	Backend Backend
	// Capabilities are those of Backend.
	Capabilities *sdk.Capabilities

	// Source is the table's name in fragments, if that is not Name.
	Source string
	// Locking says that scans lock their rows, and so can be neither joined nor grouped by the backend.
	Locking bool
	// Overlaid says that scans put the transaction's own writes over a snapshot. They too can be neither joined nor grouped, and have no order.
	Overlaid bool
	// Referenced says that a managed table is the parent of a foreign key.
	Referenced bool
	// FixedLabels says that a result calls a column by its declared name, however the query spells it.
	FixedLabels bool
	// Writable is set for a managed table and for one of a writable attachment.
	Writable bool
	// TimeToLive is for how long an attached table's rows may be served from the cache.
	TimeToLive time.Duration
	// Def, whose columns and indexes are parallel to those above, and Group are set for a managed table.
	Def   *TableDef
	Group *Group
	// View is set for a view of the cluster, which has no other field but its name.
	View *View
}

// IsScannedAlone reports whether a fragment that reads the table can do no more than filter and limit it.
func (t *Table) IsScannedAlone() bool { return t.Locking || t.Overlaid }

// IsOnRead reports whether a column is ColumnDef.OnRead.
func (t *Table) IsOnRead(ordinal int) bool { return t.Def != nil && t.Def.Columns[ordinal].OnRead }

// Key returns the columns by which SQL can name a row: those of the first unique index that has no NULLs and is not hidden.
func (t *Table) Key() (ordinals []int, ok bool) {
	for _, index := range t.Indexes {
		if index.Unique && !slices.ContainsFunc(index.Columns, func(i int) bool { return t.Columns[i].Hidden || t.Columns[i].Type.Nullable }) {
			return index.Columns, true
		}
	}
	return nil, false
}

// Descends reports whether the first index on a list of columns was declared to have one of them in descending order.
func (t *Table) Descends(key []int, ordinal int) bool {
	i := slices.IndexFunc(t.Indexes, func(index Index) bool { return slices.Equal(index.Columns, key) })
	return i >= 0 && slices.Contains(t.Indexes[i].Descending, ordinal)
}

// Column is a column of a table. The fields of sdk.Column mean the same here.
type Column struct {
	Name       string
	Type       types.Type
	Opaque     bool
	Hidden     bool // see ColumnDef
	Invisible  bool // see ColumnDef
	Default    *string
	Extra      string
	Statistics sdk.ColumnStatistics

	MySQLDefault bool
	Comparable   sdk.Comparable
	TypedJSON    bool
	ZeroFill     int
}

// Index is an index of a table. The fields of sdk.Index mean the same here.
type Index struct {
	Name string
	// Columns are positions in Table.Columns.
	Columns []int
	Primary bool
	Unique  bool
	// Descending has those of Columns that a managed table declares DESC.
	Descending []int
}

// Backend runs fragments. Two tables can be joined in a fragment if their
// Backends are ==. Its errors are ready for the client and name the database.
type Backend interface {
	// Name is the name of the database, for EXPLAIN.
	Name() string
	// Scan starts a fragment, which runs until its rows are read or ctx ends.
	Scan(ctx context.Context, f *sdk.Fragment) (Stream, error)
	// Explain returns what the backend would run for a fragment.
	Explain(ctx context.Context, f *sdk.Fragment) (string, error)
}

// Refiner is a Backend whose support for an operation depends on more than a
// Capability says. It is asked in place of Capabilities.Ops.
type Refiner interface {
	// Refine returns the most support that the call can have. A key of GROUP BY
	// comes as a call of OpGroup, for which Superset means that a group may
	// come back in several parts, and a key of ORDER BY as one of OpSort.
	Refine(call *sdk.Call) sdk.Support
}

// Stream is the result of a fragment. It serves one goroutine at a time.
type Stream interface {
	// Next returns a record, laid out as sdk.Writer describes, which is the
	// caller's to keep. It returns io.EOF only after the whole result.
	Next() (arrow.Record, error)
}

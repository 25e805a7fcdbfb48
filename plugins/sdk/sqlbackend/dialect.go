// Package sqlbackend makes an sdk.Backend of a SQL database. It renders
// fragments, pools sessions, caches descriptions and renderings, completes statistics, splits
// scans and runs transactions; a plugin supplies a Dialect. Of Headgate it
// imports only the SDK.
package sqlbackend

import (
	"context"
	"database/sql/driver"
	"errors"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// ErrBusy is the error of a server that has no connection to spare. Connecting is tried again for a while.
var ErrBusy = errors.New("too many connections")

// Dialect is what differs between SQL databases. It is used concurrently.
// Embedding Base leaves Connect, Tables, Describe and Capabilities to be
// written. A dialect that can write is also a Writing, and one that can store
// managed tables a Storing.
type Dialect interface {
	Syntax
	sdk.Pusher

	// Connect opens a session that cannot write. It must give up soon after ctx ends.
	Connect(ctx context.Context) (Session, error)
	Tables(ctx context.Context, s Session) ([]sdk.TableName, error)
	// Describe returns sdk.ErrNoTable unless a table has exactly that name.
	Describe(ctx context.Context, s Session, table string) (*Table, error)
	// Version cheaply returns a text that changes whenever the table's
	// description does, or "" if it cannot tell.
	Version(ctx context.Context, s Session, table string) (string, error)
	// Statistics returns the estimates that the database keeps. The caller fills the gaps.
	Statistics(ctx context.Context, s Session, t *Table) (*sdk.Statistics, error)
	// Split begins a transaction in every session, all on one snapshot, and returns
	// rising values of the table's SplitKey, as SQL, that cut it into at most the
	// given number of parts. With no bounds, or after an error, the scan runs unsplit.
	Split(ctx context.Context, sessions []Session, t *Table, parts int) (bounds []string, err error)
}

// Syntax spells the parts of a statement. Whatever it returns for an expression
// must be safe to use as the operand of any operator.
type Syntax interface {
	QuoteName(name string) string
	// Literal is given only text that is well formed for its class. That of a
	// number, a date or a time needs no escaping.
	Literal(l *sdk.Literal) string
	// Truth turns a predicate into 1, 0 or NULL.
	Truth(predicate string) string
	// Call spells an operation; most are Standard. It takes predicates where the
	// operation takes truth values, and gives one where the operation does.
	Call(c *sdk.Call, args []Term) string
	// GroupKey and SortKey give the entries of GROUP BY and ORDER BY for one key.
	GroupKey(key Term) string
	SortKey(key Term, descending bool) string
	// HavingKey names a key of GROUP BY inside HAVING.
	HavingKey(key Term) string
	// Output gives an entry of the select list and, unless nil, a conversion for its values.
	Output(t Term) (string, Conversion)
}

// Conversion turns a driver's value, never NULL, into one that stands for itself: a bool, an int64,
// a float64, a time.Time, an sdk.DateTime, or a string or []byte for sdk.Writer.Parse.
type Conversion func(driver.Value) (driver.Value, error)

// Term is a rendered expression.
type Term struct {
	SQL  string
	Expr sdk.Expr
	// Column and Ref are set if the term is a column of a row that is not yet
	// grouped. Ref is its qualified name.
	Column *Column
	Ref    string
	// Unwidened is the operand's SQL if the term is an sdk.OpWiden.
	Unwidened string
	// NotNull promises that the value is never NULL.
	NotNull bool
	// Parameter, which only a Templater sees, says that the term stands for any literal of its class that is not NULL.
	Parameter bool

	predicate bool
}

// Type returns the type of the term's value.
func (t Term) Type() sdk.Type { return t.Expr.ResultType() }

// Table describes a table and how to read it.
type Table struct {
	Name string
	// Source names the table in FROM.
	Source string
	View   bool
	// Plain marks a table that a bulk load fills as INSERT would, for a dialect that has both.
	Plain bool
	// Zoned marks a table whose rows may depend on the session's time zone, for a Configurer.
	Zoned       bool
	Columns     []Column
	Indexes     []sdk.Index
	ForeignKeys []sdk.ForeignKey
	// SplitKey, unless empty, is a column, perhaps a hidden one, that is never
	// NULL and whose ranges are cheap to read.
	SplitKey string
}

// Column returns the column of that name, or nil.
func (t *Table) Column(name string) *Column {
	for i := range t.Columns {
		if t.Columns[i].Name == name {
			return &t.Columns[i]
		}
	}
	return nil
}

// Column describes a column and how to compute with it.
type Column struct {
	sdk.Column
	// Native is the database's own name of the type, for a dialect that needs it to write.
	Native string
	// Value, unless nil, makes the column behave as its Type says.
	Value Form
	// Predicate marks a boolean column, which Syntax.Truth makes an integer.
	Predicate bool
	// Value hides a column from its indexes. Equal and Range, unless nil, are
	// forms that an index can serve and whose tests for equality, or for order,
	// hold wherever those of Value do. They are tested beside Value.
	Equal, Range Form
}

// Form builds an expression around the qualified name of a column.
type Form func(ref string) string

// Wrap returns the Form that puts text on each side of the name.
func Wrap(before, after string) Form {
	return func(ref string) string { return before + ref + after }
}

// Package sdk is what a Headgate plugin is written against. A plugin
// implements Backend, adds the optional interfaces it can honor, and calls
// Serve. Package sqlbackend does most of that for a SQL database, and package
// sdktest checks the result. The package imports neither Vitess nor etcd.
package sdk

import (
	"context"
	"errors"
)

// Opener connects to the database that url names. Its errors must not repeat
// the password.
type Opener func(ctx context.Context, url string) (Backend, error)

// Backend is one database. Its methods are called concurrently and stop their
// work in the database when ctx ends.
type Backend interface {
	// Tables lists the tables and views.
	Tables(ctx context.Context) ([]TableName, error)
	// Table describes a table as it is now, or returns ErrNoTable. Names are
	// case-sensitive. It is called by every statement that names a table without a Version.
	Table(ctx context.Context, name string) (*Table, error)
	// Scan writes the rows of a fragment. A backend that is no Pusher receives
	// only a list of columns from one table: see Fragment.Plain. A value that
	// does not fit its column's type is an error.
	Scan(ctx context.Context, f *Fragment, w *Writer) error
	Close() error
}

// Pusher is a Backend that can do some of a query's work itself.
type Pusher interface {
	Capabilities() Capabilities
}

// Estimator is a Backend that knows how large its tables are.
type Estimator interface {
	Statistics(ctx context.Context, table string) (*Statistics, error)
}

// Explainer is a Backend that can say, for EXPLAIN, what it would run for a fragment.
type Explainer interface {
	Explain(ctx context.Context, f *Fragment) (string, error)
}

// Errors that keep their identity, under errors.Is, across the protocol.
var (
	// ErrNoTable says that the table does not exist.
	ErrNoTable = errors.New("no such table")
	// ErrUnreachable says that the database is down or has dropped the connection.
	ErrUnreachable = errors.New("unreachable")
	// ErrOutOfRange says that pushed arithmetic overflowed its type.
	ErrOutOfRange = errors.New("value is out of range")
	// ErrChanged says that a table no longer has the version that a fragment names, or is
	// newer than the snapshot of a transaction, which may go on as after any failed step.
	ErrChanged = errors.New("the table's definition has changed")
	// ErrNeedsCopy says that an Alterer cannot make a change without holding up writers, or storing each row anew.
	ErrNeedsCopy = errors.New("the table must be copied")
)

// TableName is an entry of a backend's list of tables.
type TableName struct {
	Name string
	View bool
}

// Table describes a table or a view.
type Table struct {
	Name    string
	Columns []Column
	Indexes []Index
	// ForeignKeys has those whose parent is in the same database.
	ForeignKeys []ForeignKey
	// Version, unless empty, differs whenever the rest does. It promises that Scan honors Fragment.Versions.
	Version string
}

// Column describes a column.
type Column struct {
	Name string
	Type Type
	// Opaque marks a column that the backend can return but cannot compare or
	// compute on as Type says. No operation on it is pushed.
	Opaque bool
	// Default is the default value's text, for DESCRIBE and for copies of the table; nil
	// means none. A TIMESTAMP is in UTC, and bytes may be 0x and their hexadecimal digits.
	Default *string
	// Extra is the last column of DESCRIBE. If it contains "auto_increment", a
	// NULL in a new row asks the database for the column's next value.
	Extra string
	// MySQLDefault says that a Default which is an expression is in MySQL's dialect, and so can be copied.
	MySQLDefault bool
	// Comparable limits the use of text that stands for a value of a type, or a collation, which the gateway lacks.
	Comparable Comparable
	// TypedJSON says that a JSON column keeps the SQL types of its documents' scalars, and is to be
	// written with their marks. A mark follows a scalar, and is a tab and some carriage returns: 1 for
	// a decimal, 2 an unsigned integer, 3 a DATETIME, 4 a DATE, 5 a TIMESTAMP, 6 a TIME, 7 a binary
	// string, 8 a BIT and 9 a signed integer.
	TypedJSON bool
	// ZeroFill, unless zero, is the width to which the text of an unsigned number is padded with
	// zeros, as by MySQL's ZEROFILL. The gateway does the padding.
	ZeroFill int
	// Fill is for an Alterer that adds the column to a table. It is the value, in the text form of
	// a Literal, of the rows that are there and of those that an Insert gives none. nil means NULL.
	Fill *string
}

// Comparable says how far a column's text compares as the values that it stands for. A query that goes further is refused.
type Comparable uint8

// The degrees, each with the limits of those before it. The numbers are part of the plugin protocol.
const (
	FullyComparable Comparable = iota
	// Unordered is for text whose order no collation of the gateway's has.
	Unordered
	// EqualityOnly is for a type with one text for each value, such as an IP address. Nothing may compute with it.
	EqualityOnly
	// Incomparable is for a type whose equal values can differ in text, such as an interval. It can only be used as text.
	Incomparable
)

// DefaultGenerated begins the Extra of a column whose Default is an expression, not a value.
const DefaultGenerated = "DEFAULT_GENERATED"

// Index is an index over whole columns and all rows of a table.
type Index struct {
	Name    string
	Columns []string
	Primary bool
	// Unique promises that no two rows without NULLs in Columns are equal
	// there, as the columns' types compare.
	Unique bool
}

// ForeignKey is shown to the tools that read it. No plan relies on it.
type ForeignKey struct {
	Name    string
	Columns []string
	Parent  string
	// ParentColumns is parallel to Columns.
	ParentColumns []string
	// OnDelete and OnUpdate are actions as SQL words them, such as "NO ACTION" or "SET NULL".
	OnDelete, OnUpdate string
}

// Statistics are estimates. They steer plans and never change an answer.
type Statistics struct {
	Rows float64
	// Columns has an entry for each column of which something is known.
	Columns map[string]ColumnStatistics
}

// ColumnStatistics are the estimates for one column.
type ColumnStatistics struct {
	// Distinct is the number of different values; zero means unknown.
	Distinct float64
	// Min and Max bound a number or a date, in the text form of a Literal;
	// empty means unknown.
	Min, Max string
}

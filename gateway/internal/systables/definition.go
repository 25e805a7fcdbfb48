package systables

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// definition is a table, whatever its type of row.
type definition interface {
	header() []schema.Column
	// read returns the selected columns of at least the rows that the scan admits.
	read(ctx context.Context, s *scan) ([][]types.Value, error)
}

// table has a row for each R that its function finds.
type table[R any] struct {
	rows    func(context.Context, *scan) ([]R, error)
	columns []column[R]
}

type column[R any] struct {
	name  string
	t     types.Type
	value func(R) types.Value
}

func (t table[R]) header() []schema.Column {
	header := make([]schema.Column, len(t.columns))
	for i, c := range t.columns {
		header[i] = schema.Column{Name: c.name, Type: c.t}
	}
	return header
}

func (t table[R]) read(ctx context.Context, s *scan) ([][]types.Value, error) {
	found, err := t.rows(ctx, s)
	if err != nil {
		return nil, err
	}
	rows := make([][]types.Value, len(found))
	for _, name := range s.selected {
		c := t.columns[slices.IndexFunc(t.columns, func(c column[R]) bool { return c.name == name })]
		for i, row := range found {
			rows[i] = append(rows[i], c.value(row))
		}
	}
	return rows, nil
}

// The types of MySQL 8's information_schema.
var (
	exactCase = mustCollation("utf8mb3_bin")
	anyCase   = mustCollation("utf8mb3_general_ci")

	// objectName is for databases and tables, whose names are case-sensitive, and partName for what is in them.
	objectName = types.VarChar(64, exactCase)
	partName   = varchar(64)

	shortText  = types.Type{Kind: sdk.Text, Length: 1<<16 - 1, Collation: exactCase}
	mediumText = types.Type{Kind: sdk.Text, Length: 1<<24 - 1, Collation: exactCase}
	longText   = types.Type{Kind: sdk.Text, Length: 1<<32 - 1, Collation: exactCase}
	integer    = types.Type{Kind: sdk.Int, Length: 10}
	unsigned   = types.Type{Kind: sdk.Int, Length: 10, Unsigned: true}
	timestamp  = types.Type{Kind: sdk.Timestamp}
	datetime   = types.Type{Kind: sdk.Datetime}
)

func mustCollation(name string) *types.Collation {
	c, err := types.LookupCollation(name)
	if err != nil {
		panic(err)
	}
	return c
}

func varchar(length int) types.Type { return types.VarChar(length, anyCase) }

func enum(members ...string) types.Type {
	t := types.Type{Kind: sdk.Enum, Collation: exactCase, Members: &members}
	for _, member := range members {
		t.Length = max(t.Length, len(member))
	}
	return t
}

func nullable(t types.Type) types.Type { return t.WithNullable(true) }

var null = types.NullValue

func text(s string) types.Value { return types.Value{Bytes: s} }

func number[N int | int64 | uint64 | float64](n N) types.Value { return types.Value{Int: int64(n)} }

// when returns v, or NULL if the condition is false.
func when(condition bool, v types.Value) types.Value {
	if condition {
		return v
	}
	return null
}

func textOrNull(s string) types.Value { return when(s != "", text(s)) }

func either(condition bool, yes, no string) types.Value {
	if condition {
		return text(yes)
	}
	return text(no)
}

// fixed returns a column that has the same text in every row.
func fixed[R any](name string, t types.Type, s string) column[R] {
	return column[R]{name, t, func(R) types.Value { return text(s) }}
}

// unknown returns a column of what Headgate does not keep.
func unknown[R any](name string, t types.Type) column[R] {
	return column[R]{name, nullable(t), func(R) types.Value { return null }}
}

// catalogColumn returns a column that names the one catalog that MySQL has.
func catalogColumn[R any](name string) column[R] { return fixed[R](name, objectName, "def") }

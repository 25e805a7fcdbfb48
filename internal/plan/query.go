package plan

import "github.com/headgate-db/headgate/internal/types"

// Query is a plan with the result that the client sees.
type Query struct {
	Root    Node
	Columns []Output
	// Workers is how many the plan was made for. One for several runs on any number, and one for none has no Exchange.
	Workers int
	// Big says that the query pulls tables or has exchanges, and so waits for its turn.
	Big bool
	// Arguments is set for a run of a Template, whose nodes the query shares.
	Arguments *Arguments

	lastID ColumnID
}

// Output is a column of a query's result. The fields after Name are set if it
// comes straight from a table.
type Output struct {
	Column                      *Column
	Name                        string
	Database, Table             string
	OriginalTable, OriginalName string
	PrimaryKey                  bool
	// FixedLabel keeps Name from following the spelling of a select item.
	FixedLabel bool
	// Invisible marks a table's column that * leaves out.
	Invisible bool
	// Declared, unless nil, is the type that the client is told of. Column then holds the values' text.
	Declared *types.Type
	// Base is, for a column of a view or a derived table, the table's column that it shows unchanged, or nil.
	Base *Output
	// Merged says that MySQL merges the outermost of those into the query around it.
	Merged bool
	// Subquery says that the column is the result of a scalar subquery.
	Subquery bool
	// Stored says that MySQL reads the column from a table, perhaps a temporary one, and does not compute it where it is used.
	Stored bool
	// Scale, unless nil, is for a column that is a choice among decimals of different scales, as IF(c, 1.50, 0) is.
	Scale *RowScale
}

// RowScale says with how many decimals each row's value prints.
type RowScale struct {
	Column *Column
	// Possible has the values of Column, in ascending order.
	Possible []int
}

// NewColumn returns a column with an ID that the query has not used.
func (q *Query) NewColumn(name string, t types.Type) *Column {
	q.lastID++
	return &Column{ID: q.lastID, Name: name, T: t}
}

// Walk visits every node of the query, those of its shared plans too.
func (q *Query) Walk(visit func(Node)) {
	for _, shared := range SharedPlans(q.Root) {
		Walk(shared.Input, visit)
	}
	Walk(q.Root, visit)
}

// Needs returns the columns of Root that the result shows.
func (q *Query) Needs() ColSet {
	var need ColSet
	for _, out := range q.Columns {
		need.Add(out.Column.ID)
	}
	return need
}

// Nullable returns the column as it appears above a join that may fill it with NULL.
func (e *Column) Nullable() *Column {
	return &Column{ID: e.ID, Name: e.Name, T: e.T.WithNullable(true), ZeroFill: e.ZeroFill}
}

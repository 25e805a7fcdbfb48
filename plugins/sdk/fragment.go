package sdk

// Fragment is the part of a query that a backend runs: one SELECT block that
// uses only what the backend's Capabilities declare.
type Fragment struct {
	From Source
	// Where and Having list conditions that must all be true.
	Where []Expr
	// Grouped makes one row for each value of GroupBy, or exactly one row if
	// GroupBy is empty. Select, Having and OrderBy are then built from
	// GroupBy's expressions, aggregates and literals.
	Grouped bool
	GroupBy []Expr
	Having  []Expr
	// Select gives the result's columns. It is empty when only the number of rows matters.
	Select  []Expr
	OrderBy []SortKey
	// Limit, unless nil, is the most rows to return.
	Limit *int64
	// Parallelism is the most connections over which the backend may split the scan.
	// At 1, an unchanged table without a primary key gives its rows in the same order each time.
	Parallelism int
	// Versions are those of the tables for which the fragment was planned, if nobody has asked whether they
	// still hold. Unless all do, Scan fails before it writes a row: with ErrChanged, or with whatever
	// the database has said of the query. The reads of a transaction have none.
	Versions []TableVersion
}

// TableVersion is the Version that a Table has had.
type TableVersion struct{ Table, Version string }

// Plain returns the table and the columns of a fragment that reads only columns
// of one table, as every fragment does for a backend that declares nothing
// Exact. It panics for a join, and for a Select that has anything else.
func (f *Fragment) Plain() (table string, columns []*ColumnRef) {
	for _, e := range f.Select {
		columns = append(columns, e.(*ColumnRef))
	}
	return f.From.(*TableRef).Name, columns
}

// SortKey is one term of an ordering.
type SortKey struct {
	Expr       Expr
	Descending bool
}

// Source is a *TableRef or a *Join.
type Source interface{ isSource() }

// TableRef is one use of a table.
type TableRef struct {
	// ID tells this use from every other in the fragment, those under Exists included.
	ID   int
	Name string
}

// Join pairs the rows of two sources for which all of On is true.
type Join struct {
	Left, Right Source
	On          []Expr
	// Outer keeps the rows of Left that have no partner, beside NULLs.
	Outer bool
}

func (*TableRef) isSource() {}
func (*Join) isSource()     {}

// Expr is a *ColumnRef, a *Literal, a *Call or an *Exists.
type Expr interface {
	// ResultType is the type of the expression's value.
	ResultType() Type
	isExpr()
}

// ColumnRef is a column of the TableRef whose ID is Table.
type ColumnRef struct {
	Table int
	Name  string
	Type  Type
}

// Literal is a constant. Text is the value as MySQL prints it, or the bytes
// themselves for a binary string, and is never SQL. Text values are valid
// UTF-8 without NUL that their collation's character set can hold, and dates
// are real days of the years 1 to 9999.
type Literal struct {
	Null bool
	Text string
	Type Type
}

// Call applies an operation.
type Call struct {
	Op   Op
	Args []Expr
	Type Type
}

// Exists is true if From has a row for which all of Where is true. Where may
// name the tables of the blocks around it.
type Exists struct {
	From  Source
	Where []Expr
}

// ResultType implements Expr.
func (e *ColumnRef) ResultType() Type { return e.Type }

// ResultType implements Expr.
func (e *Literal) ResultType() Type { return e.Type }

// ResultType implements Expr.
func (e *Call) ResultType() Type { return e.Type }

// ResultType implements Expr.
func (*Exists) ResultType() Type { return Type{Kind: Int, Length: 1} }

func (*ColumnRef) isExpr() {}
func (*Literal) isExpr()   {}
func (*Call) isExpr()      {}
func (*Exists) isExpr()    {}

// Package binder turns a tree from sqlparse into a logical plan, with names and types resolved as
// MySQL does. Subqueries leave it as lateral joins, for the planner to decorrelate. Of Headgate it
// imports sqlparse, plan, schema, types, sqlerr, the plugin SDK and, to fold constants and store values, the kernels.
package binder

import (
	"context"
	"time"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
)

// maxConstantBytes bounds the text in a statement's constants, of which a few words can make 64 MiB.
const maxConstantBytes = 512 << 20

// Catalog finds tables. Its errors are ready for the client.
type Catalog interface {
	Table(ctx context.Context, database, name string) (*schema.Table, error)
}

// Locker is a Catalog whose tables can be read with locks.
type Locker interface {
	// Locking returns the table in a form whose scans lock their rows.
	Locking(*schema.Table, schema.Lock) (*schema.Table, error)
}

// Session is what a statement's meaning depends on besides the catalog.
type Session struct {
	Database string
	Zone     *time.Location
	// Now is the time at which the statement began.
	Now time.Time
	// Collation is that of string literals.
	Collation       *types.Collation
	OnlyFullGroupBy bool
	// Mode and Warnings are as in kernel.Env, for the constants that are evaluated while binding.
	Mode     kernel.Mode
	Warnings *sqlerr.Warnings
	// GroupConcatMaxLen is the bytes at which GROUP_CONCAT cuts its result.
	GroupConcatMaxLen uint64
	// MaxRecursionDepth is the rounds that a recursive CTE may take.
	MaxRecursionDepth uint64
	// SystemTable, unless nil, is asked for each table before the catalog. It returns nil for the others.
	SystemTable func(database, name string) (*schema.Table, error)
	// Value is offered each variable, parameter and function call without
	// arguments, and answers for those that the session defines.
	Value func(sqlparser.Expr) (v sqltypes.Value, ok bool, err error)
	// VariableCollation returns the collation of a user variable that holds text, or nil.
	VariableCollation func(*sqlparser.Variable) *types.Collation
	// Authorize, unless nil, returns an error unless the session has one of some privileges
	// on a table. It is asked about every table, those of views too, before the catalog is.
	Authorize func(schema.Name, schema.Privileges) error
	// Explained says that the plan will be shown, and with it the definitions of views.
	Explained bool
	// Recorder, unless nil, has the plan made with placeholders. It needs Warnings.
	Recorder *Recorder
}

// Bind plans a SELECT or a UNION that came from sqlparse.
func Bind(ctx context.Context, stmt sqlparser.TableStatement, cat Catalog, s Session) (*plan.Query, error) {
	return newBinder(ctx, cat, s).bindStatement(stmt, asResult)
}

// BindShown is Bind for a query whose rows go to the client, who may get a column as text of another type.
func BindShown(ctx context.Context, stmt sqlparser.TableStatement, cat Catalog, s Session) (*plan.Query, error) {
	return newBinder(ctx, cat, s).bindStatement(stmt, asShown)
}

func (b *binder) bindStatement(stmt sqlparser.TableStatement, use purpose) (*plan.Query, error) {
	rel, err := b.bindQuery(stmt, surroundings{}, use)
	if err != nil {
		return nil, err
	}
	b.query.Root, b.query.Columns = rel.node, rel.outputs
	return b.query, nil
}

// binder holds what all the blocks of one statement share.
type binder struct {
	ctx     context.Context
	catalog Catalog
	session Session
	query   *plan.Query
	// tables gives every mention of a table the same description.
	tables                    map[tableName]*schema.Table
	tableCount, constantBytes int
	// views are those being expanded, outermost first.
	views []*schema.View
	// viewLocks has the lock that the query of a view takes from the block that reads the view.
	viewLocks map[*sqlparser.Select]*schema.Lock
	// stars, unless nil, records what each * stood for.
	stars map[*sqlparser.StarExpr][]*item
	// dependencies holds those of every block, since column IDs are unique.
	dependencies []dependency
}

func newBinder(ctx context.Context, cat Catalog, s Session) *binder {
	return &binder{ctx: ctx, catalog: cat, session: s, query: new(plan.Query), tables: map[tableName]*schema.Table{}}
}

type tableName struct{ database, name string }

// relation is a bound query expression.
type relation struct {
	node    plan.Node
	outputs []plan.Output
}

func (r relation) columns() []*plan.Column {
	cols := make([]*plan.Column, len(r.outputs))
	for i, out := range r.outputs {
		cols[i] = out.Column
	}
	return cols
}

// surroundings is what a query expression can name beyond its own FROM.
type surroundings struct {
	outer *block
	ctes  *cte
}

// purpose says who reads a query expression. It decides whether a quotient's
// guard digits survive: MySQL drops them when it shows or stores a row.
type purpose int

const (
	asResult purpose = iota
	asShown          // a result that goes to the client
	asDerivedTable
	asSubquery
	asInserted // the SELECT of an INSERT, whose columns decide how many digits are stored
)

func (b *binder) bindQuery(stmt sqlparser.TableStatement, around surroundings, use purpose) (relation, error) {
	if err := b.ctx.Err(); err != nil {
		return relation{}, err
	}
	switch stmt := stmt.(type) {
	case *sqlparser.Select:
		return b.bindSelect(stmt, around, use)
	case *sqlparser.Union:
		return b.bindUnion(stmt, around)
	case *sqlparser.ValuesStatement:
		return b.bindValuesTable(stmt, around)
	default:
		return relation{}, sqlerr.Unsupported("this kind of query")
	}
}

func (b *binder) authorize(name schema.Name, anyOf schema.Privileges) error {
	if b.session.Authorize == nil {
		return nil
	}
	return b.session.Authorize(name, anyOf)
}

func (b *binder) countConstant(size int) error {
	b.constantBytes += size
	if b.constantBytes > maxConstantBytes {
		return sqlerr.OutOfResources.New("Out of memory: the constants of the statement have more than %d MiB of text", maxConstantBytes>>20)
	}
	return nil
}

func (b *binder) countTable() error {
	b.tableCount++
	if b.tableCount > sqlparse.MaxTables {
		return sqlerr.TooManyTables.New("Too many tables; Headgate can only use %d tables in a statement", sqlparse.MaxTables)
	}
	return nil
}

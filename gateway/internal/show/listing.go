package show

import (
	"context"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// Rows receives the result of a statement that has one.
type Rows interface {
	// Start is called once, before Write. The statement may still fail.
	Start(columns []plan.Output)
	// Write blocks while the client is behind.
	Write(*types.Batch) error
}

// listingName is the table as which a listing is filtered.
var listingName = schema.Name{Database: "(session)", Table: "(listing)"}

// listing is a result that no query makes.
type listing struct {
	columns []schema.Column
	rows    [][]types.Value
}

func newListing(columns ...schema.Column) *listing { return &listing{columns: columns} }

func (l *listing) add(row ...types.Value) { l.rows = append(l.rows, row) }

func textColumn(name string) schema.Column {
	return schema.Column{Name: name, Type: types.VarChar(1024, types.DefaultCollation).WithNullable(true)}
}

// nameColumn holds the names of databases or tables, which are case-sensitive.
func nameColumn(name string) schema.Column {
	return schema.Column{Name: name, Type: types.VarChar(64, types.JSONCollation)}
}

func numberColumn(name string) schema.Column {
	return schema.Column{Name: name, Type: types.BigInt.WithNullable(true)}
}

func text(s string) types.Value { return types.Value{Bytes: s} }

func number(n int) types.Value { return types.Value{Int: int64(n)} }

func (l *listing) send(rows Rows) error {
	l.start(rows)
	return l.flush(rows)
}

func (l *listing) start(rows Rows) {
	outputs := make([]plan.Output, len(l.columns))
	for i, c := range l.columns {
		outputs[i] = plan.Output{Name: c.Name, Column: &plan.Column{Name: c.Name, T: c.Type}}
	}
	rows.Start(outputs)
}

// flush sends the rows that have been added since the last flush.
func (l *listing) flush(rows Rows) error {
	batch := &types.Batch{Rows: len(l.rows)}
	for i, c := range l.columns {
		v := types.NewVector(c.Type)
		for _, row := range l.rows {
			v.AppendValue(row[i], c.Type)
		}
		batch.Cols = append(batch.Cols, v)
	}
	l.rows = l.rows[:0]
	return rows.Write(batch)
}

// Lines sends a result of one column.
func Lines(rows Rows, heading string, lines []string) error {
	l := newListing(textColumn(heading))
	for _, line := range lines {
		l.add(text(line))
	}
	return l.send(rows)
}

// filter keeps the rows that pass a SHOW statement's WHERE, or whose first
// column matches its LIKE. The engine decides which, by running
// SELECT position FROM listing WHERE condition.
func (st *Statement) filter(ctx context.Context, l *listing, filter *sqlparser.ShowFilter) error {
	if filter == nil {
		return nil
	}
	position := numberColumn("(position)")
	table := &schema.Table{
		Database: listingName.Database, Name: listingName.Table, Columns: append(slices.Clone(l.columns), position),
		Capabilities: new(sdk.Capabilities),
	}
	query := sqlparse.SelectFrom(sqlparser.NewColName(position.Name), sqlparser.NewTableNameWithQualifier(table.Name, table.Database))
	query.AddWhere(showCondition(filter, l.columns[0].Name))
	query.AddOrder(&sqlparser.Order{Expr: sqlparser.NewColName(position.Name)})
	binding := st.Binding
	binding.Authorize = func(name schema.Name, anyOf schema.Privileges) error {
		if name == listingName {
			return nil
		}
		return st.Binding.Authorize(name, anyOf)
	}
	kept, err := st.Collect(ctx, func(tables binder.Catalog) (*plan.Query, error) {
		q, err := binder.Bind(ctx, query, catalogWith{tables, table}, binding)
		if err == nil {
			q.Root = l.replaceScans(q.Root, table)
		}
		return q, err
	})
	for i, position := range kept {
		l.rows[i] = l.rows[position.Int]
	}
	l.rows = l.rows[:len(kept)]
	return err
}

// replaceScans puts the listing's rows, each followed by its position, in place of the table.
func (l *listing) replaceScans(n plan.Node, table *schema.Table) plan.Node {
	scan, ok := n.(*plan.Scan)
	if !ok || scan.Table != table {
		return plan.MapInputs(n, func(input plan.Node) plan.Node { return l.replaceScans(input, table) })
	}
	values := &plan.Values{Cols: scan.Cols, Data: make([][]types.Value, len(l.rows))}
	for i, row := range l.rows {
		row = append(slices.Clone(row), number(i))
		for _, ordinal := range scan.Ordinals {
			values.Data[i] = append(values.Data[i], row[ordinal])
		}
	}
	return values
}

// catalogWith adds one table to a catalog.
type catalogWith struct {
	binder.Catalog
	table *schema.Table
}

func (c catalogWith) Table(ctx context.Context, database, name string) (*schema.Table, error) {
	if database == c.table.Database && name == c.table.Name {
		return c.table, nil
	}
	return c.Catalog.Table(ctx, database, name)
}

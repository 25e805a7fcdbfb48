// Package show answers SHOW and DESCRIBE, and has the listings in which other statements report.
// It imports systables, sysvar, ddl, sqlparse, the binder, plan, schema and types.
package show

import (
	"cmp"
	"context"
	"time"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/gateway/internal/systables"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// Session is what a Statement needs of its session.
type Session interface {
	// Send runs a query and sends its rows to the client.
	Send(context.Context, *sqlparser.Select) error
	// Collect runs the query that bind makes, and returns the values in its first column.
	Collect(ctx context.Context, bind func(binder.Catalog) (*plan.Query, error)) ([]types.Value, error)
	// Variables returns the session's system variables, or the global ones.
	Variables(ctx context.Context, global bool) sysvar.Settings
	// Conditions returns the previous statement's diagnostics, and leaves them to be shown again.
	Conditions() []Condition
	// Status describes the gateway.
	Status() (connections int, uptime time.Duration)
}

// Statement is one run of SHOW or DESCRIBE.
type Statement struct {
	Session
	ddl.Inspector
	Viewer *systables.Viewer
	// SQL is the statement's text.
	SQL  string
	Rows Rows
}

// Show runs a SHOW statement.
func (st *Statement) Show(ctx context.Context, show *sqlparser.Show) error {
	if full, ok := asksForProcesses(st.SQL); ok {
		return st.showProcesses(full)
	}
	switch show := show.Internal.(type) {
	case *sqlparser.ShowBasic:
		return st.showBasic(ctx, show)
	case *sqlparser.ShowCreate:
		return st.showCreate(ctx, show)
	}
	return sqlparse.Unsupported(st.SQL)
}

// Describe runs a DESCRIBE of a table.
func (st *Statement) Describe(ctx context.Context, describe *sqlparser.ExplainTab) error {
	show := &sqlparser.ShowBasic{Command: sqlparser.Column, Tbl: describe.Table}
	if pattern := describe.Wild; pattern != "" {
		if unquoted, err := sqltypes.DecodeStringSQL(pattern); err == nil { // it may also be a bare name
			pattern = unquoted
		}
		show.Filter = &sqlparser.ShowFilter{Like: pattern}
	}
	return st.showBasic(ctx, show)
}

func (st *Statement) showBasic(ctx context.Context, show *sqlparser.ShowBasic) error {
	if query, ok := showQueries[show.Command]; ok {
		return st.showByQuery(ctx, show, query)
	}
	l, err := st.list(ctx, show)
	if err != nil {
		return err
	}
	if err := st.filter(ctx, l, show.Filter); err != nil {
		return err
	}
	if f := show.Filter; f != nil && f.Filter == nil && (show.Command == sqlparser.Database || show.Command == sqlparser.Table) {
		l.columns[0].Name += " (" + f.Like + ")"
	}
	return l.send(st.Rows)
}

func (st *Statement) list(ctx context.Context, show *sqlparser.ShowBasic) (*listing, error) {
	switch show.Command {
	case sqlparser.Database:
		l := newListing(nameColumn("Database"))
		for _, name := range st.Viewer.Databases() {
			l.add(text(name))
		}
		return l, nil
	case sqlparser.Table:
		return st.listTables(ctx, cmp.Or(show.DbName.String(), st.Binding.Database), show.Full)
	case sqlparser.Column, sqlparser.Index:
		name := show.Tbl
		if show.DbName.NotEmpty() {
			name.Qualifier = show.DbName
		}
		t, err := st.Table(ctx, st.Qualify(name))
		if err != nil {
			return nil, err
		}
		if show.Command == sqlparser.Index {
			return listIndexes(t), nil
		}
		return st.listColumns(ctx, t, show.Full)
	case sqlparser.VariableSession, sqlparser.VariableGlobal:
		return st.listVariables(ctx, show.Command == sqlparser.VariableGlobal), nil
	case sqlparser.Privilege:
		return listPrivileges(), nil
	case sqlparser.StatusSession, sqlparser.StatusGlobal:
		return st.listStatus(), nil
	case sqlparser.Warnings, sqlparser.Errors:
		return st.listConditions(ctx, show)
	}
	return nil, sqlparse.Unsupported(st.SQL)
}

func (st *Statement) listTables(ctx context.Context, database string, full bool) (*listing, error) {
	tables, err := st.Viewer.Tables(ctx, database)
	if err != nil {
		return nil, err
	}
	l := newListing(nameColumn("Tables_in_" + database))
	if full {
		l.columns = append(l.columns, textColumn("Table_type"))
	}
	for _, t := range tables {
		row := []types.Value{text(t.Name), text(systables.TableType(database, t.View))}
		l.add(row[:len(l.columns)]...)
	}
	return l, nil
}

func (st *Statement) listVariables(ctx context.Context, global bool) *listing {
	settings := st.Variables(ctx, global)
	l := newListing(textColumn("Variable_name"), textColumn("Value"))
	for _, name := range sysvar.Names(global) {
		l.add(text(name), text(settings.Show(name)))
	}
	return l
}

// Package maintenance runs ANALYZE TABLE, and CHECK TABLE, which looks for damaged values and orphans. It imports
// show and ddl, storage, and the packages through which a query flows.
package maintenance

import (
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/gateway/internal/show"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
)

// Statement is one run of ANALYZE TABLE or CHECK TABLE.
type Statement struct {
	ddl.Inspector
	Planner planner.Options
	Engine  engine.Options
	// Transact runs work that reads tables, in the session.
	Transact func(context.Context, func(*storage.Statement) error) error
	// Spells reports whether the client's character sets have a text.
	Spells func([]byte) bool
	Rows   show.Rows
}

// Analyze runs ANALYZE TABLE.
func (st *Statement) Analyze(ctx context.Context, tables sqlparser.TableNames) error {
	return st.maintain(ctx, "analyze", tables, st.analyze)
}

// Check runs CHECK TABLE.
func (st *Statement) Check(ctx context.Context, tables sqlparser.TableNames) error {
	return st.maintain(ctx, "check", tables, st.check)
}

// tableReport is one table's part of the result of ANALYZE TABLE or CHECK TABLE.
type tableReport struct {
	*show.Report
	table schema.Name
}

func (r tableReport) say(kind, message string) { r.Add(r.table, kind, message) }

// maintain does an operation on each table, which ends its report with a verdict.
// As in MySQL, a failure is a row of the result.
func (st *Statement) maintain(ctx context.Context, op string, tables sqlparser.TableNames, work func(context.Context, *schema.Table, tableReport) error) error {
	if err := st.checkDistinct(tables); err != nil {
		return err
	}
	result := show.StartReport(st.Rows, op)
	for _, written := range tables {
		report := tableReport{result, st.Qualify(written)}
		t, err := st.Table(ctx, report.table)
		switch {
		case err != nil:
		case st.Catalog.Snapshot().Attachments[t.Database] != nil:
			report.say("note", "The table is attached; "+op+" it in its own database")
		default:
			err = work(ctx, t, report)
		}
		switch code := sqlerr.CodeOf(err); {
		case err == nil:
		case ctx.Err() != nil:
			return err
		case code == sqlerr.InvalidView, code == sqlerr.UnknownDatabase:
			report.say("Error", err.Error())
			report.say("error", "Corrupt")
		default:
			report.say("Error", err.Error())
			report.say("status", "Operation failed")
		}
		if err := result.Flush(); err != nil {
			return err
		}
	}
	return nil
}

// checkDistinct returns an error unless each name has a database, and stands for another table.
func (st *Statement) checkDistinct(tables sqlparser.TableNames) error {
	seen := map[schema.Name]bool{}
	for _, written := range tables {
		name := st.Qualify(written)
		switch {
		case name.Database == "":
			return st.Catalog.Snapshot().Missing(name.Database)
		case seen[name]:
			return ddl.NamedTwice(name)
		}
		seen[name] = true
	}
	return nil
}

// analyze has this gateway fetch a managed table's statistics anew.
func (st *Statement) analyze(_ context.Context, t *schema.Table, report tableReport) error {
	if t.Def == nil {
		return ddl.WrongObject(report.table, "BASE TABLE")
	}
	st.Store.Tables.ForgetStatistics(t.Def.Storage)
	report.say("status", "OK")
	return nil
}

package session

import (
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// tableReport is one table's part of the result of ANALYZE TABLE or CHECK TABLE.
type tableReport struct {
	*listing
	table schema.Name
	op    string
}

func (r tableReport) say(kind, message string) {
	r.add(text(r.table.String()), text(r.op), text(kind), text(message))
}

// maintain does an operation on each table, which ends its report with a verdict.
// As in MySQL, a failure is a row of the result.
func (st *statement) maintain(ctx context.Context, op string, tables sqlparser.TableNames, work func(context.Context, *schema.Table, tableReport) error) error {
	if err := st.checkDistinct(tables); err != nil {
		return err
	}
	message := schema.Column{Name: "Msg_text", Type: types.Type{Kind: sdk.Text, Length: 1<<24 - 1, Collation: types.DefaultCollation, Nullable: true}}
	l := newListing(textColumn("Table"), textColumn("Op"), textColumn("Msg_type"), message)
	l.start(st.rows)
	for _, written := range tables {
		report := tableReport{l, st.qualify(written), op}
		t, err := st.table(ctx, written)
		switch {
		case err != nil:
		case st.catalog.Snapshot().Attachments[t.Database] != nil:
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
		if err := l.flush(st.rows); err != nil {
			return err
		}
	}
	return nil
}

// checkDistinct returns an error unless each name has a database, and stands for another table.
func (st *statement) checkDistinct(tables sqlparser.TableNames) error {
	seen := map[schema.Name]bool{}
	for _, written := range tables {
		name := st.qualify(written)
		switch {
		case name.Database == "":
			return st.catalog.Snapshot().Missing(name.Database)
		case seen[name]:
			return errNamedTwice(name)
		}
		seen[name] = true
	}
	return nil
}

// analyze has this gateway fetch a managed table's statistics anew.
func (st *statement) analyze(_ context.Context, t *schema.Table, report tableReport) error {
	if t.Def == nil {
		return errWrongObject(report.table, "BASE TABLE")
	}
	st.store.Tables.ForgetStatistics(t.Def.Storage)
	report.say("status", "OK")
	return nil
}

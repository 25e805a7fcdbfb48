package session

import (
	"context"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// analyze has this gateway fetch managed tables' statistics anew. As in MySQL, a failure is a row of the result.
func (st *statement) analyze(ctx context.Context, tables sqlparser.TableNames) error {
	l := newListing(textColumn("Table"), textColumn("Op"), textColumn("Msg_type"), textColumn("Msg_text"))
	for _, written := range tables {
		name := st.qualify(written)
		add := func(kind, message string) { l.add(text(name.String()), text("analyze"), text(kind), text(message)) }
		t, err := st.table(ctx, written)
		switch {
		case err != nil:
		case t.View != nil:
			err = errWrongObject(name, "BASE TABLE")
		case t.Def == nil:
			add("note", "The table is attached; analyze it in its own database")
			continue
		default:
			st.store.ForgetStatistics(t.Def.Storage)
			add("status", "OK")
			continue
		}
		if ctx.Err() != nil || sqlerr.CodeOf(err) == sqlerr.NoDatabase {
			return err
		}
		add("Error", err.Error())
		add("status", "Operation failed")
	}
	return l.send(st.rows)
}

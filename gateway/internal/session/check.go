package session

import (
	"context"

	"github.com/headgate-db/headgate/gateway/internal/check"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

// check reports each damaged value of a managed table. Of a view or a system table it only asks that it can be queried.
func (st *statement) check(ctx context.Context, t *schema.Table, report tableReport) (err error) {
	damaged := false
	if t.Def == nil {
		_, err = st.viewColumns(ctx, report.table)
	} else {
		damaged, err = st.reportDamage(ctx, report)
	}
	switch {
	case err != nil:
	case damaged:
		report.say("error", "Corrupt")
	default:
		report.say("status", "OK")
	}
	return err
}

// reportDamage reads the nodes and not the cache. It sends its findings as they come, since every row may have one.
func (st *statement) reportDamage(ctx context.Context, report tableReport) (damaged bool, err error) {
	err = st.transact(ctx, func(tables *storage.Statement) error {
		t, err := tables.Table(ctx, report.table.Database, report.table.Table)
		if err != nil {
			return err
		}
		scan, err := check.Bind(ctx, t, tables, st.bindingSession())
		if err != nil {
			return err
		}
		if err := st.optimize(scan.Query); err != nil {
			return err
		}
		return engine.Run(ctx, scan.Query, st.engineOptions(), func(batch *types.Batch) error {
			tables.Final()
			for _, finding := range scan.Findings(batch, st.settings.Spells) {
				report.say("Warning", finding)
				damaged = true
			}
			return report.flush(st.rows)
		})
	})
	return damaged, err
}

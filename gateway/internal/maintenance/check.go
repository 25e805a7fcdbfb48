package maintenance

import (
	"context"

	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

// check reports each damaged value of a managed table. Of a view or a system table it only asks that it can be queried.
func (st *Statement) check(ctx context.Context, t *schema.Table, report tableReport) (err error) {
	damaged := false
	if t.Def == nil {
		_, err = st.ViewColumns(ctx, report.table)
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
func (st *Statement) reportDamage(ctx context.Context, report tableReport) (damaged bool, err error) {
	err = st.Transact(ctx, func(tables *storage.Statement) error {
		t, err := tables.Table(ctx, report.table.Database, report.table.Table)
		if err != nil {
			return err
		}
		scan, err := bindScan(ctx, t, tables, st.Binding)
		if err != nil {
			return err
		}
		if err := planner.Optimize(scan.Query, st.Planner); err != nil {
			return err
		}
		return engine.Run(ctx, scan.Query, st.Engine, func(batch *types.Batch) error {
			tables.Final()
			for _, finding := range scan.findings(batch, st.Spells) {
				report.say("Warning", finding)
				damaged = true
			}
			return report.Flush()
		})
	})
	return damaged, err
}

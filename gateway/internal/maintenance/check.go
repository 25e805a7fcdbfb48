package maintenance

import (
	"context"
	"reflect"
	"slices"

	"vitess.io/vitess/go/sqlescape"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// check reports each damaged value and each orphan of a managed table. Of a view or a system table it only asks that it can be queried.
func (st *Statement) check(ctx context.Context, t *schema.Table, report tableReport) (err error) {
	damaged := false
	if t.Def == nil {
		_, err = st.ViewColumns(ctx, report.table)
	} else {
		damaged, err = st.checkRows(ctx, t.Def, report)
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

// checkRows reads the table once for its values, and once for each foreign key together with its parent.
func (st *Statement) checkRows(ctx context.Context, def *schema.TableDef, report tableReport) (damaged bool, err error) {
	damaged, err = st.runScan(ctx, report, func(_ *storage.Statement, t *schema.Table) (scan, error) { return newDamageScan(t), nil })
	for i := 0; i < len(def.ForeignKeys) && err == nil; i++ {
		key := def.ForeignKeys[i]
		if st.Binding.Authorize(key.Parent, schema.MaySelect) != nil {
			report.say("note", "Foreign key "+sqlescape.EscapeID(key.Name)+" was not checked, since that takes SELECT on its parent")
			continue
		}
		if st.Catalog.Snapshot().Attachments[key.Parent.Database] != nil {
			report.say("note", "Foreign key "+sqlescape.EscapeID(key.Name)+" is not enforced, since its parent is attached")
		}
		var orphaned bool
		orphaned, err = st.runScan(ctx, report, func(tables *storage.Statement, t *schema.Table) (scan, error) {
			if !slices.ContainsFunc(t.Def.ForeignKeys, func(now schema.ForeignKey) bool { return reflect.DeepEqual(now, key) }) {
				return nil, sqlerr.DefinitionChanged.New("A foreign key was changed while the table was being checked")
			}
			parent, err := tables.Table(ctx, key.Parent.Database, key.Parent.Table)
			if code := sqlerr.CodeOf(err); code == sqlerr.NoSuchTable || code == sqlerr.UnknownDatabase {
				err = nil
			}
			return newOrphanScan(t, key, parent), err
		})
		damaged = damaged || orphaned
	}
	return damaged, err
}

// runScan reads the nodes and not the cache. It sends its findings as they come, since every row may have one.
func (st *Statement) runScan(ctx context.Context, report tableReport, prepare func(*storage.Statement, *schema.Table) (scan, error)) (found bool, err error) {
	err = st.Transact(ctx, func(tables *storage.Statement) error {
		t, err := tables.Table(ctx, report.table.Database, report.table.Table)
		if err != nil {
			return err
		}
		if t.Def == nil { // a view has just taken its name
			return ddl.WrongObject(report.table, "BASE TABLE")
		}
		s, err := prepare(tables, t)
		if err != nil {
			return err
		}
		tree, err := sqlparse.Parse(s.sql())
		if err != nil {
			return err
		}
		q, err := binder.Bind(ctx, tree.(sqlparser.TableStatement), tables, st.Binding)
		if err != nil {
			return err
		}
		if err := planner.Optimize(q, st.Planner); err != nil {
			return err
		}
		return engine.Run(ctx, q, st.Engine, func(batch *types.Batch) error {
			tables.Final()
			for _, finding := range s.findings(q, batch, st.Spells) {
				report.say("Warning", finding)
				found = true
			}
			return report.Flush()
		})
	})
	return found, err
}

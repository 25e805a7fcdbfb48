package session

import (
	"context"
	"slices"
	"sync"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/gateway/internal/systables"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// viewer returns the system databases as the statement's client may see them.
func (st *statement) viewer() *systables.Viewer {
	return &systables.Viewer{
		Catalog: st.catalog, Backends: st.registry.backends, Store: st.store, Zone: st.settings.Zone,
		Admin: st.isAdmin(), MaySee: st.maySee, Rights: st.account.On,
		ViewColumns: st.viewColumns, Workers: st.registry.worker.Survey, Skipped: st.skipped.add,
		Processes: func() []systables.Process { return st.registry.processes(st.Session) },
	}
}

func (s *Session) isAdmin() bool {
	return s.account.On(schema.Name{Database: schema.SystemDatabase})&schema.MaySelect != 0
}

func (st *statement) systemTable(database, name string) (*schema.Table, error) {
	if _, ok := schema.SystemName(database); !ok {
		return nil, nil
	}
	return st.viewer().Table(database, name)
}

func (st *statement) viewColumns(ctx context.Context, view schema.Name) ([]schema.ColumnDef, error) {
	columns, err := st.selectedColumns(ctx, view.Database, &sqlparser.Select{
		SelectExprs: &sqlparser.SelectExprs{Exprs: []sqlparser.SelectExpr{&sqlparser.StarExpr{}}},
		From:        []sqlparser.TableExpr{&sqlparser.AliasedTableExpr{Expr: sqlparser.NewTableNameWithQualifier(view.Table, view.Database)}},
	})
	return ddl.ViewColumns(columns), err
}

// checkDatabase returns the name of a database that exists, as it is declared.
func (s *Session) checkDatabase(name string) (string, error) {
	if system, ok := schema.SystemName(name); ok {
		return system, systables.Check(system, s.isAdmin())
	}
	return name, s.catalog.Check(name)
}

// omissions gathers, from the goroutines of a query, why its system tables left something out.
type omissions struct {
	mu      sync.Mutex
	reasons []error
}

func (o *omissions) add(reason error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !slices.ContainsFunc(o.reasons, func(known error) bool { return known.Error() == reason.Error() }) {
		o.reasons = append(o.reasons, reason)
	}
}

// warnOfOmissions is for when the statement's queries have ended.
func (st *statement) warnOfOmissions() {
	for _, reason := range st.skipped.reasons {
		st.warn(levelWarning, sqlerr.CodeOf(reason), reason.Error())
	}
}

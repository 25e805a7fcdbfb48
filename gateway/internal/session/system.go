package session

import (
	"slices"
	"sync"

	"github.com/headgate-db/headgate/gateway/internal/systables"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// viewer returns the system databases as the statement's client may see them.
func (st *statement) viewer() *systables.Viewer {
	inspector := st.inspector()
	return &systables.Viewer{
		Catalog: st.catalog, Backends: st.registry.backends, Store: st.store, Zone: st.settings.Zone,
		Admin: st.rights.IsAdmin(), MaySee: st.rights.MaySee, Rights: st.rights.Account.On,
		ViewColumns: inspector.ViewColumns, Workers: st.registry.worker.Survey, Skipped: st.skipped.add,
		Processes: func() []systables.Process { return st.registry.processes(st.Session) },
	}
}

func (st *statement) systemTable(database, name string) (*schema.Table, error) {
	if _, ok := schema.SystemName(database); !ok {
		return nil, nil
	}
	return st.viewer().Table(database, name)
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
		st.warn(sqlerr.CodeOf(reason), reason.Error())
	}
}

package sqlbackend

import "github.com/headgate-db/headgate/plugins/sdk"

// Configurer is a Dialect that reads some fragments under other settings than its sessions have.
type Configurer interface {
	// Configure returns the statements to run before and after that of a fragment, which reads the tables.
	Configure(f *sdk.Fragment, tables []*Table) (before, after []string)
}

func (r *renderer) configure(f *sdk.Fragment, s *statement) {
	c, ok := r.syntax.(Configurer)
	if !ok {
		return
	}
	tables := make([]*Table, 0, len(r.tables))
	for _, use := range r.tables {
		tables = append(tables, use.table)
	}
	s.before, s.after = c.Configure(f, tables)
}

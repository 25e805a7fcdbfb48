package table

import (
	"context"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Table finds a managed table, a view or an attached table. The result reads
// through the statement's transaction, and serves this run of the statement alone.
func (st *Statement) Table(ctx context.Context, database, name string) (*schema.Table, error) {
	t, err := st.find(ctx, database, name)
	if err != nil || !st.sharesLocks(t) {
		return t, err
	}
	return st.Locking(t, schema.Lock{Shared: true})
}

// sharesLocks reports whether a plain read of a table takes shared locks, as InnoDB's does at
// SERIALIZABLE and, from REPEATABLE READ on, in a statement that writes.
func (st *Statement) sharesLocks(t *schema.Table) bool {
	if t.Def != nil {
		return st.sharesManagedLocks()
	}
	// An attached table without a key may be a view, whose rows a database cannot lock.
	_, keyed := t.Key()
	return st.isolation == schema.Serializable && !st.tx.Lone && t.Writable && keyed
}

func (st *Statement) sharesManagedLocks() bool {
	if st.writing {
		return st.isolation >= schema.RepeatableRead
	}
	return st.isolation == schema.Serializable && !st.tx.Lone
}

func (st *Statement) find(ctx context.Context, database, name string) (*schema.Table, error) {
	key := schema.Name{Database: database, Table: name}
	if st.snapshot.Views[key] != nil { // no node has a control row for a view
		st.snapshot = st.set.catalog.Recent(ctx)
	}
	if s := st.snapshot; s.Attachments[database] == nil && (s.Tables[key] == nil && s.Views[key] == nil || s.Restore != nil) {
		// Another gateway may have just created it, or finished reconciling.
		if err := st.catchUp(ctx); err != nil && s.Databases[database] != nil {
			return nil, err
		}
	}
	switch s := st.snapshot; {
	case s.Tables[key] != nil:
		st.named = append(st.named, s.Tables[key])
		return st.Open(ctx, s.Tables[key])
	case s.Views[key] != nil:
		return &schema.Table{Database: database, Name: name, View: s.Views[key]}, nil
	case s.Unreadable(key) != nil:
		return nil, s.Unreadable(key)
	case s.Databases[database] != nil:
		return nil, sqlerr.NoSuchTable.New("Table '%s' doesn't exist", key)
	}
	d := st.describe(ctx, key)
	if d.err != nil {
		return nil, d.err
	}
	own := *d.table
	own.Backend = attachedBackend{Backend: own.Backend, st: st, writable: own.Writable}
	return &own, nil
}

func (st *Statement) catchUp(ctx context.Context) error {
	snapshot, err := st.set.catalog.Sync(ctx)
	if err == nil {
		st.snapshot = snapshot
	}
	return err
}

// Open is Table for a definition, which a schema job may not have put in the catalog yet.
func (st *Statement) Open(ctx context.Context, def *schema.TableDef) (*schema.Table, error) {
	if err := st.snapshot.Reconciled(); err != nil {
		return nil, err
	}
	st.awaitDrain(ctx, def)
	if err := st.checkWrites(); err != nil {
		return nil, err
	}
	group := st.snapshot.Groups[def.Group]
	if group == nil {
		return nil, node.ErrStale
	}
	if st.nodes == nil {
		st.nodes = &managedBackend{st: st, tables: map[string]*schema.TableDef{}, overlaid: map[string]bool{}, statistics: map[int64]*sdk.Statistics{}}
	}
	// A fragment names its tables by their physical names, which no rename can confuse.
	name := layout.TableName(def.Storage)
	st.nodes.tables[name], st.nodes.overlaid[name] = def, st.tx.HasWritten(def.Storage)
	statistics := st.set.statisticsOf(ctx, def, group)
	st.nodes.statistics[def.Storage] = statistics
	if st.nodes.can == nil {
		st.nodes.verified = st.set.nodes.Verified()
		st.nodes.can = st.set.nodes.Abilities(st.snapshot.Nodes)
	}
	t := Describe(def)
	t.Referenced = len(st.snapshot.ReferencesTo(def.Name)) > 0
	t.Rows, t.Group, t.Overlaid, t.Backend = statistics.Rows, st.viewedGroup(def.Group), st.nodes.overlaid[name], st.nodes
	for i, c := range def.Columns {
		t.Columns[i].Statistics = statistics.Columns[c.Name]
	}
	return t, nil
}

// Describe returns what a definition alone says of a table.
func Describe(def *schema.TableDef) *schema.Table {
	t := &schema.Table{
		Database: def.Database, Name: def.Table, Source: layout.TableName(def.Storage), Writable: true, Def: def,
		Capabilities: managedCapabilities, Columns: make([]schema.Column, len(def.Columns)),
	}
	for i, c := range def.Columns {
		_, compared := layout.Compared(def, i)
		t.Columns[i] = schema.Column{Name: c.Name, Type: c.Type, Hidden: c.Hidden, Invisible: c.Invisible, Opaque: !compared}
	}
	for i, index := range def.Indexes {
		t.Indexes = append(t.Indexes, schema.Index{
			Name: index.Name, Columns: def.Ordinals(index.Columns), Primary: i == 0, Unique: i == 0 || index.Unique, Descending: def.Ordinals(index.Descending),
		})
	}
	return t
}

// Locking returns the table in a form whose scans lock the rows they read
// until the transaction ends. A table that cannot be written is refused.
func (st *Statement) Locking(t *schema.Table, lock schema.Lock) (*schema.Table, error) {
	if !t.Writable {
		return nil, readOnly(t)
	}
	locking := *t
	switch backend := t.Backend.(type) {
	case *managedBackend:
		locking.Backend, locking.Group = lockingBackend{backend, lock}, st.currentGroup(t.Def.Group)
	case lockingBackend:
		locking.Backend = lockingBackend{backend.managedBackend, lock}
	case attachedBackend:
		backend.lock = &lock
		locking.Backend = backend
	}
	locking.Locking = true
	return &locking, nil
}

func readOnly(t *schema.Table) error {
	if _, system := schema.SystemName(t.Database); system {
		return schema.SystemReadOnly(t.Database)
	}
	return sqlerr.ReadOnly.New("Database '%s' is attached read-only, so Headgate cannot execute this statement", t.Database)
}

// managedCapabilities leaves every decision to Refine.
var managedCapabilities = new(sdk.Capabilities)

package table

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Uses is what a plan has relied on of its tables. It is immutable, and refers to no statement.
type Uses struct {
	tables []tableUse
	views  []*schema.View
	// versions is parallel to attached.
	attached []attachedUse
	versions []sdk.TableVersion
	// backends says what each of the statement's was.
	backends []backendUse
	// defs is the tables of a managedBackend.
	defs map[string]*schema.TableDef
	// can is what the nodes were known to compute, and verified is that of the managedBackend.
	can      layout.Abilities
	verified int64
}

type tableUse struct {
	def                   *schema.TableDef
	group                 *schema.Group
	statistics            *sdk.Statistics
	overlaid, sharesLocks bool
}

type attachedUse struct {
	// table is as it was described, without the lock that a read of it may take.
	table                  *schema.Table
	basis                  backends.Basis
	sharesLocks, cacheable bool
}

type backendUse struct {
	// attached is nil for the managed tables.
	attached schema.Backend
	writable bool
	// lock is nil for plain reads.
	lock *schema.Lock
}

// Fit says whether a plan serves a statement.
type Fit int

// The answers.
const (
	Fits Fit = iota
	// Differs is for a plan that may serve other transactions.
	Differs
	// Outdated is for one that was made for tables as they no longer are.
	Outdated
)

// Uses takes over all the tables that Table and Locking have returned, and returns their backends, each once.
// The tables then have none. It returns nil, and leaves them, if a plan for them could not serve another statement.
func (st *Statement) Uses(tables []*schema.Table) (*Uses, []schema.Backend) {
	u := new(Uses)
	var own []schema.Backend
	for _, t := range tables {
		var backend backendUse
		switch b := t.Backend.(type) {
		case nil:
			u.views = append(u.views, t.View)
			continue
		case lockingBackend:
			backend.lock = &b.lock
		case attachedBackend:
			backend = backendUse{attached: b.Backend, writable: b.writable, lock: b.lock}
		}
		if !slices.Contains(own, t.Backend) {
			own, u.backends = append(own, t.Backend), append(u.backends, backend)
		}
		if backend.attached != nil {
			d := st.described[schema.Name{Database: t.Database, Table: t.Name}]
			if d.basis.Version == "" {
				return nil, nil
			}
			if !slices.ContainsFunc(u.attached, func(use attachedUse) bool { return use.basis == d.basis }) {
				u.attached = append(u.attached, attachedUse{d.table, d.basis, st.sharesLocks(d.table), st.CanCache(d.table)})
				u.versions = append(u.versions, d.basis.TableVersion)
			}
			continue
		}
		if t.Group != st.currentGroup(t.Def.Group) {
			return nil, nil
		}
		if !slices.ContainsFunc(u.tables, func(use tableUse) bool { return use.def == t.Def }) {
			u.tables = append(u.tables, tableUse{t.Def, t.Group, st.nodes.statistics[t.Def.Storage], t.Overlaid, st.sharesLocks(t)})
		}
	}
	if st.nodes != nil {
		u.defs, u.can, u.verified = st.nodes.tables, st.nodes.can, st.nodes.verified
	}
	for _, t := range tables {
		t.Backend = nil
	}
	return u, own
}

// readsOneAttached reports whether the plan's tables are all of one attached database, and it locks none.
func (u *Uses) readsOneAttached() bool {
	return len(u.backends) == 1 && u.backends[0].attached != nil && u.backends[0].lock == nil
}

// Reuse stands for the calls that gave a plan its tables. If the plan fits, it returns the statement's own backends, in the order of Uses.
func (st *Statement) Reuse(ctx context.Context, u *Uses) ([]schema.Backend, Fit) {
	if len(u.views) > 0 {
		st.snapshot = st.set.catalog.Recent(ctx)
	}
	s := st.snapshot
	if s.Restore != nil || slices.ContainsFunc(u.views, func(v *schema.View) bool { return s.Views[v.Name] != v }) || len(u.tables) > 0 && u.verified != st.set.nodes.Verified() {
		return nil, Outdated
	}
	if st.checkWrites() != nil { // binding meets the failure
		return nil, Differs
	}
	var overlaid map[string]bool
	for _, t := range u.tables {
		if s.Tables[t.def.Name] != t.def || s.Groups[t.def.Group] != t.group || st.set.statisticsOf(ctx, t.def, t.group) != t.statistics {
			return nil, Outdated
		}
		if st.viewedGroup(t.def.Group) != t.group || st.tx.HasWritten(t.def.Storage) != t.overlaid || st.sharesManagedLocks() != t.sharesLocks {
			return nil, Differs
		}
		if t.overlaid {
			if overlaid == nil {
				overlaid = map[string]bool{}
			}
			overlaid[layout.TableName(t.def.Storage)] = true
		}
	}
	if fit := st.reuseAttached(ctx, u); fit != Fits {
		return nil, fit
	}
	st.named, st.nodes = st.named[:0], nil
	if len(u.tables) > 0 {
		st.nodes = &managedBackend{st: st, tables: u.defs, overlaid: overlaid, can: u.can}
	}
	for _, t := range u.tables {
		st.named = append(st.named, t.def)
		st.awaitDrain(ctx, t.def)
	}
	own := make([]schema.Backend, len(u.backends))
	for i, b := range u.backends {
		switch {
		case b.attached != nil:
			own[i] = attachedBackend{Backend: b.attached, st: st, writable: b.writable, lock: b.lock}
		case b.lock != nil:
			own[i] = lockingBackend{st.nodes, *b.lock}
		default:
			own[i] = st.nodes
		}
	}
	return own, Fits
}

// reuseAttached leaves the versions to the read if that needs neither a transaction nor a snapshot, and otherwise asks for them.
func (st *Statement) reuseAttached(ctx context.Context, u *Uses) Fit {
	for _, t := range u.attached {
		if !st.set.attached.Holds(ctx, t.basis) {
			return Outdated
		}
		if st.sharesLocks(t.table) != t.sharesLocks || st.CanCache(t.table) != t.cacheable {
			return Differs
		}
	}
	if u.readsOneAttached() && !st.repeated && !st.writing && !st.view.lasting && len(st.described) == 0 {
		if database := u.attached[0].table.Database; !st.tx.Uses(node.Attached(database)) {
			st.assumed = &assumption{database: database, versions: u.versions}
			return Fits
		}
	}
	for _, t := range u.attached {
		if st.describe(ctx, t.basis.Name()).basis != t.basis {
			return Outdated
		}
	}
	return Fits
}

// ForgetTables is for a statement that has looked up or reused tables, read nothing, and is going to be bound anew.
func (st *Statement) ForgetTables() { st.named, st.nodes, st.assumed = nil, nil, nil }

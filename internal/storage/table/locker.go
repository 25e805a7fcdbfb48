package table

import (
	"errors"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var errNoWait = sqlerr.LockNoWait.New("Statement aborted because lock(s) could not be acquired immediately and NOWAIT is set.")

// lockingRead returns the step that locks a fragment's rows in a database. One that cannot share locks takes exclusive ones.
func (st *Statement) lockingRead(where node.Place, f *sdk.Fragment, lock schema.Lock) (*sdk.Read, error) {
	read := &sdk.Read{Fragment: f, Lock: true, NoWait: lock.NoWait, SkipLocked: lock.SkipLocked}
	if lock.Shared || lock.SkipLocked {
		can := st.set.nodes.Locks(st.ctx, where)
		if lock.SkipLocked && !can.Has(sdk.CanSkipLocked) {
			return nil, sqlerr.Unsupported("SKIP LOCKED on " + where.String())
		}
		read.Shared = lock.Shared && can.Has(sdk.CanShare)
	}
	return read, nil
}

// lockError passes on the error of a read.
func lockError(read *sdk.Read, err error) error {
	if read.NoWait && errors.Is(err, node.ErrLockTimeout) {
		return errNoWait
	}
	return err
}

// locker locks rows of a managed table, and keeps the transaction's account of them.
type locker struct {
	statement *Statement
	def       *schema.TableDef
	mode      schema.Lock
	// key is the columns of the physical primary key.
	key []*sdk.ColumnRef
	// use gets the rows that are locked, each once, with the columns that their fragment selects.
	use func(arrow.Record, []layout.Key) error
	got map[layout.Key]struct{}
	// scans says that the rows are those of a scan, and not those that a write collides with.
	scans bool
}

func (st *Statement) newLocker(def *schema.TableDef, table int, mode schema.Lock, use func(arrow.Record, []layout.Key) error) *locker {
	return &locker{statement: st, def: def, mode: mode, key: layout.KeyColumns(def, table), use: use, got: map[layout.Key]struct{}{}}
}

func (l *locker) has(key layout.Key) bool {
	_, ok := l.got[key]
	return ok
}

func (l *locker) hasAll(keys []layout.Key) bool {
	return !slices.ContainsFunc(keys, func(key layout.Key) bool { return !l.has(key) })
}

// lockRows locks the rows of a restated fragment on a node. wanted has their keys, if those are known. Unless the claim is fenced, it confirms that.
func (l *locker) lockRows(name string, claim fence.Claim, fenced bool, f *sdk.Fragment, wanted []layout.Key) error {
	st, width := l.statement, len(f.Select)
	ranged := layout.OfTable(l.key[0].Table, st.tx.RangeColumns(l.def.Storage))
	// InnoDB takes shared locks only in the index that it reads, if that has all the columns.
	var uncovering []*sdk.ColumnRef
	if l.mode.Shared {
		uncovering = layout.Uncovering(l.def, l.key[0].Table)
	}
	f.Select = slices.Clip(f.Select)
	for _, c := range slices.Concat(ranged, uncovering, l.key) {
		f.Select = append(f.Select, c)
	}
	read, err := st.lockingRead(node.Named(name), f, l.mode)
	if err != nil {
		return err
	}
	var locked []layout.Key
	var values []sdk.Rows
	use := func(record arrow.Record) error {
		keys, from := layout.KeysIn(record, l.key), len(locked)
		if len(ranged) > 0 {
			values = append(values, layout.StoredRows(ranged, layout.Project(record, width, width+len(ranged))))
		}
		isNew := func(row int) bool {
			if l.has(keys[row]) {
				return false
			}
			l.got[keys[row]], locked = struct{}{}, append(locked, keys[row])
			return true
		}
		return layout.Filter(layout.Project(record, 0, width), isNew, func(run arrow.Record) error {
			from += int(run.NumRows())
			return l.use(run, locked[from-int(run.NumRows()):from])
		})
	}
	at := nodeRead{node: name}
	if !fenced {
		at.claims = []fence.Claim{claim}
	}
	want := &txn.Want{Storage: l.def.Storage, Keys: wanted, Shared: l.mode.Shared}
	step := node.Streamed{Read: read, Use: use}
	// A read that gives up may be made again, so the rows of a few keys count only once it has succeeded.
	var kept node.Outcome
	if wanted != nil && len(wanted) <= fewKeys {
		step.Use = kept.Add
	}
	if err := st.readLatest(at, want, step); err != nil {
		return err
	}
	for _, record := range kept.Records {
		if err := use(record); err != nil {
			return err
		}
	}
	if !l.mode.SkipLocked && !l.hasAll(wanted) {
		st.tx.NoteMissed(node.Named(name), l.def.Storage, slices.DeleteFunc(slices.Clone(wanted), l.has), l.mode.Shared)
	}
	if fenced {
		st.unfenced.Store(true)
		st.tx.NoteLocks(name, []fence.Claim{claim})
	}
	if err := st.tx.CheckNewRows(st.ctx, name, l.def.Storage, locked, values); err != nil {
		return err
	}
	if st.tx.NoteRows(l.def.Storage, locked, l.mode.Shared) {
		st.reads.noteLocking(l.scans)
	}
	return nil
}

package sqlite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/locks"
)

// A write locks every unique key that it gives to a row or takes from one, and
// the row's primary key. So nothing that others commit can keep it from being applied.

// batchedRows is the number of rows from which a step's lookups repay a read transaction.
const batchedRows = 4

// batch is rows whose columns have been matched to a table's.
type batch struct {
	sqlbackend.Batch
	columns []int
}

func newBatch(t *lockedTable, rows sdk.Rows) (batch, error) {
	matched, err := sqlbackend.NewBatch(t.Table, rows)
	b := batch{Batch: matched}
	for _, f := range b.Fields {
		b.columns = append(b.columns, t.position(f.Name))
	}
	return b, err
}

// copyTo puts the values of the batch's row i into a row of the table.
func (b batch) copyTo(r row, i int) (err error) {
	for j, column := range b.columns {
		if r[column], err = storedValue(&b.Fields[j], i); err != nil {
			return err
		}
	}
	return nil
}

func (tx *stagedTx) insert(ctx context.Context, s *sdk.Insert) (inserted int64, _ error) {
	t, err := tx.table(ctx, s.Table)
	if err != nil || s.Rows.Count == 0 {
		return 0, err
	}
	rows, err := newBatch(t, s.Rows)
	if err != nil {
		return 0, err
	}
	tx.batched = rows.Count >= batchedRows
	r := slices.Clone(t.fills)
	for i := range rows.Count {
		if t.byRowID {
			r[len(r)-1] = rand.Int64()
		}
		if err := rows.copyTo(r, i); err != nil {
			return 0, err
		}
		if err := tx.replace(ctx, t, nil, r, t.insert); err != nil {
			return 0, err
		}
	}
	return int64(rows.Count), nil
}

// writeByKey updates rows, or deletes them if set is nil.
func (tx *stagedTx) writeByKey(ctx context.Context, table string, key sdk.Rows, set *sdk.Rows) (matched int64, _ error) {
	t, err := tx.table(ctx, table)
	if err != nil || key.Count == 0 {
		return 0, err
	}
	keys, err := newBatch(t, key)
	if err != nil {
		return 0, err
	}
	by, err := t.uniqueOn(keys.columns)
	if err != nil {
		return 0, err
	}
	var values batch
	statement, selection := t.remove, t.primary().selectKeys
	if set != nil {
		if values, err = newBatch(t, *set); err != nil {
			return 0, err
		}
		statement, selection = t.update(values.columns), t.primary().selectRow
	}
	tx.batched = keys.Count >= batchedRows
	like := make(row, len(t.Columns))
	for i := range keys.Count {
		if err := keys.copyTo(like, i); err != nil {
			return 0, err
		}
		before, err := tx.lockRow(ctx, t, by, like, selection)
		if err != nil {
			return 0, err
		} else if before == nil {
			continue
		}
		var after row
		if set != nil {
			after = slices.Clone(before)
			if err := values.copyTo(after, i); err != nil {
				return 0, err
			}
		}
		if err := tx.replace(ctx, t, before, after, statement); err != nil {
			return 0, err
		}
		matched++
	}
	return matched, nil
}

// lockRow locks and returns the row that has the same unique key as another. If there is none, it locks nothing.
func (tx *stagedTx) lockRow(ctx context.Context, t *lockedTable, by *uniqueKey, like row, selection string) (row, error) {
	key, ok := by.keyOf(like)
	if !ok {
		return nil, nil
	}
	had, err := tx.lock(ctx, key, locks.Exclusive)
	if err != nil {
		return nil, err
	}
	sql := selection
	if by != t.primary() {
		sql = by.selectKeys
	}
	found, err := tx.current(ctx, key, had, sql, like)
	switch {
	case err != nil:
		return nil, err
	case found == nil:
		tx.owner.Weaken(had, key)
		return nil, nil
	case by != t.primary():
		return tx.lockRow(ctx, t, t.primary(), found, selection)
	default:
		return found, nil
	}
}

// current returns the row that has a key, or nil. The key has just been locked, and was so in the mode had before.
func (tx *stagedTx) current(ctx context.Context, key locks.Key, had locks.Mode, sql string, like row) (row, error) {
	if had == locks.Exclusive {
		if c := tx.writes.find(key); c != nil && c.removed {
			return nil, nil
		} else if c != nil {
			return tx.writes.log.Row(c.row)
		}
	}
	return tx.lookUp(ctx, sql, like)
}

func (tx *stagedTx) modify(ctx context.Context, s *sdk.Modify) (matched int64, _ error) {
	t, err := tx.table(ctx, s.Table)
	if err != nil {
		return 0, err
	}
	// Each row is read with its new values after it. Of one to be removed, only the unique keys are needed.
	var values []sdk.Expr
	for i := range t.Columns {
		if len(s.Set) > 0 || slices.ContainsFunc(t.uniques, func(u *uniqueKey) bool { return slices.Contains(u.columns, i) }) {
			values = append(values, t.ref(0, i))
		} else {
			values = append(values, &sdk.Literal{Null: true})
		}
	}
	var columns []int
	for _, a := range s.Set {
		if _, err := t.Target(a); err != nil {
			return 0, err
		}
		values, columns = append(values, a.Value), append(columns, t.position(a.Column))
	}
	statement := t.remove
	if len(s.Set) > 0 {
		statement = t.update(columns)
	}

	f := &sdk.Fragment{From: &sdk.TableRef{Name: s.Table}, Where: s.Where}
	search, err := tx.newSearch(ctx, t, f, values)
	if err != nil {
		return 0, err
	}
	found, err := search.lock(ctx)
	if err != nil {
		return 0, err
	}
	tx.batched = len(found.keys) >= batchedRows
	err = found.each(func(values row) error {
		var after row
		before := values[:len(t.Columns)]
		if len(columns) > 0 {
			after = slices.Clone(before)
			for i, column := range columns {
				after[column] = values[len(before)+i]
				if text, ok := after[column].(string); ok {
					after[column] = []byte(text) // a node has only bytes
				}
			}
		}
		return tx.replace(ctx, t, before, after, statement)
	})
	return int64(len(found.keys)), err
}

// replace stages the statement that turns one row into another, either of which may be nil. The first is locked.
func (tx *stagedTx) replace(ctx context.Context, t *lockedTable, before, after row, statement string) error {
	if err := cmp.Or(ctx.Err(), t.check(after)); err != nil {
		return err
	}
	var space [4]change
	changes := space[:0]
	for _, u := range t.uniques {
		old, hadKey := u.keyOf(before)
		key, hasKey := u.keyOf(after)
		var table uint16
		if u == t.primary() {
			table = t.number
		}
		switch same := old == key; {
		case same && table != 0:
			changes = append(changes, change{key: key, table: table})
			continue
		case same:
			continue
		case hadKey && hasKey && table != 0:
			if err := tx.replace(ctx, t, before, nil, t.remove); err != nil {
				return err
			}
			return tx.replace(ctx, t, nil, after, t.insert)
		}
		if hadKey {
			if table == 0 {
				if _, err := tx.lock(ctx, old, locks.Exclusive); err != nil {
					return err
				}
			}
			changes = append(changes, change{key: old, table: table, removed: true})
		}
		if hasKey {
			if err := tx.claim(ctx, t, u, key, after); err != nil {
				return err
			}
			changes = append(changes, change{key: key, table: table})
		}
	}
	written := after
	if after == nil {
		written = before
	}
	position, err := tx.writes.log.Append(statement, written)
	if err != nil {
		return err
	}
	for i := range changes {
		changes[i].row = position
	}
	tx.writes.changes, t.written = append(tx.writes.changes, changes...), true
	return nil
}

// claim locks a key that is to be given to a row, unless another has it.
func (tx *stagedTx) claim(ctx context.Context, t *lockedTable, u *uniqueKey, key locks.Key, r row) error {
	had, err := tx.tryLock(ctx, key, locks.Exclusive)
	if errors.Is(err, sdk.ErrLocked) {
		// A row that others only share is there to stay, so there is no need to wait for them.
		if had, err = tx.tryLock(ctx, key, locks.Shared); err == nil {
			if err := tx.checkFree(ctx, t, u, key, had, r); err != nil {
				return err
			}
			tx.owner.Weaken(had, key)
		}
		had, err = tx.lock(ctx, key, locks.Exclusive)
	}
	if err == nil {
		err = tx.checkFree(ctx, t, u, key, had, r)
	}
	if err == nil && had == locks.None {
		tx.claims = append(tx.claims, key)
	}
	return err
}

// checkFree makes sure that no row has a key which has just been locked. If one has, the lock goes back to what it was.
func (tx *stagedTx) checkFree(ctx context.Context, t *lockedTable, u *uniqueKey, key locks.Key, had locks.Mode, r row) error {
	other, err := tx.current(ctx, key, had, u.selectNothing, r)
	if err == nil && other != nil {
		err = fmt.Errorf("%w: in index %q of table %q", sdk.ErrDuplicate, cmp.Or(u.index, "PRIMARY"), t.Name)
	}
	if err != nil {
		tx.owner.Weaken(had, key)
	}
	return err
}

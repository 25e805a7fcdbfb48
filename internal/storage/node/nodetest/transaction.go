package nodetest

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// transaction is a node.Conn. The node's mutex guards it.
type transaction struct {
	node *Node
	opts sdk.TxOptions
	// snapshot is set by the first read of a transaction that has one. In writes, nil stands for a deletion.
	snapshot, writes map[rowID]row
	savepoints       map[int]map[rowID]row
	prepared, closed bool
}

type result struct {
	sdk.Result
	record arrow.Record
	err    error
}

func (*transaction) Connect() error { return nil }

func (t *transaction) Perform(steps []sdk.Step, to sdk.Receiver) error {
	for _, step := range steps {
		if before := t.node.Before; before != nil && before(step) != nil {
			t.Close()
		}
		r := t.do(step)
		if r.err != nil {
			return r.err
		}
		if err := r.deliver(to); err != nil {
			t.Close()
			return err
		}
	}
	return nil
}

func (r result) deliver(to sdk.Receiver) error {
	if r.record != nil {
		if err := to.Record(r.record); err != nil {
			return err
		}
	}
	return to.Done(r.Result)
}

func (t *transaction) Close() {
	t.node.mu.Lock()
	defer t.node.mu.Unlock()
	t.closed = true
	if !t.prepared {
		t.finish(false)
	}
}

// Closed is for one who has called Close, which leaves nothing to wait for.
func (*transaction) Closed() <-chan struct{} {
	closed := make(chan struct{})
	close(closed)
	return closed
}

func (t *transaction) finish(commit bool) {
	n := t.node
	if commit {
		n.rows = t.visible()
	}
	if t.prepared {
		delete(n.prepared, t.opts.ID)
	}
	t.writes, t.prepared = nil, false
	maps.DeleteFunc(n.locks, func(_ rowID, holder *transaction) bool { return holder == t })
	n.changed.Broadcast()
}

func (t *transaction) visible() map[rowID]row {
	if t.opts.Snapshot {
		if t.snapshot == nil {
			t.snapshot = t.node.rows
		}
		return t.snapshot
	}
	rows := maps.Clone(t.node.rows)
	maps.Copy(rows, t.writes)
	maps.DeleteFunc(rows, func(_ rowID, r row) bool { return r == nil })
	return rows
}

func (t *transaction) do(step sdk.Step) (r result) {
	t.node.mu.Lock()
	defer t.node.mu.Unlock()
	if t.closed {
		return result{err: sdk.ErrUnreachable}
	}
	switch step := step.(type) {
	case *sdk.Read:
		return t.read(step)
	case *sdk.Insert:
		return t.write(step.Table, step.Rows, func(old, given row, _ int) (row, error) {
			if old != nil {
				return nil, sdk.ErrDuplicate
			}
			return given, nil
		})
	case *sdk.Update:
		return t.write(step.Table, step.Key, func(old, _ row, i int) (row, error) { return old.with(rowOf(step.Set, i)), nil })
	case *sdk.Delete:
		return t.write(step.Table, step.Key, func(row, row, int) (row, error) { return nil, nil })
	case *sdk.Modify:
		return t.modify(step)
	case *sdk.Savepoint:
		t.savepoints[step.Level] = maps.Clone(t.writes)
	case *sdk.RollbackTo:
		t.writes = maps.Clone(t.savepoints[step.Level])
	case *sdk.Prepare:
		t.prepared, t.node.prepared[t.opts.ID] = true, t
	case *sdk.Commit:
		t.finish(true)
	default:
		r.err = errors.ErrUnsupported
	}
	return r
}

func (t *transaction) lock(id rowID, wait bool) error {
	n := t.node
	for n.locks[id] != nil && n.locks[id] != t && !t.closed {
		if !wait {
			return sdk.ErrLocked
		}
		n.changed.Wait()
	}
	if t.closed {
		return sdk.ErrUnreachable
	}
	n.locks[id] = t
	return nil
}

// match returns, in the order of their keys, the rows that a read gives.
func (t *transaction) match(read *sdk.Read) (ids []rowID, _ error) {
	table, rows := read.Fragment.From.(*sdk.TableRef).Name, t.visible()
	for _, id := range slices.SortedFunc(maps.Keys(rows), func(a, b rowID) int { return cmp.Compare(a.key, b.key) }) {
		if id.table != table || !rows[id].meets(read.Fragment.Where) {
			continue
		}
		if read.Lock {
			err := t.lock(id, !read.NoWait && !read.SkipLocked)
			if read.SkipLocked && errors.Is(err, sdk.ErrLocked) || err == nil && !t.visible()[id].meets(read.Fragment.Where) {
				continue
			}
			if err != nil {
				return nil, err
			}
		}
		ids = append(ids, id)
	}
	return ids, nil
}

func (t *transaction) read(read *sdk.Read) (r result) {
	ids, err := t.match(read)
	if err != nil || len(ids) == 0 {
		return result{err: err}
	}
	visible := t.visible()
	rows := make([]row, len(ids))
	for i, id := range ids {
		rows[i] = visible[id]
	}
	return result{Result: sdk.Result{Rows: int64(len(rows))}, record: recordOf(rows, read.Fragment.Select)}
}

func (t *transaction) modify(m *sdk.Modify) (r result) {
	ids, err := t.match(&sdk.Read{Fragment: &sdk.Fragment{From: &sdk.TableRef{Name: m.Table}, Where: m.Where}, Lock: true, NoWait: m.NoWait})
	if err == nil && m.Required && len(ids) == 0 {
		return result{err: sdk.ErrNoMatch}
	}
	visible := t.visible()
	for _, id := range ids {
		set := row{}
		for _, a := range m.Set {
			set[a.Column] = visible[id].evaluate(a.Value)
		}
		if t.writes[id] = nil; len(set) > 0 {
			t.writes[id] = visible[id].with(set)
		}
	}
	return result{Result: sdk.Result{Rows: int64(len(ids))}, err: err}
}

// write gives each of some rows, which have at least the key, the value that change returns for the stored one, which may be nil.
func (t *transaction) write(table string, rows sdk.Rows, change func(old, given row, i int) (row, error)) (r result) {
	for i := 0; i < rows.Count && r.err == nil; i++ {
		given, id := rowOf(rows, i), rowID{table: table}
		for _, column := range t.node.keys[table] {
			id.key += fmt.Sprintf("%016x%q", uint64(given[column].number)^1<<63, given[column].bytes)
		}
		if r.err = t.lock(id, true); r.err != nil {
			break
		}
		old := t.visible()[id]
		var now row
		if now, r.err = change(old, given, i); r.err == nil && (old != nil || now != nil) {
			t.writes[id] = now
			r.Rows++
		}
	}
	return r
}

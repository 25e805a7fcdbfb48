package dml

import (
	"context"
	"errors"
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

// pendingRows plays a batch of changes to a managed table row by row in memory, as
// MySQL would in the table, and then writes their net effect in a few steps.
// Stored rows that it knows are locked. A key that it believes free is not, so
// the write can still meet a duplicate that another transaction has just added.
type pendingRows struct {
	*target
	// versions has every state of a row that has been seen. A new row's hidden number is NULL.
	versions storage.Rows
	entries  []*entry
	// unique lists the unique indexes, in the order in which MySQL tries them.
	unique []int
	// holders has, by index, every key that is known, and nil for one that is free.
	holders map[int]map[string]*entry
	// vacated has, by index, the keys that rows have changed away from since the last write.
	vacated map[int]map[string]bool
	// ahead lists the entries whose stored version is out of date.
	ahead []*entry
	key   []byte

	// The rest is set if foreign keys are enforced.
	batch *keyedBatch
	// columns lists those that versions has, and owners the entry of each version.
	columns []int
	owners  []*entry
	// adopted has every primary key under which the nodes have had an entry.
	adopted map[string]bool
}

// entry is a row, by its version on the node and its version now.
type entry struct {
	stored, current int32
	// changing is set while the foreign keys are enforced for a change to the row.
	changing *rowChange
}

// absent is the version of a row that is not inserted yet, or deleted.
const absent = -1

// maxAttempts is how often a batch may lose the race for a key.
const maxAttempts = 100

// errTryAgain makes withPending start over.
var errTryAgain = errors.New("the batch must be tried again")

// withPending plays a batch and writes it. It calls play again, with new
// pendingRows and without the warnings of the last call, if another transaction takes a key in between.
func (t *target) withPending(ctx context.Context, play func(*pendingRows) error) error {
	held := len(t.held)
	for range maxAttempts {
		p, err := t.startBatch(ctx)
		if err != nil {
			return err
		}
		err = t.st.Attempt(func() error {
			if err := play(p); err != nil {
				return err
			}
			return p.finishBatch(ctx)
		})
		if !errors.Is(err, errTryAgain) {
			return err
		}
		t.held = t.held[:held]
	}
	return sqlerr.LockTimeout.New("Other transactions kept taking the keys that this statement was about to write; try it again")
}

func (t *target) newPendingRows() *pendingRows {
	p := &pendingRows{target: t, holders: map[int]map[string]*entry{}, vacated: map[int]map[string]bool{}}
	for i, index := range t.Table.Indexes {
		if index.Unique && !slices.Contains(index.Columns, t.hidden) {
			p.unique, p.holders[i], p.vacated[i] = append(p.unique, i), map[string]*entry{}, map[string]bool{}
		}
	}
	return p
}

func (t *target) startBatch(ctx context.Context) (*pendingRows, error) {
	if !t.enforcesKeys() {
		return t.newPendingRows(), nil
	}
	b, err := t.newKeyedBatch(ctx)
	if err != nil {
		return nil, err
	}
	return b.join(t), nil
}

// record copies a row to versions, as one of an entry. If it lacks the hidden column, it has the entry's.
func (p *pendingRows) record(e *entry, rows storage.Rows, row int) int32 {
	if p.batch != nil {
		p.owners = append(p.owners, e)
		if len(p.columns) < len(rows.Cols) {
			rows = only(rows, p.columns)
		}
	}
	appendRows(&p.versions, rows.Cols, int32(row))
	if h := p.hidden; h >= 0 && rows.Cols[h] == nil {
		numbers, numberType := p.versions.Cols[h], p.Table.Columns[h].Type
		if numbers == nil {
			numbers = types.NewVector(numberType)
		}
		number := types.NullValue
		if e.stored != absent {
			number = numbers.ValueAt(int(e.stored), numberType)
		}
		numbers.AppendValue(number, numberType)
		p.versions.Cols[h] = numbers
	}
	return int32(p.versions.Count - 1)
}

// adopt makes an entry of a stored row that is locked.
func (p *pendingRows) adopt(rows storage.Rows, row int) *entry {
	e := p.add(rows, row)
	p.noteStored(e)
	return e
}

// noteStored says that the nodes have an entry as it is now.
func (p *pendingRows) noteStored(e *entry) {
	e.stored = e.current
	if p.batch != nil && e.stored != absent {
		p.adopted[string(p.keyOf(0, p.versions, int(e.stored)))] = true
	}
}

// add inserts a row that collides with none.
func (p *pendingRows) add(rows storage.Rows, row int) *entry {
	e := &entry{stored: absent}
	e.current = p.record(e, rows, row)
	p.hold(e.current, e)
	p.entries = append(p.entries, e)
	return e
}

func (p *pendingRows) advance(e *entry, version int32) {
	if e.stored == e.current {
		p.ahead = append(p.ahead, e)
	}
	p.hold(e.current, nil)
	e.current = version
	p.hold(version, e)
}

// changeTo gives an entry a version that collides with no other.
//
// A node checks each row of a step as it goes, in an order of its own. Deletes
// go first and inserts last, and a row that moves is both. That leaves one
// hazard, a row updated in place to a key which another such row gives up. So
// the earlier changes are written before that one is made.
func (p *pendingRows) changeTo(e *entry, version int32) error {
	if e.stored != absent && version != absent {
		keeps := func(index int) bool {
			return slices.Equal(slices.Clone(p.keyOf(index, p.versions, int(e.stored))), p.keyOf(index, p.versions, int(version)))
		}
		takesVacated := func(index int) bool {
			return p.vacated[index][string(p.keyOf(index, p.versions, int(version)))] && !keeps(index)
		}
		if keeps(0) && slices.ContainsFunc(p.unique, takesVacated) {
			if err := p.catchUp(); err != nil {
				return err
			}
		}
		for _, index := range p.unique {
			if e.stored == absent { // it was deleted, and that has just been written
				break
			}
			if was := string(p.keyOf(index, p.versions, int(e.stored))); was != "" && was != string(p.keyOf(index, p.versions, int(version))) {
				p.vacated[index][was] = true
			}
		}
	}
	p.advance(e, version)
	return nil
}

// isPlaced reports whether a partition takes a row, and otherwise raises that.
func (p *pendingRows) isPlaced(rows storage.Rows, row, number int) (bool, error) {
	err := p.st.CheckPlace(p.Table, rows, row)
	if sqlerr.CodeOf(err) != sqlerr.NoPartition {
		return err == nil, err
	}
	return false, p.raise(assign.Problem{Severity: assign.Refusal, Code: sqlerr.NoPartition, Text: err.Error()}, number)
}

// changeUnlessRefused gives an entry the values of a row, unless they collide or break a foreign key, which is then raised.
func (p *pendingRows) changeUnlessRefused(e *entry, rows storage.Rows, row, number int) (done bool, err error) {
	if placed, err := p.isPlaced(rows, row, number); !placed {
		return false, err
	}
	index, holder, err := p.collision(rows, row, e)
	if err != nil {
		return false, err
	}
	version := p.record(e, rows, row)
	switch allowed, err := p.allows(e, version, index, holder, number); {
	case !allowed:
		return false, err
	case holder != nil:
		return false, p.duplicate(rows, row, index, number)
	default:
		return true, p.changeTo(e, version)
	}
}

// removeUnlessRefused deletes an entry, unless a foreign key forbids it, which is then raised.
func (p *pendingRows) removeUnlessRefused(e *entry, number int) (done bool, err error) {
	if done, err = p.allows(e, absent, 0, nil, number); done {
		p.advance(e, absent)
	}
	return done, err
}

package dml

import (
	"cmp"
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// newRows is a batch of an insert.
type newRows struct {
	storage.Rows
	numbers []int
	// wanting has the rows that asked for an AUTO_INCREMENT value, and ids has one for each.
	wanting types.Bitmap
	ids     []uint64
}

// resolve inserts rows one after another in memory, and deals with their collisions as the statement says.
func (in *insert) resolve(ctx context.Context, b newRows) error {
	before, rows := in.tally, in.own(b.Rows)
	return in.withPending(ctx, func(p *pendingRows) error {
		in.tally = before
		if err := p.learn(rows); err != nil {
			return err
		}
		if err := in.foresee(p, rows); err != nil {
			return err
		}
		// As in MySQL, a row that is not inserted leaves its value to the next.
		asked, next := 0, 0
		for row := range b.Count {
			generated := b.wanting.Has(row)
			if generated {
				in.setID(rows, row, b.ids[next])
				asked++
			} else {
				next = asked
			}
			if placed, err := p.isPlaced(rows, row, b.numbers[row]); err != nil {
				return err
			} else if !placed {
				continue
			}
			index, holder, err := p.collision(rows, row, nil)
			if err != nil {
				return err
			}
			if generated && holder != nil && in.takenElsewhere(p, rows, row) {
				in.env.Store.Tables.Sequences.DropIDs(in.Table.Def)
				b.ids, err = in.generateIDs(ctx, rows, b.wanting)
				return cmp.Or(err, errTryAgain)
			}
			allowed, err := p.allowsNew(rows, row, index, holder, b.numbers[row])
			switch {
			case !allowed:
			case holder == nil:
				p.add(rows, row)
			case in.bound.Replace:
				err = in.replace(p, holder, rows, row, b.numbers[row])
			case in.bound.OnDuplicate != nil:
				err = in.upsert(p, holder, b, row)
			default:
				err = in.duplicate(rows, row, index, b.numbers[row])
			}
			if err != nil {
				return err
			}
			if allowed && (holder == nil || in.bound.Replace) {
				in.inserted++
				in.noteStored(rows, row)
				if generated {
					in.generatedID, next = cmp.Or(in.generatedID, b.ids[next]), next+1
				}
			}
		}
		return nil
	})
}

// foresee reads the parents of new rows, and the children of the stored rows that they replace.
func (in *insert) foresee(p *pendingRows, rows storage.Rows) error {
	if in.bound.Replace && in.Table.Referenced {
		if err := p.foresee(table.Pick(p.versions, types.Sequence(p.versions.Count)...), storage.Rows{}); err != nil {
			return err
		}
	}
	return p.foresee(storage.Rows{}, rows)
}

// takenElsewhere reports whether a row collides because of the value generated
// for it, which a client has then stored by itself through another gateway.
func (in *insert) takenElsewhere(p *pendingRows, rows storage.Rows, row int) bool {
	return slices.ContainsFunc(p.unique, func(index int) bool {
		return slices.Contains(in.Table.Indexes[index].Columns, in.automatic) && p.holders[index][string(p.keyOf(index, rows, row))] != nil
	})
}

// replace deletes all that a row collides with. The first of them is changed
// instead, so that a transaction which waits for its lock finds the new row.
func (in *insert) replace(p *pendingRows, first *entry, rows storage.Rows, row, number int) error {
	if in.Table.Referenced {
		return in.replaceParent(p, first, rows, row, number)
	}
	for {
		_, other, err := p.collision(rows, row, first)
		if err != nil {
			return err
		}
		if other == nil {
			break
		}
		p.advance(other, absent)
		in.deleted++
	}
	same := true
	for i, v := range rows.Cols {
		same = same && (i == in.hidden || in.Table.IsOnRead(i) || p.versions.Cols[i].IsSame(int(first.current), v, row))
	}
	// MySQL notices that nothing changes only if there is no further unique key to try.
	if !same || len(p.unique) > 1 {
		in.deleted++
	}
	if same {
		return nil
	}
	_, err := p.changeUnlessRefused(first, rows, row, number)
	return err
}

// replaceParent is replace for a table with children, whose rows MySQL deletes even where it could update them.
func (in *insert) replaceParent(p *pendingRows, first *entry, rows storage.Rows, row, number int) error {
	for holder := first; holder != nil; in.deleted++ {
		_, err := p.removeUnlessRefused(holder, number)
		if err != nil {
			return err
		}
		var index int
		if index, holder, err = p.collision(rows, row, nil); err != nil {
			return err
		}
		if _, err := p.allowsNew(rows, row, index, holder, number); err != nil {
			return err
		}
	}
	return p.changeTo(first, p.record(first, rows, row))
}

// upsert applies ON DUPLICATE KEY UPDATE to the entry with which a row collides.
func (in *insert) upsert(p *pendingRows, e *entry, b newRows, row int) error {
	before := table.Pick(p.versions, e.current)
	before.Cols = append(before.Cols, table.Pick(b.Rows, int32(row)).Cols...)
	after, problems, err := in.onDuplicate.apply(before, nil)
	if err != nil {
		return err
	}
	after = in.own(after)
	if passed, err := in.screen(after, problems, b.numbers[row]); len(passed) == 0 {
		return err
	}
	if !slices.ContainsFunc(in.bound.OnDuplicate.Set, func(a binder.Assignment) bool {
		return !before.Cols[a.Ordinal].IsSame(0, after.Cols[a.Ordinal], 0)
	}) {
		in.unchanged++
		return nil
	}
	done, err := p.changeUnlessRefused(e, after, 0, b.numbers[row])
	if done {
		in.updated++
		in.noteStored(after, 0)
	}
	return err
}

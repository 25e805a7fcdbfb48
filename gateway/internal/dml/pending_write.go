package dml

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/table"
)

// finishBatch writes the rows of all tables. No node knows of a foreign key, so their order does not matter.
func (p *pendingRows) finishBatch(ctx context.Context) error {
	if p.batch == nil {
		return p.finish(ctx)
	}
	for _, rows := range p.batch.order {
		if err := rows.finish(ctx); err != nil {
			return err
		}
	}
	return nil
}

// lostRace turns a node's duplicate, which was not foreseen, into errTryAgain.
func lostRace(err error) error {
	if sqlerr.CodeOf(err) == sqlerr.DuplicateEntry {
		return errTryAgain
	}
	return err
}

// catchUp writes the deletes and the updates so far.
func (p *pendingRows) catchUp() error {
	var deleted, before, after []int32
	for _, e := range p.ahead {
		switch {
		case e.stored == e.current, e.stored == absent: // it has been put back, or is to be inserted
			continue
		case e.current == absent:
			deleted = append(deleted, e.stored)
		default:
			before, after = append(before, e.stored), append(after, e.current)
		}
		p.noteStored(e)
	}
	p.ahead = p.ahead[:0]
	for _, keys := range p.vacated {
		clear(keys)
	}
	for some := range slices.Chunk(deleted, insertRows) {
		if err := p.writer.Delete(table.Pick(p.versions, some...)); err != nil {
			return err
		}
	}
	if len(before) == 0 {
		return nil
	}
	return lostRace(p.writer.Update(table.Pick(p.versions, before...), table.Pick(p.versions, after...)))
}

func (p *pendingRows) finish(ctx context.Context) error {
	if err := p.catchUp(); err != nil {
		return err
	}
	var inserted, present []int32
	for _, e := range p.entries {
		if e.current == absent {
			continue
		}
		present = append(present, e.current)
		if e.stored == absent {
			inserted = append(inserted, e.current)
		}
	}
	if len(inserted) > 0 {
		rows := table.Pick(p.versions, inserted...)
		if p.hidden >= 0 {
			rows.Cols[p.hidden] = nil
		}
		if _, err := p.writer.Insert(rows); err != nil {
			return lostRace(err)
		}
	}
	if p.automatic < 0 || p.deletes || len(present) == 0 {
		return nil
	}
	return p.skipIDs(ctx, table.Pick(only(p.versions, []int{p.automatic}), present...))
}

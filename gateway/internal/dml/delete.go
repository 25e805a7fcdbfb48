package dml

import (
	"context"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

type deletion struct{ *selection }

func newDeletion(env Env, st *storage.Statement, bound *binder.Selection, ignore bool) (deletion, error) {
	var needed plan.ColSet
	if bound.Table.Referenced {
		for _, ordinal := range cascadeColumns(st, bound.Table.Def) {
			needed.Add(bound.Row[ordinal].ID)
		}
	}
	s, err := newSelection(env, st, *bound, ignore, needed)
	return deletion{s}, err
}

func (d deletion) Run(ctx context.Context) (result Result, err error) {
	if err := d.plan(); err != nil {
		return result, err
	}
	if d.Table.Referenced && d.enforcesKeys() {
		return d.deleteParents(ctx)
	}
	if f := d.soleFragment(); f != nil {
		if done, err := d.st.DeleteByKey(d.Table, f); done || err != nil {
			return Result{Affected: 1}, err
		}
	}
	err = d.each(ctx, func(rows storage.Rows, last bool) error {
		result.Affected += uint64(rows.Count)
		d.st.SetLastWrite(last)
		return d.writer.Delete(rows)
	})
	return result, err
}

// deleteParents counts only the rows that no action has deleted before their turn.
func (d deletion) deleteParents(ctx context.Context) (result Result, err error) {
	d.deletes = true
	defer d.passOnWarnings()
	err = d.each(ctx, func(rows storage.Rows, _ bool) error {
		defer d.passOnWarnings()
		rows, err := d.asActionsLeft(d.own(rows))
		if err != nil {
			return err
		}
		earlier := result.Affected
		return d.withPending(ctx, func(p *pendingRows) error {
			result.Affected = earlier
			for row := range rows.Count {
				p.adopt(rows, row)
			}
			if err := p.foresee(rows, storage.Rows{}); err != nil {
				return err
			}
			for row, e := range p.entries[:rows.Count] {
				if e.current == absent {
					continue
				}
				done, err := p.removeUnlessRefused(e, row)
				if err != nil {
					return err
				}
				if done {
					result.Affected++
				}
			}
			return nil
		})
	})
	return result, err
}

// asActionsLeft reads rows again if the actions of an earlier batch may have changed or deleted them.
func (d deletion) asActionsLeft(rows storage.Rows) (storage.Rows, error) {
	if d.enforcement == nil || !d.enforcement.reentered {
		return rows, nil
	}
	found, err := d.st.Find(d.Table, 0, rows)
	if err != nil {
		return rows, err
	}
	def, primary := d.Table.Def, d.Table.Indexes[0].Columns
	places := make(map[string]int32, found.Count)
	for row := range found.Count {
		places[table.Identity(def, primary, found, row)] = int32(row)
	}
	var left []int32
	for row := range rows.Count {
		if place, there := places[table.Identity(def, primary, rows, row)]; there {
			left = append(left, place)
		}
	}
	return table.Pick(found, left...), nil
}

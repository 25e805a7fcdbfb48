package dml

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

type update struct {
	*selection
	changes binder.Changes
	// rekeys says that a row may come to collide with another, move, or concern a foreign key.
	rekeys bool

	matched, changed int
}

func newUpdate(env Env, st *storage.Statement, bound *binder.Update) (*update, error) {
	u := &update{changes: bound.Changes, rekeys: bound.ChangesUniqueKey(bound.Table)}
	var needed plan.ColSet
	for _, a := range slices.Concat(bound.Prior, bound.Set, bound.Generated) {
		needed.Add(bound.Row[a.Ordinal].ID)
		if a.Value != nil {
			needed = needed.Union(plan.Refs(a.Value))
		}
	}
	for _, check := range bound.Checks {
		needed = needed.Union(plan.Refs(check.Condition))
	}
	if def := bound.Table.Def; def != nil {
		moves := func(i int) bool { return slices.Contains(def.ShardKey, def.Columns[i].ID) }
		u.rekeys = u.rekeys || slices.ContainsFunc(bound.Ordinals(), moves) || touchesKeys(st, def, bound.Ordinals())
		if u.rekeys {
			needed = plan.SetOf(bound.Row...)
		}
	}
	var err error
	u.selection, err = newSelection(env, st, bound.Selection, bound.Ignore, needed)
	return u, err
}

func (u *update) Run(ctx context.Context) (Result, error) {
	if err := u.start(ctx); err != nil {
		return Result{}, err
	}
	defer u.passOnWarnings()
	if err := u.plan(); err != nil {
		return Result{}, err
	}
	if done, err := u.runByKey(); done || err != nil {
		u.matched, u.changed = 1, 1
		return u.result(), err
	}
	set, err := u.compile(u.changes.All(), idsOf(u.columns), false)
	if err != nil {
		return Result{}, err
	}
	assigned := binder.Changes{Set: u.changes.Set}.Ordinals()
	err = u.each(ctx, func(before storage.Rows, last bool) error {
		defer u.passOnWarnings()
		after, problems, err := set.apply(before, nil)
		if err != nil {
			return err
		}
		first := u.matched + 1
		passed, failure := u.screen(after, problems, first)
		u.matched += before.Count
		changed := slices.DeleteFunc(slices.Clone(passed), func(row int32) bool { return !differ(before, int(row), after, int(row), assigned) })
		before, after = table.Pick(u.own(before), changed...), table.Pick(u.own(after), changed...)
		switch {
		case len(changed) == 0, failure != nil && !u.rekeys:
		case u.rekeys && u.Table.Def != nil:
			err = u.rekey(ctx, before, after, func(row int) int { return first + int(changed[row]) })
		default:
			u.st.SetLastWrite(last && !u.rekeys && !slices.Contains(assigned, u.automatic))
			err = u.write(ctx, before, after)
		}
		return cmp.Or(err, failure)
	})
	return u.result(), err
}

func (u *update) result() Result {
	info := "Rows matched: " + strconv.Itoa(u.matched) + "  Changed: " + strconv.Itoa(u.changed) + "  Warnings: " + strconv.Itoa(u.env.Engine.Warnings.Count())
	if u.env.FoundRows {
		return Result{Affected: uint64(u.matched), Info: info}
	}
	return Result{Affected: uint64(u.changed), Info: info}
}

func (u *update) write(ctx context.Context, before, after storage.Rows) error {
	u.changed += before.Count
	before, after = only(before, u.key), only(after, u.changes.Ordinals())
	if !u.rekeys {
		if err := u.writer.Update(before, after); err != nil {
			return err
		}
		return u.skipIDs(ctx, after)
	}
	// Only an attached backend knows which of its keys collide, so it gets the rows in their order.
	for row := range int32(before.Count) {
		if err := u.writer.Update(table.Pick(before, row), table.Pick(after, row)); err != nil {
			return err
		}
	}
	return nil
}

// rekey changes rows one after another in memory, so that each meets the keys as those before it have left them.
func (u *update) rekey(ctx context.Context, before, after storage.Rows, number func(row int) int) error {
	changed := u.changed
	return u.withPending(ctx, func(p *pendingRows) error {
		u.changed = changed
		entries := make([]*entry, before.Count)
		for row := range entries {
			entries[row] = p.adopt(before, row)
		}
		if err := p.learn(after); err != nil {
			return err
		}
		if err := p.foresee(before, after); err != nil {
			return err
		}
		for row, e := range entries {
			done, err := p.changeUnlessRefused(e, after, row, number(row))
			if err != nil {
				return err
			}
			if done {
				u.changed++
			}
		}
		return nil
	})
}

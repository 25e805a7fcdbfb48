package dml

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// foresee reads what some changes will need. before has no columns if rows are inserted, and after has none if they are deleted.
func (p *pendingRows) foresee(before, after storage.Rows) error {
	if p.batch == nil {
		return nil
	}
	return p.foreseeAction(before, after, nil, 0)
}

func (p *pendingRows) foreseeAction(before, after storage.Rows, cause *foreignKey, depth int) error {
	rowsWhere := func(count int, test func(row int) bool) []int32 {
		return slices.DeleteFunc(slices.Clone(types.Sequence(count)), func(row int32) bool { return !test(int(row)) })
	}
	for _, k := range p.keyed.own {
		checked := rowsWhere(after.Count, func(row int) bool {
			return !k.is(cause) && (before.Cols == nil || p.changesIndex(k.childIndex, before, row, after, row))
		})
		if _, err := p.batch.parentsOf(k).fetch(after, checked); err != nil {
			return err
		}
	}
	deleted := after.Cols == nil
	for _, k := range p.keyed.referring {
		children := p.batch.childrenOf(k, k.action(deleted))
		parents, err := children.fetch(before, rowsWhere(before.Count, func(row int) bool { return deleted || differ(before, row, after, row, k.parentColumns) }))
		if err == nil && children.adopts && depth < maxDepth {
			err = foreseeChildren(children, before, after, parents, depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// foreseeChildren goes on to the children of some of the rows that change.
func foreseeChildren(l *lookup, before, after storage.Rows, chosen []int32, depth int) error {
	var versions, parents []int32
	for _, row := range chosen {
		for _, e := range l.entriesWith(l.valueOf(schema.ParentSide, before, int(row))) {
			if e.current != absent {
				versions, parents = append(versions, e.current), append(parents, row)
			}
		}
	}
	p := l.batch.tables[l.def.Storage]
	for len(versions) > 0 {
		n := min(len(versions), types.BatchRows)
		were := table.Pick(p.versions, versions[:n]...)
		var are storage.Rows
		if after.Cols != nil || l.Key.OnDelete == schema.SetNull {
			var err error
			// The row that an action cannot change may never be reached. If it is, it meets the error again.
			if are, err = l.batch.follow(l.foreignKey, were, before, after, parents[:n]); err != nil {
				return nil //nolint:nilerr // see above
			}
			if err := p.learn(are); err != nil {
				return err
			}
		}
		if err := p.foreseeAction(were, are, l.foreignKey, depth); err != nil {
			return err
		}
		versions, parents = versions[n:], parents[n:]
	}
	return nil
}

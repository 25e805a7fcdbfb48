package dml

import (
	"cmp"
	"errors"
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// maxDepth is the level of children at which InnoDB refuses to act.
const maxDepth = 15

// rowChange is the insert, update or delete of one row, while it is under way. InnoDB makes it in one index after
// another. In each it takes out the old entry, deals with that entry's children, and checks the parents of the new entry
// before it puts that in. Which error a row gets, and whether it can be its own parent or child, follow from this order.
type rowChange struct {
	*pendingRows
	entry *entry
	// next is the row's new version, or absent.
	next int32
	// index is the one that the change has come to.
	index int
	// cause is the key whose action this is, and above the change that it follows. Both are nil for the statement's own.
	cause *foreignKey
	above *rowChange
	depth int
}

// versionIn returns what a search of an index finds of the row.
func (e *entry) versionIn(index int) int32 {
	switch c := e.changing; {
	case c == nil || index > c.index:
		return e.current
	case index < c.index:
		return c.next
	default:
		return absent
	}
}

// allows enforces the foreign keys for a change by the statement itself, which the caller then makes. If the row has a
// holder to collide with in an index, InnoDB comes no further than that. It reports false if IGNORE has skipped the row.
func (p *pendingRows) allows(e *entry, next int32, index int, holder *entry, number int) (bool, error) {
	b := p.batch
	if b == nil {
		return true, nil
	}
	b.undo = b.undo[:0]
	err := (&rowChange{pendingRows: p, entry: e, next: next}).play(index, holder)
	v, violated := errors.AsType[*violation](err)
	if err != nil && !violated {
		return false, err
	}
	for i := len(b.undo) - 1; i >= 0 && (violated || holder != nil); i-- {
		if err := b.undo[i].rows.changeTo(b.undo[i].entry, b.undo[i].version); err != nil {
			return false, err
		}
	}
	if violated {
		return false, p.raise(assign.Problem{Severity: assign.Refusal, Code: v.code, Text: v.text(p.target)}, number)
	}
	return true, nil
}

// allowsNew is allows for a row that is to be inserted.
func (p *pendingRows) allowsNew(rows storage.Rows, row, index int, holder *entry, number int) (bool, error) {
	if p.batch == nil || len(p.keyed.own) == 0 {
		return true, nil
	}
	e := &entry{stored: absent, current: absent}
	return p.allows(e, p.record(e, rows, row), index, holder, number)
}

func (c *rowChange) play(collidingIndex int, holder *entry) error {
	if err := c.batch.ctx.Err(); err != nil {
		return err
	}
	was, is := int(c.entry.current), int(c.next)
	c.entry.changing = c
	defer func() { c.entry.changing = nil }()
	for c.index = 0; c.index < len(c.Table.Indexes) && (holder == nil || c.index <= collidingIndex); c.index++ {
		for _, k := range c.keyed.referring {
			if k.parentIndex == c.index && was != absent && (is == absent || differ(c.versions, was, c.versions, is, k.parentColumns)) {
				if err := c.actOnChildren(k); err != nil {
					return err
				}
			}
		}
		for _, k := range c.keyed.own {
			if k.childIndex == c.index && is != absent && !k.is(c.cause) && (was == absent || c.changesIndex(c.index, c.versions, was, c.versions, is)) {
				if err := c.checkParent(k); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// changesIndex reports whether two versions of a row have other entries in an index. Each of InnoDB's ends with the table's key.
func (p *pendingRows) changesIndex(index int, a storage.Rows, i int, b storage.Rows, j int) bool {
	changes := func(ordinal int) bool {
		return a.Cols[ordinal] != nil && !a.Cols[ordinal].IsSame(i, b.Cols[ordinal], j)
	}
	key, _ := p.Table.Key()
	return slices.ContainsFunc(p.Table.Indexes[index].Columns, changes) || slices.ContainsFunc(key, changes)
}

func (c *rowChange) checkParent(k *foreignKey) error {
	if k.valueOf(schema.ChildSide, c.versions, int(c.next)) == nullValue {
		return nil
	}
	if found, err := c.batch.parentsOf(k).has(c.versions, int(c.next)); found || err != nil {
		return err
	}
	return &violation{sqlerr.NoReferencedRow, k}
}

func (c *rowChange) actOnChildren(k *foreignKey) error {
	was := c.entry.current
	value := k.valueOf(schema.ParentSide, c.versions, int(was))
	if value == nullValue {
		return nil
	}
	l := c.batch.childrenOf(k, k.action(c.next == absent))
	if !l.adopts {
		if found, err := l.has(c.versions, int(was)); !found || err != nil {
			return err
		}
		return &violation{sqlerr.RowIsReferenced, k}
	}
	if _, err := l.fetch(c.versions, []int32{was}); err != nil {
		return err
	}
	p, children := c.batch.tables[k.Child.Storage], l.entriesWith(value)
	if len(children) > 1 && p.Table.Referenced { // the order shows only through their own children
		p.sort(children)
	}
	for _, e := range children {
		// The action on an earlier child may have reached this one.
		if version := e.versionIn(l.index); version == absent || k.valueOf(schema.ChildSide, p.versions, int(version)) != value {
			continue
		}
		if err := c.actOn(k, p, e); err != nil {
			return err
		}
	}
	return nil
}

// sort puts entries in the order of the primary key.
func (p *pendingRows) sort(entries []*entry) {
	slices.SortFunc(entries, func(a, b *entry) (order int) {
		for _, i := range p.Table.Indexes[0].Columns {
			t, v := p.Table.Columns[i].Type, p.versions.Cols[i]
			order = cmp.Or(order, v.ValueAt(int(a.current), t).Compare(v.ValueAt(int(b.current), t), t))
		}
		return order
	})
}

func (c *rowChange) actOn(k *foreignKey, p *pendingRows, e *entry) (err error) {
	b, deletes := c.batch, c.next == absent && k.Key.OnDelete == schema.Cascade
	switch {
	case !deletes && c.isUpdating(p):
		return &violation{sqlerr.RowIsReferenced, k}
	case c.depth+1 >= maxDepth:
		return sqlerr.CascadeTooDeep.New("Foreign key cascade delete/update exceeds max depth of %d.", maxDepth)
	case e.changing != nil: // a cycle has led back to a row that is being deleted
		return nil
	}
	action := &rowChange{pendingRows: p, entry: e, next: absent, cause: k, above: c, depth: c.depth + 1}
	var index int
	var holder *entry
	if !deletes {
		var after storage.Rows
		if c.next != absent {
			after = table.Pick(c.versions, c.next)
		}
		changed, err := b.follow(k, table.Pick(p.versions, e.current), table.Pick(c.versions, c.entry.current), after, []int32{0})
		if err != nil {
			return err
		}
		if index, holder, err = p.collision(changed, 0, e); err != nil {
			return err
		}
		action.next = p.record(e, changed, 0)
	}
	if err := action.play(index, holder); err != nil {
		return err
	}
	if holder != nil {
		return action.errDuplicate(index)
	}
	if b.root.ignore {
		b.undo = append(b.undo, earlierVersion{p, e, e.current})
	}
	b.root.enforcement.reentered = b.root.enforcement.reentered || p.target == b.root
	return p.changeTo(e, action.next)
}

// isUpdating reports whether the change, or one that has led to it, updates a table. InnoDB lets no action update that again.
func (c *rowChange) isUpdating(p *pendingRows) bool {
	return c != nil && (c.pendingRows == p && c.next != absent || c.above.isUpdating(p))
}

// follow returns children as an action that assigns leaves them. parents has the row of each one's parent in before and, unless it is deleted, in after.
func (b *keyedBatch) follow(k *foreignKey, children, before, after storage.Rows, parents []int32) (storage.Rows, error) {
	changed := storage.Rows{Cols: slices.Clone(children.Cols), Count: children.Count}
	setsNull := k.action(after.Cols == nil) == schema.SetNull
	for i, ordinal := range k.childColumns {
		t, referenced := k.childType(i), k.parentColumns[i]
		changed.Cols[ordinal] = types.NewVector(t)
		for row, parent := range parents {
			v, fits := types.NullValue, t.Nullable
			switch {
			case setsNull || after.Cols[referenced].IsNull(int(parent)):
			case before.Cols[referenced].IsSame(int(parent), after.Cols[referenced], int(parent)):
				v, fits = children.Cols[ordinal].ValueAt(row, t), true
			default:
				v, fits = k.converters.exactly(after.Cols[referenced].ValueAt(int(parent), k.parentType(i)), k.parentType(i), t)
			}
			if !fits {
				return changed, &violation{sqlerr.RowIsReferenced, k}
			}
			changed.Cols[ordinal].AppendValue(v, t)
		}
	}
	if !hasExpressions(k.Child) {
		return changed, nil
	}
	child, err := b.child(k.Child)
	if err != nil {
		return changed, err
	}
	changed, problems, err := child.keyed.generated.apply(changed, nil)
	if err == nil {
		_, err = child.screen(changed, problems, 1)
		child.held = nil
	}
	return changed, err
}

// errDuplicate returns the error for an action that collides in an index, which IGNORE does not excuse.
func (c *rowChange) errDuplicate(index int) error {
	first := c
	for first.above != nil {
		first = first.above
	}
	version, named := first.next, 0
	if version == absent {
		version = first.entry.current
	}
	if indexes := first.Table.Indexes; first.hidden >= 0 && len(indexes) > 1 && indexes[1].Unique {
		named = 1
	}
	return sqlerr.CascadeDuplicates.New("Foreign key constraint for table '%s', record '%.192s' would lead to a duplicate entry in table '%s', key '%s'",
		first.Table.Name, first.keyText(first.versions, int(version), named), c.Table.Name, c.Table.Indexes[index].Name)
}

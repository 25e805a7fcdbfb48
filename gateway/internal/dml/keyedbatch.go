package dml

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// Foreign keys are enforced in the manner of unique ones. A batch first locks and reads all the rows that its changes
// can concern, with one read for each key and level. It then plays InnoDB's steps row by row in memory, on pendingRows
// of each table that an action reaches, and at last writes their net effect. What it has not foreseen it reads when it must.

// keyedTable is what one run of a statement knows of a table's foreign keys.
type keyedTable struct {
	tableKeys
	// columns lists those that pendingRows keep.
	columns []int
	// generated computes the generated columns of a row that an action has changed.
	generated assignments
}

// enforcement is what the batches of a run share.
type enforcement struct {
	// children has, by storage ID, the tables that actions have reached.
	children map[int64]*target
	// reentered says that an action has changed rows of the statement's own table.
	reentered bool
}

// keyedBatch is one attempt at a batch of a table that has foreign keys to enforce.
type keyedBatch struct {
	ctx  context.Context
	root *target
	// tables is by storage ID, and order has the same as they came.
	tables  map[int64]*pendingRows
	order   []*pendingRows
	lookups map[lookupKey]*lookup
	// undo has the changes that actions have made for the present row, if IGNORE may take them back.
	undo []earlierVersion
	// size is roughly the memory of the rows that have been read.
	size int64
}

type earlierVersion struct {
	rows    *pendingRows
	entry   *entry
	version int32
}

// enforcesKeys reports whether the write may have to do with a foreign key.
func (t *target) enforcesKeys() bool {
	return t.env.ForeignKeyChecks && t.Table.Def != nil && (t.Table.Referenced || len(t.Table.Def.ForeignKeys) > 0)
}

func refersToItself(def *schema.TableDef) bool {
	return slices.ContainsFunc(def.ForeignKeys, func(key schema.ForeignKey) bool { return key.Parent == def.Name })
}

func (t *target) newKeyedBatch(ctx context.Context) (*keyedBatch, error) {
	if def := t.Table.Def; t.keyed == nil {
		keys, err := keysOf(t.st, def)
		if err != nil {
			return nil, err
		}
		t.keyed, t.enforcement = &keyedTable{tableKeys: keys}, &enforcement{children: map[int64]*target{}}
		if t.deletes {
			t.keyed.columns = cascadeColumns(t.st, def)
		} else {
			for i := range def.Columns {
				t.keyed.columns = append(t.keyed.columns, i)
			}
		}
		if refersToItself(def) || t.Table.Referenced && !t.onlyInserts {
			t.st.ReadsOwnWrites()
		}
	}
	return &keyedBatch{ctx: ctx, root: t, tables: map[int64]*pendingRows{}, lookups: map[lookupKey]*lookup{}}, nil
}

// join returns the pendingRows of a table, as part of the batch.
func (b *keyedBatch) join(t *target) *pendingRows {
	p := t.newPendingRows()
	p.batch, p.columns, p.adopted = b, t.keyed.columns, map[string]bool{}
	b.tables[t.Table.Def.Storage], b.order = p, append(b.order, p)
	return p
}

// rowsOf returns the pendingRows of a table that an action reaches.
func (b *keyedBatch) rowsOf(def *schema.TableDef) (*pendingRows, error) {
	if p := b.tables[def.Storage]; p != nil {
		return p, nil
	}
	t, err := b.child(def)
	if err != nil {
		return nil, err
	}
	return b.join(t), nil
}

// child returns a table as actions write it. They need no rights, know no IGNORE, and move no sequence on.
func (b *keyedBatch) child(def *schema.TableDef) (*target, error) {
	root := b.root
	if t := root.enforcement.children[def.Storage]; t != nil {
		return t, nil
	}
	described, writer, err := root.st.Child(def)
	if err != nil {
		return nil, err
	}
	bound := &binder.Insert{Target: binder.Target{Table: described}}
	if hasExpressions(def) && slices.ContainsFunc(def.ForeignKeys, schema.ForeignKey.Assigns) {
		var given []int
		for i, c := range def.Columns {
			if c.Generated == "" && !c.Hidden {
				given = append(given, i)
			}
		}
		if bound, err = binder.BindLoad(b.ctx, described, given, new(plan.Query), root.env.Binding); err != nil {
			return nil, err
		}
	}
	t := describeTarget(root.env, bound.Target, false)
	t.st, t.writer, t.automatic, t.keyed = root.st, writer, -1, &keyedTable{columns: cascadeColumns(root.st, def)}
	if t.keyed.tableKeys, err = keysOf(root.st, def); err != nil {
		return nil, err
	}
	if err := t.start(b.ctx); err != nil {
		return nil, err
	}
	// No action assigns an operand of a column that was declared STORED, whose value may depend on its writer's time zone.
	// One that is OnRead cannot refuse an action, as InnoDB does not compute it.
	virtual := slices.DeleteFunc(bound.Omitted, func(a binder.Assignment) bool {
		c := def.Columns[a.Ordinal]
		return c.OnRead || !c.Virtual && !c.Hidden
	})
	t.keyed.generated, err = t.compile(virtual, idsOf(t.Row), false)
	root.enforcement.children[def.Storage] = t
	return t, err
}

func (b *keyedBatch) lookup(key lookupKey) *lookup {
	if b.lookups[key] == nil {
		l := &lookup{lookupKey: key, batch: b, def: key.Child, index: key.childIndex, stored: map[keyValue]*storedRows{}, versions: map[keyValue][]int32{}}
		if key.side == schema.ParentSide {
			l.def, l.index = key.parent, key.parentIndex
		}
		b.lookups[key] = l
	}
	return b.lookups[key]
}

func (b *keyedBatch) parentsOf(k *foreignKey) *lookup {
	return b.lookup(lookupKey{foreignKey: k, side: schema.ParentSide})
}

func (b *keyedBatch) childrenOf(k *foreignKey, action string) *lookup {
	return b.lookup(lookupKey{foreignKey: k, side: schema.ChildSide, adopts: action != schema.Restrict})
}

// charge counts rows that have been read against the statement's memory.
func (b *keyedBatch) charge(rows storage.Rows) error {
	const bytesPerRow = 256 // of its entry, and in the maps that find it
	b.size += sizeOf(rows) + bytesPerRow*int64(rows.Count)
	if limit := b.root.env.Engine.MemoryLimit; limit > 0 && b.size > limit {
		return sqlerr.OutOfResources.New("Out of memory: the rows that foreign keys make the statement read need more than headgate_memory_limit (%d bytes)", limit)
	}
	return b.ctx.Err()
}

// hasAllParents locks the parents of new rows, and reports whether each has them, whatever order the rows come in.
func (t *target) hasAllParents(ctx context.Context, rows storage.Rows) (bool, error) {
	if !t.enforcesKeys() || len(t.Table.Def.ForeignKeys) == 0 {
		return true, nil
	}
	b, err := t.newKeyedBatch(ctx)
	if err != nil || rows.Count > 1 && refersToItself(t.Table.Def) {
		return false, err
	}
	for _, k := range t.keyed.own {
		parents := b.parentsOf(k)
		if _, err := parents.fetch(rows, types.Sequence(rows.Count)); err != nil {
			return false, err
		}
		for row := range rows.Count {
			value := k.valueOf(schema.ChildSide, rows, row)
			if value != nullValue && (parents.stored[value] == nil || !parents.hasStored(value)) {
				return false, nil
			}
		}
	}
	return true, nil
}

package table

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A writer of a child row locks its parent in shared mode, and whoever deletes a parent or changes its key has it locked
// exclusively before it reads the children. So no child can appear after that read, which therefore leaves no range
// and is never validated. It need only see the children of the transactions that had the parent before. Those may have
// lost their lock with their commit still under way, so it reads behind a cut. See txn.Transaction.NoteParents.

// ReferencesTo returns the foreign keys whose parent a table is, and counts their tables among those that the statement has looked up.
func (st *Statement) ReferencesTo(parent *schema.TableDef) []schema.Reference {
	references := st.snapshot.ReferencesTo(parent.Name)
	for _, r := range references {
		st.named = append(st.named, r.Child)
		st.awaitDrain(st.ctx, r.Child)
	}
	return references
}

// Parent returns the table that a key refers to, or nil if the key dangles. It reports false for one in an attached database.
func (st *Statement) Parent(r schema.Reference) (parent *schema.TableDef, managed bool, err error) {
	switch name := r.Key.Parent; {
	case name == r.Child.Name:
		return r.Child, true, nil
	case st.snapshot.Tables[name] != nil:
		st.named = append(st.named, st.snapshot.Tables[name])
		st.awaitDrain(st.ctx, st.snapshot.Tables[name])
		return st.snapshot.Tables[name], true, nil
	case st.snapshot.Attachments[name.Database] != nil:
		return nil, false, nil
	case st.set.catalog.Recent(st.ctx).Tables[name] != nil:
		return nil, true, node.ErrStale
	default:
		return nil, true, st.snapshot.Unreadable(name)
	}
}

// Child returns a table that a referential action changes, with its writer. The table has no Backend.
func (st *Statement) Child(def *schema.TableDef) (*schema.Table, Writer, error) {
	t := Describe(def)
	t.Group, t.Referenced = st.currentGroup(def.Group), len(st.snapshot.ReferencesTo(def.Name)) > 0
	w, err := st.writerOf(t)
	return t, w, err
}

// ReadsOwnWrites says, before the first write, that LockRelated may read tables which the statement has written.
func (st *Statement) ReadsOwnWrites() { st.tx.KeepKeys() }

// RelatedRead is a read of the rows on one side of a foreign key that have some values.
type RelatedRead struct {
	Def *schema.TableDef
	// Lock has the side.
	Lock schema.Lock
	// Values has Count values of each of some columns.
	Values []ColumnValues
	Count  int
	// Select lists the columns to read.
	Select []int
	// Limit, unless zero, is how many rows are enough.
	Limit int64
}

// ColumnValues is values to look for in a column. None is NULL, and their type and the column's satisfy schema.SameKeyType.
type ColumnValues struct {
	Ordinal int
	Type    types.Type
	*types.Vector
}

// LockRelated locks the rows of a read and passes them on, perhaps with others. It reports whether the limit has ended the read.
func (st *Statement) LockRelated(r RelatedRead, use func(layout.Rows) error) (limited bool, err error) {
	name := layout.TableName(r.Def.Storage)
	b := &managedBackend{st: st, tables: map[string]*schema.TableDef{name: r.Def}, can: st.nodes.can}
	wanted := types.Sequence(r.Count)
	if r.Lock.Side == schema.ParentSide {
		st.tx.NoteParents()
		if wanted, err = st.passHeld(r, use); err != nil {
			return false, err
		}
	}
	r.Values = slices.DeleteFunc(slices.Clone(r.Values), func(c ColumnValues) bool {
		_, compared := layout.Compared(r.Def, c.Ordinal)
		return !compared || b.Refine(c.test(r.Def, []int32{0})) == sdk.Unavailable
	})
	size := r.Count
	if len(r.Values) > 1 {
		size = layout.KeysPerRead
	}
	for some := range slices.Chunk(wanted, size) {
		f := &sdk.Fragment{From: &sdk.TableRef{Name: name}, Where: r.conditions(some)}
		for _, ordinal := range r.Select {
			f.Select = append(f.Select, columnOf(r.Def, ordinal))
		}
		if r.Limit > 0 {
			f.Limit = &r.Limit
		}
		count, err := r.run(lockingBackend{b, r.Lock}, f, use)
		if err != nil || r.Limit > 0 && count >= r.Limit {
			return true, err
		}
	}
	return false, nil
}

func (r RelatedRead) run(b lockingBackend, f *sdk.Fragment, use func(layout.Rows) error) (count int64, err error) {
	ctx, cancel := context.WithCancel(b.st.ctx)
	defer cancel()
	stream, err := b.Scan(ctx, f)
	if err != nil {
		return 0, err
	}
	rows := layout.Rows{Cols: make([]*types.Vector, len(r.Def.Columns))}
	err = Each(stream, func(record arrow.Record) error {
		if err := viewRecord(&rows, r.Def, r.Select, record); err != nil {
			return err
		}
		count += record.NumRows()
		return use(rows)
	})
	return count, err
}

// passHeld spares a read by the primary key the rows that the transaction has locked and not written since. It returns the values that are left.
func (st *Statement) passHeld(r RelatedRead, use func(layout.Rows) error) (left []int32, err error) {
	rows := layout.Rows{Cols: make([]*types.Vector, len(r.Def.Columns)), Count: r.Count}
	for _, c := range r.Values {
		if c.Type.Kind != sdk.Decimal { // it may have more digits than the column
			rows.Cols[c.Ordinal] = c.Vector
		}
	}
	all, key := types.Sequence(r.Count), layout.KeyOf(r.Def)
	if !st.tx.HoldsLocks() || r.Def.Grid || !slices.Equal(layout.Present(rows), key) || len(r.Select) > len(key) {
		return all, nil
	}
	w, err := st.managedWriter(&schema.Table{Def: r.Def, Group: st.currentGroup(r.Def.Group)})
	if err != nil {
		return nil, err
	}
	batches, err := w.divide(rows, all)
	if err != nil {
		return all, nil //nolint:nilerr // some value has no chunk, and the read finds that it has no row
	}
	if w.table.Group.Chunking == schema.Replicated {
		batches = batches[:1]
	}
	var held []int32
	for _, s := range batches {
		for i, key := range layout.KeysOf(s.key(r.Def, rows)) {
			if st.tx.HoldsUnwritten(r.Def.Storage, key) {
				held = append(held, s.rows[i])
			} else {
				left = append(left, s.rows[i])
			}
		}
	}
	return left, use(Pick(rows, held...))
}

// conditions spells out each key of several columns. Given a list for each column, a node would lock all their combinations.
func (r RelatedRead) conditions(chosen []int32) (conds []sdk.Expr) {
	if len(r.Values) < 2 || len(chosen) == 1 {
		for _, c := range r.Values {
			conds = append(conds, c.test(r.Def, chosen))
		}
		return conds
	}
	for i := range chosen {
		conds = append(conds, layout.Test(sdk.OpAnd, r.conditions(chosen[i:i+1])...))
	}
	return []sdk.Expr{layout.AnyOf(conds)}
}

func (c ColumnValues) test(def *schema.TableDef, chosen []int32) *sdk.Call {
	args := []sdk.Expr{columnOf(def, c.Ordinal)}
	for _, row := range chosen {
		// Some backends would misread a zero date or a NUL, but nodes are given neither as text.
		literal, _ := plan.Literal(c.ValueAt(int(row), c.Type), c.Type.WithNullable(false))
		args = append(args, literal)
	}
	if len(chosen) == 1 {
		return layout.Test(sdk.OpEq, args...)
	}
	return layout.Test(sdk.OpIn, args...)
}

func columnOf(def *schema.TableDef, ordinal int) *sdk.ColumnRef {
	return &sdk.ColumnRef{Name: def.Columns[ordinal].Name, Type: def.Columns[ordinal].Type.SDK()}
}

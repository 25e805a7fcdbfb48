package job

import (
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// No client knows of a foreign key that a Rebuild adds, so the job checks it at each moment to which it brings the new
// table. After the first, only two kinds of value can have lost their parent: those of the rows that the job has added,
// and those that the parent's changed rows had before. The parent is closed with the child, so the last moment is final.

// reference is a foreign key that a Rebuild validates.
type reference struct {
	key schema.ForeignKey
	// parent is nil if that is the new table itself.
	parent *follower
	// parentColumns lists column IDs.
	parentColumns []int
	// suspects has rows of the new table with only the key's columns, which the next moment must check.
	suspects []layout.Rows
}

func (t *convertedRows) newReference(job *catalog.SchemaJob, key schema.ForeignKey) (*reference, error) {
	ref, parent := &reference{key: key}, t.New
	if key.Parent != t.New.Name && key.Parent != t.Old.Name {
		i := slices.IndexFunc(job.Before, func(def *schema.TableDef) bool { return def.Name == key.Parent })
		if i < 0 {
			return nil, fmt.Errorf("validating foreign key %s: the job lacks its parent", key.Name)
		}
		parent = job.Before[i]
		ref.parent = &follower{span: spanOf(t.begun, parent)}
	}
	var ok bool
	if ref.parentColumns, ok = comparedColumns(t.New, parent, key); !ok {
		return nil, fmt.Errorf("validating foreign key %s: nodes cannot compare its columns", key.Name)
	}
	return ref, nil
}

// comparedColumns returns the IDs of the parent's columns. It reports false unless nodes can look the child's values up in them.
func comparedColumns(child, parent *schema.TableDef, key schema.ForeignKey) (ids []int, ok bool) {
	for k, i := range key.ParentOrdinals(parent) {
		if i < 0 || !schema.SameKeyType(parent.Columns[i].Type, child.Columns[child.Ordinal(key.Columns[k])].Type) {
			return nil, false
		}
		if _, compared := layout.Compared(parent, i); !compared {
			return nil, false
		}
		ids = append(ids, parent.Columns[i].ID)
	}
	return ids, true
}

// carried returns rows of one table that have only some columns, with the values that rows of another have in as many of theirs.
func carried(rows layout.Rows, from *schema.TableDef, fromIDs []int, to *schema.TableDef, toIDs []int) layout.Rows {
	out := layout.Rows{Cols: make([]*types.Vector, len(to.Columns)), Count: rows.Count}
	for k, id := range toIDs {
		out.Cols[to.Ordinal(id)] = rows.Cols[from.Ordinal(fromIDs[k])]
	}
	return out
}

// withoutParent returns those of a child's rows that have no NULL in a key, and no parent.
func (r *Runner) withoutParent(rows layout.Rows, child *schema.TableDef, ids []int, read table.Reader, parent table.Stored, parentIDs []int) ([]int32, error) {
	wanted, ordinals := carried(rows, child, ids, parent.Def, parentIDs), parent.Def.Ordinals(parentIDs)
	found, err := r.tables.ReadMatching(read, parent, parentIDs, wanted)
	if err != nil {
		return nil, err
	}
	present := table.Identities(parent.Def, ordinals, found)
	return slices.DeleteFunc(table.WithoutNull(wanted, ordinals), func(row int32) bool {
		return present[table.Identity(parent.Def, ordinals, wanted, int(row))]
	}), nil
}

// suspect notes rows that the job has added and removed, once the first moment has been checked.
func (t *convertedRows) suspect(added, removed layout.Rows) {
	t.converting.Lock()
	defer t.converting.Unlock()
	if t.previous == nil {
		return
	}
	for _, ref := range t.references {
		if added.Count > 0 {
			ref.suspects = append(ref.suspects, carried(added, t.New, ref.key.Columns, t.New, ref.key.Columns))
		}
		if removed.Count > 0 && ref.parent == nil {
			ref.suspects = append(ref.suspects, carried(removed, t.New, ref.parentColumns, t.New, ref.key.Columns))
		}
	}
}

func (t *convertedRows) watched() (nodes []string) {
	for _, ref := range t.references {
		if ref.parent != nil {
			nodes = append(nodes, ref.parent.nodes...)
		}
	}
	return nodes
}

func (t *convertedRows) validate(m *moment, anew bool) error {
	if len(t.references) == 0 {
		m.Close()
		return nil
	}
	previous := t.previous
	t.previous = m
	if previous != nil {
		defer previous.Close()
	}
	own, err := t.runner.openMoment(m.ctx, t.span().nodes, true)
	if err != nil {
		return err
	}
	defer own.Close()
	for _, ref := range t.references {
		check := func(suspects layout.Rows) error { return t.check(ref, m, own, suspects) }
		if anew {
			err = t.checkAll(ref, m, own, check)
		} else {
			err = t.checkChanges(ref, previous, m, check)
		}
		ref.suspects = nil
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *convertedRows) checkAll(ref *reference, m, own *moment, check func(layout.Rows) error) error {
	t.progress.begin(validating)
	if ref.parent != nil {
		if err := ref.parent.start(m); err != nil {
			return err
		}
	}
	return own.scanRows(t.span(), ref.key.Columns, 1, check)
}

func (t *convertedRows) checkChanges(ref *reference, previous, m *moment, check func(layout.Rows) error) error {
	for _, suspects := range ref.suspects {
		if err := check(suspects); err != nil {
			return err
		}
	}
	if ref.parent == nil {
		return nil
	}
	keys, distinct, err := ref.parent.advance(m)
	for batch := range slices.Chunk(distinct, types.BatchRows) {
		var were layout.Rows
		if were, err = t.runner.tables.ReadKeys(previous.read, ref.parent.Stored, keys, batch); err != nil {
			return err
		}
		if err := check(carried(were, ref.parent.Def, ref.parentColumns, t.New, ref.key.Columns)); err != nil {
			return err
		}
	}
	return err
}

// check fails if the new table, which own reads, has a row with one of the suspects' values, and m has no parent for that.
func (t *convertedRows) check(ref *reference, m, own *moment, suspects layout.Rows) error {
	read, parent := own.read, t.stored(t.New)
	if ref.parent != nil {
		read, parent = m.read, ref.parent.Stored
	}
	lacking, err := t.runner.withoutParent(suspects, t.New, ref.key.Columns, read, parent, ref.parentColumns)
	if err != nil || len(lacking) == 0 {
		return err
	}
	orphans, err := t.runner.tables.ReadMatching(own.read, t.stored(t.New), ref.key.Columns, table.Pick(suspects, lacking...), t.New.Indexes[0].Columns...)
	if err != nil || orphans.Count == 0 {
		return err
	}
	return t.Converter.Orphan(orphans, 0, ref.key)
}

// restart lets go of the last moment, which a fill does not go on from.
func (t *convertedRows) restart() {
	if t.previous != nil {
		t.previous.Close()
	}
	t.previous = nil
}

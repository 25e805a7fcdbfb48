package job

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// convertedRows is the target of a Rebuild: the new table, its index tables and the map of its keys.
type convertedRows struct {
	*transfer
	*Rebuild
	// keyMap may be nil.
	keyMap *schema.TableDef
	begun  *catalog.Snapshot
	// converting guards the Converter, and the suspects of the references.
	converting sync.Mutex
	references []*reference
	// previous is the last moment, if a parent's rows may have to be read as they were then.
	previous *moment
}

// stored follows a grid as it gains cells. No other map changes during the job.
func (t *convertedRows) stored(def *schema.TableDef) table.Stored {
	return table.Stored{Def: def, Group: cmp.Or(t.runner.catalog.Snapshot().Groups[def.Group], t.begun.Groups[def.Group])}
}

func (t *convertedRows) span() span {
	s := spanOf(t.begun, t.New)
	s.Stored = t.stored(t.New)
	return s
}

// kept leaves out a column that nodes store in another form.
func (t *convertedRows) kept() []int {
	return slices.DeleteFunc(slices.Clone(t.Kept), func(id int) bool {
		return layout.Value(t.Old, t.Old.Ordinal(id)).Type().Class() != layout.Value(t.New, t.New.Ordinal(id)).Type().Class()
	})
}

func (t *convertedRows) holdings() holdings {
	parts := schema.Parts(t.New)
	if t.keyMap != nil {
		parts = append(parts, t.keyMap)
	}
	h := holdings{}
	for _, def := range parts {
		s := span{Stored: t.stored(def)}
		s.nodes = s.Group.Nodes()
		for _, claim := range s.claims() {
			h[claim.node] = append(h[claim.node], claim.Claim)
		}
	}
	return h
}

func (t *convertedRows) replace(ctx context.Context, keys layout.Rows, chosen []int32, old layout.Rows) error {
	rows, unfit := t.convert(ctx, old)
	var removed layout.Rows
	err := t.write(ctx, func(w table.Filler) (err error) {
		if removed, err = t.remove(w, keys, chosen); err != nil {
			return err
		}
		return t.add(w, old, rows)
	})
	if sqlerr.CodeOf(err) == sqlerr.DuplicateEntry {
		return cmp.Or(t.findDuplicate(ctx, keys, chosen, rows), err)
	}
	t.suspect(rows, removed)
	// MySQL would meet a duplicate in an earlier row first.
	return cmp.Or(err, unfit)
}

func (t *convertedRows) convert(ctx context.Context, old layout.Rows) (layout.Rows, error) {
	if old.Count == 0 {
		return old, nil
	}
	t.converting.Lock()
	defer t.converting.Unlock()
	return t.Converter.Convert(ctx, old)
}

// add writes rows, which have come of the first of old.
func (t *convertedRows) add(w table.Filler, old, rows layout.Rows) error {
	if rows.Count == 0 {
		return nil
	}
	if err := w.Insert(t.stored(t.New), rows); err != nil {
		return err
	}
	for _, index := range schema.Parts(t.New)[1:] {
		if err := w.Insert(t.stored(index), table.Entries(index, rows)); err != nil {
			return err
		}
	}
	if t.keyMap == nil {
		return nil
	}
	entries := t.mapKeys(old)
	for k, i := range layout.KeyOf(t.New) {
		entries.Cols[len(t.keyMap.ShardKey)+k] = rows.Cols[i]
	}
	entries.Count = rows.Count
	return w.Insert(t.stored(t.keyMap), entries)
}

// mapKeys returns the primary keys of old rows as rows of the key map.
func (t *convertedRows) mapKeys(old layout.Rows) layout.Rows {
	entries := layout.Rows{Cols: make([]*types.Vector, len(t.keyMap.Columns)), Count: old.Count}
	for k, i := range t.Old.Ordinals(t.Old.Indexes[0].Columns) {
		entries.Cols[k] = old.Cols[i]
	}
	return entries
}

// remove deletes and returns the new rows that have come of the old ones with the chosen keys.
func (t *convertedRows) remove(w table.Filler, keys layout.Rows, chosen []int32) (rows layout.Rows, err error) {
	if len(chosen) == 0 {
		return rows, nil
	}
	if t.keyMap == nil {
		keys = table.Reshaped(keys, t.Old, t.New)
	} else {
		entries, err := t.take(w, t.keyMap, t.mapKeys(keys), chosen)
		if err != nil {
			return rows, err
		}
		keys, chosen = layout.Rows{Cols: make([]*types.Vector, len(t.New.Columns)), Count: entries.Count}, types.Sequence(entries.Count)
		for k, i := range layout.KeyOf(t.New) {
			keys.Cols[i] = entries.Cols[len(t.keyMap.ShardKey)+k]
		}
	}
	rows, err = t.take(w, t.New, keys, chosen)
	for _, index := range schema.Parts(t.New)[1:] {
		if entries := table.Entries(index, rows); err == nil {
			err = w.Delete(t.stored(index), entries, types.Sequence(entries.Count))
		}
	}
	return rows, err
}

// take deletes and returns the rows of a table that have the chosen keys.
func (t *convertedRows) take(w table.Filler, def *schema.TableDef, keys layout.Rows, chosen []int32) (layout.Rows, error) {
	rows, err := t.runner.tables.ReadKeys(w.Read, t.stored(def), keys, chosen)
	if err != nil {
		return rows, err
	}
	return rows, w.Delete(t.stored(def), rows, types.Sequence(rows.Count))
}

// findDuplicate follows a replace that a node has refused, since that does not say for which row.
func (t *convertedRows) findDuplicate(ctx context.Context, keys layout.Rows, chosen []int32, rows layout.Rows) error {
	return t.write(ctx, func(w table.Filler) error {
		if _, err := t.remove(w, keys, chosen); err != nil {
			return err
		}
		first, firstIndex := rows.Count, 0
		for i, index := range t.New.Indexes {
			if !index.Unique {
				continue
			}
			stored, err := t.runner.tables.ReadMatching(w.Read, t.stored(t.New), index.Columns, rows)
			if err != nil {
				return err
			}
			ordinals := t.New.Ordinals(index.Columns)
			taken := table.Identities(t.New, ordinals, stored)
			for _, row := range table.WithoutNull(rows, ordinals) {
				key := table.Identity(t.New, ordinals, rows, int(row))
				if taken[key] && int(row) < first {
					first, firstIndex = int(row), i
				}
				taken[key] = true
			}
		}
		if first == rows.Count {
			return nil
		}
		t.converting.Lock()
		defer t.converting.Unlock()
		return t.Converter.Duplicate(rows, first, firstIndex)
	})
}

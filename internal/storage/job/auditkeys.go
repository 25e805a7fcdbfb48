package job

import (
	"context"
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// AuditKeys reads a table, its global indexes and its parents as of one moment. It returns what is
// amiss among them: duplicates, rows without an entry, entries without a row, and orphans. No job may be at work on any.
func (r *Runner) AuditKeys(ctx context.Context, snapshot *catalog.Snapshot, def *schema.TableDef) (problems []string, err error) {
	if !def.HasGlobalIndex() && len(def.ForeignKeys) == 0 {
		return nil, nil
	}
	m, err := r.openMoment(ctx, snapshot.ReadyNodes(), false)
	if err != nil {
		return nil, err
	}
	defer m.Close()
	a := &keyAudit{moment: m, snapshot: snapshot, rows: spanOf(snapshot, def)}
	for position, index := range def.Indexes {
		if index.Global != nil && err == nil {
			err = a.index(index, spanOf(snapshot, def.IndexTable(position)))
		}
	}
	for _, key := range def.ForeignKeys {
		if err == nil {
			err = a.foreignKey(key)
		}
	}
	return a.problems, err
}

type keyAudit struct {
	*moment
	snapshot *catalog.Snapshot
	rows     span
	problems []string
}

func (a *keyAudit) report(count int, what, name string) {
	if count > 0 {
		a.problems = append(a.problems, fmt.Sprintf("%s: %d %s %s", a.rows.Def.Name, count, what, name))
	}
}

// index looks each row's entry up, and counts. Entries are distinct, so those that no row has found have no row.
func (a *keyAudit) index(index schema.IndexDef, entries span) error {
	def, ids := entries.Def, columnIDs(entries.Def)
	all, key := def.Ordinals(ids), def.Ordinals(def.Indexes[0].Columns)
	var stored checksum
	if err := a.scan(entries, table.Narrowed(def, nil), 1, stored.add); err != nil {
		return err
	}
	var matched int
	var unmatched []layout.Rows
	err := a.scanRows(a.rows, ids, 1, func(rows layout.Rows) error {
		wanted := table.Entries(def, rows)
		found, err := a.runner.tables.ReadKeys(a.read, entries.Stored, wanted, types.Sequence(wanted.Count))
		present := table.Identities(def, all, found)
		lacking := slices.DeleteFunc(slices.Clone(types.Sequence(wanted.Count)), func(row int32) bool {
			return present[table.Identity(def, all, wanted, int(row))]
		})
		matched += wanted.Count - len(lacking)
		if len(lacking) > 0 {
			unmatched = append(unmatched, table.Pick(wanted, lacking...))
		}
		return err
	})
	// Two rows that have one entry are in one chunk. Of two in different chunks, one has none.
	lacking, duplicates := 0, max(matched-int(stored.rows), 0)
	for i := 0; i < len(unmatched) && err == nil; i++ {
		var holders layout.Rows
		holders, err = a.runner.tables.ReadMatching(a.read, a.rows.Stored, def.Indexes[0].Columns, table.Reshaped(unmatched[i], def, a.rows.Def))
		lacking += unmatched[i].Count
		duplicates += holders.Count - len(table.Identities(def, key, table.Reshaped(holders, a.rows.Def, def)))
	}
	a.report(duplicates, "rows are duplicates in index", index.Name)
	a.report(lacking, "rows have no entry in index", index.Name)
	a.report(int(stored.rows)-matched, "entries have no row in index", index.Name)
	return err
}

func (a *keyAudit) foreignKey(key schema.ForeignKey) error {
	def, parent := a.rows.Def, a.snapshot.Tables[key.Parent]
	if a.snapshot.Attachments[key.Parent.Database] != nil {
		return nil
	}
	var ids []int
	if parent != nil {
		var ok bool
		if ids, ok = comparedColumns(def, parent, key); !ok {
			a.problems = append(a.problems, fmt.Sprintf("%s: nodes cannot compare the columns of foreign key %s; use CHECK TABLE", def.Name, key.Name))
			return nil
		}
	}
	count := 0
	err := a.scanRows(a.rows, key.Columns, 1, func(rows layout.Rows) error {
		if parent == nil {
			count += len(table.WithoutNull(rows, def.Ordinals(key.Columns)))
			return nil
		}
		orphans, err := a.runner.withoutParent(rows, def, key.Columns, a.read, spanOf(a.snapshot, parent).Stored, ids)
		count += len(orphans)
		return err
	})
	a.report(count, "rows have no parent in foreign key", key.Name)
	return err
}

func columnIDs(def *schema.TableDef) (ids []int) {
	for _, c := range def.Columns {
		ids = append(ids, c.ID)
	}
	return ids
}

package ddl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/job"
	"github.com/headgate-db/headgate/internal/storage/table"
)

func (st *Statement) alterTable(ctx context.Context, alter *sqlparser.AlterTable) error {
	err := st.tryAlter(ctx, alter, false)
	if errors.Is(err, job.ErrNeedsCopy) {
		return st.tryAlter(ctx, alter, true)
	}
	return err
}

func (st *Statement) tryAlter(ctx context.Context, alter *sqlparser.AlterTable, mustCopy bool) error {
	name, newName := st.Qualify(alter.Table), st.Qualify(alter.Table)
	for _, option := range alter.AlterOptions {
		if rename, ok := option.(*sqlparser.RenameTableName); ok {
			newName = st.Qualify(rename.Table)
		}
	}
	var draft *Draft
	var old, changed *schema.TableDef
	var group *schema.Group
	err := st.Store.Jobs.ChangeSchema(ctx, job.SchemaChange{
		Client: st.Client,
		Plan: func(s *catalog.Snapshot, change *catalog.Change) (before, after []*schema.TableDef, err error) {
			if old, err = baseTable(s, name); err == nil && newName != name {
				err = checkFree(s, newName)
			}
			if err == nil {
				draft, err = Alter(st.draftEnv(s), old, alter)
			}
			if err == nil {
				draft.Rebuild = draft.Rebuild || mustCopy
				err = st.chooseStorage(ctx, s, change, old, draft)
			}
			if err != nil {
				return nil, nil, err
			}
			changed, group = Renamed(draft.Def, newName), s.Groups[old.Group]
			if reflect.DeepEqual(changed, old) {
				return nil, nil, nil
			}
			if before, after, err = st.withRelatives(s, []*schema.TableDef{old}, []*schema.TableDef{changed}, draft.Added); err == nil {
				changed = after[0]
			}
			if err == nil && changed.Storage == old.Storage && len(draft.Added) == 0 && alter.PartitionSpec == nil {
				markCompatible(s, before, after)
				if draft.Converts || !changed.HasColumnsOf(old) {
					changed.ViewsFrom = changed.Generation
				}
			}
			return before, after, err
		},
		Rebuild: func() (*job.Rebuild, error) {
			if changed.Storage == old.Storage {
				return nil, nil
			}
			return st.rebuild(ctx, table.Stored{Def: old, Group: group}, changed, draft)
		},
	})
	if err != nil {
		return err
	}
	st.Binding.Warnings.Add(draft.Warnings...)
	if err := st.startIDs(ctx, changed, draft.NextID); err != nil {
		return err
	}
	if draft.Converts {
		st.Affected, _ = st.countRows(ctx, changed) // the table is altered, even if it cannot be read just now
	}
	// For a new name alone MySQL has no summary.
	if len(alter.AlterOptions) != 1 || newName == name {
		st.Info = fmt.Sprintf("Records: %d  Duplicates: 0  Warnings: %d", st.Affected, st.Binding.Warnings.Count())
	}
	return nil
}

// chooseStorage places an altered table, and gives it a new Storage if its rows must be copied.
func (st *Statement) chooseStorage(ctx context.Context, s *catalog.Snapshot, change *catalog.Change, old *schema.TableDef, draft *Draft) error {
	if err := place(s, change, draft); err != nil {
		return err
	}
	if draft.Def.Ordinal(autoIncrementID(old)) >= 0 && (draft.NextID > 0 || draft.renumbers(old)) {
		next, err := st.Store.Tables.Sequences.UnusedID(ctx, old)
		if err != nil {
			return err
		}
		draft.NextID = cmp.Or(draft.NextID, next)
		draft.lowersID = draft.NextID < next
	}
	if draft.Rebuild || draft.lowersID || len(draft.Validates) > 0 || draft.checksVirtual(old) || !inPlace(st.draftEnv(s), old, draft.Def) {
		draft.Def.Storage = change.NewID()
	}
	return nil
}

package ddl

import (
	"context"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/dml"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/job"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

func (st *Statement) createTable(ctx context.Context, create *sqlparser.CreateTable) error {
	switch {
	case create.Temp:
		return sqlerr.Unsupported("temporary tables")
	case create.IgnoreOrReplace != sqlparser.NoIgnoreOrReplace:
		return sqlerr.Unsupported("IGNORE and REPLACE in CREATE TABLE ... SELECT")
	}
	name := st.Qualify(create.Table)
	var like *schema.Table
	var selected []Selected
	var err error
	if create.OptLike != nil {
		if like, err = st.Table(ctx, st.Qualify(create.OptLike.LikeTable)); err == nil && like.View != nil {
			err = WrongObject(like.View.Name, "BASE TABLE")
		}
	} else if create.Select != nil {
		selected, err = st.selectedColumns(ctx, name.Database, create.Select)
	}
	if err != nil {
		return err
	}

	var draft *Draft
	err = st.Store.Jobs.ChangeSchema(ctx, job.SchemaChange{
		Client: st.Client,
		Plan: func(s *catalog.Snapshot, change *catalog.Change) (before, after []*schema.TableDef, err error) {
			if err := checkFree(s, name); err != nil {
				return nil, nil, err
			}
			if like != nil {
				draft, err = Like(st.draftEnv(s), name, like)
			} else {
				draft, err = Create(st.draftEnv(s), s.Databases[name.Database], name.Table, create.TableSpec, selected)
			}
			if err != nil {
				return nil, nil, err
			}
			draft.Def.Storage, draft.Def.Generation = change.NewID(), 1
			if err := place(s, change, draft); err != nil {
				return nil, nil, err
			}
			return st.withRelatives(s, nil, []*schema.TableDef{draft.Def}, draft.Added)
		},
		Freezes: create.Select != nil,
		Fill: func(reads *storage.Statement, _, _ []*schema.TableDef) error {
			if err := st.startIDs(ctx, draft.Def, draft.NextID); err != nil || create.Select == nil {
				return err
			}
			return st.loadSelected(ctx, reads, draft.Def, create.Select, selected)
		},
	})
	if err == nil {
		st.Binding.Warnings.Add(draft.Warnings...)
	}
	return st.excuse(err, sqlerr.TableExists, create.IfNotExists)
}

// startIDs makes a table's AUTO_INCREMENT values go on from at least next.
func (st *Statement) startIDs(ctx context.Context, def *schema.TableDef, next uint64) error {
	if next <= 1 || !hasAutoIncrement(def) {
		return nil
	}
	return st.Store.Tables.Sequences.SkipID(ctx, def, next-1)
}

// autoIncrementID returns the ID of a table's AUTO_INCREMENT column, or zero.
func autoIncrementID(def *schema.TableDef) int {
	if i := slices.IndexFunc(def.Columns, func(c schema.ColumnDef) bool { return c.AutoIncrement }); i >= 0 {
		return def.Columns[i].ID
	}
	return 0
}

func hasAutoIncrement(def *schema.TableDef) bool { return autoIncrementID(def) != 0 }

func (st *Statement) loadSelected(ctx context.Context, reads *storage.Statement, def *schema.TableDef, query sqlparser.TableStatement, selected []Selected) error {
	q, err := binder.Bind(ctx, query, reads, st.Binding)
	if err != nil {
		return err
	}
	if !slices.EqualFunc(q.Columns, selected, func(out plan.Output, s Selected) bool {
		t := out.Column.T
		t.Members = s.Type.Members
		return out.Name == s.Name && t == s.Type
	}) {
		return sqlerr.Deadlock.New("A table was altered while it was being copied; try the statement again")
	}
	ordinals := make([]int, len(selected))
	for i, s := range selected {
		ordinals[i] = slices.IndexFunc(def.Columns, func(c schema.ColumnDef) bool { return strings.EqualFold(c.Name, s.Name) })
	}
	target, err := reads.Open(ctx, def)
	if err != nil {
		return err
	}
	if err := binder.RefuseGenerated(target, ordinals); err != nil {
		return err
	}
	loaded, err := dml.Load(ctx, st.DML, reads, target, ordinals, q)
	st.Affected, st.Info = loaded.Affected, loaded.Info
	return err
}

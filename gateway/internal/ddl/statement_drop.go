package ddl

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/job"
)

func (st *Statement) dropTables(ctx context.Context, drop *sqlparser.DropTable) error {
	s, err := st.Catalog.Sync(ctx)
	if err != nil {
		return err
	}
	// No table is temporary, so DROP TEMPORARY TABLE finds none.
	names, err := st.namesToDrop(s, drop.FromTables, drop.IfExists, func(name schema.Name) bool { return s.Tables[name] != nil && !drop.Temp })
	if err != nil {
		return err
	}
	return st.Store.Jobs.DropTables(ctx, st.Client, names, func(now *catalog.Snapshot) error { return st.checkDroppable(now, names) })
}

// namesToDrop returns those of a DROP statement's names that exist. Without
// IF EXISTS, one that does not fails the whole statement.
func (st *Statement) namesToDrop(s *catalog.Snapshot, list sqlparser.TableNames, ifExists bool, exists func(schema.Name) bool) ([]schema.Name, error) {
	var found []schema.Name
	var missing []string
	for _, written := range list {
		name := st.Qualify(written)
		switch err := checkReachable(s, name); {
		case err != nil:
			return nil, err
		case slices.Contains(found, name):
			return nil, NamedTwice(name)
		case exists(name):
			found = append(found, name)
		case ifExists:
			st.Binding.Warnings.Add(sqlerr.Warning{Note: true, Code: sqlerr.UnknownTable, Message: fmt.Sprintf("Unknown table '%s'", name)})
		default:
			missing = append(missing, name.String())
		}
	}
	if missing != nil {
		return nil, sqlerr.UnknownTable.New("Unknown table '%s'", strings.Join(missing, ","))
	}
	return found, nil
}

func (st *Statement) truncateTable(ctx context.Context, truncate *sqlparser.TruncateTable) error {
	name := st.Qualify(truncate.Table)
	return st.Store.Jobs.ChangeSchema(ctx, job.SchemaChange{
		Client: st.Client,
		Plan: func(s *catalog.Snapshot, change *catalog.Change) (before, after []*schema.TableDef, err error) {
			old := s.Tables[name]
			if old == nil {
				return nil, nil, cmp.Or(checkReachable(s, name), errNoSuchTable(name))
			}
			if err := st.checkTruncatable(s, name); err != nil {
				return nil, nil, err
			}
			empty := *old
			empty.Storage, empty.Generation = change.NewID(), old.Generation+1
			return []*schema.TableDef{old}, []*schema.TableDef{&empty}, nil
		},
	})
}

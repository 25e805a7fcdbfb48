package ddl

import (
	"cmp"
	"context"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/job"
)

// rename renames tables, or views, in order and all at once.
func (st *Statement) rename(ctx context.Context, pairs []*sqlparser.RenameTablePair) error {
	s, err := st.Catalog.Sync(ctx)
	if err != nil {
		return err
	}
	if s.Views[st.Qualify(pairs[0].FromTable)] != nil {
		return st.renameViews(ctx, pairs)
	}
	return st.Store.Jobs.ChangeSchema(ctx, job.SchemaChange{
		Client: st.Client,
		Plan: func(s *catalog.Snapshot, _ *catalog.Change) (before, after []*schema.TableDef, err error) {
			moves, err := st.resolveMoves(s, pairs)
			for _, m := range moves {
				if s.Tables[m.from] == nil {
					return nil, nil, errMixedRename
				}
				before, after = append(before, s.Tables[m.from]), append(after, Renamed(s.Tables[m.from], m.to))
			}
			if err == nil {
				before, after, err = st.withRelatives(s, before, after, nil)
			}
			if err == nil {
				markCompatible(s, before, after)
			}
			return before, after, err
		},
	})
}

var errMixedRename = sqlerr.Unsupported("renaming tables and views in one statement")

// move is the net effect of RENAME TABLE on one table or view.
type move struct{ from, to schema.Name }

func (st *Statement) resolveMoves(s *catalog.Snapshot, pairs []*sqlparser.RenameTablePair) (moves []move, err error) {
	// holder returns the position in moves of what has a name at this point, or -1 if that has not moved.
	holder := func(name schema.Name) (i int, exists bool) {
		i = slices.IndexFunc(moves, func(m move) bool { return m.to == name })
		left := slices.ContainsFunc(moves, func(m move) bool { return m.from == name })
		return i, i >= 0 || !left && (s.Tables[name] != nil || s.Views[name] != nil)
	}
	for _, pair := range pairs {
		from, to := st.Qualify(pair.FromTable), st.Qualify(pair.ToTable)
		i, exists := holder(from)
		if !exists {
			return nil, cmp.Or(checkReachable(s, from), errNoSuchTable(from))
		}
		if _, taken := holder(to); taken {
			return nil, errTableExists(to)
		}
		if err := checkFree(s, to); err != nil && sqlerr.CodeOf(err) != sqlerr.TableExists {
			return nil, err
		}
		if i >= 0 {
			moves[i].to = to
		} else {
			moves = append(moves, move{from, to})
		}
	}
	return moves, nil
}

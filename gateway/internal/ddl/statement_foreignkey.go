package ddl

import (
	"slices"

	"vitess.io/vitess/go/sqlescape"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// parent is Env.Parent. Even with foreign_key_checks off it asks for the right,
// since a key follows its parent's renames and so would tell of a hidden table.
func (st *Statement) parent(s *catalog.Snapshot, name schema.Name) (*schema.TableDef, error) {
	if err := st.Binding.Authorize(name, schema.MayReference); err != nil {
		return nil, err
	}
	if s.Attachments[name.Database] != nil {
		return nil, sqlerr.NotSupported.New("A foreign key cannot refer to '%s': its database is attached, and rows can be deleted there without Headgate", name)
	}
	if db := s.Databases[name.Database]; db == nil || db.Dropping {
		return nil, nil
	}
	return s.Tables[name], s.Unreadable(name)
}

// withRelatives completes a change to some tables, which adds some foreign keys. after is parallel to before, and
// may end with new tables. It adds the children whose keys must follow a new name, and raises every generation.
// It adds the parents of the new keys too, so that the nodes refuse a gateway which would delete their rows unchecked.
func (st *Statement) withRelatives(
	s *catalog.Snapshot, before, after []*schema.TableDef, added []schema.ForeignKey,
) (allBefore, allAfter []*schema.TableDef, err error) {
	related := slices.Clone(before)
	relate := func(def *schema.TableDef) {
		if def != nil && !slices.Contains(related, def) {
			related = append(related, def)
		}
	}
	for _, key := range added {
		relate(s.Tables[key.Parent])
	}
	changing := len(related)
	for _, def := range before {
		for _, r := range s.ReferencesTo(def.Name) {
			relate(r.Child)
		}
	}
	for i, old := range related {
		changed := old
		if i < len(before) {
			changed = after[i]
		} else if i < changing {
			changed = clone(old)
		}
		changed = Follow(changed, before, after)
		if changed != old {
			changed.Generation = old.Generation + 1
			allBefore, allAfter = append(allBefore, old), append(allAfter, changed)
		}
	}
	return allBefore, append(allAfter, after[len(before):]...), st.checkDanglingKeys(s, before, after)
}

// checkDanglingKeys refuses a table that takes a name to which keys refer, unless it can be their parent.
func (st *Statement) checkDanglingKeys(s *catalog.Snapshot, before, after []*schema.TableDef) error {
	for i, def := range after {
		if s.Tables[def.Name] != nil { // those keys follow the table that has the name now
			continue
		}
		for _, r := range s.ReferencesTo(def.Name) {
			// With the checks on InnoDB objects first, and gives no reason.
			if st.DML.ForeignKeyChecks && checkParent(r, def, true) != nil {
				if i >= len(before) {
					return errCannotAddForeignKey
				}
				return sqlerr.RenameFailed.New("Error on rename of './%s/%s' to './%s/%s' (errno: 150 - Foreign key constraint is incorrectly formed)",
					before[i].Database, before[i].Table, def.Database, def.Table)
			}
			if err := checkParent(r, def, st.AnyIndex); err != nil {
				return err
			}
		}
	}
	return nil
}

var errCannotAddForeignKey = sqlerr.CannotAddForeignKey.New("Cannot add foreign key constraint")

// outsideChild returns a key that refers to a table from one that is not going, if there is any and foreign_key_checks is on.
func (e Env) outsideChild(parent schema.Name, going func(schema.Name) bool) (_ schema.Reference, found bool) {
	s := e.Catalog
	for _, r := range slices.Concat(s.ReferencesTo(parent), s.PendingReferencesTo(parent)) {
		if db := s.Databases[r.Child.Database]; e.ForeignKeyChecks && !going(r.Child.Name) && db != nil && !db.Dropping {
			return r, true
		}
	}
	return schema.Reference{}, false
}

// checkDroppable refuses to drop the parent of a table that stays.
func (st *Statement) checkDroppable(s *catalog.Snapshot, names []schema.Name) error {
	going := make(map[schema.Name]bool, len(names))
	for _, name := range names {
		going[name] = true
	}
	for _, name := range names {
		if r, found := st.draftEnv(s).outsideChild(name, func(child schema.Name) bool { return going[child] }); found && s.Tables[name] != nil {
			return sqlerr.DropReferenced.New("Cannot drop table '%s' referenced by a foreign key constraint '%s' on table '%s'.", name.Table, r.Key.Name, r.Child.Table)
		}
	}
	return nil
}

// checkTruncatable refuses to discard the rows of another table's parent.
func (st *Statement) checkTruncatable(s *catalog.Snapshot, name schema.Name) error {
	if r, found := st.draftEnv(s).outsideChild(name, func(child schema.Name) bool { return child == name }); found {
		return errTruncateReferenced(r)
	}
	return nil
}

func errTruncateReferenced(r schema.Reference) error {
	return sqlerr.TruncateReferenced.New("Cannot truncate a table referenced in a foreign key constraint (%s.%s, CONSTRAINT %s)",
		sqlescape.EscapeID(r.Child.Database), sqlescape.EscapeID(r.Child.Table), sqlescape.EscapeID(r.Key.Name))
}

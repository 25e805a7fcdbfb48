package ddl

import (
	"cmp"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// keptKey is a foreign key that an ALTER TABLE of its child or of its parent leaves in place.
type keptKey struct {
	was, is schema.Reference
	// These are nil if the key dangles.
	parentWas, parentIs *schema.TableDef
}

func (a *alteration) keptKeys() (kept []keptKey) {
	before, after := []*schema.TableDef{a.old}, []*schema.TableDef{a.Def}
	keep := func(was schema.Reference, child *schema.TableDef) {
		child = Follow(child, before, after)
		at := slices.IndexFunc(child.ForeignKeys, func(key schema.ForeignKey) bool { return key.Name == was.Key.Name })
		k := keptKey{was: was, is: schema.Reference{Child: child, Key: child.ForeignKeys[at]}}
		if was.Key.Parent == a.old.Name {
			k.parentWas, k.parentIs = a.old, a.Def
		} else if a.env.Catalog != nil {
			k.parentWas, k.parentIs = a.env.Catalog.Tables[was.Key.Parent], a.env.Catalog.Tables[was.Key.Parent]
		}
		kept = append(kept, k)
	}
	for _, key := range a.old.ForeignKeys {
		named := func(other schema.ForeignKey) bool { return strings.EqualFold(other.Name, key.Name) }
		if a.foreignKey(key.Name) >= 0 && !slices.ContainsFunc(a.Added, named) {
			keep(schema.Reference{Child: a.old, Key: key}, a.Def)
		}
	}
	if a.env.Catalog != nil {
		for _, r := range a.env.Catalog.ReferencesTo(a.old.Name) {
			if r.Child.Name != a.old.Name {
				keep(r, r.Child)
			}
		}
	}
	return kept
}

// checkKeptKeys refuses what would spoil a key. A fault that the key was stored with stops no statement.
func (a *alteration) checkKeptKeys() error {
	for _, k := range a.keptKeys() {
		if err := cmp.Or(k.checkParentSide(a.env), k.checkChildSide()); err != nil {
			return err
		}
	}
	return nil
}

func (k keptKey) checkChildSide() error {
	serves := func(index schema.IndexDef) bool { return leadsWith(index, k.was.Key.Columns) }
	if i := slices.IndexFunc(k.was.Child.Indexes, serves); i >= 0 && !slices.ContainsFunc(k.is.Child.Indexes, serves) {
		return errIndexNeeded(k.was.Child.Indexes[i].Name)
	}
	if checkChildColumns(k.was.Child, k.was.Key) != nil {
		return nil //nolint:nilerr // the fault is not the statement's
	}
	return checkChildColumns(k.is.Child, k.is.Key)
}

func (k keptKey) checkParentSide(env Env) error {
	if k.parentWas == nil {
		return nil
	}
	for _, ordinal := range k.was.Key.ParentOrdinals(k.parentWas) {
		if ordinal >= 0 && k.parentIs.Ordinal(k.parentWas.Columns[ordinal].ID) < 0 {
			return sqlerr.ParentColumnInForeignKey.New("Cannot drop column '%s': needed in a foreign key constraint '%s' of table '%s'",
				k.parentWas.Columns[ordinal].Name, k.was.Key.Name, k.was.Child.Table)
		}
	}
	if err := checkParentColumns(k.is, k.parentIs, canReferInAnyCollation); err != nil && checkParentColumns(k.was, k.parentWas, canReferInAnyCollation) == nil {
		return err
	}
	if err := checkParentColumns(k.is, k.parentIs, canRefer); err != nil && env.ForeignKeyChecks && checkParentColumns(k.was, k.parentWas, canRefer) == nil {
		return err
	}
	anyIndex := env.AnyIndex || referencedIndex(k.was, k.parentWas, false) == nil
	if index := referencedIndex(k.was, k.parentWas, anyIndex); index != nil && referencedIndex(k.is, k.parentIs, anyIndex) == nil {
		return errIndexNeeded(index.Name)
	}
	return nil
}

func errIndexNeeded(index string) error {
	return sqlerr.IndexNeeded.New("Cannot drop index '%s': needed in a foreign key constraint", index)
}

// checkKeyValuesStay refuses a conversion that could change the values on either side of a key.
func (a *alteration) checkKeyValuesStay() error {
	if !a.Converts || !a.env.ForeignKeyChecks {
		return nil
	}
	for _, k := range a.keptKeys() {
		fits := k.parentIs != nil && checkParentColumns(k.is, k.parentIs, canRefer) == nil
		mayChange := func(was schema.ColumnDef) bool {
			is := a.columnByID(was.ID)
			return !storedAlike(was.Type, is.Type, false) || !fits && was.Type.Collation != is.Type.Collation ||
				was.Type.Nullable && !is.Type.Nullable || is.AutoIncrement != was.AutoIncrement
		}
		for i, id := range k.was.Key.Columns {
			if k.parentWas == a.old {
				ordinal := k.was.Key.ParentOrdinals(a.old)[i]
				if ordinal >= 0 && a.Def.Ordinal(a.old.Columns[ordinal].ID) >= 0 && mayChange(a.old.Columns[ordinal]) {
					return sqlerr.ParentColumnChanged.New("Cannot change column '%s': used in a foreign key constraint '%s' of table '%s'",
						a.old.Columns[ordinal].Name, k.was.Key.Name, k.was.Child.Name)
				}
			}
			if was := k.was.Child.Columns[k.was.Child.Ordinal(id)]; k.was.Child == a.old && mayChange(was) {
				return sqlerr.ChildColumnChanged.New("Cannot change column '%s': used in a foreign key constraint '%s'", was.Name, k.was.Key.Name)
			}
		}
		// In another collation a child may no longer equal its parent, which MySQL overlooks.
		recollated := func(id int) bool {
			return a.old.Columns[a.old.Ordinal(id)].Type.Collation != a.columnByID(id).Type.Collation
		}
		if k.was.Child == a.old && k.parentWas == a.old && slices.ContainsFunc(k.was.Key.Columns, recollated) {
			a.Validates = append(slices.Clip(a.Validates), k.is.Key)
		}
	}
	return nil
}

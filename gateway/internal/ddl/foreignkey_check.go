package ddl

import (
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// checkAddedKeys checks the foreign keys that the statement adds, once the table's indexes are settled.
func (b *builder) checkAddedKeys() error {
	for _, key := range b.Added {
		if err := checkChildColumns(b.Def, key); err != nil {
			return err
		}
		parent, err := b.parentOf(key)
		if err != nil {
			return err
		}
		if parent == nil {
			if b.env.ForeignKeyChecks {
				return sqlerr.UnknownParent.New("Failed to open the referenced table '%s'", key.Parent.Table)
			}
			continue
		}
		r := schema.Reference{Child: b.Def, Key: key}
		if err := checkParent(r, parent, b.env.AnyIndex); err != nil {
			return err
		}
		if referencedIndex(r, parent, false) == nil {
			b.warn(sqlerr.NonStandardKey, "Foreign key '%s' refers to non-unique key or partial key. This is deprecated and will be removed in a future release.", key.Name)
		}
		for i, ordinal := range key.ParentOrdinals(parent) {
			key.ParentColumns[i] = parent.Columns[ordinal].Name
		}
	}
	if b.env.ForeignKeyChecks {
		b.Validates = b.Added
	}
	return nil
}

// parentOf returns nil for a new key that dangles.
func (b *builder) parentOf(key schema.ForeignKey) (*schema.TableDef, error) {
	switch {
	case key.Parent == b.Def.Name:
		return b.Def, nil
	case b.env.Parent == nil:
		return nil, nil
	default:
		return b.env.Parent(key.Parent)
	}
}

// checkChildColumns refuses a key whose actions could leave a row that its table does not allow.
func checkChildColumns(child *schema.TableDef, key schema.ForeignKey) error {
	for _, ordinal := range child.Ordinals(key.Columns) {
		c := child.Columns[ordinal]
		if !c.Type.Nullable && (key.OnDelete == schema.SetNull || key.OnUpdate == schema.SetNull) {
			return sqlerr.NotNullUnderSetNull.New("Column '%s' cannot be NOT NULL: needed in a foreign key constraint '%s' SET NULL", c.Name, key.Name)
		}
		for _, check := range child.Checks {
			if key.Assigns() && readsColumn(check.Condition, c.Name) {
				return sqlerr.CheckUnderAction.New("Column '%s' cannot be used in a check constraint '%s': needed in a foreign key constraint '%s' referential action.",
					c.Name, check.Name, key.Name)
			}
		}
	}
	return nil
}

// readsColumn is for an expression of a definition that has been checked.
func readsColumn(expression, column string) bool {
	e, err := sqlparse.ParseExpr(expression)
	return err == nil && slices.Contains(columnsIn(e), strings.ToLower(column))
}

// checkParent refuses a table that cannot be the parent of a key.
func checkParent(r schema.Reference, parent *schema.TableDef, anyIndex bool) error {
	if err := checkParentColumns(r, parent, canRefer); err != nil || referencedIndex(r, parent, anyIndex) != nil {
		return err
	}
	code, missing := sqlerr.ParentLacksUniqueKey, "unique key"
	if anyIndex {
		code, missing = sqlerr.ParentLacksIndex, "index"
	}
	return code.New("Failed to add the foreign key constraint. Missing %s for constraint '%s' in the referenced table '%s'", missing, r.Key.Name, r.Key.Parent.Table)
}

func checkParentColumns(r schema.Reference, parent *schema.TableDef, fits func(child, parent types.Type) bool) error {
	for i, ordinal := range r.Key.ParentOrdinals(parent) {
		if ordinal < 0 {
			return sqlerr.UnknownParentColumn.New("Failed to add the foreign key constraint. Missing column '%s' for constraint '%s' in the referenced table '%s'",
				r.Key.ParentColumns[i], r.Key.Name, r.Key.Parent.Table)
		}
		if parent.Columns[ordinal].Virtual {
			return errVirtualInKey(r.Key, parent.Columns[ordinal])
		}
		if own, theirs := r.Child.Columns[r.Child.Ordinal(r.Key.Columns[i])], parent.Columns[ordinal]; !fits(own.Type, theirs.Type) {
			return sqlerr.IncompatibleColumns.New("Referencing column '%s' and referenced column '%s' in foreign key constraint '%s' are incompatible.",
				own.Name, theirs.Name, r.Key.Name)
		}
	}
	return nil
}

// canRefer leaves out the pairs that MySQL accepts only because InnoDB compares their bytes, such as a DECIMAL and a TIME.
func canRefer(child, parent types.Type) bool {
	isString := func(t types.Type) bool { return t.Kind == sdk.Char || t.Kind == sdk.VarChar }
	signsDiffer := child.Unsigned != parent.Unsigned && child.Kind >= sdk.TinyInt && child.Kind <= sdk.BigInt
	return schema.SameKeyType(child, parent) && !signsDiffer && (child.Kind == parent.Kind || isString(child) && isString(parent))
}

// canReferInAnyCollation is for a key whose two tables are converted one after the other, with foreign_key_checks off.
func canReferInAnyCollation(child, parent types.Type) bool {
	if child.Collation != types.Binary && parent.Collation != types.Binary {
		child.Collation = parent.Collation
	}
	return canRefer(child, parent)
}

// referencedIndex returns the parent's unique index on just the columns of a key or, with anyIndex, any
// that begins with them. It returns nil if there is none. As in MySQL, no columns can refer to themselves.
func referencedIndex(r schema.Reference, parent *schema.TableDef, anyIndex bool) *schema.IndexDef {
	var ids []int
	for _, ordinal := range r.Key.ParentOrdinals(parent) {
		if ordinal < 0 {
			return nil
		}
		ids = append(ids, parent.Columns[ordinal].ID)
	}
	i := slices.IndexFunc(parent.Indexes, func(index schema.IndexDef) bool {
		return leadsWith(index, ids) && (anyIndex || index.Unique && len(index.Columns) == len(ids))
	})
	if i < 0 || r.Child.Name == parent.Name && slices.Equal(ids, r.Key.Columns) {
		return nil
	}
	return &parent.Indexes[i]
}

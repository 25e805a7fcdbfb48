package ddl

import (
	"cmp"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// alteration is an ALTER TABLE under way. MySQL does not apply its clauses in
// order: whatever is dropped or changed is named as it was before the
// statement, and whatever is added names things as they are after it.
type alteration struct {
	*builder
	old   *schema.TableDef
	asked clauses
	// changed has the IDs of the columns that a clause has dropped, renamed or redefined.
	changed map[int]bool
	// computedDefault has the IDs of the new columns whose default is written as an expression.
	computedDefault map[int]bool
	// placings add and move columns, in the statement's order.
	placings []func() error
	// indexNames has the indexes' new names by their old ones, in lower case.
	indexNames map[string]string
	convertTo  *types.Collation

	columns     []*sqlparser.ColumnDefinition
	indexes     []*sqlparser.IndexDefinition
	constraints []*sqlparser.ConstraintDefinition
}

// Alter returns a table as a statement leaves it, but for its name. A column keeps its ID, whatever is done to it.
func Alter(env Env, old *schema.TableDef, stmt *sqlparser.AlterTable) (*Draft, error) {
	asked, err := readClauses(stmt)
	if err != nil {
		return nil, err
	}
	old = respellChecks(old)
	b, err := edit(env, old)
	if err != nil {
		return nil, err
	}
	a := &alteration{builder: b, old: old, asked: asked, changed: map[int]bool{}, computedDefault: map[int]bool{}, indexNames: map[string]string{}}
	for _, pass := range []func(sqlparser.AlterOption) error{a.alterTable, a.alterKeys, a.alterColumns} {
		for _, option := range stmt.AlterOptions {
			if err := pass(option); err != nil {
				return nil, err
			}
		}
	}
	for _, place := range a.placings {
		if err := place(); err != nil {
			return nil, err
		}
	}
	a.followDrops()
	if !slices.ContainsFunc(b.Def.Columns, func(c schema.ColumnDef) bool { return !c.Hidden }) {
		return nil, sqlerr.CannotDropAll.New("You can't delete all columns with ALTER TABLE; use DROP TABLE instead")
	}
	for i, index := range b.Def.Indexes {
		if name, ok := a.indexNames[strings.ToLower(index.Name)]; ok {
			b.Def.Indexes[i].Name, b.Def.Indexes[i].Implicit = name, false
		}
	}
	for _, step := range []func() error{
		b.checkColumns, a.checkOperands, a.convert,
		func() error { return b.addKeys(a.columns, a.indexes, a.constraints) },
		func() error { return a.alterPartitions(stmt) },
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	draft, err := b.finish()
	if err != nil {
		return nil, err
	}
	if a.keepsGroup() {
		draft.Chunking = nil
	}
	return draft, cmp.Or(a.checkKeptKeys(), a.applyClauses(stmt), a.checkKeyValuesStay())
}

func (a *alteration) alterTable(option sqlparser.AlterOption) (err error) {
	switch option := option.(type) {
	case sqlparser.TableOptions:
		return a.applyOptions(option)
	case *sqlparser.AlterCharset:
		a.convertTo, err = chooseCollation(option.CharacterSet, option.Collate, nil)
		a.collation = a.convertTo
	case *sqlparser.Force:
		a.Rebuild = true
	case *sqlparser.OrderByOption:
		return sqlerr.Unsupported("ALTER TABLE ... ORDER BY")
	case *sqlparser.TablespaceOperation:
		return sqlerr.Unsupported("tablespaces")
	}
	return err
}

func (a *alteration) alterKeys(option sqlparser.AlterOption) error {
	switch option := option.(type) {
	case *sqlparser.AddIndexDefinition:
		a.indexes = append(a.indexes, option.IndexDefinition)
	case *sqlparser.AddConstraintDefinition:
		a.constraints = append(a.constraints, option.ConstraintDefinition)
	case *sqlparser.DropKey:
		return a.dropKey(option.Type, option.Name.String())
	case *sqlparser.RenameIndex:
		if _, again := a.indexNames[option.OldName.Lowered()]; again {
			return a.errNoIndex(option.OldName.String())
		}
		a.indexNames[option.OldName.Lowered()] = option.NewName.String()
		return cmp.Or(checkIndexName(option.OldName.String()), a.requireIndex(option.OldName), checkIndexName(option.NewName.String()))
	case *sqlparser.AlterIndex:
		a.placings = append(a.placings, func() error { return a.setIndexVisibility(option) })
	case *sqlparser.AlterCheck:
		i := a.check(option.Name.String())
		if i < 0 {
			return errNoCheck(option.Name.String())
		}
		a.Def.Checks[i].NotEnforced = !option.Enforced
	}
	return nil
}

func (a *alteration) requireIndex(name sqlparser.IdentifierCI) error {
	if a.index(name.String()) < 0 {
		return a.errNoIndex(name.String())
	}
	return nil
}

func (a *alteration) errNoIndex(name string) error {
	return sqlerr.UnknownKey.New("Key '%s' doesn't exist in table '%s'", name, a.Def.Table)
}

func (a *alteration) dropKey(kind sqlparser.DropKeyType, name string) error {
	if kind == sqlparser.PrimaryKeyType {
		name = primaryIndex
	}
	index, key, check := a.index(name), a.foreignKey(name), a.check(name)
	if kind == sqlparser.ConstraintType {
		var kinds []sqlparser.DropKeyType
		for kind, found := range map[sqlparser.DropKeyType]bool{
			sqlparser.NormalKeyType: index >= 0 && a.Def.Indexes[index].Unique, sqlparser.ForeignKeyType: key >= 0, sqlparser.CheckKeyType: check >= 0,
		} {
			if found {
				kinds = append(kinds, kind)
			}
		}
		if len(kinds) == 0 {
			return sqlerr.UnknownConstraint.New("Constraint '%s' does not exist.", name)
		} else if len(kinds) > 1 {
			return sqlerr.AmbiguousConstraint.New("Table has multiple constraints with the name '%s'. Use constraint specific 'DROP' clause.", name)
		}
		kind = kinds[0]
	}
	switch {
	case kind == sqlparser.CheckKeyType && check < 0:
		return errNoCheck(name)
	case kind == sqlparser.CheckKeyType:
		a.Def.Checks = slices.Delete(a.Def.Checks, check, check+1)
	case kind == sqlparser.ForeignKeyType && key >= 0:
		a.Def.ForeignKeys = slices.Delete(a.Def.ForeignKeys, key, key+1)
	case kind != sqlparser.ForeignKeyType && index >= 0:
		if _, renamed := a.indexNames[strings.ToLower(name)]; renamed {
			return a.errNoIndex(name)
		}
		a.Def.Indexes = slices.Delete(a.Def.Indexes, index, index+1)
	default:
		return errCannotDrop(name)
	}
	return nil
}

func errNoCheck(name string) error {
	return sqlerr.UnknownCheck.New("Check constraint '%s' is not found in the table.", name)
}

func errCannotDrop(name string) error {
	return sqlerr.CannotDrop.New("Can't DROP '%s'; check that column/key exists", name)
}

func (a *alteration) alterPartitions(stmt *sqlparser.AlterTable) error {
	switch spec := stmt.PartitionSpec; {
	case changesPartitions(stmt):
		if err := a.changePartitions(spec); err != nil {
			return err
		}
		return a.checkDiscardable()
	case spec != nil && a.Def.Partitioning == "":
		return errNotPartitioned()
	case spec != nil:
		a.Def.Partitioning, a.rechunk = "", true
	case stmt.PartitionOption != nil:
		return a.setPartitions(stmt.PartitionOption)
	case !a.rechunk && a.Def.Partitioning != "":
		// The clause names the columns, so their names must last.
		for _, i := range a.old.Ordinals(a.old.ShardKey) {
			was := a.old.Columns[i]
			if is := a.column(was.Name); is == nil || is.ID != was.ID {
				return sqlerr.ColumnInPartitionKey.New("Column '%s' has a partitioning function dependency and cannot be dropped or renamed.", was.Name)
			}
		}
	}
	return nil
}

// keepsGroup reports whether every row stays in its chunk for certain.
func (a *alteration) keepsGroup() bool {
	return a.Def.Partitioning == a.old.Partitioning && slices.Equal(a.Def.ShardKey, a.old.ShardKey) &&
		!slices.ContainsFunc(a.Def.ShardKey, func(id int) bool {
			return !sameType(a.columnByID(id).Type.WithNullable(true), a.old.Columns[a.old.Ordinal(id)].Type.WithNullable(true))
		})
}

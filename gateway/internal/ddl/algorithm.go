package ddl

import (
	"reflect"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Tools write ALGORITHM and LOCK to have a statement refused unless MySQL can run it cheaply. So the clauses
// are judged by what MySQL 8.4 and InnoDB could do, which has no bearing on how the nodes are changed.

// algorithm is a value of ALGORITHM. The named ones are in the order of their cost.
type algorithm int

const (
	algorithmDefault algorithm = iota
	algorithmInstant
	algorithmInPlace
	algorithmCopy
)

var algorithms = map[string]algorithm{"INSTANT": algorithmInstant, "INPLACE": algorithmInPlace, "COPY": algorithmCopy}

// clauses is a statement's ALGORITHM and LOCK.
type clauses struct {
	algorithm algorithm
	lock      sqlparser.LockOptionType
}

// readClauses takes the last of each. TRUNCATE PARTITION ignores them.
func readClauses(stmt *sqlparser.AlterTable) (clauses, error) {
	c := clauses{lock: sqlparser.DefaultType}
	if truncatesPartitions(stmt) {
		return c, nil
	}
	for _, option := range stmt.AlterOptions {
		switch option := option.(type) {
		case sqlparser.AlgorithmValue:
			c.algorithm = algorithms[strings.ToUpper(string(option))]
		case *sqlparser.LockOption:
			c.lock = option.Type
		}
	}
	if c.algorithm == algorithmInstant && c.lock != sqlparser.DefaultType {
		return c, sqlerr.WrongUsage.New("Incorrect usage of ALGORITHM=INSTANT and LOCK=NONE/SHARED/EXCLUSIVE")
	}
	return c, nil
}

// method is the best that MySQL can do for an alteration.
type method struct {
	algorithm algorithm
	// locks is set if InnoDB answers that it cannot let writers go on.
	locks bool
	// reason is the one that it gives, if any.
	reason string
}

func (m method) refuse(asked, instead string) error {
	if m.reason == "" {
		return sqlerr.AlterRefused.New("%s is not supported for this operation. Try %s.", asked, instead)
	}
	return sqlerr.AlterRefusedFor.New("%s is not supported. Reason: %s. Try %s.", asked, m.reason, instead)
}

// applyClauses refuses the clauses that MySQL would, and notes what they ask for in the draft.
func (a *alteration) applyClauses(stmt *sqlparser.AlterTable) error {
	asked, m := a.asked, method{algorithm: algorithmCopy}
	if asked.algorithm != algorithmCopy {
		m = a.method(stmt)
	}
	renamesChild, renamesParent := a.renamedKeyColumns()
	switch {
	case asked.algorithm != algorithmCopy && isRenameOnly(stmt) && (asked.lock == sqlparser.NoneType || asked.lock == sqlparser.SharedType):
		return m.refuse("LOCK=NONE/SHARED", "LOCK=EXCLUSIVE")
	case asked.algorithm == algorithmInstant && m.algorithm > algorithmInstant:
		return m.refuse("ALGORITHM=INSTANT", "ALGORITHM=COPY/INPLACE")
	case asked.algorithm == algorithmInPlace && m.algorithm > algorithmInPlace:
		return m.refuse("ALGORITHM=INPLACE", "ALGORITHM=COPY")
	case asked.lock == sqlparser.NoneType && m.locks:
		return m.refuse("LOCK=NONE", "LOCK=SHARED")
	case m.algorithm == algorithmCopy && (renamesChild || renamesParent):
		return method{reason: renamesForeignKey}.refuse("ALGORITHM=COPY", "ALGORITHM=INPLACE")
	case asked.lock == sqlparser.NoneType && m.algorithm == algorithmCopy:
		return method{reason: "COPY algorithm requires a lock"}.refuse("LOCK=NONE", "LOCK=SHARED")
	}
	a.Rebuild, a.Converts = a.Rebuild || asked.algorithm == algorithmCopy, m.algorithm == algorithmCopy
	a.BlocksWrites = asked.lock == sqlparser.SharedType || asked.lock == sqlparser.ExclusiveType
	return nil
}

// isRenameOnly reports whether MySQL would at most rename the table, which it does under an exclusive lock.
func isRenameOnly(stmt *sqlparser.AlterTable) bool {
	return stmt.PartitionSpec == nil && stmt.PartitionOption == nil && !slices.ContainsFunc(stmt.AlterOptions, func(option sqlparser.AlterOption) bool {
		switch option.(type) {
		case *sqlparser.RenameTableName, *sqlparser.KeyState, sqlparser.AlgorithmValue, *sqlparser.LockOption, *sqlparser.Validation:
			return false
		}
		return true
	})
}

const renamesForeignKey = "Columns participating in a foreign key are renamed"

// method tries the obstacles in MySQL's order, since the first decides the error.
func (a *alteration) method(stmt *sqlparser.AlterTable) method {
	copying := func(reason string) method { return method{algorithm: algorithmCopy, locks: true, reason: reason} }
	retyped := a.changesColumn(func(was, is schema.ColumnDef) bool { return !is.Virtual && a.isStoredAnew(was, is) })
	recomputed := func(was, is schema.ColumnDef) bool { return was.Generated != is.Generated || a.isStoredAnew(was, is) }
	computed := func(c schema.ColumnDef) bool {
		return a.computedDefault[c.ID] || c.Generated != "" && isStoredByInnoDB(c)
	}
	virtual := a.virtualChanges()
	// Told to work in place, InnoDB adds and drops stored columns by a rebuild.
	mayBeInstant := a.asked.algorithm != algorithmInPlace || !a.addsColumn(isStoredByInnoDB) && !a.dropsColumn(isStoredByInnoDB)
	_, renamesParent := a.renamedKeyColumns()
	switch {
	case changesPartitions(stmt):
		// Writers wait if rows may change partitions.
		keepsPlaces := a.ranges != nil && stmt.PartitionSpec.Action != sqlparser.ReorganizeAction
		return method{algorithm: algorithmInPlace, locks: !keepsPlaces}
	case a.rechunk, a.enforcesNewCheck():
		return method{algorithm: algorithmCopy}
	case retyped && a.asked.algorithm == algorithmInstant:
		return copying("Need to rebuild the table to change column type")
	case retyped:
		return copying("Cannot change column type INPLACE")
	case a.addsColumn(computed), a.changesColumn(recomputed), asksValidation(stmt):
		return copying("")
	case a.env.ForeignKeyChecks && a.addsForeignKey():
		return copying("Adding foreign keys needs foreign_key_checks=OFF")
	case mayBeInstant && !renamesParent && a.isInstant(stmt) && a.allowsInstant(virtual):
		return method{algorithm: algorithmInstant}
	case !a.env.Strict && a.changesColumn(func(was, is schema.ColumnDef) bool { return was.Type.Nullable && !is.Type.Nullable }):
		return copying("cannot silently convert NULL values, as required in this SQL_MODE")
	case effectivePrimaryKey(a.old) != nil && effectivePrimaryKey(a.Def) == nil:
		return copying("Dropping a primary key is not allowed without also adding a new primary key")
	case !a.allowsInPlace(virtual, stmt):
		return copying("INPLACE ADD or DROP of virtual columns cannot be combined with other ALTER TABLE actions")
	case a.addsColumn(func(c schema.ColumnDef) bool { return c.AutoIncrement }):
		return method{algorithm: algorithmInPlace, locks: true, reason: "Adding an auto-increment column requires a lock"}
	case virtual.indexesNew:
		return method{algorithm: algorithmInPlace, locks: true, reason: "ADD COLUMN col...VIRTUAL, ADD INDEX(col)"}
	case renamesParent:
		return method{algorithm: algorithmInPlace, reason: renamesForeignKey}
	}
	return method{algorithm: algorithmInPlace}
}

func asksValidation(stmt *sqlparser.AlterTable) bool {
	return slices.ContainsFunc(stmt.AlterOptions, func(option sqlparser.AlterOption) bool {
		validation, ok := option.(*sqlparser.Validation)
		return ok && validation.With
	})
}

// isInstant reports whether InnoDB would change only its dictionary, given that it need not copy the table.
func (a *alteration) isInstant(stmt *sqlparser.AlterTable) bool {
	for _, option := range stmt.AlterOptions {
		switch option.(type) {
		case sqlparser.TableOptions, *sqlparser.AlterCharset, *sqlparser.Force, *sqlparser.RenameIndex, *sqlparser.AlterIndex:
			return false
		}
	}
	retyped := func(was, is schema.ColumnDef) bool {
		was.Type.Members = is.Type.Members
		return was.Type.Nullable != is.Type.Nullable || was.Type.Collation != is.Type.Collation || is.Type.Members == nil && !sameType(was.Type, is.Type)
	}
	// InnoDB must first see that no row would get a zero date.
	needsZeroDate := func(c schema.ColumnDef) bool {
		return (c.Type.Kind == sdk.Date || c.Type.Kind == sdk.Datetime) && !c.Type.Nullable && c.Default == ""
	}
	// Columns can change places only along with one that is added or dropped.
	was, is := columnIDs(a.old), columnIDs(a.Def)
	reordered := !slices.Equal(was, is) && slices.Equal(slices.Sorted(slices.Values(was)), slices.Sorted(slices.Values(is)))
	return !reordered && !a.changesColumn(retyped) && !a.addsColumn(needsZeroDate) &&
		!a.addsForeignKey() && len(a.Def.ForeignKeys) == len(a.old.ForeignKeys) && reflect.DeepEqual(indexesByName(a.old), indexesByName(a.Def))
}

func columnIDs(def *schema.TableDef) (ids []int) {
	for _, c := range def.Columns {
		if !c.Hidden {
			ids = append(ids, c.ID)
		}
	}
	return ids
}

// indexesByName returns a table's indexes, less what InnoDB would not know of them.
func indexesByName(def *schema.TableDef) map[string]schema.IndexDef {
	indexes := map[string]schema.IndexDef{}
	for _, index := range DeclaredIndexes(def) {
		index.Global, index.Implicit, index.Invisible = nil, false, false
		indexes[index.Name] = index
	}
	return indexes
}

// addsColumn reports whether a new column passes a test.
func (a *alteration) addsColumn(test func(schema.ColumnDef) bool) bool {
	return slices.ContainsFunc(a.Def.Columns, func(c schema.ColumnDef) bool { return a.old.Ordinal(c.ID) < 0 && test(c) })
}

// dropsColumn reports whether one that goes passes a test.
func (a *alteration) dropsColumn(test func(schema.ColumnDef) bool) bool {
	return slices.ContainsFunc(a.old.Columns, func(c schema.ColumnDef) bool { return a.Def.Ordinal(c.ID) < 0 && test(c) })
}

// changesColumn reports whether the two definitions of a column that stays pass a test.
func (a *alteration) changesColumn(test func(was, is schema.ColumnDef) bool) bool {
	return slices.ContainsFunc(a.Def.Columns, func(is schema.ColumnDef) bool {
		i := a.old.Ordinal(is.ID)
		return i >= 0 && !is.Hidden && test(a.old.Columns[i], is)
	})
}

func (a *alteration) enforcesNewCheck() bool {
	return slices.ContainsFunc(a.Def.Checks, func(is schema.Check) bool { return !is.NotEnforced && !slices.Contains(a.old.Checks, is) })
}

func (a *alteration) addsForeignKey() bool {
	return slices.ContainsFunc(a.constraints, func(c *sqlparser.ConstraintDefinition) bool {
		_, foreign := c.Details.(*sqlparser.ForeignKeyDefinition)
		return foreign
	})
}

// renamedKeyColumns reports whether a column gets another name that is in a foreign key which stays, on either side.
func (a *alteration) renamedKeyColumns() (child, parent bool) {
	renames := func(test func(was schema.ColumnDef) bool) bool {
		return a.changesColumn(func(was, is schema.ColumnDef) bool { return !strings.EqualFold(was.Name, is.Name) && test(was) })
	}
	for _, k := range a.keptKeys() {
		child = child || k.was.Child == a.old && renames(func(c schema.ColumnDef) bool { return slices.Contains(k.was.Key.Columns, c.ID) })
		parent = parent || k.parentWas == a.old &&
			renames(func(c schema.ColumnDef) bool {
				return slices.Contains(k.was.Key.ParentOrdinals(a.old), a.old.Ordinal(c.ID))
			})
	}
	return child, parent
}

func (a *alteration) isIndexed(id int) bool {
	return slices.ContainsFunc(DeclaredIndexes(a.Def), func(index schema.IndexDef) bool { return slices.Contains(index.Columns, id) })
}

func (a *alteration) isStoredAnew(was, is schema.ColumnDef) bool {
	return is.AutoIncrement != was.AutoIncrement || (is.Generated == "") != (was.Generated == "") || !storedAlike(was.Type, is.Type, a.isIndexed(is.ID))
}

// storedAlike reports whether InnoDB stores the values of a column's old type as it does those of its new one.
func storedAlike(was, is types.Type, indexed bool) bool {
	was.Nullable = is.Nullable
	if takesPrefix(was) && was.Kind == is.Kind {
		if was.Kind == sdk.VarChar && charsets.LengthBytes(was) != charsets.LengthBytes(is) {
			return false
		}
		from, to := was.Collation.Charset(), is.Collation.Charset()
		if !indexed && (from == to || from == "utf8mb3" && to == "utf8mb4") {
			was.Collation = is.Collation
		}
	}
	if was.Kind == sdk.VarChar || was.Members != nil {
		return holds(is, was)
	}
	return sameType(was, is)
}

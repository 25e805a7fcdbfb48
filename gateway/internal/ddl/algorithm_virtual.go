package ddl

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
)

// virtualChanges is what a statement does to virtual columns, as MySQL reports it to InnoDB. A functional key part is one too.
type virtualChanges struct {
	adds, drops bool
	// shifts is set if one that stays gets another position among all the columns, and reorders if one comes to stand before another.
	shifts, reorders bool
	// indexesNew is set if a new one is in an index.
	indexesNew bool
}

func (v virtualChanges) none() bool { return !v.adds && !v.drops && !v.shifts }

func (a *alteration) virtualChanges() (v virtualChanges) {
	// MySQL has key parts last, and the new ones before the old.
	inMySQL := func(def *schema.TableDef) []schema.ColumnDef {
		columns := slices.DeleteFunc(slices.Clone(def.Columns), func(c schema.ColumnDef) bool { return c.Hidden && !c.IsFunctionalPart() })
		rank := func(c schema.ColumnDef) int {
			switch {
			case !c.Hidden:
				return 0
			case a.old.Ordinal(c.ID) < 0:
				return 1
			default:
				return 2
			}
		}
		slices.SortStableFunc(columns, func(x, y schema.ColumnDef) int { return rank(x) - rank(y) })
		return columns
	}
	before := inMySQL(a.old)
	var origins []int
	for position, c := range inMySQL(a.Def) {
		switch origin := slices.IndexFunc(before, func(was schema.ColumnDef) bool { return was.ID == c.ID }); {
		case !c.Virtual:
		case origin < 0:
			v.adds, v.indexesNew, origins = true, v.indexesNew || a.isIndexed(c.ID), append(origins, len(before))
		default:
			v.shifts, origins = v.shifts || origin != position, append(origins, origin)
		}
	}
	v.reorders = !slices.IsSorted(origins)
	v.drops = slices.ContainsFunc(before, func(c schema.ColumnDef) bool { return c.Virtual && a.Def.Ordinal(c.ID) < 0 })
	return v
}

// allowsInstant reports whether the changes leave InnoDB its instant way, given that nothing else rules it out.
func (a *alteration) allowsInstant(v virtualChanges) bool {
	switch {
	case v.none(), a.addsColumn(isStoredByInnoDB) && !v.drops:
		return true
	case a.dropsColumn(isStoredByInnoDB):
		return !v.reorders
	default:
		renames := a.changesColumn(func(was, is schema.ColumnDef) bool { return was.Name != is.Name })
		return !v.shifts && !v.reorders && !renames && !a.addsColumn(isStoredByInnoDB)
	}
}

// allowsInPlace reports whether InnoDB can make the changes in place. Only plain indexes may come or go along with them.
func (a *alteration) allowsInPlace(v virtualChanges, stmt *sqlparser.AlterTable) bool {
	if v.none() {
		return true
	}
	uniqueKeys := func(def *schema.TableDef) []schema.IndexDef {
		return slices.DeleteFunc(slices.Clone(DeclaredIndexes(def)), func(index schema.IndexDef) bool { return !index.Unique })
	}
	if v.reorders || v.indexesNew && v.drops || IsPartitioned(a.old) || a.addsColumn(isStoredByInnoDB) || a.dropsColumn(isStoredByInnoDB) ||
		!slices.EqualFunc(uniqueKeys(a.old), uniqueKeys(a.Def), func(x, y schema.IndexDef) bool { return slices.Equal(x.Columns, y.Columns) }) {
		return false
	}
	return !slices.ContainsFunc(stmt.AlterOptions, func(option sqlparser.AlterOption) bool {
		switch option.(type) {
		case *sqlparser.AddColumns, *sqlparser.DropColumn, *sqlparser.AddIndexDefinition, *sqlparser.DropKey,
			sqlparser.AlgorithmValue, *sqlparser.LockOption, *sqlparser.Validation:
			return false
		}
		return true
	})
}

func isStoredByInnoDB(c schema.ColumnDef) bool { return !c.Virtual && !c.Hidden }

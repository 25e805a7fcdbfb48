package ddl

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// RowsFit reports whether every row that one definition of a table allows is,
// unchanged, a row that another allows. Unique keys are left to the nodes, and new columns to the caller.
func RowsFit(before, after *schema.TableDef) bool {
	if !generatedFit(before, after) {
		return false
	}
	before, after = respellChecks(before), respellChecks(after)
	for _, is := range after.Columns {
		i := before.Ordinal(is.ID)
		if i < 0 {
			continue
		}
		// A column that becomes AUTO_INCREMENT has its zeros replaced.
		was := before.Columns[i]
		if is.AutoIncrement && !was.AutoIncrement || !holds(is.Type, was.Type) {
			return false
		}
		// The '' that stands for a bad value must not become a member.
		if is.Type.Kind == sdk.Enum && is.Type.HasEmptyMember() && !was.Type.HasEmptyMember() {
			return false
		}
	}
	return !slices.ContainsFunc(after.Checks, func(is schema.Check) bool {
		return !is.NotEnforced && !slices.ContainsFunc(before.Checks, func(was schema.Check) bool {
			return !was.NotEnforced && was.Condition == is.Condition && sameOperands(before, after, is.Condition)
		})
	})
}

// sameOperands reports whether a condition reads the same columns, of the same types, in two definitions.
func sameOperands(before, after *schema.TableDef, condition string) bool {
	e, err := sqlparse.ParseExpr(condition)
	return err == nil && !slices.ContainsFunc(columnsIn(e), func(name string) bool {
		was, is := findColumn(before, name), findColumn(after, name)
		return was.ID != is.ID || !sameType(was.Type, is.Type)
	})
}

// holds reports whether each value of one type is the same value of a wider one.
func holds(wide, narrow types.Type) bool {
	switch {
	case narrow.Nullable && !wide.Nullable, wide.Unsigned != narrow.Unsigned, wide.Collation != narrow.Collation, wide.Scale != narrow.Scale:
		return false
	case isInteger(wide) && isInteger(narrow): // BIGINT UNSIGNED is a class of its own, which is stored and hashed differently
		return wide.Kind >= narrow.Kind && wide.Class() == narrow.Class()
	case wide.Kind != narrow.Kind:
		return false
	case wide.Members != nil:
		return len(*wide.Members) >= len(*narrow.Members) && slices.Equal((*wide.Members)[:len(*narrow.Members)], *narrow.Members)
	case wide.Class() == sdk.ClassFloat, wide.Kind == sdk.Char && wide.Collation == types.Binary: // rounded or padded to the length
		return wide.Length == narrow.Length
	default:
		return wide.Length >= narrow.Length
	}
}

// sameType is ==, but compares the members of an ENUM or a SET and not their address.
func sameType(x, y types.Type) bool { return holds(x, y) && holds(y, x) }

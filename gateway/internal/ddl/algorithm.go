package ddl

import (
	"slices"

	"github.com/headgate-db/headgate/gateway/internal/charsets"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// needsCopyAlgorithm reports whether MySQL would need ALGORITHM=COPY for the alteration, whatever the nodes need.
func (a *alteration) needsCopyAlgorithm(after *schema.TableDef) bool {
	before := a.old
	hasPrimaryKey := func(def *schema.TableDef) bool { return effectivePrimaryKey(def) != nil }
	if a.rechunk || hasPrimaryKey(before) && !hasPrimaryKey(after) || a.env.Parent != nil && len(after.ForeignKeys) > len(before.ForeignKeys) {
		return true
	}
	return slices.ContainsFunc(after.Checks, func(is schema.Check) bool { return !is.NotEnforced && !slices.Contains(before.Checks, is) }) ||
		slices.ContainsFunc(after.Columns, func(is schema.ColumnDef) bool {
			i := before.Ordinal(is.ID)
			if i < 0 {
				return a.computedDefault[is.ID]
			}
			was := before.Columns[i]
			indexed := slices.ContainsFunc(after.Indexes, func(index schema.IndexDef) bool { return slices.Contains(index.Columns, is.ID) })
			return is.AutoIncrement && !was.AutoIncrement || was.Type.Nullable && !is.Type.Nullable && !a.env.Strict || !storedAlike(was.Type, is.Type, indexed)
		})
}

// storedAlike reports whether InnoDB stores the values of a column's old type as it does those of its new one.
func storedAlike(was, is types.Type, indexed bool) bool {
	was.Nullable = is.Nullable
	if takesPrefix(was) && was.Kind == is.Kind {
		if was.Kind == sdk.VarChar && charsets.LengthBytes(was) != charsets.LengthBytes(is) {
			return false
		}
		from, to := was.Collation.Charset(), is.Collation.Charset()
		if !indexed && (from == to || from == "utf8mb3" && to == "utf8mb4" && was.Kind != sdk.Char) {
			was.Collation = is.Collation
		}
	}
	if was.Kind == sdk.VarChar || was.Members != nil {
		return holds(is, was)
	}
	return sameType(was, is)
}

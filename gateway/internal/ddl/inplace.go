package ddl

import (
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/job"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// inPlace reports whether a table can take another definition without a copy of its rows, and if so completes that.
func inPlace(env Env, before, after *schema.TableDef) bool {
	if !RowsFit(before, after) {
		return false
	}
	fills := map[int]types.Value{}
	for _, c := range after.Columns {
		if before.Ordinal(c.ID) >= 0 {
			continue
		}
		fill, ok := fillOf(env, c)
		if !ok {
			return false
		}
		fills[c.ID] = fill
	}
	return job.InPlace(before, after, fills)
}

// fillOf returns the value that all existing rows get in a new column, if there is one. What would be an error is left to the copy, since an empty table has none.
func fillOf(env Env, c schema.ColumnDef) (_ types.Value, ok bool) {
	text, quoted := quotedText(c.Default)
	switch class := c.Type.Class(); {
	case c.OnRead:
		return placeholder(c.Type), true
	case c.AutoIncrement, c.Hidden, c.Generated != "":
		return types.Value{}, false
	case c.Default == "" && c.Type.Nullable:
		return types.NullValue, true
	case c.Default == "" && c.Type.Kind != sdk.Timestamp && (class == sdk.ClassDate || class == sdk.ClassDatetime):
		fill, err := env.Assign(sqlparser.NewStrLiteral("0000-00-00"), c)
		return fill, err == nil
	case c.Default == "":
		return ImplicitDefault(c.Type), true
	case quoted && c.Type.Kind == sdk.Timestamp: // it is in UTC, and not in the session's zone
		fill, err := types.ParseValue(text, c.Type)
		return fill, err == nil
	}
	e, err := sqlparse.ParseExpr(c.Default)
	if err != nil || !isCurrentTimestamp(e, c.Type) && sessionPart(e, true) != "" {
		return types.Value{}, false
	}
	fill, err := env.Assign(e, c)
	return fill, err == nil && (!fill.Null || c.Type.Nullable)
}

// placeholder returns what the nodes get for a column that is OnRead, in the rows for which it is not computed.
func placeholder(t types.Type) types.Value {
	if t.Nullable {
		return types.NullValue
	}
	return ImplicitDefault(t)
}

// markCompatible lets open transactions outlast a change of some tables, after which the rows that they have written are still right.
// That is not so for a table which becomes the parent of keys that dangled.
func markCompatible(s *catalog.Snapshot, before, after []*schema.TableDef) {
	for i, def := range after {
		if s.Tables[def.Name] != nil || len(s.ReferencesTo(def.Name)) == 0 {
			def.Continue(before[i])
		}
	}
}

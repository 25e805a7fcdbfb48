package ddl

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
)

// columnsIn returns the names of the columns that an expression reads, in lower case and once each.
func columnsIn(e sqlparser.Expr) (names []string) {
	sqlparser.Rewrite(e, func(c *sqlparser.Cursor) bool {
		if column, ok := c.Node().(*sqlparser.ColName); ok && !slices.Contains(names, column.Name.Lowered()) {
			names = append(names, column.Name.Lowered())
		}
		return true
	}, nil)
	return names
}

// operands returns the columns that an expression of the table may read.
func (b *builder) operands() (columns []schema.Column) {
	for _, c := range b.Def.Columns {
		if !c.Hidden {
			columns = append(columns, schema.Column{Name: c.Name, Type: c.Type})
		}
	}
	return columns
}

var (
	sessionFunctions = []string{
		"connection_id", "current_role", "current_user", "database", "found_rows", "last_insert_id", "row_count",
		"schema", "session_user", "sleep", "system_user", "user", "version",
	}
	changingFunctions = []string{"curdate", "current_date", "current_time", "rand", "utc_date", "utc_time", "uuid", "uuid_short"}
)

// The names that sessionPart gives to what is not a function.
const (
	variablePart = "variable"
	subqueryPart = "subquery"
)

// sessionPart names a part of an expression whose value depends on the session
// or on other tables, or returns "". With steady, the clock and chance count too.
func sessionPart(e sqlparser.Expr, steady bool) (part string) {
	sqlparser.Rewrite(e, func(c *sqlparser.Cursor) bool {
		switch node := c.Node().(type) {
		case *sqlparser.Variable, *sqlparser.Argument:
			part = variablePart
		case *sqlparser.Subquery:
			part = subqueryPart
		case *sqlparser.CurTimeFuncExpr:
			if steady {
				part = node.Name.Lowered()
			}
		case *sqlparser.FuncExpr:
			name := node.Name.Lowered()
			changing := slices.Contains(changingFunctions, name) || name == "unix_timestamp" && len(node.Exprs) == 0
			if slices.Contains(sessionFunctions, name) || steady && changing {
				part = name
			}
		}
		return part == ""
	}, nil)
	return part
}

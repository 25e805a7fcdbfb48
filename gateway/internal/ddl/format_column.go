package ddl

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

var kindNames = map[sdk.Kind]string{
	sdk.Null: "binary(0)", sdk.TinyInt: "tinyint", sdk.SmallInt: "smallint", sdk.MediumInt: "mediumint", sdk.Int: "int",
	sdk.BigInt: "bigint", sdk.Year: "year", sdk.Bit: "bit", sdk.Decimal: "decimal", sdk.Float: "float",
	sdk.Double: "double", sdk.Date: "date", sdk.Datetime: "datetime", sdk.Timestamp: "timestamp", sdk.Time: "time",
	sdk.Char: "char", sdk.VarChar: "varchar", sdk.Text: "text", sdk.Enum: "enum", sdk.Set: "set", sdk.JSON: "json",
}

var binaryKindNames = map[sdk.Kind]string{sdk.Char: "binary", sdk.VarChar: "varbinary", sdk.Text: "blob"}

// sizePrefixes is parallel to textSizes.
var sizePrefixes = []string{"tiny", "", "medium", "long"}

// TypeName returns a column's type as MySQL 8 declares it.
func TypeName(c schema.ColumnDef) string {
	t := c.Type
	name := kindNames[t.Kind]
	if binaryName, ok := binaryKindNames[t.Kind]; ok && t.Collation == types.Binary {
		name = binaryName
	}
	switch t.Kind {
	case sdk.Year:
		return name
	case sdk.Bit, sdk.Char, sdk.VarChar:
		return fmt.Sprintf("%s(%d)", name, t.Length)
	case sdk.Text:
		return sizePrefixes[slices.Index(textSizes, TextSize(t.Length))] + name
	case sdk.Datetime, sdk.Timestamp, sdk.Time:
		return name + precision(t)
	case sdk.Enum, sdk.Set:
		var members []string
		if t.Members != nil {
			for _, member := range *t.Members {
				members = append(members, quote(member))
			}
		}
		return name + "(" + strings.Join(members, ",") + ")"
	case sdk.Decimal, sdk.Float, sdk.Double:
		if t.Kind == sdk.Decimal || t.Length > 0 {
			name += fmt.Sprintf("(%d,%d)", t.Length, t.Scale)
		}
	default:
		if c.ZeroFill > 0 {
			name += fmt.Sprintf("(%d)", c.ZeroFill)
		} else if c.Boolean {
			name += "(1)"
		}
	}
	if t.Unsigned {
		name += " unsigned"
	}
	if c.ZeroFill > 0 {
		name += " zerofill"
	}
	return name
}

func precision(t types.Type) string {
	if t.Scale == 0 {
		return ""
	}
	return fmt.Sprintf("(%d)", t.Scale)
}

// shownDefault returns a column's default as MySQL writes it.
func shownDefault(zone *time.Location, c schema.ColumnDef) string {
	if strings.HasPrefix(c.Default, "(") {
		// That of an attached table may be in its server's own dialect.
		if text, err := sqlparse.ShownExpr(c.Default); err == nil {
			return "(" + text + ")"
		}
	}
	return defaultIn(zone, c)
}

// listedExpr escapes an expression once more, as MySQL does in information_schema and SHOW COLUMNS.
var listedExpr = strings.NewReplacer(`\`, `\\`, `'`, `\'`)

// CheckClause returns a check's condition as information_schema has it.
func CheckClause(check schema.Check) (string, error) {
	text, err := sqlparse.ShownExpr(check.Condition)
	return listedExpr.Replace(text), err
}

// shownGeneration returns a generated column's expression as MySQL writes it.
func shownGeneration(c schema.ColumnDef) string {
	if text, err := sqlparse.ShownExpr(c.Generated); err == nil {
		return text
	}
	return c.Generated
}

// Generation returns a column's expression as information_schema has it, or "" if it is not generated.
func Generation(c schema.ColumnDef) string {
	if c.Generated == "" {
		return ""
	}
	return listedExpr.Replace(shownGeneration(c))
}

func storageWord(c schema.ColumnDef) string {
	if c.Virtual {
		return "VIRTUAL"
	}
	return "STORED"
}

// DefaultAndExtra returns those two fields of SHOW COLUMNS for a session in a time zone.
func DefaultAndExtra(c schema.ColumnDef, zone *time.Location) (initial *string, extra string) {
	var words []string
	text, _ := quotedText(shownDefault(zone, c))
	if c.Default != "" {
		initial = &text
	}
	if strings.HasPrefix(c.Default, "(") {
		text, words = listedExpr.Replace(text[1:len(text)-1]), []string{"DEFAULT_GENERATED"}
	} else if strings.HasPrefix(c.Default, currentTimestamp) {
		words = []string{"DEFAULT_GENERATED"}
	}
	if c.OnUpdateNow {
		words = append(words, "on update", currentTimestamp+precision(c.Type))
	}
	if c.AutoIncrement {
		words = append(words, "auto_increment")
	}
	if c.Generated != "" {
		words = append(words, storageWord(c), "GENERATED")
	}
	if c.Invisible {
		words = append(words, "INVISIBLE")
	}
	return initial, strings.Join(words, " ")
}

// KeyRole returns the Key that SHOW COLUMNS gives for the column with an ID.
func KeyRole(def *schema.TableDef, column int) string {
	indexes := DeclaredIndexes(def)
	if effectivePrimaryKey(def) != nil && slices.Contains(indexes[0].Columns, column) {
		return "PRI"
	}
	for _, index := range indexes { // the first that starts with the column decides
		switch {
		case index.Columns[0] != column:
		case index.Unique && len(index.Columns) == 1:
			return "UNI"
		default:
			return "MUL"
		}
	}
	return ""
}

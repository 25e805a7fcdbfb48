package ddl

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"vitess.io/vitess/go/sqlescape"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// CreateTable returns the statement that SHOW CREATE TABLE gives to a session
// in a time zone. It is laid out exactly as MySQL does it, because tools parse the text.
func CreateTable(def *schema.TableDef, nextID uint64, zone *time.Location) (string, error) {
	collation, err := types.LookupCollation(def.Collation)
	if err != nil {
		return "", err
	}
	var lines []string
	for _, c := range def.Columns {
		if !c.Hidden {
			lines = append(lines, columnLine(c, collation, zone))
		}
	}
	for _, index := range DeclaredIndexes(def) {
		lines = append(lines, indexLine(def, index))
	}
	for _, key := range def.ForeignKeys {
		lines = append(lines, foreignKeyLine(def, key))
	}
	for _, check := range def.Checks {
		line, err := checkLine(check)
		if err != nil {
			return "", err
		}
		lines = append(lines, line)
	}
	return "CREATE TABLE " + sqlescape.EscapeID(def.Table) + " (\n  " + strings.Join(lines, ",\n  ") + "\n) " + tableOptions(def, collation, nextID), nil
}

func tableOptions(def *schema.TableDef, collation *types.Collation, nextID uint64) string {
	text := "ENGINE=InnoDB"
	if nextID > 1 {
		text += " AUTO_INCREMENT=" + strconv.FormatUint(nextID, 10)
	}
	text += " DEFAULT CHARSET=" + collation.Charset()
	if isNamed(collation) {
		text += " COLLATE=" + collation.Name()
	}
	if def.Comment != "" {
		text += " COMMENT=" + quote(def.Comment)
	}
	switch p := def.Partitioning; {
	case p == "":
		return text
	case isAttribute(p):
		return text + " /*!80021 ENGINE_ATTRIBUTE=" + quote(p) + " */"
	case strings.HasPrefix(p, "PARTITION BY RANGE  COLUMNS"):
		return text + "\n/*!50500 " + p + " */"
	default:
		return text + "\n/*!50100 " + p + " */"
	}
}

// isNamed reports whether MySQL writes a collation out after its character set.
// It does so for its own default, which was another before 8.0.
func isNamed(c *types.Collation) bool { return !charsets.IsDefault(c) || c == types.DefaultCollation }

func columnLine(c schema.ColumnDef, inherited *types.Collation, zone *time.Location) string {
	t := c.Type
	words := []string{sqlescape.EscapeID(c.Name), TypeName(c)}
	switch {
	case t.Class() != sdk.ClassString, t.Collation == types.Binary && t.Members == nil:
	case t.Collation != inherited, c.OwnCollation:
		words = append(words, "CHARACTER SET", t.Collation.Charset(), "COLLATE", t.Collation.Name())
	case !charsets.IsDefault(t.Collation):
		words = append(words, "COLLATE", t.Collation.Name())
	}
	if c.Generated != "" {
		words = append(words, "GENERATED ALWAYS AS ("+shownGeneration(c)+")", storageWord(c))
	}
	if !t.Nullable {
		words = append(words, "NOT NULL")
	} else if t.Kind == sdk.Timestamp {
		words = append(words, "NULL")
	}
	switch {
	case c.Generated != "":
	case c.Default != "":
		words = append(words, "DEFAULT", shownDefault(zone, c))
	case t.Nullable && t.Kind != sdk.Text && !c.AutoIncrement && !c.DefaultDropped:
		words = append(words, "DEFAULT NULL")
	}
	if c.OnUpdateNow {
		words = append(words, "ON UPDATE", currentTimestamp+precision(t))
	}
	if c.AutoIncrement {
		words = append(words, "AUTO_INCREMENT")
	}
	if c.Invisible {
		words = append(words, "/*!80023 INVISIBLE */")
	}
	if c.Comment != "" {
		words = append(words, "COMMENT", quote(c.Comment))
	}
	return strings.Join(words, " ")
}

func indexLine(def *schema.TableDef, index schema.IndexDef) string {
	line := "KEY " + sqlescape.EscapeID(index.Name)
	if index.Name == primaryIndex {
		line = "PRIMARY KEY"
	} else if index.Unique {
		line = "UNIQUE " + line
	}
	parts := escapedNames(def, index.Columns)
	for i, id := range index.Columns {
		if c := def.Columns[def.Ordinal(id)]; c.IsFunctionalPart() {
			parts[i] = "(" + shownGeneration(c) + ")"
		}
		if prefix := index.Prefixes[id]; prefix > 0 {
			parts[i] += "(" + strconv.Itoa(prefix) + ")"
		}
		if slices.Contains(index.Descending, id) {
			parts[i] += " DESC"
		}
	}
	line += " (" + strings.Join(parts, ",") + ")"
	if index.Comment != "" {
		line += " COMMENT " + quote(index.Comment)
	}
	if index.Invisible {
		line += " /*!80000 INVISIBLE */"
	}
	if index.DeclaredGlobal {
		line += globalOption
	}
	return line
}

func escapedNames(def *schema.TableDef, columns []int) []string {
	names := make([]string, len(columns))
	for i, ordinal := range def.Ordinals(columns) {
		names[i] = sqlescape.EscapeID(def.Columns[ordinal].Name)
	}
	return names
}

func foreignKeyLine(def *schema.TableDef, key schema.ForeignKey) string {
	line := fmt.Sprintf("CONSTRAINT %s FOREIGN KEY (%s) REFERENCES %s (%s)", sqlescape.EscapeID(key.Name),
		strings.Join(escapedNames(def, key.Columns), ", "), nameFrom(def.Database, key.Parent), strings.Join(sqlescape.EscapeIDs(key.ParentColumns), ", "))
	if key.OnDelete != "" {
		line += " ON DELETE " + key.OnDelete
	}
	if key.OnUpdate != "" {
		line += " ON UPDATE " + key.OnUpdate
	}
	return line
}

// nameFrom writes a name as it is known in a database.
func nameFrom(database string, name schema.Name) string {
	if name.Database == database {
		return sqlescape.EscapeID(name.Table)
	}
	return sqlescape.EscapeID(name.Database) + "." + sqlescape.EscapeID(name.Table)
}

func checkLine(check schema.Check) (string, error) {
	text, err := sqlparse.ShownExpr(check.Condition)
	text = "(" + text + ")"
	if check.NotEnforced {
		text += " /*!80016 NOT ENFORCED */"
	}
	return "CONSTRAINT " + sqlescape.EscapeID(check.Name) + " CHECK " + text, err
}

// CreateDatabase returns the statement that SHOW CREATE DATABASE gives.
func CreateDatabase(db *schema.Database, ifNotExists bool) (string, error) {
	collation, err := types.LookupCollation(db.Collation)
	if err != nil {
		return "", err
	}
	text := "CREATE DATABASE "
	if ifNotExists {
		text += "/*!32312 IF NOT EXISTS*/ "
	}
	text += sqlescape.EscapeID(db.Name) + " /*!40100 DEFAULT CHARACTER SET " + collation.Charset()
	if isNamed(collation) {
		text += " COLLATE " + collation.Name()
	}
	return text + " */ /*!80016 DEFAULT ENCRYPTION='N' */", nil
}

// CreateView returns the statement that SHOW CREATE VIEW gives to a session with a default database.
func CreateView(view *schema.View, database string) (string, error) {
	stmt, err := sqlparse.Parse(view.Query)
	if err != nil {
		return "", err
	}
	text := "CREATE ALGORITHM=UNDEFINED DEFINER=`root`@`%` SQL SECURITY INVOKER VIEW " + nameFrom(database, view.Name)
	query, ok := stmt.(sqlparser.TableStatement)
	if !ok || !slices.EqualFunc(query.GetColumns(), view.Columns, isNamedItem) {
		text += " (" + strings.Join(sqlescape.EscapeIDs(view.Columns), ",") + ")"
	}
	return text + " AS " + view.Query, nil
}

func isNamedItem(item sqlparser.SelectExpr, name string) bool {
	aliased, ok := item.(*sqlparser.AliasedExpr)
	return ok && aliased.ColumnName() == name
}

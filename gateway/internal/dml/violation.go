package dml

import (
	"fmt"
	"strings"

	"vitess.io/vitess/go/sqlescape"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

const (
	noParentText   = "Cannot add or update a child row: a foreign key constraint fails"
	referencedText = "Cannot delete or update a parent row: a foreign key constraint fails"
)

// NoParent returns error 1452, for a row of a table that lacks the parent which a key of that table asks for.
func NoParent(child *schema.TableDef, key schema.ForeignKey) error {
	return sqlerr.NoReferencedRow.New("%s%s", noParentText, describeKey(child, key))
}

// describeKey words a key as InnoDB's errors do.
func describeKey(child *schema.TableDef, key schema.ForeignKey) string {
	columns := make([]string, len(key.Columns))
	for i, ordinal := range child.Ordinals(key.Columns) {
		columns[i] = child.Columns[ordinal].Name
	}
	parent := sqlescape.EscapeID(key.Parent.Table)
	if key.Parent.Database != child.Database {
		parent = sqlescape.EscapeID(key.Parent.Database) + "." + parent
	}
	text := fmt.Sprintf("%s.%s, CONSTRAINT %s FOREIGN KEY (%s) REFERENCES %s (%s)",
		sqlescape.EscapeID(child.Database), sqlescape.EscapeID(child.Table), sqlescape.EscapeID(key.Name),
		strings.Join(sqlescape.EscapeIDs(columns), ", "), parent, strings.Join(sqlescape.EscapeIDs(key.ParentColumns), ", "))
	if key.OnDelete != "" && key.OnDelete != schema.SetDefault {
		text += " ON DELETE " + key.OnDelete
	}
	if key.OnUpdate != "" && key.OnUpdate != schema.SetDefault {
		text += " ON UPDATE " + key.OnUpdate
	}
	return fmt.Sprintf("%.192s", " ("+text+")")
}

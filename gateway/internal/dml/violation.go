package dml

import (
	"fmt"
	"slices"
	"strings"

	"vitess.io/vitess/go/sqlescape"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

const (
	noParentText   = "Cannot add or update a child row: a foreign key constraint fails"
	referencedText = "Cannot delete or update a parent row: a foreign key constraint fails"
)

// violation is error 1451 or 1452 before it has been worded for the client.
type violation struct {
	code sqlerr.Code
	key  *foreignKey
}

func (v *violation) Error() string {
	if v.code == sqlerr.NoReferencedRow {
		return noParentText
	}
	return referencedText
}

// text names the key only if the account has some right on its tables and, as in MySQL, on all the parents, or all the children, of the statement's.
func (v *violation) text(t *target) string {
	names := []schema.Name{v.key.Child.Name, v.key.Key.Parent}
	if v.code == sqlerr.NoReferencedRow {
		for _, k := range t.keyed.own {
			names = append(names, k.Key.Parent)
		}
	} else {
		for _, k := range t.keyed.referring {
			names = append(names, k.Child.Name)
		}
	}
	authorize := t.env.Binding.Authorize
	if authorize != nil && slices.ContainsFunc(names, func(name schema.Name) bool { return authorize(name, schema.ObjectPrivileges) != nil }) {
		return v.Error()
	}
	return v.Error() + describeKey(v.key.Child, v.key.Key)
}

// errNoParent returns error 1452, for a row of a table that lacks the parent which a key of that table asks for.
func errNoParent(child *schema.TableDef, key schema.ForeignKey) error {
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

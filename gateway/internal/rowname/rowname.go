// Package rowname writes conditions by which a client can find a row that a message is about. It imports schema and types.
package rowname

import (
	"cmp"
	"fmt"

	"vitess.io/vitess/go/sqlescape"
	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Columns returns the table's key or, if it has none, all the short columns.
func Columns(t *schema.Table) (ordinals []int) {
	if key, ok := t.Key(); ok {
		return key
	}
	if def := t.Def; def != nil && !def.Columns[t.Indexes[0].Columns[0]].IsRowNumber() { // the primary key has a prefix
		for _, i := range t.Indexes[0].Columns {
			ordinals = append(ordinals, def.Ordinal(cmp.Or(def.Columns[i].PrefixOf, def.Columns[i].ID)))
		}
		return ordinals
	}
	for i, c := range t.Columns {
		if !c.Hidden && !t.IsOnRead(i) && c.Type.Kind != sdk.JSON && c.Type.Kind != sdk.Text {
			ordinals = append(ordinals, i)
		}
	}
	return ordinals
}

// Term returns the condition that a column has a value. spells reports whether the client can be sent a text and send it back.
func Term(column string, v types.Value, t types.Type, spells func([]byte) bool) string {
	if v.Null {
		return sqlescape.EscapeID(column) + " IS NULL"
	}
	return sqlescape.EscapeID(column) + " = " + literal(v, t, spells)
}

// literal writes SQL that compares equal to a value of a column.
func literal(v types.Value, t types.Type, spells func([]byte) bool) string {
	switch class := t.Class(); {
	case class == sdk.ClassFloat: // a FLOAT compares as the double that it widens to
		return v.Text(types.Double)
	case class == sdk.ClassUint: // the text of a BIT is bytes
		return v.Text(types.Uint)
	case class == sdk.ClassInt, class == sdk.ClassDecimal:
		return v.Text(t)
	case t.Collation == types.Binary:
		return fmt.Sprintf("x'%X'", v.Bytes)
	case !spells([]byte(v.Bytes)):
		return fmt.Sprintf("_utf8mb4 x'%X'", v.Bytes)
	default:
		return sqltypes.EncodeStringSQL(v.Text(t))
	}
}

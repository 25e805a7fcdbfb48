package systables

import (
	"context"
	"strings"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

type columnRow struct {
	relation
	def                    schema.ColumnDef
	position               int
	initial                *string
	extra, key, privileges string
}

// keyRole ignores case, unlike MySQL 8's, because MariaDB's ODBC driver finds primary keys by COLUMN_KEY = 'pri'.
var keyRole = types.Type{Kind: sdk.Enum, Length: 3, Collation: anyCase, Members: &[]string{"", "PRI", "UNI", "MUL"}}

var columns = table[columnRow]{about(columnRows), []column[columnRow]{
	catalogColumn[columnRow]("TABLE_CATALOG"),
	{"TABLE_SCHEMA", objectName, columnRow.schema},
	{"TABLE_NAME", objectName, columnRow.name},
	{"COLUMN_NAME", partName, func(r columnRow) types.Value { return text(r.def.Name) }},
	{"ORDINAL_POSITION", unsigned, func(r columnRow) types.Value { return number(r.position) }},
	{"COLUMN_DEFAULT", nullable(shortText), func(r columnRow) types.Value {
		if r.initial == nil {
			return null
		}
		return text(*r.initial)
	}},
	{"IS_NULLABLE", varchar(3), func(r columnRow) types.Value { return either(r.def.Type.Nullable, "YES", "NO") }},
	{"DATA_TYPE", longText, func(r columnRow) types.Value {
		name, _, _ := strings.Cut(ddl.TypeName(r.def), "(")
		name, _, _ = strings.Cut(name, " ")
		return text(name)
	}},
	{"CHARACTER_MAXIMUM_LENGTH", nullable(types.BigInt), func(r columnRow) types.Value { return stringLength(r.def.Type, false) }},
	{"CHARACTER_OCTET_LENGTH", nullable(types.BigInt), func(r columnRow) types.Value { return stringLength(r.def.Type, true) }},
	{"NUMERIC_PRECISION", nullable(types.Uint), func(r columnRow) types.Value { return numericPrecision(r.def.Type) }},
	{"NUMERIC_SCALE", nullable(types.Uint), func(r columnRow) types.Value {
		t := r.def.Type
		return when(integerDigits[t.Kind] > 0 || t.Kind == sdk.Decimal || t.Class() == sdk.ClassFloat && t.Length > 0, number(t.Scale))
	}},
	{"DATETIME_PRECISION", nullable(unsigned), func(r columnRow) types.Value {
		t := r.def.Type
		return when(t.Class() == sdk.ClassDatetime || t.Class() == sdk.ClassTime, number(t.Scale))
	}},
	{"CHARACTER_SET_NAME", nullable(partName), func(r columnRow) types.Value { return ofCollation(r.def.Type, (*types.Collation).Charset) }},
	{"COLLATION_NAME", nullable(partName), func(r columnRow) types.Value { return ofCollation(r.def.Type, (*types.Collation).Name) }},
	{"COLUMN_TYPE", mediumText, func(r columnRow) types.Value { return text(ddl.TypeName(r.def)) }},
	{"COLUMN_KEY", keyRole, func(r columnRow) types.Value { return text(r.key) }},
	{"EXTRA", varchar(256), func(r columnRow) types.Value { return text(r.extra) }},
	{"PRIVILEGES", varchar(154), func(r columnRow) types.Value { return text(r.privileges) }},
	{"COLUMN_COMMENT", shortText, func(r columnRow) types.Value { return text(r.def.Comment) }},
	{"GENERATION_EXPRESSION", longText, func(r columnRow) types.Value { return text(ddl.Generation(r.def)) }},
	unknown[columnRow]("SRS_ID", unsigned),
}}

func columnRows(ctx context.Context, s *scan, r relation) (rows []columnRow, err error) {
	def, writable := r.managed, r.managed != nil || r.view != nil
	var attached []schema.Column
	switch {
	case r.view != nil:
		def = new(schema.TableDef)
		if def.Columns, err = s.ViewColumns(ctx, r.Name); err != nil {
			return nil, err
		}
	case def == nil:
		t, err := s.open(ctx, r)
		if err != nil {
			return nil, err
		}
		def, writable, attached = ddl.Describe(t), t.Writable, t.Columns
	}
	privileges := s.ColumnPrivileges(r.Name, writable)
	for i, c := range def.Columns {
		if c.Hidden {
			continue
		}
		row := columnRow{relation: r, def: c, position: len(rows) + 1, key: ddl.KeyRole(def, c.ID), privileges: privileges}
		row.initial, row.extra = ddl.DefaultAndExtra(c, s.Zone)
		if attached != nil {
			row.initial, row.extra = attached[i].Default, attached[i].Extra
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// ColumnPrivileges lists what the viewer may do with the columns of a table.
func (v *Viewer) ColumnPrivileges(table schema.Name, writable bool) string {
	possible := schema.MaySelect
	if table.Database == schema.InformationSchema {
		return "select"
	} else if writable {
		possible |= schema.MayInsert | schema.MayUpdate | schema.MayReference
	}
	return strings.ToLower(strings.Join((v.Rights(table) & possible).Names(), ","))
}

func ofCollation(t types.Type, name func(*types.Collation) string) types.Value {
	if t.Class() != sdk.ClassString || t.Collation == types.Binary {
		return null
	}
	return text(name(t.Collation))
}

// stringLength counts characters or bytes. MySQL gives the size of a TEXT in bytes either way.
func stringLength(t types.Type, inBytes bool) types.Value {
	switch {
	case t.Class() != sdk.ClassString:
		return null
	case t.Kind == sdk.Text:
		return number(ddl.TextSize(t.Length))
	case inBytes:
		return number(t.Length * charsets.MaxWidth(t.Collation))
	default:
		return number(t.Length)
	}
}

var integerDigits = map[sdk.Kind]int{sdk.TinyInt: 3, sdk.SmallInt: 5, sdk.MediumInt: 7, sdk.Int: 10, sdk.BigInt: 19}

func numericPrecision(t types.Type) types.Value {
	switch {
	case t.Kind == sdk.BigInt && t.Unsigned:
		return number(types.Uint.Length)
	case integerDigits[t.Kind] > 0:
		return number(integerDigits[t.Kind])
	case t.Kind == sdk.Float && t.Length == 0:
		return number(12)
	case t.Kind == sdk.Double && t.Length == 0:
		return number(22)
	default:
		return when(t.Kind == sdk.Decimal || t.Kind == sdk.Bit || t.Class() == sdk.ClassFloat, number(t.Length))
	}
}

package postgres

import (
	"slices"
	"unicode/utf8"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	maxDecimalDigits = 65
	maxDecimalScale  = 30
	maxCharLength    = 255
	maxVarCharLength = 16383
	moneyDigits      = 19
	// modifierOffset is added to a length or a precision in a type's modifier.
	modifierOffset = 4
)

// declaration is a column's base type.
type declaration struct {
	name    string
	builtIn bool
	// category is that of pg_type, such as A for an array.
	category string
	// members are the labels of an enum, in order.
	members []string
	// moneyScale is the number of digits after the point that lc_monetary gives money.
	moneyScale int
	// modifier holds the length or the precision, or is negative if there is none.
	modifier int
	// plainCollation marks the database's collation and "C", under both of which
	// equal strings are the same bytes, and which never conflict with each other.
	plainCollation bool
}

var plainKinds = map[string]sdk.Kind{"int2": sdk.SmallInt, "int4": sdk.Int, "int8": sdk.BigInt, "float8": sdk.Double, "date": sdk.Date}

var timeKinds = map[string]sdk.Kind{"timestamp": sdk.Datetime, "timestamptz": sdk.Timestamp, "time": sdk.Time}

func cast(to string) sqlbackend.Form { return sqlbackend.Wrap("", "::"+to) }

// atUTC turns a timestamptz into a timestamp and back, whatever the session's zone.
var atUTC = sqlbackend.Wrap("(", " AT TIME ZONE 'UTC')")

func isMoney(c *sqlbackend.Column) bool { return c.Native == "money" }

func (d *dialect) mapColumn(declared declaration) (c sqlbackend.Column) {
	name := declared.name
	if !declared.builtIn && name != "citext" {
		name = ""
	}
	switch {
	case declared.category == "A":
		c.Type, c.Value = sdk.Type{Kind: sdk.JSON}, sqlbackend.Wrap("to_jsonb(", ")")
	case plainKinds[name] != sdk.Null:
		c.Type = sdk.Type{Kind: plainKinds[name]}
	case timeKinds[name] != sdk.Null:
		c.Type = sdk.Type{Kind: timeKinds[name], Scale: 6}
		if declared.modifier >= 0 {
			c.Type.Scale = declared.modifier
		}
		switch name {
		case "time":
			c.Value = cast("interval") // which, like MySQL's TIME, can be negative or longer than a day
		case "timestamptz":
			c.Value = atUTC
		}
	case name == "money":
		c.Type, c.Value = sdk.Type{Kind: sdk.Decimal, Length: moneyDigits, Scale: declared.moneyScale}, cast("numeric")
	case name == "oid":
		c.Type, c.Value = sdk.Type{Kind: sdk.BigInt}, cast("int8")
	case len(declared.members) > 0:
		c.Type = sdk.Type{Kind: sdk.Enum, Collation: textCollation, Members: declared.members}
		for _, member := range declared.members {
			c.Type.Length = max(c.Type.Length, utf8.RuneCountInString(member))
		}
		c.Value, c.Opaque = cast("text"), true // the gateway compares enums itself
	case name == "bool":
		c.Type, c.Predicate = sdk.Type{Kind: sdk.TinyInt, Length: 1}, true
	case name == "float4":
		c.Type, c.Value = sdk.Type{Kind: sdk.Float}, cast("float8")
	case name == "numeric":
		c.Type = decimalType(declared.modifier)
	case name == "bytea":
		c.Type = sdk.Type{Kind: sdk.Text, Collation: "binary"}
	case name == "json" || name == "jsonb":
		c.Type, c.Value = sdk.Type{Kind: sdk.JSON}, cast("jsonb") // which prints as MySQL's JSON does
	case name == "text" || name == "varchar" || name == "bpchar" || name == "citext":
		c = mapText(declared)
		c.Opaque = !d.utf8
	case name == "uuid":
		c.Type = sdk.Type{Kind: sdk.VarChar, Length: uuidLength, Collation: uuidCollation}
	default:
		// A cast to text does not always print a value as the server shows it: an inet gains its mask.
		c.Type, c.Opaque = sdk.Type{Kind: sdk.Text, Collation: textCollation}, true
		c.Value = func(ref string) string { return "(CASE WHEN num_nulls(" + ref + ") = 0 THEN concat(" + ref + ") END)" }
		c.Comparable = comparability(declared)
		if declared.category == "I" || name == "macaddr" || name == "macaddr8" {
			c.Type.Collation = caselessCollation // for hexadecimal digits
		}
	}
	return c
}

// comparability says how far the text of a type that MySQL lacks compares as the type does.
func comparability(declared declaration) sdk.Comparable {
	const times, intervals, ranges, shapes, composites, bits = "D", "T", "R", "G", "C", "V"
	switch {
	case declared.category == "S", declared.category == "Z", declared.name == "xml": // kinds of text
		return sdk.FullyComparable
	case slices.Contains([]string{times, intervals, ranges, shapes, composites, bits}, declared.category):
		return sdk.Incomparable
	default:
		return sdk.EqualityOnly
	}
}

func mapText(declared declaration) (c sqlbackend.Column) {
	c.Type = sdk.Type{Kind: sdk.Text, Collation: textCollation}
	if length := declared.modifier - modifierOffset; length > 0 {
		c.Type.Length = length
		if declared.name == "bpchar" && length <= maxCharLength {
			c.Type.Kind = sdk.Char
		} else if length <= maxVarCharLength {
			c.Type.Kind = sdk.VarChar
		}
	}
	switch {
	case declared.name == "citext":
		c.Type.Collation, c.Value = caselessCollation, sqlbackend.Wrap("(", `::text COLLATE "C")`)
	case !declared.plainCollation:
		c.Value, c.Equal = sqlbackend.Wrap("(", `::text COLLATE "C")`), sqlbackend.Wrap("", "")
	case declared.name == "bpchar":
		c.Value = cast("text") // which drops the padding
	}
	return c
}

// decimalType returns the DECIMAL nearest to a numeric. A value that it cannot hold fails when read.
func decimalType(modifier int) sdk.Type {
	if modifier < 0 {
		return sdk.Type{Kind: sdk.Decimal, Length: maxDecimalDigits, Scale: maxDecimalScale}
	}
	// The scale is an 11-bit number. It may be negative, or larger than the precision.
	modifier -= modifierOffset
	precision, scale := modifier>>16, (modifier&0x7ff^0x400)-0x400
	whole := max(precision-scale, 0)
	scale = min(max(scale, 0), maxDecimalScale)
	return sdk.Type{Kind: sdk.Decimal, Length: min(whole+scale, maxDecimalDigits), Scale: scale}
}

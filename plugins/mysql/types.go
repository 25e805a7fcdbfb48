package mysql

import (
	"fmt"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	maxDecimalDigits = 65
	maxDecimalScale  = 30
	// These are the display widths of the types that show none.
	floatWidth, doubleWidth = 12, 22
)

// declaration is a column's type as information_schema gives it.
type declaration struct {
	dataType, columnType, collation string
	length, scale                   int
	inView                          bool
}

var kinds = map[string]sdk.Kind{
	"tinyint": sdk.TinyInt, "smallint": sdk.SmallInt, "mediumint": sdk.MediumInt, "int": sdk.Int, "bigint": sdk.BigInt,
	"year": sdk.Year, "bit": sdk.Bit, "decimal": sdk.Decimal, "float": sdk.Float, "double": sdk.Double,
	"date": sdk.Date, "datetime": sdk.Datetime, "timestamp": sdk.Timestamp, "time": sdk.Time,
	"char": sdk.Char, "binary": sdk.Char, "varchar": sdk.VarChar, "varbinary": sdk.VarChar,
	"tinytext": sdk.Text, "text": sdk.Text, "mediumtext": sdk.Text, "longtext": sdk.Text,
	"tinyblob": sdk.Text, "blob": sdk.Text, "mediumblob": sdk.Text, "longblob": sdk.Text,
	"enum": sdk.Enum, "set": sdk.Set, "json": sdk.JSON,
}

// printedLengths has the types of MariaDB's that read as text.
var printedLengths = map[string]int{"uuid": 36, "inet4": 15, "inet6": 39}

var bare = sqlbackend.Wrap("", "")

func (d *dialect) mapColumn(declared declaration) (c sqlbackend.Column) {
	kind, known := kinds[declared.dataType]
	if !known {
		c.Opaque, c.Type = true, sdk.Type{Kind: sdk.Text, Collation: "binary"} // geometry, vector
		if length := printedLengths[declared.dataType]; length > 0 {
			c.Type = sdk.Type{Kind: sdk.VarChar, Length: length, Collation: "utf8mb4_0900_ai_ci"}
		}
		if strings.HasPrefix(declared.dataType, "inet") {
			c.Comparable = sdk.EqualityOnly
		}
		return c
	}
	c.Type = sdk.Type{Kind: kind}
	if c.Type.Class() == sdk.ClassString {
		d.mapString(&c, declared)
		return c
	}

	c.Type.Unsigned = strings.Contains(declared.columnType, " unsigned")
	if kind != sdk.Year && strings.Contains(declared.columnType, " zerofill") {
		c.ZeroFill = displayWidth(kind, declared.columnType)
	}
	switch kind {
	case sdk.JSON:
		c.TypedJSON = true
		if declared.inView {
			c.Value = bare // so that Output does not take it for a stored column
		}
	case sdk.TinyInt:
		if strings.HasPrefix(declared.columnType, "tinyint(1)") {
			c.Type.Length = 1
		}
	case sdk.Year:
		// Compared as it is, a YEAR takes 24 to mean 2024.
		c.Type.Unsigned, c.Value, c.Equal = true, sqlbackend.Wrap("(", " + 0)"), bare
	case sdk.Bit:
		c.Type.Unsigned, c.Type.Length, c.Value = true, declared.length, sqlbackend.Wrap("CAST(", " AS UNSIGNED)")
	case sdk.Decimal:
		// MariaDB allows a larger scale; a value that uses it fails when read.
		c.Type.Scale = min(declared.scale, maxDecimalScale)
		c.Type.Length = min(declared.length-declared.scale+c.Type.Scale, maxDecimalDigits)
		c.Opaque = declared.scale > maxDecimalScale
		if declared.inView && !c.Opaque {
			// A quotient in a view carries more digits than it shows.
			c.Value = sqlbackend.Wrap("CAST(", fmt.Sprintf(" AS DECIMAL(%d, %d))", maxDecimalDigits, c.Type.Scale))
		}
	case sdk.Float, sdk.Double:
		// A FLOAT prints six digits, and a type with (M,D) also compares approximately. A product does neither.
		fixed := strings.Contains(declared.columnType, ",") && declared.scale <= maxDecimalScale
		if fixed {
			c.Type.Length, c.Type.Scale = declared.length, declared.scale
		}
		if kind == sdk.Float || strings.Contains(declared.columnType, "(") {
			c.Value, c.Equal = sqlbackend.Wrap("(", " * 1e0)"), bare
		}
	case sdk.Timestamp:
		c.Type.Scale, c.Value = declared.scale, inUTC
	case sdk.Datetime, sdk.Time:
		c.Type.Scale = declared.scale
	}
	return c
}

// displayWidth returns the characters to which ZEROFILL pads a number.
func displayWidth(kind sdk.Kind, columnType string) int {
	var width, scale int
	_, arguments, _ := strings.Cut(columnType, "(")
	_, _ = fmt.Sscanf(arguments, "%d,%d", &width, &scale) // either may be absent
	switch {
	case kind == sdk.Decimal && scale > 0:
		return width + len(".")
	case width > 0:
		return width
	case kind == sdk.Float:
		return floatWidth
	default:
		return doubleWidth
	}
}

func (d *dialect) mapString(c *sqlbackend.Column, declared declaration) {
	c.Type.Length, c.Type.Collation = declared.length, modernName(declared.collation)
	if declared.collation == "" {
		c.Type.Collation = "binary"
	}
	if own, shared := d.collations[c.Type.Collation]; !shared || declared.collation != "" && own.name != declared.collation {
		c.Opaque, c.Type.Collation = true, nearestCollation(declared.collation)
		if isUnsupported(modernName(declared.collation)) {
			c.Comparable = sdk.Unordered
		}
	}
	if declared.inView {
		c.Value = bare // so that collateLiterals does not count on it
	}
	if c.Type.Kind == sdk.Enum || c.Type.Kind == sdk.Set {
		_, list, _ := strings.Cut(declared.columnType, "(")
		for strings.HasPrefix(list, "'") {
			var member string
			member, list = cutQuoted(list)
			c.Type.Members = append(c.Type.Members, member)
			list = strings.TrimPrefix(list, ",")
		}
		if !strings.HasPrefix(list, ")") { // a member is bytes that are no text
			c.Type.Kind, c.Type.Members, c.Opaque, c.Comparable = sdk.VarChar, nil, true, sdk.EqualityOnly
		}
	}
}

var escapes = map[byte]byte{'0': 0, 'n': '\n', 'r': '\r', 'Z': 0x1a}

// cutQuoted splits text after the string literal that it starts with, and returns the literal's value.
func cutQuoted(text string) (value, rest string) {
	var out []byte
	for i := 1; i < len(text); i++ {
		c, more := text[i], i+1 < len(text)
		switch {
		case c == '\'' && (!more || text[i+1] != '\''):
			return string(out), text[i+1:]
		case c == '\'':
			i++
		case c == '\\' && more:
			i++
			var special bool
			if c, special = escapes[text[i]]; !special {
				c = text[i]
			}
		}
		out = append(out, c)
	}
	return string(out), ""
}

// Package types defines SQL types, values, collations and the column vectors
// that the engine works on. Of Headgate it imports only the plugin SDK, whose
// kinds and classes it shares, and sqlerr.
package types

import (
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// Limits of MySQL's DECIMAL.
const (
	MaxDecimalDigits = 65
	MaxDecimalScale  = 30
)

// Coercibility ranks a string's claim to its collation when two strings meet.
// The zero value is a column's; the lower claim wins.
type Coercibility int8

// MySQL's coercibility levels, less two.
const (
	Explicit Coercibility = iota - 2 // a COLLATE clause
	Conflicted
	Implicit // a column
	SystemConstant
	Coercible // a literal
	Numeric
	Ignorable // NULL
)

// Type is the type of a column or an expression. Types can be compared with ==.
type Type struct {
	Kind     sdk.Kind
	Unsigned bool
	// Nullable is false only where no value can be NULL. The planner relies on it.
	Nullable bool
	// Length counts the digits of a number, the bits of a BIT and the
	// characters of a string. For a decimal it includes all of Scale.
	Length int
	// Scale counts the digits held after the point of a decimal or of seconds,
	// or shown after that of a FLOAT(M,D) or DOUBLE(M,D).
	Scale int
	// Guard counts the last digits of Scale that a client never sees. MySQL
	// carries a quotient further than it shows it, so that 1/3*3 is 1.0000.
	Guard        int
	Collation    *Collation
	Coercibility Coercibility
	// Members points to the values of an ENUM or a SET in declared order.
	Members *[]string
}

// Common types, none of them nullable except Null.
var (
	Null   = Type{Kind: sdk.Null, Nullable: true, Coercibility: Ignorable}
	Bool   = Type{Kind: sdk.BigInt, Length: 1}
	BigInt = Type{Kind: sdk.BigInt, Length: 19}
	Uint   = Type{Kind: sdk.BigInt, Unsigned: true, Length: 20}
	Double = Type{Kind: sdk.Double}
)

// Decimal returns the type DECIMAL(digits, scale).
func Decimal(digits, scale int) Type {
	return Type{Kind: sdk.Decimal, Length: digits, Scale: scale}
}

// VarChar returns the type VARCHAR(length) under a collation.
func VarChar(length int, c *Collation) Type {
	return Type{Kind: sdk.VarChar, Length: length, Collation: c}
}

// Class returns the family whose kernels serve the type.
func (t Type) Class() sdk.Class { return t.Kind.Class(t.Unsigned) }

// IsFixedFloat reports whether the type is a FLOAT(M,D) or a DOUBLE(M,D), which prints and compares at Scale decimals.
func (t Type) IsFixedFloat() bool {
	return (t.Kind == sdk.Float || t.Kind == sdk.Double) && (t.Length > 0 || t.Scale > 0)
}

// HasEmptyMember reports whether the empty string is a member of an ENUM or a SET.
func (t Type) HasEmptyMember() bool { return t.Members != nil && slices.Contains(*t.Members, "") }

// WithNullable returns the type with Nullable set as given.
func (t Type) WithNullable(nullable bool) Type {
	t.Nullable = nullable
	return t
}

// Layout returns the layout in which a new vector of the type starts.
func (t Type) Layout() Layout {
	switch t.Class() {
	case sdk.ClassFloat:
		return Floats
	case sdk.ClassString, sdk.ClassJSON:
		return Bytes
	default:
		return Ints
	}
}

// PackedWidth guesses the bytes that a value takes in the cache or on the wire.
func (t Type) PackedWidth() float64 {
	if t.Layout() != Bytes {
		return 4
	}
	return 4 + float64(min(t.Length, 200))/2
}

// naturalLength is the Length of a type whose plugin gave none.
var naturalLength = map[sdk.Kind]int{
	sdk.TinyInt: 3, sdk.SmallInt: 5, sdk.MediumInt: 8, sdk.Int: 10, sdk.BigInt: 19, sdk.Year: 4, sdk.Bit: 64,
	sdk.Decimal: MaxDecimalDigits, sdk.Char: 255, sdk.VarChar: 16383, sdk.Text: 1<<32 - 1, sdk.Enum: 255, sdk.Set: 255,
}

// FromSDK returns the type that a plugin declared.
func FromSDK(s sdk.Type) (Type, error) {
	t := Type{Kind: s.Kind, Unsigned: s.Unsigned, Nullable: s.Nullable, Length: s.Length, Scale: s.Scale}
	if t.Length == 0 {
		t.Length = naturalLength[t.Kind]
		if t.Kind == sdk.BigInt && t.Unsigned {
			t.Length = Uint.Length
		}
	}
	if len(s.Members) > 0 {
		t.Members = &s.Members
	}
	switch t.Class() {
	case sdk.ClassDecimal:
		if t.Length > MaxDecimalDigits || t.Scale < 0 || t.Scale > min(t.Length, MaxDecimalScale) {
			return t, fmt.Errorf("MySQL has no DECIMAL(%d,%d)", t.Length, t.Scale)
		}
	case sdk.ClassJSON:
		t.Collation = JSONCollation
	case sdk.ClassString:
		var err error
		t.Collation, err = LookupCollation(s.Collation)
		return t, err
	}
	return t, nil
}

// SDK returns the type as a plugin sees it.
func (t Type) SDK() sdk.Type {
	s := sdk.Type{Kind: t.Kind, Unsigned: t.Unsigned, Nullable: t.Nullable, Length: t.Length, Scale: t.Scale}
	if t.Class() == sdk.ClassString {
		s.Collation = t.Collation.Name()
	}
	if t.Members != nil {
		s.Members = *t.Members
	}
	return s
}

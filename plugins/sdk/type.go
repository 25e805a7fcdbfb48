package sdk

// Kind is a MySQL column type. The numbers are part of the plugin protocol.
type Kind uint8

// The kinds. BINARY, VARBINARY and BLOB are Char, VarChar and Text with the
// collation "binary".
const (
	Null Kind = iota // the type of a bare NULL
	TinyInt
	SmallInt
	MediumInt
	Int
	BigInt
	Year
	Bit
	Decimal
	Float
	Double
	Date
	Datetime
	Timestamp // crosses the protocol in UTC
	Time
	Char
	VarChar
	Text
	Enum
	Set
	JSON
)

// Class is a family of kinds whose values are held, compared and computed alike.
type Class uint8

// The classes.
const (
	ClassNull     Class = iota
	ClassInt            // YEAR and every integer type that fits int64
	ClassUint           // BIGINT UNSIGNED and BIT
	ClassDecimal        // DECIMAL
	ClassFloat          // FLOAT and DOUBLE
	ClassDate           // DATE
	ClassDatetime       // DATETIME and TIMESTAMP
	ClassTime           // TIME
	ClassString         // text, bytes, ENUM and SET
	ClassJSON           // JSON, as normalized text
)

// Class returns the class of the kind with the given signedness.
func (k Kind) Class(unsigned bool) Class {
	switch k {
	case TinyInt, SmallInt, MediumInt, Int, Year:
		return ClassInt
	case BigInt:
		if unsigned {
			return ClassUint
		}
		return ClassInt
	case Bit:
		return ClassUint
	case Decimal:
		return ClassDecimal
	case Float, Double:
		return ClassFloat
	case Date:
		return ClassDate
	case Datetime, Timestamp:
		return ClassDatetime
	case Time:
		return ClassTime
	case Char, VarChar, Text, Enum, Set:
		return ClassString
	case JSON:
		return ClassJSON
	default:
		return ClassNull
	}
}

// Type is the MySQL type under which a column or an expression is shown.
type Type struct {
	Kind     Kind
	Unsigned bool
	Nullable bool
	// Length counts the digits of a number, the bits of a BIT and the
	// characters of a string. Zero stands for the kind's own maximum. A Float
	// or a Double with a Length or a Scale is MySQL's FLOAT(M,D) or DOUBLE(M,D).
	Length int
	// Scale counts the digits after the point of a DECIMAL or of seconds.
	Scale int
	// Collation is MySQL's name for a string's collation. Text crosses the
	// protocol as UTF-8 whatever character set the collation belongs to.
	Collation string
	// Members lists the values of an ENUM or a SET in declared order.
	Members []string
}

// Class returns the type's class.
func (t Type) Class() Class { return t.Kind.Class(t.Unsigned) }

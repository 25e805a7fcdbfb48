package plan

// Func names a scalar function that has a kernel. Unless its comment says
// otherwise a function is NULL when an argument is, and means what MySQL's
// does. A truth value is an integer that is 1, 0 or NULL.
type Func string

// Comparisons. Their arguments are alike: of one class other than JSON or
// Null, with one collation if strings and one scale if decimals.
const (
	Eq         Func = "="
	Ne         Func = "<>"
	Lt         Func = "<"
	Le         Func = "<="
	Gt         Func = ">"
	Ge         Func = ">="
	NullSafeEq Func = "<=>"
	// In has a value and then one or more constants, which may be NULL.
	In Func = "in"
	// Like has a string and a pattern whose escape character is the backslash.
	Like Func = "like"
)

// Logic, on truth values. And and Or take two or more, and evaluate an
// argument only for the rows that the earlier ones leave open.
const (
	And Func = "and"
	Or  Func = "or"
	Not Func = "not"
	// IsNull takes any type and is never NULL.
	IsNull Func = "is null"
)

// Choices. Their results are alike, as a comparison's arguments are, though
// they may be JSON or Null. Each is evaluated only for the rows that take it.
const (
	// Case has pairs of a truth value and a result, then the result of ELSE.
	Case     Func = "case"
	Coalesce Func = "coalesce"
)

// Arithmetic. Arguments are both floats, both decimals or both integers, where
// signed and unsigned may mix. A result that its type cannot hold is error
// 1690, and division by zero is NULL.
const (
	// Add, Sub and Mod take decimals of the result's scale.
	Add Func = "+"
	Sub Func = "-"
	Mod Func = "%"
	// Mul rounds a decimal product that has more digits than the result's scale.
	Mul Func = "*"
	// Div takes floats or decimals, and cuts a decimal quotient off at the result's scale.
	Div Func = "/"
	// IntDiv takes integers or decimals of one scale, and gives an integer.
	IntDiv Func = "div"
	Neg    Func = "negate"
	Abs    Func = "abs"
)

// Conversions.
const (
	// Cast converts to the call's type as MySQL converts an operand that meets
	// that type. It rounds a decimal to the new scale, and never cuts a value
	// to the type's length.
	Cast Func = "cast"
	// Store is what a column of the call's type would hold of its first argument: the nearest value that fits, and a
	// TIMESTAMP in UTC. The other arguments are constants, which kernel.Store makes. It may be non-NULL on NULL.
	Store Func = "store"
	// ToSessionZone shows a TIMESTAMP, which a backend sent in UTC, in the session's zone.
	ToSessionZone Func = "to_session_zone"
)

// Parts of a date or a datetime.
const (
	Year  Func = "year"
	Month Func = "month"
	Day   Func = "day"
)

const (
	// OnlyRow has a value from a scalar subquery and the number of rows that
	// the subquery gave. It is the value, or error 1242 if there were several.
	OnlyRow Func = "only_row"
	// SetInsertID is its unsigned argument, which it also gives the session for LAST_INSERT_ID().
	SetInsertID Func = "last_insert_id"
	// Generic evaluates Call.SQL, in which :a0, :a1 and so on stand for the
	// arguments, row by row with Vitess's evaluator. It may be non-NULL on NULL.
	Generic Func = "generic"
)

// Mirrored returns the comparison that gives the same with its arguments swapped.
func (f Func) Mirrored() Func {
	switch f {
	case Lt:
		return Gt
	case Le:
		return Ge
	case Gt:
		return Lt
	case Ge:
		return Le
	default:
		return f
	}
}

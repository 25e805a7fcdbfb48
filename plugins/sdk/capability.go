package sdk

// Op names an operation that a backend may take over. Each has MySQL 8's
// meaning. The operands of one operation share a class and a collation, though
// not a scale, unless its comment says otherwise. Truth values are integers: 1, 0 or NULL.
type Op string

// Mirrored returns the comparison that gives the same with its operands swapped.
func (op Op) Mirrored() Op {
	switch op {
	case OpLt:
		return OpGt
	case OpLe:
		return OpGe
	case OpGt:
		return OpLt
	case OpGe:
		return OpLe
	default:
		return op
	}
}

// Scalar operations, declared for the class of their first operand.
const (
	OpEq         Op = "eq"
	OpNe         Op = "ne"
	OpLt         Op = "lt"
	OpLe         Op = "le"
	OpGt         Op = "gt"
	OpGe         Op = "ge"
	OpNullSafeEq Op = "null_safe_eq"
	OpIn         Op = "in"   // a value, then one or more literals, none NULL
	OpLike       Op = "like" // a string and a literal pattern whose escape is the backslash
	OpIsNull     Op = "is_null"
	OpAnd        Op = "and" // two or more truth values
	OpOr         Op = "or"  // two or more truth values
	OpNot        Op = "not"
	OpAdd        Op = "add"
	OpSub        Op = "sub"
	OpMul        Op = "mul"
	// OpWiden gives its operand a type that holds the same value: an integer or
	// a decimal becomes a decimal of no smaller scale, a date a datetime.
	OpWiden Op = "widen"
	OpYear  Op = "year"
	OpMonth Op = "month"
	OpDay   Op = "day"
)

// Choices, declared for the class of their result.
const (
	OpCase     Op = "case" // truth value, result, truth value, result, ..., last result
	OpCoalesce Op = "coalesce"
)

// Aggregates and keys, declared for the class of their operand.
const (
	OpCount         Op = "count" // with no operand, ClassNull, it counts rows
	OpCountDistinct Op = "count_distinct"
	OpSum           Op = "sum" // exact for integers and decimals
	OpMin           Op = "min"
	OpMax           Op = "max"
	OpGroup         Op = "group" // a key of GroupBy
	OpSort          Op = "sort"  // a key of OrderBy; NULL is the smallest value
)

// Operations on rows, declared for ClassNull.
const (
	OpLimit    Op = "limit"
	OpJoin     Op = "join"
	OpLeftJoin Op = "left_join"
	OpExists   Op = "exists"
)

// Support says how faithfully a backend performs an operation.
type Support uint8

// The levels of support.
const (
	// Unavailable is the level of everything that is not declared.
	Unavailable Support = iota
	// Superset is for a predicate that holds wherever MySQL's does and perhaps
	// elsewhere. It is pushed only to narrow a scan, and the engine rechecks.
	Superset
	// Exact gives MySQL's answer for every value.
	Exact
)

// Capability is an operation on one class of operands.
type Capability struct {
	Op    Op
	Class Class
	// Collation is set for ClassString alone.
	Collation string
}

// Capabilities declares what a backend can do.
type Capabilities struct {
	Ops map[Capability]Support
	// JoinsWithoutIndex says that an equi-join takes about linear time even
	// when no index covers it. Otherwise only indexed joins are pushed.
	JoinsWithoutIndex bool
	// MaxTables is the most tables that one fragment may read; zero means no limit.
	MaxTables int
	// Locks is what a Transactor honors on the tables of an attached database,
	// and NodeLocks what a Node honors on those that it stores. It is sent nothing else.
	Locks, NodeLocks LockFeatures
	// AltersOnline says that a Node is an Alterer.
	AltersOnline bool
}

// LockFeatures is a set of the ways of locking that go beyond exclusive locks and NoWait.
type LockFeatures uint32

// The features. The numbers are part of the plugin protocol.
const (
	// CanShare is for Read.Shared.
	CanShare LockFeatures = 1 << iota
	// CanSkipLocked is for Read.SkipLocked.
	CanSkipLocked
	// CanSetTimeout is for the step LockTimeout.
	CanSetTimeout
	// CanRepeat is for TxOptions.Repeatable.
	CanRepeat
	// CanGuard is for Modify.NoWait and Modify.Required.
	CanGuard
	// CanUndoStep says that a step which fails has changed nothing, and that the transaction can go straight
	// on, with no RollbackTo. The step may keep its locks. ErrAborted and ErrUnreachable still end the transaction.
	CanUndoStep
)

// Has reports whether f includes all of want.
func (f LockFeatures) Has(want LockFeatures) bool { return f&want == want }

package schema

// Isolation is the isolation level of a transaction. A greater one promises more.
type Isolation uint8

// The levels, numbered as MySQL numbers them.
const (
	ReadUncommitted Isolation = iota
	ReadCommitted
	RepeatableRead
	Serializable
)

// String returns the level as transaction_isolation spells it.
func (i Isolation) String() string {
	return [...]string{"READ-UNCOMMITTED", "READ-COMMITTED", "REPEATABLE-READ", "SERIALIZABLE"}[i]
}

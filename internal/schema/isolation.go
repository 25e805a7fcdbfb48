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

// Lock is how a locking read takes its rows. The zero value is that of a write: exclusive, and willing to wait.
type Lock struct {
	Shared bool
	// NoWait fails on a row that another transaction holds, and SkipLocked leaves that row out. At most one is set.
	NoWait, SkipLocked bool
	// Side is zero unless the read is for a foreign key.
	Side Side
}

package sdk

import "context"

// Node is a Transactor that can store managed tables.
//
// Their columns have three types: BigInt; Double; and bytes, which is VarChar
// with a Length of at most 255 or else Text, with the collation "binary". Only
// Text is never indexed. Every value must come back bit for bit, but for the
// sign of zero, which MariaDB does not store. Bytes must compare as bytes. Names
// are made of at most 63 ASCII letters, digits and underscores.
//
// A node supports at least these operations exactly: the comparisons, OpIn,
// OpIsNull and OpSort on all three types; OpAnd, OpOr, OpNot and OpLimit; and
// OpAdd on integers in a Modify.
type Node interface {
	Transactor
	// CheckNode says what must be changed, if anything, before the database can
	// be a node. It creates a database that is only a file.
	CheckNode(ctx context.Context) error
	// DefineTable creates the table unless it exists, and then adds and drops
	// indexes, other than the primary one, until their names are those of t. An
	// index's name is unique in the node, and never stands for other columns.
	// Several callers may define the same table at once.
	DefineTable(ctx context.Context, t *Table) error
	// DropTable removes a table if it exists.
	DropTable(ctx context.Context, name string) error
	// Prepared lists the IDs of this node's prepared transactions.
	Prepared(ctx context.Context) ([]string, error)
	// Resolve commits or rolls back a prepared transaction, which any process may
	// have begun. It succeeds if there is none with the ID, and returns
	// ErrLocked while the Tx that prepared it is still open.
	Resolve(ctx context.Context, id string, commit bool) error
}

// Alterer is a Node that can change a table while it is in use, and declares Capabilities.AltersOnline. Its
// DefineTable also adds the columns that a table lacks, and leaves any others alone. Such a column is
// nullable or has a Fill, and one of Text has none. An earlier snapshot reads the Fill too, or fails with ErrChanged.
// An Alterer must do OpCase on bytes.
type Alterer interface {
	// AlterTable is one try at DefineTable that holds up no writer for more than about a tenth of a second, and adds columns
	// in a time that does not depend on the rows. It returns ErrLocked if a transaction is in the way, and ErrNeedsCopy if
	// it cannot add a column or an index so. After either, a part of the change may have been made.
	AlterTable(ctx context.Context, t *Table) error
}

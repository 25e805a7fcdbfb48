// Package fence is what a node checks for itself. Control rows refuse a gateway whose partition map is out of
// date. Commit slots keep a commit from overlapping a change of those rows, or the opening of a read view.
// It imports node, layout and the catalog's types.
package fence

import (
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// ControlTable has, on every node, a control row for each chunk of each table that it holds.
// These rows, not etcd, say what the node may serve: a gateway's catalog can
// lag, but a control row changes in a transaction of the node itself.
const ControlTable = "hg_control"

// State says what may be done with a chunk. The numbers are stored.
type State = int64

// The states.
const (
	Closed State = iota // neither read nor written
	Open
	Frozen    // read, not written
	Logging   // open, and every commit adds the keys that it wrote to the change log
	Incoming  // written by the job that is filling it, and by nothing else
	Switching // closed for a compatible change of the definition, but for the commits of open transactions
)

func integerColumn(name string) *sdk.ColumnRef {
	return &sdk.ColumnRef{Name: name, Type: layout.Integer}
}

// The columns of a control row.
var (
	// storageColumn has the storage ID negated, so that a gateway of the first layout, which takes no slot, finds no row.
	storageColumn = integerColumn("storage")

	Chunk       = integerColumn("chunk")
	Epoch       = integerColumn("epoch") // of the partition map that gave the node the chunk
	StateColumn = integerColumn("state")
	Generation  = integerColumn("generation") // of the table's definition
	Job         = integerColumn("job")        // the last schema job or move to change the row
	// Version is zero unless the chunk is watched. With the chunk's entries in the change log, it then counts the commits that write it.
	Version = integerColumn("version")
	// Hits counts the scans and commits of the chunk, with some delay.
	Hits = integerColumn("reads")

	controlColumns = []*sdk.ColumnRef{storageColumn, Chunk, Epoch, StateColumn, Generation, Job, Version, Hits}
)

// OfTables selects the control rows of some tables.
func OfTables(storage ...int64) sdk.Expr {
	negated := make([]int64, len(storage))
	for i, id := range storage {
		negated[i] = -id
	}
	return layout.OneOf(storageColumn, negated...)
}

// Claim is a gateway's belief that a node holds some chunks of a table, as it is defined and as of an epoch.
type Claim struct {
	Def    *schema.TableDef
	Chunks []int
	Epoch  int64
}

// Rows selects the control rows of the chunks, whatever they say.
func (c Claim) Rows() []sdk.Expr {
	return []sdk.Expr{OfTables(c.Def.Storage), layout.OneOf(Chunk, c.Chunks...)}
}

// Confirming selects those that bear the belief out. A later epoch does not:
// the chunk may have been away meanwhile, or have gained a replica.
func (c Claim) Confirming(states ...State) []sdk.Expr {
	return append(c.Rows(), layout.OneOf(StateColumn, states...),
		layout.OneOf(Generation, c.Def.Generation), layout.Test(sdk.OpLe, Epoch, layout.Int(c.Epoch)))
}

// HeldBy selects those that a job has put in one of some states.
func (c Claim) HeldBy(job int64, states ...State) []sdk.Expr {
	return append(c.Rows(), layout.OneOf(StateColumn, states...), layout.OneOf(Job, job))
}

// ReadFence returns a read that gives a row for each chunk if the belief is right.
func (c Claim) ReadFence() *sdk.Read {
	return &sdk.Read{Fragment: &sdk.Fragment{From: &sdk.TableRef{Name: ControlTable}, Where: c.Confirming(Open, Frozen, Logging)}}
}

// NewRows returns the step that gives a node the chunks.
func (c Claim) NewRows(job int64, state State) sdk.Step {
	rows := make([]Row, len(c.Chunks))
	for i, chunk := range c.Chunks {
		rows[i] = Row{Storage: c.Def.Storage, Chunk: chunk, State: state, Epoch: c.Epoch, Generation: c.Def.Generation, Job: job}
	}
	return insertRows(rows)
}

// Increase adds to a column.
func Increase(column *sdk.ColumnRef, by int64) sdk.Assignment {
	return sdk.Assignment{Column: column.Name, Value: &sdk.Call{Op: sdk.OpAdd, Args: []sdk.Expr{column, layout.Int(by)}, Type: layout.Integer}}
}

// Lock returns a read that locks control rows in order, and gives their chunks and states.
func Lock(where []sdk.Expr) sdk.Step {
	return &sdk.Read{Lock: true, Fragment: &sdk.Fragment{
		From: &sdk.TableRef{Name: ControlTable}, Where: where, Select: []sdk.Expr{Chunk, StateColumn}, OrderBy: []sdk.SortKey{{Expr: Chunk}},
	}}
}

// Modify returns steps that change control rows, or delete them if
// nothing is set. Everyone locks those rows by node, table and chunk in order,
// after any slot of the node and after all other rows, so they never deadlock.
func Modify(where []sdk.Expr, set ...sdk.Assignment) []sdk.Step {
	return []sdk.Step{Lock(where), &sdk.Modify{Table: ControlTable, Where: where, Set: set}}
}

// Assign sets a column.
func Assign(column *sdk.ColumnRef, x int64) sdk.Assignment {
	return sdk.Assignment{Column: column.Name, Value: layout.Int(x)}
}

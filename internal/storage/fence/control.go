// Package fence keeps the control rows, by which a node refuses a gateway whose
// partition map is out of date. It imports node, layout and the catalog's types.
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
	Frozen   // read, not written
	Logging  // open, and every commit adds the keys that it wrote to the change log
	Incoming // written by the job that is filling it, and by nothing else
)

func controlColumn(name string) *sdk.ColumnRef {
	return &sdk.ColumnRef{Name: name, Type: layout.Integer}
}

// The columns of a control row.
var (
	Storage     = controlColumn("storage")
	Chunk       = controlColumn("chunk")
	Epoch       = controlColumn("epoch") // of the partition map that gave the node the chunk
	StateColumn = controlColumn("state")
	Generation  = controlColumn("generation") // of the table's definition
	Job         = controlColumn("job")        // the last schema job or move to change the row
	Version     = controlColumn("version")    // rises with every commit that writes the chunk

	Reads = controlColumn("reads") // counts the scans of the chunk, with some delay

	controlColumns = []*sdk.ColumnRef{
		Storage, Chunk, Epoch, StateColumn, Generation, Job, Version, Reads,
	}
)

// ControlDefinition returns the table of control rows.
func ControlDefinition() *sdk.Table { return layout.SystemTable(ControlTable, controlColumns, 2) }

// Claim is a gateway's belief that a node holds some chunks of a table, as it is defined and as of an epoch.
type Claim struct {
	Def    *schema.TableDef
	Chunks []int
	Epoch  int64
}

// Rows selects the control rows of the chunks, whatever they say.
func (c Claim) Rows() []sdk.Expr {
	return []sdk.Expr{layout.OneOf(Storage, c.Def.Storage), layout.OneOf(Chunk, c.Chunks...)}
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
func (c Claim) ReadFence() sdk.Step {
	return &sdk.Read{Fragment: &sdk.Fragment{From: &sdk.TableRef{Name: ControlTable}, Where: c.Confirming(Open, Frozen, Logging)}}
}

// NewRows returns the step that gives a node the chunks.
func (c Claim) NewRows(job int64, state State) sdk.Step {
	values := make([]sdk.Values, len(controlColumns))
	for _, chunk := range c.Chunks {
		for i, x := range []int64{c.Def.Storage, int64(chunk), c.Epoch, state, c.Def.Generation, job, 0, 0} {
			values[i].Ints = append(values[i].Ints, x)
		}
	}
	return &sdk.Insert{Table: ControlTable, Rows: layout.Named(len(c.Chunks), controlColumns, values)}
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
// nothing is set. Everyone locks those rows by node, table and chunk in
// order, and waits for nothing else afterwards, so they never deadlock.
func Modify(where []sdk.Expr, set ...sdk.Assignment) []sdk.Step {
	return []sdk.Step{Lock(where), &sdk.Modify{Table: ControlTable, Where: where, Set: set}}
}

// Assign sets a column.
func Assign(column *sdk.ColumnRef, x int64) sdk.Assignment {
	return sdk.Assignment{Column: column.Name, Value: layout.Int(x)}
}

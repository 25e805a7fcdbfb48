package fence

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// ExtentChunk is the chunk of an extent.
//
// A grid gains chunks in etcd, where a gateway may see them late. So that it
// cannot miss their rows, each node of the group has one more control row, the
// extent. Its version counts the chunks that the node has been told of, and its
// epoch is that of the map which had them.
//
// To announce chunks to a node is to raise its extent and, in the same
// transaction, to give it the control rows of those that are its own. No row of
// a chunk is committed unless the chunk is announced to every node by then. Hence:
//
//   - A read whose map lacks a chunk with rows meets a later epoch in the extent, whichever node it visits.
//   - A chunk beyond a node's extent has no control row yet, and no row but the reader's own.
//
// The elected gateway announces chunks as they appear, and notes that in Grid.Announced.
// A commit that comes sooner announces them itself first.
// New control rows take their state and job from the extent. Only a job that copies the table, or fills it, sets those.
// Others keep to announced chunks, so an extent needs no generation.
const ExtentChunk = -1

// ExtentOf selects the extent of a table.
func ExtentOf(def *schema.TableDef) []sdk.Expr {
	return Claim{Def: def, Chunks: []int{ExtentChunk}}.Rows()
}

// NewExtent returns the steps that give a node the extent of a map.
func NewExtent(def *schema.TableDef, g *schema.Group) []sdk.Step {
	return []sdk.Step{Claim{Def: def, Chunks: []int{ExtentChunk}, Epoch: g.Epoch}.NewRows(0, Open), raiseExtent(def, g)}
}

func raiseExtent(def *schema.TableDef, g *schema.Group) sdk.Step {
	return &sdk.Modify{Table: ControlTable, Where: ExtentOf(def), Set: []sdk.Assignment{Assign(Version, int64(g.Chunks())), Assign(Epoch, g.Epoch)}}
}

// ScanFence is ReadFence for a scan, which also relies on its map to have all of a grid's chunks. ConfirmedBy reads its outcome.
func (c Claim) ScanFence() *sdk.Read {
	if !c.Def.Grid {
		return c.ReadFence()
	}
	return c.gridFence(layout.Test(sdk.OpAnd, layout.OneOf(StateColumn, Open, Frozen, Logging), layout.OneOf(Generation, c.Def.Generation)))
}

func (c Claim) gridFence(readable sdk.Expr) *sdk.Read {
	c.Chunks = append([]int{ExtentChunk}, c.Chunks...)
	where := append(c.Rows(), layout.Test(sdk.OpLe, Epoch, layout.Int(c.Epoch)), layout.Test(sdk.OpOr, layout.OneOf(Chunk, ExtentChunk), readable))
	return &sdk.Read{Fragment: &sdk.Fragment{From: &sdk.TableRef{Name: ControlTable}, Where: where, Select: []sdk.Expr{Chunk, Version}}}
}

// RangeFence is ScanFence for a range in a grid. It leaves the definition, which may have changed since the read, to the commit.
func (c Claim) RangeFence() *sdk.Read {
	return c.gridFence(layout.OneOf(StateColumn, Open, Frozen, Logging, Switching))
}

// ConfirmedBy returns the claim on those of the chunks that have control rows, or else node.ErrStale.
func (c Claim) ConfirmedBy(fence node.Outcome) (Claim, error) {
	if c.Def.Grid {
		i := slices.Index(fence.Integers(0), ExtentChunk)
		if i < 0 {
			return c, node.ErrStale
		}
		c.Chunks, fence.Rows = Below(c.Chunks, int(fence.Integers(1)[i])), fence.Rows-1
	}
	if int(fence.Rows) != len(c.Chunks) {
		return c, node.ErrStale
	}
	return c, nil
}

// Below returns those of some chunks, which are in order, whose numbers are less than end.
func Below(chunks []int, end int) []int {
	n, _ := slices.BinarySearch(chunks, end)
	return chunks[:n]
}

// Announcement is a grid's map and its table, as of one snapshot.
type Announcement struct {
	Group *schema.Group
	Def   *schema.TableDef
}

// Tell announces the chunks in a transaction of Slots.Change. If the node does not know
// them yet, no job has moved them or changed their table since the snapshot.
func (a Announcement) Tell(ctx context.Context, tx *node.Tx) error {
	extent := &sdk.Fragment{From: &sdk.TableRef{Name: ControlTable}, Where: ExtentOf(a.Def), Select: []sdk.Expr{Version, Job, StateColumn}}
	outcomes, err := tx.Run(ctx, &sdk.Read{Fragment: extent, Lock: true})
	if err != nil {
		return err
	}
	if outcomes[0].Rows == 0 {
		return node.ErrStale
	}
	known := int(outcomes[0].Integers(0)[0])
	if known >= a.Group.Chunks() {
		return nil
	}
	steps, own := []sdk.Step{raiseExtent(a.Def, a.Group)}, a.Group.ChunksOn(tx.Name)
	if own = own[len(Below(own, known)):]; len(own) > 0 {
		// They have never been elsewhere, so any map that has them is right, and the first epoch serves.
		steps = append(steps, Claim{Def: a.Def, Chunks: own, Epoch: 1}.NewRows(outcomes[0].Integers(1)[0], outcomes[0].Integers(2)[0]))
	}
	_, err = tx.Run(ctx, steps...)
	return err
}

package fence

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Copy is the control rows of some tables, as they were at an epoch of their node. It is immutable. Whatever
// finds that epoch in a slot has the same rows, so a read or a commit need look at nothing else.
type Copy struct {
	Epoch  int64
	tables map[int64]Control
	// foreign says that another gateway may be the node's owner, whose mark a commit must remove.
	foreign bool
	// current selects the gate while the copy is so, and owned also while the gateway owns the node.
	current, owned []sdk.Expr
}

// gateID is that by which the conditions of a Copy know the table of slots. No table of a client's has it.
const gateID = math.MaxInt16

var gateTable = &sdk.TableRef{ID: gateID, Name: slotTable}

func onGate(column *sdk.ColumnRef) *sdk.ColumnRef {
	return &sdk.ColumnRef{Table: gateID, Name: column.Name, Type: column.Type}
}

// Gate returns a table to join, and the conditions that give it one row if the copy is current and, if asked, the gateway owns the node.
func (c *Copy) Gate(owned bool) (*sdk.TableRef, []sdk.Expr) {
	if owned {
		return gateTable, c.owned
	}
	return gateTable, c.current
}

// keep adds the control rows of some tables to the gateway's copy, or starts a new one.
func (s *Slots) keep(name string, epoch int64, foreign bool, storage []int64, rows []Row) *Copy {
	n, c := s.state(name), &Copy{Epoch: epoch, foreign: foreign, tables: map[int64]Control{}}
	if known := n.copy.Load(); known != nil && known.Epoch == epoch {
		maps.Copy(c.tables, known.tables)
	}
	read := ByTable(rows)
	for _, id := range storage {
		c.tables[id] = read[id]
	}
	c.owned = []sdk.Expr{layout.OneOf(onGate(slotNumber), gate), layout.OneOf(onGate(slotEpoch), epoch), layout.OneOf(onGate(slotOwner), s.self)}
	c.current = c.owned[:2:2]
	n.copy.Store(c)
	return c
}

// Vouch returns a copy by which a claim may be read, or nil. It asks the node only if the copy lacks the table.
// The claims on a grid have none, since they rely on the extent as well.
func (s *Slots) Vouch(ctx context.Context, name string, claim Claim) *Copy {
	if claim.Def.Grid {
		return nil
	}
	c := s.state(name).copy.Load()
	if c == nil || !c.has(claim.Def.Storage) {
		c = s.fetch(ctx, name, claim.Def.Storage)
	}
	if c == nil || !c.tables[claim.Def.Storage].Confirms(claim, Open, Frozen, Logging) {
		return nil
	}
	return c
}

// Refuses asks a node whether it would refuse a commit under a claim now. It reports false if the node does not say.
func (s *Slots) Refuses(ctx context.Context, name string, claim Claim) bool {
	c := s.fetch(ctx, name, claim.Def.Storage)
	return c != nil && !c.tables[claim.Def.Storage].Confirms(claim, Open, Logging)
}

func (c *Copy) has(storage int64) bool {
	_, ok := c.tables[storage]
	return ok
}

// fetch reads the gate and a table's control rows in one statement. It returns nil if the node fails, or has no such rows.
func (s *Slots) fetch(ctx context.Context, name string, storage int64) *Copy {
	backend, err := s.nodes.Backend(node.Named(name))
	if err != nil {
		return nil
	}
	f := ReadRows(OfTables(storage), layout.OneOf(onGate(slotNumber), gate)).Fragment
	f.From, f.Select = &sdk.Join{Left: gateTable, Right: f.From}, slices.Concat(f.Select, []sdk.Expr{onGate(slotEpoch), onGate(slotOwner)})
	var read node.Outcome
	if err := backend.Query(ctx, f, read.Add); err != nil || read.Rows == 0 {
		return nil
	}
	epoch, owner := read.Integers(len(controlColumns))[0], read.Integers(len(controlColumns) + 1)[0]
	return s.keep(name, epoch, owner != 0 && owner != s.self, []int64{storage}, RowsOf(read))
}

// EpochIn returns the epoch in a recent outcome of ReadOwner, and lets go of a copy that it outdates.
func (s *Slots) EpochIn(name string, o node.Outcome) int64 {
	if o.Rows == 0 {
		return NoEpoch
	}
	epoch := o.Integers(2)[0]
	if c := s.state(name).copy.Load(); c != nil && c.Epoch != epoch {
		s.Doubt(name, c)
	}
	return epoch
}

// NoEpoch is that of no Copy.
const NoEpoch = -1

// Doubt lets go of a copy.
func (s *Slots) Doubt(name string, c *Copy) { s.state(name).copy.CompareAndSwap(c, nil) }

// Control returns the control rows of some tables, which cannot change while the slot is locked. It asks the
// node only if its epoch is new, or check refuses the gateway's copy, as it may after an operator's repair.
func (s *Slot) Control(ctx context.Context, tx Runner, storage []int64, check func(map[int64]Control) bool) (map[int64]Control, error) {
	if c := s.slots.state(s.name).copy.Load(); c != nil && c.Epoch == s.epoch && !c.foreign && check(c.tables) {
		return c.tables, nil
	}
	outcomes, err := tx.Run(ctx, ReadOwner(), ReadRows(OfTables(storage...)))
	if err != nil {
		return nil, err
	}
	if err := s.slots.evictOwner(ctx, s.name, outcomes[0]); err != nil {
		return nil, err
	}
	c := s.slots.keep(s.name, s.epoch, false, storage, RowsOf(outcomes[1]))
	if !check(c.tables) {
		return nil, node.ErrStale
	}
	return c.tables, nil
}

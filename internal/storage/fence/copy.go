package fence

import (
	"context"
	"maps"

	"github.com/headgate-db/headgate/internal/storage/node"
)

// controlCopy is the control rows of some tables, as they were at an epoch of their node. It is immutable.
type controlCopy struct {
	epoch  int64
	tables map[int64]Control
}

// Control returns the control rows of some tables, which cannot change while the slot is locked. It asks the
// node only if its epoch is new, or check refuses the gateway's copy, as it may after an operator's repair.
func (s *Slot) Control(ctx context.Context, tx Runner, storage []int64, check func(map[int64]Control) bool) (map[int64]Control, error) {
	n, tables := s.slots.state(s.name), map[int64]Control{}
	if known := n.copy.Load(); known != nil && known.epoch == s.epoch {
		if check(known.tables) {
			return known.tables, nil
		}
		maps.Copy(tables, known.tables)
	}
	outcomes, err := tx.Run(ctx, ReadOwner(), ReadRows(OfTables(storage...)))
	if err != nil {
		return nil, err
	}
	if err := s.slots.evictOwner(ctx, s.name, outcomes[0]); err != nil {
		return nil, err
	}
	read := ByTable(RowsOf(outcomes[1]))
	for _, id := range storage {
		tables[id] = read[id]
	}
	n.copy.Store(&controlCopy{s.epoch, tables})
	if !check(tables) {
		return nil, node.ErrStale
	}
	return tables, nil
}

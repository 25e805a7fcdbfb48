package fence

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A gateway that is alone makes itself the owner of each node. Any other removes that mark before its first
// commit there. So a snapshot that has the mark has no commits but the owner's since it was made, and the owner
// can wait for those, or hold them off, in its own memory. No clock and no lease enters into that.

// ownership is what a gateway believes. Only a snapshot can confirm it.
type ownership struct {
	owned bool
	// losses counts the calls of Disown.
	losses int
}

// Own makes the gateway the owner of a node, once no commit there is in doubt.
func (s *Slots) Own(ctx context.Context, name string) error {
	s.mu.Lock()
	n := s.stateLocked(name)
	before := n.ownership
	s.mu.Unlock()
	if before.owned {
		return nil
	}
	if err := s.ChangeBy(ctx, name, nil, setOwner(s.self)); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	n.owned = n.losses == before.losses
	return nil
}

// Owns reports whether the gateway believes that it owns the nodes.
func (s *Slots) Owns(names ...string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !slices.ContainsFunc(names, func(name string) bool { return !s.stateLocked(name).owned })
}

// Disown says that a node may have a commit under way which the gateway's memory lacks.
func (s *Slots) Disown(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	n := s.stateLocked(name)
	n.ownership = ownership{losses: n.losses + 1}
	select {
	case s.disowned <- struct{}{}:
	default:
	}
}

// Disowned has a value after a call of Disown.
func (s *Slots) Disowned() <-chan struct{} { return s.disowned }

// ReadOwner returns the read whose outcome is for ConfirmOwner.
func ReadOwner() *sdk.Read { return &sdk.Read{Fragment: readSlots(layout.OneOf(slotNumber, gate))} }

func ownerIn(o node.Outcome) int64 {
	if o.Rows == 0 {
		return 0
	}
	return o.Integers(3)[0]
}

// ConfirmOwner reports whether a snapshot bears out that the gateway owns a node. If not, it no longer believes so.
func (s *Slots) ConfirmOwner(name string, o node.Outcome) bool {
	if ownerIn(o) == s.self {
		return true
	}
	s.Disown(name)
	return false
}

func setOwner(owner int64) sdk.Step {
	return &sdk.Modify{Table: slotTable, Where: []sdk.Expr{layout.OneOf(slotNumber, gate)}, Set: []sdk.Assignment{Assign(slotOwner, owner)}}
}

// evictOwner removes another gateway's mark. The caller has a slot, so no new one can be made before it commits.
func (s *Slots) evictOwner(ctx context.Context, name string, read node.Outcome) error {
	if owner := ownerIn(read); owner == 0 || owner == s.self {
		return nil
	}
	return s.nodes.Alone(ctx, name, nil, setOwner(0))
}

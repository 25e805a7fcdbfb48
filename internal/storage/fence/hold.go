package fence

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A hold that cannot get all slots in this time lets the commits go on, and has twice as long at its next try.
const firstPatience, lastPatience = time.Second, 8 * time.Second

// Hold is all the slots of some nodes.
type Hold struct {
	// Since is when commits began to wait.
	Since time.Time
	// Commits counts those that the nodes have had.
	Commits int64

	txs []*node.Tx
}

// Confirm fails unless the hold has lasted on every node.
func (h *Hold) Confirm(ctx context.Context) error {
	errs := make([]error, len(h.txs))
	wait.InParallel(len(h.txs), func(i int) { _, errs[i] = h.txs[i].Run(ctx, ReadOwner()) })
	return errors.Join(errs...)
}

// Release ends the hold.
func (h *Hold) Release() {
	for _, tx := range h.txs {
		tx.End()
	}
}

// NodeError is a failure of one among several nodes.
type NodeError struct {
	Name string
	Err  error
}

func (e *NodeError) Error() string { return e.Err.Error() }
func (e *NodeError) Unwrap() error { return e.Err }

// Hold waits out the commits on some nodes, which are in order, and holds off others. Its error is a *NodeError.
func (s *Slots) Hold(ctx context.Context, names []string) (*Hold, error) {
	ctx, cancel := context.WithTimeout(ctx, node.LockWait)
	defer cancel()
	for patience := firstPatience; ; patience = min(2*patience, lastPatience) {
		name, err := s.awaitStuck(ctx, names)
		var h *Hold
		if err == nil {
			if h, name, err = s.tryHold(ctx, names, patience); err == nil {
				return h, nil
			}
		}
		if errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
			err = ErrUnfinished(name)
		}
		if !errors.Is(err, errImpatient) {
			return nil, &NodeError{name, err}
		}
	}
}

// ErrUnfinished is the error of one who has given up waiting for a commit.
func ErrUnfinished(name string) error {
	return sqlerr.LockTimeout.New("A commit on %s has not ended; it may be waiting for etcd or for another node", node.Named(name))
}

var errImpatient = errors.New("a slot stays locked")

// tryHold names the node behind its error.
func (s *Slots) tryHold(ctx context.Context, names []string, patience time.Duration) (_ *Hold, name string, err error) {
	h := new(Hold)
	bounded, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer func() {
		if err != nil {
			h.Release()
			err = cmp.Or(context.Cause(bounded), err)
		}
	}()
	for _, name := range names {
		tx, err := s.nodes.Begin(context.WithoutCancel(ctx), node.Named(name), sdk.TxOptions{})
		if err != nil {
			return nil, name, err
		}
		h.txs = append(h.txs, tx)
		// The free slots are taken first, or else commits would keep slipping into those ahead.
		canSkip := s.nodes.Locks(ctx, tx.Place).Has(sdk.CanSkipLocked)
		outcomes, err := tx.Run(bounded, lockSlot(gate), &sdk.Read{Fragment: readSlots(), Lock: true, SkipLocked: canSkip})
		if err != nil {
			return nil, name, err
		}
		if h.Since.IsZero() {
			h.Since = time.Now()
			defer time.AfterFunc(patience, func() { cancel(errImpatient) }).Stop()
		}
		if outcomes[1].Rows < slots {
			free := outcomes[1].Integers(0)
			if outcomes, err = tx.Run(bounded, &sdk.Read{Fragment: readSlots(), Lock: true}); err != nil {
				s.state(name).stuck.Store(&free)
				return nil, name, err
			}
		}
		position, err := positionOf(outcomes[len(outcomes)-1])
		if err != nil {
			return nil, name, err
		}
		for _, seq := range position {
			h.Commits += seq
		}
	}
	// A step that the timer ends has ended its transaction, even if it succeeded.
	return h, names[len(names)-1], bounded.Err()
}

// awaitStuck waits, with no other slot in hand, for those that the last hold did not get. It names the node behind its error.
func (s *Slots) awaitStuck(ctx context.Context, names []string) (name string, err error) {
	for _, name := range names {
		n := s.state(name)
		free := n.stuck.Load()
		for number := int64(0); free != nil && number < slots; number++ {
			if slices.Contains(*free, number) {
				continue
			}
			if err := s.awaitFree(ctx, name, number); err != nil {
				return name, err
			}
		}
		n.stuck.CompareAndSwap(free, nil)
	}
	return "", nil
}

// Change is the way to change control rows. It runs work in a transaction that
// overlaps no commit, and that outdates every gateway's copy of the rows.
func (s *Slots) Change(ctx context.Context, name string, work func(*node.Tx) error) error {
	h, err := s.Hold(ctx, []string{name})
	if err != nil {
		return err
	}
	defer h.Release()
	if err := work(h.txs[0]); err != nil {
		return err
	}
	commit, err := s.Enter(ctx, map[string][]Claim{name: nil})
	if err != nil {
		return err
	}
	defer commit.Leave()
	_, err = h.txs[0].Run(ctx, &sdk.Modify{Table: slotTable, Set: []sdk.Assignment{Increase(slotEpoch, 1)}}, &sdk.Commit{})
	return err
}

// ChangeBy is Change for some steps. It commits if check, which may be nil, agrees.
func (s *Slots) ChangeBy(ctx context.Context, name string, check func([]node.Outcome) error, steps ...sdk.Step) error {
	return s.Change(ctx, name, func(tx *node.Tx) error {
		outcomes, err := tx.Run(ctx, steps...)
		if err == nil && check != nil {
			err = check(outcomes)
		}
		return err
	})
}

package fence

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A commit keeps one slot of each of its nodes locked, from its check of the control rows to its end. Whoever
// locks them all has therefore waited out every commit, on any gateway and in doubt too, and holds off the next.
// A writer modifies its slot, since MariaDB lets go of some other locks when it prepares.
//
// Everyone takes slots in the order of the nodes' names, and after all that can wait for a client's row.
const (
	slotTable = "hg_slot"
	slots     = 32
	// gate is the slot that no commit takes. Those who want all the others queue for it first.
	gate = 0
)

var (
	slotNumber = integerColumn("slot")
	// slotSeq counts the commits that have had the slot.
	slotSeq = integerColumn("seq")
	// slotEpoch is the same in all slots, and changes with any control row, but for its Version and Hits.
	slotEpoch = integerColumn("epoch")
	// slotOwner is zero but in the gate of a node that has an owner.
	slotOwner = integerColumn("owner")

	slotColumns = []*sdk.ColumnRef{slotNumber, slotSeq, slotEpoch, slotOwner}
)

// Slots is a gateway's use of the slots of all nodes. It is safe for concurrent use.
type Slots struct {
	nodes *node.Set
	// self is the process's number as an owner.
	self int64
	// disowned has a value after the gateway has ceased to own a node.
	disowned chan struct{}

	mu     sync.Mutex
	byName map[string]*nodeState
}

// nodeState is what a gateway keeps for a node.
type nodeState struct {
	// free has the slots that no commit of this gateway has, the longest unused first.
	free chan int64
	// atGate shares a connection among the commits that wait.
	atGate singleflight.Group
	// stuck, unless nil, says that a hold gave up when it had only these slots.
	stuck atomic.Pointer[[]int64]
	copy  atomic.Pointer[Copy]

	// The rest is guarded by the mutex of Slots.
	ownership
	latch
}

// NewSlots returns a gateway's Slots.
func NewSlots(nodes *node.Set) *Slots {
	return &Slots{nodes: nodes, self: rand.Int64N(math.MaxInt64) + 1, disowned: make(chan struct{}, 1), byName: map[string]*nodeState{}}
}

func (s *Slots) state(name string) *nodeState {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stateLocked(name)
}

func (s *Slots) stateLocked(name string) *nodeState {
	if s.byName[name] == nil {
		n := &nodeState{free: make(chan int64, slots-1), latch: latch{commits: map[*Commit]bool{}}}
		for _, i := range rand.Perm(slots - 1) {
			n.free <- int64(i + 1)
		}
		s.byName[name] = n
	}
	return s.byName[name]
}

// Runner runs steps in a transaction on a node, as node.Tx does.
type Runner interface {
	Run(ctx context.Context, steps ...sdk.Step) ([]node.Outcome, error)
}

// Slot is one that a transaction has locked.
type Slot struct {
	// Seq is the one that the commit gives it.
	Number, Seq int64

	epoch int64
	name  string
	slots *Slots
}

func readSlots(where ...sdk.Expr) *sdk.Fragment {
	return &sdk.Fragment{From: &sdk.TableRef{Name: slotTable}, Where: where, Select: []sdk.Expr{slotNumber, slotSeq, slotEpoch, slotOwner}}
}

func lockSlot(number int64) *sdk.Read {
	return &sdk.Read{Fragment: readSlots(layout.OneOf(slotNumber, number)), Lock: true}
}

// Take locks a slot. It waits for none in particular, since that one may be in doubt. Release must follow the transaction's end.
// It takes over tried, unless that is nil, and begins with it: a Guard that has failed may have left it locked.
func (s *Slots) Take(ctx context.Context, name string, tx Runner, tried *Slot) (*Slot, error) {
	n := s.state(name)
	for started := time.Now(); time.Since(started) < node.LockWait; tried = nil {
		var number int64
		if tried != nil {
			number = tried.Number
		} else {
			select {
			case number = <-n.free:
			case <-ctx.Done():
				return nil, ctx.Err()
			}
		}
		read := lockSlot(number)
		read.NoWait = true
		outcomes, err := tx.Run(ctx, read)
		if err == nil && outcomes[0].Rows == 1 {
			return &Slot{Number: number, Seq: outcomes[0].Integers(1)[0] + 1, epoch: outcomes[0].Integers(2)[0], name: name, slots: s}, nil
		}
		n.free <- number
		if !errors.Is(err, sdk.ErrLocked) {
			return nil, cmp.Or(err, errNoSlots)
		}
		passed := n.atGate.DoChan("", func() (any, error) { return nil, s.awaitFree(context.WithoutCancel(ctx), name, gate) })
		select {
		case <-passed: // the next try meets any failure again
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return nil, node.ErrLockTimeout
}

// Choose returns a slot to be taken by its Guard, if one is free and check accepts the gateway's copy
// of the control rows. The slot has no Seq. Release or Take must follow.
func (s *Slots) Choose(name string, check func(map[int64]Control) bool) *Slot {
	n := s.state(name)
	c := n.copy.Load()
	if c == nil || c.foreign || !check(c.tables) {
		return nil
	}
	select {
	case number := <-n.free:
		return &Slot{Number: number, epoch: c.Epoch, name: name, slots: s}
	default:
		return nil
	}
}

// Guard returns the one step that does for Take, Control and Advance. It fails with
// sdk.ErrLocked if another has the slot, and with sdk.ErrNoMatch if the copy is out of date.
func (s *Slot) Guard() sdk.Step {
	return &sdk.Modify{
		Table: slotTable, Where: []sdk.Expr{layout.OneOf(slotNumber, s.Number), layout.OneOf(slotEpoch, s.epoch)},
		Set: advancing, NoWait: true, Required: true,
	}
}

var advancing = []sdk.Assignment{Increase(slotSeq, 1)}

var errNoSlots = errors.New("its table " + slotTable + " has lost rows")

// awaitFree returns once a slot has been free.
func (s *Slots) awaitFree(ctx context.Context, name string, number int64) error {
	tx, err := s.nodes.Begin(ctx, node.Named(name), sdk.TxOptions{})
	if err != nil {
		return err
	}
	defer tx.End()
	_, err = tx.Run(ctx, lockSlot(number))
	return err
}

// Advance returns the step that a transaction which has written must run before it commits or prepares.
func (s *Slot) Advance() sdk.Step {
	return &sdk.Modify{Table: slotTable, Where: []sdk.Expr{layout.OneOf(slotNumber, s.Number)}, Set: []sdk.Assignment{Assign(slotSeq, s.Seq)}}
}

// Release lets the gateway's other commits try the slot.
func (s *Slot) Release() { s.slots.state(s.name).free <- s.Number }

// Position says which commits a state of a node has: for each slot, those up to a Seq.
type Position [slots]int64

// ReadPosition returns the position of a snapshot.
func ReadPosition(ctx context.Context, tx Runner) (p Position, err error) {
	outcomes, err := tx.Run(ctx, &sdk.Read{Fragment: readSlots()})
	if err != nil {
		return p, err
	}
	return positionOf(outcomes[0])
}

func positionOf(o node.Outcome) (p Position, err error) {
	if o.Rows != slots {
		return p, errNoSlots
	}
	seqs := o.Integers(1)
	for i, number := range o.Integers(0) {
		p[number%slots] = seqs[i]
	}
	return p, nil
}

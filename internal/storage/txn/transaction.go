package txn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Transaction is a transaction in each database that a client has locked or written.
type Transaction struct {
	manager *Manager
	// id begins with gateway, the ID that this gateway had at the start.
	id, gateway string
	Options
	// LockWait is how long a step waits for a lock. It may change between statements.
	LockWait time.Duration

	// mu guards parts to cause. A statement may read and write on several goroutines.
	mu sync.Mutex
	// parts is in the order of their names.
	parts []*participant
	// marks are the states that can be returned to, oldest first. clock orders them with the joining of parts.
	marks []Mark
	clock Mark
	// began is the clock at the start of the latest statement. Later marks are that statement's own.
	began Mark
	// keys is by storage ID.
	keys   map[int64]*Keys
	held   holdings
	ranges ranges
	// hasParents is that of NoteParents, keepsKeys that of KeepKeys, and strict that of ForbidChanges.
	hasParents, keepsKeys, strict bool
	// jobs is that of FirstUse.
	jobs  []int64
	state state
	// checked is the latest revision of the catalog that CheckWrites has seen.
	checked int64
	// cause says why the transaction is aborted.
	cause error

	// entered is set by a commit that is in the latch.
	entered *fence.Commit
}

// Options describe a transaction.
type Options struct {
	ReadOnly bool
	// Lone says that it is one statement.
	Lone bool
	// Repeatable has it read one moment of an attached database that it may write.
	Repeatable bool
}

// Mark is a moment in a transaction.
type Mark int

type participant struct {
	*node.Tx
	joined Mark
	can    sdk.LockFeatures
	// abort is the transaction's.
	abort func(cause error) error

	// mu is held while the Tx is in use, and guards queue, levels and lockWait.
	mu    sync.Mutex
	queue []queuedStep
	// levels has, for each savepoint on the node, the latest mark that it serves.
	// One savepoint serves all the marks between which the node saw no step.
	levels []Mark
	// unsaved is the clock at the latest write that had no savepoint before it.
	unsaved  Mark
	lockWait time.Duration

	// These are guarded by the transaction's mutex. A rollback leaves them, which at worst logs a key for nothing.
	wrote   bool
	written map[int64]*writtenTable
	// locked has the chunks that locking reads have covered.
	locked []fence.Claim
	// slot is set by the commit. If guarded, it is locked only by the request that ends the branch.
	slot    *fence.Slot
	guarded bool
}

// Begin returns a transaction. It touches no node.
func (m *Manager) Begin(opts Options) *Transaction {
	return &Transaction{manager: m, Options: opts, LockWait: node.LockWait}
}

// coordinatorOf returns the gateway that began a transaction.
func coordinatorOf(id string) string {
	gateway, _, _ := strings.Cut(id, "-")
	return gateway
}

func (t *Transaction) find(where node.Place) *participant {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.findLocked(where)
}

func (t *Transaction) findLocked(where node.Place) *participant {
	if i := slices.IndexFunc(t.parts, func(p *participant) bool { return p.Place == where }); i >= 0 {
		return t.parts[i]
	}
	return nil
}

// Uses reports whether the transaction has locked or written anything in a database.
func (t *Transaction) Uses(where node.Place) bool { return t.find(where) != nil }

// HoldsLocks reports whether it has in any.
func (t *Transaction) HoldsLocks() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.parts) > 0
}

// Intent says what steps are going to do.
type Intent struct {
	Writes bool
	// Change says what is written on a node.
	Change *Change
	// Want is set for a locking read.
	Want *Want
	// Tentative says that the Change is made only if its step matches a row.
	Tentative bool
	// Last says that the statement cannot fail once the write has succeeded.
	Last bool
}

// rows counts those that the steps name.
func (i Intent) rows() int {
	switch {
	case i.Change != nil:
		return i.Change.Key.Count
	case i.Want != nil && i.Want.Keys != nil:
		return len(i.Want.Keys)
	default:
		return math.MaxInt
	}
}

// join returns the participant for a database, and whether it is new and the only one.
func (t *Transaction) join(ctx context.Context, where node.Place, want Intent) (p *participant, first bool, err error) {
	var can sdk.LockFeatures
	if !t.Uses(where) {
		if !where.Attached {
			if err := t.manager.nodes.Verify(ctx, where.Name); err != nil {
				return nil, false, err
			}
		}
		can = t.manager.nodes.Locks(ctx, where)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.admit(where, want); err != nil {
		return nil, false, err
	}
	first = len(t.parts) == 0
	if p = t.findLocked(where); p == nil {
		if t.id == "" {
			t.gateway = t.manager.cluster.GatewayID()
			t.id = t.gateway + "-" + strconv.FormatUint(t.manager.transactions.Add(1), 16)
		}
		// A node that leaves and joins again must not meet its earlier self, which may still be rolling back.
		t.clock++
		repeatable := t.mayRepeat(where) && can.Has(sdk.CanRepeat)
		opts, joined := sdk.TxOptions{Repeatable: repeatable}, t.clock
		if repeatable {
			joined = 0 // no rollback to a savepoint may end its snapshot
		} else if !where.Attached {
			opts.ID = t.branch(t.clock)
		}
		tx, err := t.manager.nodes.Begin(context.WithoutCancel(ctx), where, opts)
		if err != nil {
			return nil, false, where.ClientError(ctx, err)
		}
		p = &participant{Tx: tx, joined: joined, can: can, lockWait: node.LockWait, abort: t.Abort, written: map[int64]*writtenTable{}}
		t.parts = append(t.parts, p)
		slices.SortFunc(t.parts, func(a, b *participant) int { return strings.Compare(a.Name, b.Name) })
	}
	if !want.Tentative {
		t.noteWrite(p, want)
	}
	t.noteIntent(p, want)
	return p, first, nil
}

// noteWrite needs the transaction's mutex.
func (t *Transaction) noteWrite(p *participant, want Intent) {
	p.wrote = p.wrote || want.Writes
	if c := want.Change; c != nil {
		p.note(c)
		t.noteKeys(c, p.written[c.Claim.Def.Storage].rows)
	}
}

// TransactionOf returns the ID of the transaction to which a branch on a node belongs.
func TransactionOf(branch string) string { return branch[:max(strings.LastIndexByte(branch, '-'), 0)] }

func (t *Transaction) branch(joined Mark) string {
	return t.id + "-" + strconv.FormatInt(int64(joined), 16)
}

// admit refuses a write that could not be committed together with the earlier ones.
func (t *Transaction) admit(where node.Place, want Intent) error {
	switch {
	case t.state != active:
		return cmp.Or(t.cause, errEnded)
	case t.ReadOnly && (want.Writes || want.Want != nil && !want.Want.Shared):
		return sqlerr.ReadOnlyTransaction.New("Cannot execute statement in a READ ONLY transaction.")
	}
	for _, p := range t.parts {
		if want.Writes && p.wrote && p.Place != where && (p.Attached || where.Attached) {
			return sqlerr.NotSupported.New("A transaction cannot write both %s and %s, since an attached database commits on its own", p.Place, where)
		}
	}
	return nil
}

// Do runs steps in a database.
func (t *Transaction) Do(ctx context.Context, where node.Place, want Intent, steps ...sdk.Step) ([]node.Outcome, error) {
	p, first, err := t.join(ctx, where, want)
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	var before []sdk.Step
	if want.Writes || want.Want != nil {
		if before, err = t.lockWaitFor(ctx, p); err != nil {
			return nil, err
		}
		defer t.watchForDeadlock(where, want, first)()
	}
	savepoint, unsaved := t.savepointFor(p, want)
	before = append(before, savepoint...)
	if len(before) > 0 {
		steps = append(before, steps...)
	}
	outcomes, err := p.Run(ctx, steps...)
	if err == nil && (!want.Tentative || outcomes[len(outcomes)-1].Rows > 0) {
		t.noteDone(p, want, unsaved)
	} else if want.Change != nil {
		t.noteUnmade(where, want.Change)
	}
	if err == nil {
		return outcomes[len(before):], nil
	}
	if errors.Is(err, sdk.ErrAborted) || errors.Is(err, sdk.ErrUnreachable) || ctx.Err() != nil || t.Failure() != nil {
		return nil, t.lose(p, where.ClientError(ctx, err))
	}
	return nil, where.ClientError(ctx, err)
}

// noteDone follows steps that have taken effect, or have been queued. The caller holds p.mu.
func (t *Transaction) noteDone(p *participant, want Intent, unsaved bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if want.Tentative {
		t.noteWrite(p, want)
	}
	if unsaved {
		p.unsaved = t.clock
	}
	if want.Change != nil {
		t.noteWritten(want.Change)
	}
}

// lockWaitFor returns the step, if any, that gives p the transaction's LockWait. The caller holds p.mu.
func (t *Transaction) lockWaitFor(ctx context.Context, p *participant) ([]sdk.Step, error) {
	if p.lockWait == t.LockWait {
		return nil, nil
	}
	if !t.manager.nodes.Locks(ctx, p.Place).Has(sdk.CanSetTimeout) {
		return nil, sqlerr.Unsupported(fmt.Sprintf("an innodb_lock_wait_timeout other than %v with the plugin of %s", node.LockWait.Seconds(), p.Place))
	}
	p.lockWait = t.LockWait
	return []sdk.Step{&sdk.LockTimeout{Wait: t.LockWait}}, nil
}

// lose handles the end of a participant's own transaction. If that began with
// this statement, the statement's failure is all there is to it.
func (t *Transaction) lose(p *participant, cause error) error {
	t.mu.Lock()
	recent := len(t.marks) > 0 && p.joined > t.marks[len(t.marks)-1] && t.state == active
	t.mu.Unlock()
	if recent && !errors.Is(cause, node.ErrDeadlock) {
		return cause
	}
	return t.Abort(cause)
}

// HasWrites reports whether the transaction has written anything.
func (t *Transaction) HasWrites() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.ContainsFunc(t.parts, func(p *participant) bool { return p.wrote })
}

// Repeats reports whether the transaction's own connection to a database reads one moment of it.
func (t *Transaction) Repeats(ctx context.Context, where node.Place) bool {
	return t.mayRepeat(where) && t.manager.nodes.Locks(ctx, where).Has(sdk.CanRepeat)
}

func (t *Transaction) mayRepeat(where node.Place) bool {
	return t.Repeatable && !t.ReadOnly && where.Attached
}

package txn

import (
	"cmp"
	"errors"
	"time"
)

// state is how far a transaction has got.
//
//	active → fenced → committing → committed or inDoubt
//	         fenced → prepared → committing
//
// Up to committing it can be aborted instead, and in committing by a decision in etcd. A commit
// to one node that finds its guard to fail has done nothing, and is active again.
type state uint8

const (
	active state = iota
	// fenced has a slot on each node, whose control rows have agreed, or else on the last a guard.
	fenced
	// prepared is so on every node that it wrote, and has no decision.
	prepared
	// committing has asked its one database to commit, or etcd to store the decision.
	committing
	// committed is durable, though a node that has failed may be yet to show it.
	committed
	// inDoubt got no answer. It will be applied whole or not at all.
	inDoubt
	aborted
)

var errEnded = errors.New("the transaction has ended")

// advance fails if the transaction has been aborted meanwhile.
func (t *Transaction) advance(to state) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.state == aborted {
		return t.cause
	}
	t.state = to
	return nil
}

// Failure returns why the transaction can only be rolled back, or nil.
func (t *Transaction) Failure() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.cause
}

// Abort dooms a transaction that has not begun to commit, and frees its locks at once. It returns the first cause.
func (t *Transaction) Abort(cause error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.state >= committing {
		return cmp.Or(t.cause, cause)
	}
	t.state, t.cause = aborted, cause
	for _, p := range t.parts {
		p.End()
	}
	return cause
}

// End rolls back whatever has been neither committed nor prepared. It may be called again.
func (t *Transaction) End() {
	_ = t.Abort(errEnded)
	t.mu.Lock()
	parts := t.parts
	t.parts = nil
	t.mu.Unlock()
	endAll(parts)
}

// rollbackPatience keeps a node that hangs from holding up the reply to a rollback.
const rollbackPatience = 5 * time.Second

// endAll waits until the participants' locks are free. A client that has its reply may rely on that, with NOWAIT or SKIP LOCKED.
func endAll(parts []*participant) {
	for _, p := range parts {
		p.End()
	}
	deadline := time.Now().Add(rollbackPatience)
	for _, p := range parts {
		select {
		case <-p.Closed(): // as after a commit, which so needs no timer
		default:
			select {
			case <-p.Closed():
			case <-time.After(time.Until(deadline)):
			}
		}
		if p.slot != nil {
			p.slot.Release()
		}
	}
}

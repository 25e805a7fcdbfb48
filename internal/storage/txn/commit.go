package txn

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// commitTimeout bounds the steps that a client's cancellation may not cut short.
	commitTimeout = 10 * time.Minute
	// decideTimeout is how long a commit goes on asking an etcd that does not answer.
	decideTimeout = 5 * time.Second
	// finishTimeout is how long a commit that is decided waits for a node that has failed.
	finishTimeout = 3 * time.Second
)

// Commit returns nil only once the writes are durable, and ends the transaction in any case.
// One that wrote nothing fails if it has lost a lock, because its chunk was moved or altered.
func (t *Transaction) Commit(ctx context.Context) error {
	defer t.End()
	ranges := t.RangesAtCommit()
	for _, r := range ranges { // one that has followed a grid may be on a new node
		if where := node.Named(r.Node); !t.Uses(where) {
			if _, _, err := t.join(ctx, where, Intent{}); err != nil {
				return RolledBack(err)
			}
		}
	}
	t.mu.Lock()
	parts, cause := slices.Clone(t.parts), t.cause
	t.mu.Unlock()
	if cause != nil {
		return cause
	}
	writers := slices.DeleteFunc(slices.Clone(parts), func(p *participant) bool { return !p.wrote })
	// A branch that is prepared while etcd is down keeps its rows and its slot until etcd is back.
	if len(writers) > 1 {
		if err := t.manager.cluster.Connected(ctx); err != nil {
			return RolledBack(err)
		}
	}
	early := t.mayLoseParents(parts, writers)
	last := make(map[*participant][]sdk.Step, len(parts))
	for i, p := range parts {
		// Slots are taken in the order of the nodes, so only the last can be left until the end.
		if i == len(parts)-1 && len(ranges) == 0 && !early {
			last[p] = t.guard(p)
		}
		if p.guarded {
			break
		}
		var err error
		if last[p], err = t.passFence(ctx, p); err == nil && len(ranges) > 0 && len(writers) > 0 {
			err = p.takeTurn(ctx, ranges)
		}
		if err != nil {
			return RolledBack(p.ClientError(ctx, err))
		}
	}
	if err := t.check(ctx, ranges, nil); err != nil {
		return RolledBack(err)
	}
	defer t.leave()
	if early {
		if err := t.confirmParents(ctx, parts, writers); err != nil {
			return RolledBack(err)
		}
	}
	if err := t.advance(fenced); err != nil || len(writers) == 0 {
		return err
	}
	crashpoint.Reach("commit/fenced")

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commitTimeout)
	defer cancel()
	defer t.manager.noteLogged(writers)
	if len(writers) > 1 {
		return t.commitInTwoPhases(ctx, writers, last)
	}
	p := writers[0]
	err := t.commitAlone(ctx, p, last[p])
	if !errors.Is(err, errGuard) {
		return err
	}
	if last[p], err = t.passFence(ctx, p); err != nil {
		return RolledBack(p.ClientError(ctx, err))
	}
	return t.commitAlone(ctx, p, last[p])
}

func (m *Manager) noteLogged(writers []*participant) {
	for _, p := range writers {
		for storage, w := range p.written {
			if w.logged {
				m.trimmer.Note(p.Name, storage)
			}
		}
	}
}

// enter waits until no read view is being opened on the writers' nodes, and is the last point at which the transaction can be aborted.
func (t *Transaction) enter(ctx context.Context, writers ...*participant) (err error) {
	if t.entered == nil {
		if t.entered, err = t.manager.slots.Enter(ctx, claimsOf(writers)); err != nil {
			return err
		}
	}
	return t.advance(committing)
}

// leave ends what enter has begun, if anything.
func (t *Transaction) leave() {
	if t.entered != nil {
		t.entered.Leave()
		t.entered = nil
	}
}

// claimsOf returns what has been written, by node.
func claimsOf(writers []*participant) map[string][]fence.Claim {
	written := map[string][]fence.Claim{}
	for _, p := range writers {
		for _, w := range p.written {
			written[p.Name] = append(written[p.Name], w.chunks())
		}
	}
	return written
}

// conclude records how a transaction that was committing has ended.
func (t *Transaction) conclude(outcome state, cause error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.state, t.cause = outcome, cause
	return cause
}

func (t *Transaction) commitAlone(ctx context.Context, p *participant, last []sdk.Step) error {
	defer t.leave()
	if err := t.enter(ctx, p); err != nil {
		return RolledBack(err)
	}
	switch err := p.end(ctx, last, &sdk.Commit{}); {
	case err == nil:
		return t.conclude(committed, nil)
	case errors.Is(err, errGuard):
		return cmp.Or(t.advance(active), err)
	case errors.Is(err, sdk.ErrUnreachable), ctx.Err() != nil:
		if !p.Attached {
			t.manager.slots.Disown(p.Name)
		}
		return t.conclude(inDoubt, unknownOutcome(p.ClientError(ctx, err)))
	default:
		return t.conclude(aborted, p.ClientError(ctx, err))
	}
}

func unknownOutcome(cause error) error {
	return sqlerr.CommitFailed.New("Got an error during COMMIT, and the transaction may or may not have been applied (never in part): %v", cause)
}

// commitInTwoPhases prepares every writer and then stores the decision in
// etcd, which is the moment of commit. A branch without a decision is rolled
// back by whoever finds it once its gateway has let go of it.
func (t *Transaction) commitInTwoPhases(ctx context.Context, writers []*participant, last map[*participant][]sdk.Step) error {
	r := &t.manager.recovery
	r.track(t.id, inFlight)
	verdict := toAbort
	defer func() {
		t.End()
		r.track(t.id, verdict)
	}()

	err := inEach(writers, func(p *participant) error {
		err := t.prepare(ctx, p, last[p])
		crashpoint.Reach("commit/prepared-one")
		return p.ClientError(ctx, err)
	})
	if err := cmp.Or(err, t.advance(prepared)); err != nil {
		return RolledBack(err)
	}
	crashpoint.Reach("commit/prepared")

	defer t.leave()
	if err := t.enter(ctx, writers...); err != nil {
		return RolledBack(err)
	}
	verdict, err = t.decideAndFinish(ctx, writers)
	if verdict == undecided || verdict == toCommit {
		// From here on readers must ask the nodes what is prepared.
		for _, p := range writers {
			t.manager.slots.Disown(p.Name)
		}
	}
	return err
}

func (t *Transaction) prepare(ctx context.Context, p *participant, last []sdk.Step) error {
	err := p.end(ctx, last, &sdk.Prepare{})
	if !errors.Is(err, errGuard) {
		return err
	}
	if last, err = t.passFence(ctx, p); err != nil {
		return err
	}
	return p.end(ctx, last, &sdk.Prepare{})
}

func (t *Transaction) decideAndFinish(ctx context.Context, writers []*participant) (verdict, error) {
	commit, err := t.decide(ctx, writers)
	if err != nil {
		return undecided, t.conclude(inDoubt, unknownOutcome(err))
	}
	if !commit {
		return toAbort, t.conclude(aborted, sqlerr.Deadlock.New("The gateway lost its lease in etcd, and the transaction was rolled back; try restarting transaction"))
	}
	crashpoint.Reach("commit/decided")
	if err := inEach(writers, func(p *participant) error { return t.finish(ctx, p) }); err != nil {
		// The branch is prepared and the decision stored, so the writes are safe. A read of that node waits for them, or fails.
		t.manager.logger.Warn("a committed transaction is waiting for a node", "transaction", t.id, "error", err)
		return toCommit, t.conclude(committed, nil)
	}
	return finished, t.conclude(committed, nil)
}

func inEach(parts []*participant, work func(*participant) error) error {
	var group errgroup.Group
	for _, p := range parts[1:] {
		group.Go(func() error { return work(p) })
	}
	err := work(parts[0])
	if others := group.Wait(); err == nil {
		err = others
	}
	return err
}

func (t *Transaction) decide(ctx context.Context, writers []*participant) (commit bool, err error) {
	proposal := catalog.Decision{Transaction: t.id, Commit: true}
	for _, p := range writers {
		proposal.Nodes = append(proposal.Nodes, p.Name)
	}
	ctx, cancel := context.WithTimeout(ctx, decideTimeout)
	defer cancel()
	var doubt error
	for {
		decision, err := t.manager.propose(ctx, t.gateway, proposal)
		switch {
		case err == nil && (decision.Commit || doubt == nil):
			return decision.Commit, nil
		case err == nil:
			// The earlier try may have been stored, carried out by others and forgotten.
			return false, doubt
		}
		if doubt = err; wait.Sleep(ctx, 50*time.Millisecond) != nil {
			return false, doubt
		}
	}
}

// finish commits a prepared branch, by another connection if its own has failed.
func (t *Transaction) finish(ctx context.Context, p *participant) error {
	_, err := p.Run(ctx, &sdk.Commit{})
	crashpoint.Reach("commit/committed-one")
	if err == nil {
		return nil
	}
	p.End()
	ctx, cancel := context.WithTimeout(ctx, finishTimeout)
	defer cancel()
	for {
		if err = t.manager.resolve(ctx, p.Name, t.branch(p.joined), true); err == nil || wait.Sleep(ctx, 50*time.Millisecond) != nil {
			return err
		}
	}
}

// RolledBack adds to the error that ended a transaction that it did so, unless its number says it.
func RolledBack(err error) error {
	if code := sqlerr.CodeOf(err); code != sqlerr.Deadlock {
		return code.New("%v; the transaction was rolled back", err)
	}
	return err
}

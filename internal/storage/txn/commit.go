package txn

import (
	"context"
	"errors"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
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

// Commit returns nil only once the writes are durable. Databases in which the
// transaction only locked rows are left for end.
func (t *Transaction) Commit(ctx context.Context) error {
	t.mu.Lock()
	writers := slices.DeleteFunc(slices.Clone(t.parts), func(p *participant) bool { return !p.wrote })
	parts, failed := slices.Clone(t.parts), t.failed
	t.mu.Unlock()
	if failed != nil || len(writers) == 0 {
		return failed
	}
	// A branch that is prepared while etcd is down keeps its chunks from all other writers until etcd is back.
	if len(writers) > 1 {
		if err := t.manager.cluster.Connected(ctx); err != nil {
			return RolledBack(err)
		}
	}
	for _, p := range parts {
		if err := p.passFence(ctx, t.branch(p.joined)); err != nil {
			return RolledBack(p.ClientError(ctx, err))
		}
	}
	crashpoint.Reach("commit/fenced")

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commitTimeout)
	defer cancel()
	if len(writers) > 1 {
		return t.commitInTwoPhases(ctx, writers)
	}
	p := writers[0]
	_, err := p.run(ctx, &sdk.Commit{})
	if errors.Is(err, sdk.ErrUnreachable) {
		return unknownOutcome(p.ClientError(ctx, err))
	}
	return p.ClientError(ctx, err)
}

func unknownOutcome(cause error) error {
	return sqlerr.CommitFailed.New("Got an error during COMMIT, and the transaction may or may not have been applied (never in part): %v", cause)
}

// commitInTwoPhases prepares every writer and then stores the decision in
// etcd, which is the moment of commit. A branch without a decision is rolled
// back by whoever finds it once its gateway has let go of it.
func (t *Transaction) commitInTwoPhases(ctx context.Context, writers []*participant) error {
	r := &t.manager.recovery
	r.track(t.id, inFlight)
	verdict := undecided
	defer func() {
		t.End()
		r.track(t.id, verdict)
	}()

	if err := inEach(writers, func(p *participant) error {
		_, err := p.run(ctx, &sdk.Prepare{})
		crashpoint.Reach("commit/prepared-one")
		return p.ClientError(ctx, err)
	}); err != nil {
		verdict = aborted
		return RolledBack(err)
	}
	crashpoint.Reach("commit/prepared")

	committed, err := t.decide(ctx, writers)
	if err != nil {
		return unknownOutcome(err)
	}
	if !committed {
		verdict = aborted
		return sqlerr.Deadlock.New("The gateway lost its lease in etcd, and the transaction was rolled back; try restarting transaction")
	}
	crashpoint.Reach("commit/decided")

	verdict = finished
	if err := inEach(writers, func(p *participant) error { return t.finish(ctx, p) }); err != nil {
		// The branch is prepared and the decision stored, so the writes are safe and will show when the node is back.
		t.manager.logger.Warn("a committed transaction is waiting for a node", "transaction", t.id, "error", err)
		verdict = decidedToCommit
	}
	return nil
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

func (t *Transaction) decide(ctx context.Context, writers []*participant) (committed bool, err error) {
	proposal := catalog.Decision{Transaction: t.id, Commit: true}
	for _, p := range writers {
		proposal.Nodes = append(proposal.Nodes, p.Name)
	}
	ctx, cancel := context.WithTimeout(ctx, decideTimeout)
	defer cancel()
	var doubt error
	for {
		decision, err := t.manager.cluster.Decide(ctx, t.gateway, proposal)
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
	_, err := p.run(ctx, &sdk.Commit{})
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

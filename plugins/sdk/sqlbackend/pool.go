package sqlbackend

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/plugins/internal/panics"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// ConnectTimeout is how long a Dialect's Connect is given.
	ConnectTimeout = 5 * time.Second

	// A pool keeps this many idle sessions for idleTime. It keeps any more for surplusTime: long
	// enough for a steady load to reuse them, but less than others wait for a server that is busy.
	keptReaders = turnCount
	keptWriters = 64
	idleTime    = time.Minute
	surplusTime = 4 * time.Second
	sweepTime   = time.Second
	// recentTime is how long after its last use a session is unlikely to have been dropped.
	recentTime = time.Second
	// lingerTime is how long an idle session may keep a snapshot, which holds up changes to its tables.
	lingerTime = 20 * time.Millisecond
	// spareLimit is the number of sessions in use past which scans are not split.
	spareLimit = 32
	busyWait   = 8 * time.Second
	busyPause  = 50 * time.Millisecond
)

// pool lends sessions. A fixed limit on them could deadlock, since a query may
// need one scan's rows before it reads on in another. So the pool limits turns
// instead, and a turn ends after a while even if its session is still in use: a
// burst of short statements shares a few sessions, and long ones block nobody.
type pool[S Session] struct {
	connect func(context.Context) (S, error)
	turns   *turns
	kept    int
	// makeRoom, unless nil, closes an idle session of the same server that this pool cannot use.
	makeRoom func()
	// returned wakes one who waits for a busy server.
	returned chan struct{}
	lent     atomic.Int64

	mu     sync.Mutex
	idle   []idleSession[S] // the most recently used is last
	closed bool
	// sweeper is set while there may be idle sessions.
	sweeper *time.Timer
	// lingering says that endSnapshots is due.
	lingering bool
	// ended, unless nil, is closed once its latest run has put its sessions back.
	ended chan struct{}
}

type idleSession[S Session] struct {
	session S
	// since and expiry are uptimes.
	since, expiry time.Duration
	inSnapshot    bool
}

// loan is a session that must be put back.
type loan[S Session] struct {
	session S
	// recent says that it has worked within recentTime.
	recent bool
	// inSnapshot says that the snapshot of its last user is still open.
	inSnapshot bool
}

// outsideSnapshot returns the session, whose next statement will first end any snapshot.
func (l loan[S]) outsideSnapshot() S {
	if l.inSnapshot {
		l.session.Defer("ROLLBACK")
	}
	return l.session
}

func newPool[S Session](connect func(context.Context) (S, error), kept int) *pool[S] {
	return &pool[S]{connect: connect, kept: kept, returned: make(chan struct{})}
}

// with lends a session to work, in its turn.
func (p *pool[S]) with(ctx context.Context, work func(S) error) error {
	turn, err := p.turns.take(ctx)
	if err != nil {
		return err
	}
	defer turn.end()
	l, err := p.take(ctx, false)
	if err != nil {
		return err
	}
	s := l.outsideSnapshot()
	err = Contain(func() error { return work(s) })
	p.put(s, err)
	return err
}

// repeating is with for work that can be done again, as it is if its session
// turns out to have been dropped without notice.
func (p *pool[S]) repeating(ctx context.Context, work func(S) error) error {
	connected := false
	err := p.with(ctx, func(s S) error {
		connected = true
		return work(s)
	})
	if connected && dropped(err) {
		return p.with(ctx, work)
	}
	return err
}

func dropped(err error) bool {
	return errors.Is(err, sdk.ErrUnreachable) && !errors.Is(err, errSilent) && !panics.In(err)
}

// take needs no turn, and waits for a while if the server has no connection to spare.
// A caller that will try again if the session has been dropped is trusting.
func (p *pool[S]) take(ctx context.Context, trusting bool) (loan[S], error) {
	l, err := p.get(ctx, trusting)
	if err == nil {
		return l, nil
	}
	for start := time.Now(); errors.Is(err, ErrBusy) && time.Since(start) < busyWait; {
		if p.makeRoom != nil {
			p.makeRoom()
		}
		select {
		case <-p.returned:
		case <-time.After(busyPause):
		case <-ctx.Done():
			return l, ctx.Err()
		}
		l, err = p.get(ctx, trusting)
	}
	return l, err
}

// spares returns up to n more sessions, as many as can be had without strain. Each must be put back.
func (p *pool[S]) spares(ctx context.Context, n int) []Session {
	sessions := make([]Session, max(0, min(n, spareLimit-int(p.lent.Load()))))
	var group sync.WaitGroup
	for i := range sessions {
		group.Go(func() {
			if l, err := p.get(ctx, false); err == nil {
				sessions[i] = l.outsideSnapshot()
			}
		})
	}
	group.Wait()
	return slices.DeleteFunc(sessions, func(s Session) bool { return s == nil })
}

func (p *pool[S]) get(ctx context.Context, trusting bool) (loan[S], error) {
	p.lent.Add(1)
	for idle, ok := p.await(ctx); ok; idle, ok = p.await(ctx) {
		recent := uptime()-idle.since < recentTime
		if usable(idle.session, trusting && recent) {
			return loan[S]{session: idle.session, recent: recent, inSnapshot: idle.inSnapshot}, nil
		}
		_ = Contain(idle.session.Close)
	}
	s, err := Connect(ctx, p.connect)
	if err != nil {
		p.lent.Add(-1)
	}
	return loan[S]{session: s, recent: true}, err
}

// usable spares a trusted session the system call of Alive, if it can tell without.
func usable(s Session, trusted bool) bool {
	if t, ok := s.(TemplateSession); ok && trusted {
		return t.Sound()
	}
	return s.Alive()
}

// Connect opens a session within ConnectTimeout. Any failure is sdk.ErrUnreachable.
func Connect[S Session](ctx context.Context, connect func(context.Context) (S, error)) (S, error) {
	limited, cancel := context.WithTimeout(ctx, ConnectTimeout)
	defer cancel()
	var s S
	err := Contain(func() (err error) {
		s, err = connect(limited)
		return err
	})
	switch {
	case err == nil:
		return s, nil
	case ctx.Err() != nil:
		return s, ctx.Err()
	case limited.Err() != nil:
		return s, fmt.Errorf("%w: no answer in %v", sdk.ErrUnreachable, ConnectTimeout)
	default:
		return s, Mark(sdk.ErrUnreachable, err)
	}
}

// await is pop, but waits for the sessions that endSnapshots has, which is quicker than to connect.
func (p *pool[S]) await(ctx context.Context) (idleSession[S], bool) {
	if idle, ok := p.pop(); ok {
		return idle, true
	}
	p.mu.Lock()
	ended := p.ended
	p.mu.Unlock()
	if ended != nil {
		select {
		case <-ended:
		case <-time.After(busyPause):
		case <-ctx.Done():
		}
	}
	return p.pop()
}

func (p *pool[S]) pop() (last idleSession[S], ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == 0 {
		return last, false
	}
	last = p.idle[len(p.idle)-1]
	p.idle = slices.Delete(p.idle, len(p.idle)-1, len(p.idle))
	return last, true
}

// put takes back a session whose work ended with err.
func (p *pool[S]) put(s S, err error) {
	p.lent.Add(-1)
	if errors.Is(err, sdk.ErrUnreachable) {
		// What broke this session has probably broken the others, perhaps in silence.
		p.drain()
	}
	// A failure may have left a transaction open or a setting changed.
	if (err != nil && !errors.Is(err, sdk.ErrNoTable) && !errors.Is(err, ErrStillOpen)) || !p.keep(s, false) {
		_ = Contain(s.Close)
	}
}

// putInSnapshot takes back a session whose snapshot is still open.
func (p *pool[S]) putInSnapshot(s S) {
	p.lent.Add(-1)
	if !p.keep(s, true) {
		_ = Contain(s.Close)
	}
}

// endSnapshots ends those of the sessions that have been idle for lingerTime.
func (p *pool[S]) endSnapshots() {
	ended := make(chan struct{})
	defer close(ended)
	now := uptime()
	p.mu.Lock()
	open := p.removeIdle(func(idle idleSession[S]) bool { return idle.inSnapshot && idle.since+lingerTime <= now })
	next := slices.IndexFunc(p.idle, func(idle idleSession[S]) bool { return idle.inSnapshot })
	p.lingering = next >= 0
	if p.lingering {
		time.AfterFunc(p.idle[next].since+lingerTime-now, p.endSnapshots)
	}
	p.ended = ended
	p.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), rollbackTimeout)
	defer cancel()
	for _, s := range open {
		if Exec(ctx, s, "ROLLBACK") != nil || !p.keep(s, false) {
			_ = Contain(s.Close)
		}
	}
}

// removeIdle needs p.mu.
func (p *pool[S]) removeIdle(matches func(idleSession[S]) bool) (removed []S) {
	p.idle = slices.DeleteFunc(p.idle, func(idle idleSession[S]) bool {
		if !matches(idle) {
			return false
		}
		removed = append(removed, idle.session)
		return true
	})
	return removed
}

func (p *pool[S]) keep(s S, inSnapshot bool) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return false
	}
	lifetime := idleTime
	if len(p.idle) >= p.kept {
		lifetime = surplusTime
	}
	now := uptime()
	p.idle = append(p.idle, idleSession[S]{session: s, since: now, expiry: now + lifetime, inSnapshot: inSnapshot})
	if inSnapshot && !p.lingering {
		p.lingering = true
		time.AfterFunc(lingerTime, p.endSnapshots)
	}
	if p.sweeper == nil {
		p.sweeper = time.AfterFunc(sweepTime, p.sweep)
	}
	select {
	case p.returned <- struct{}{}:
	default:
	}
	return true
}

// sweep closes the sessions that have been idle for too long.
func (p *pool[S]) sweep() {
	now := uptime()
	p.mu.Lock()
	expired := p.removeIdle(func(idle idleSession[S]) bool { return idle.expiry <= now })
	if len(p.idle) == 0 {
		p.sweeper = nil
	} else {
		p.sweeper.Reset(sweepTime)
	}
	p.mu.Unlock()
	for _, s := range expired {
		_ = Contain(s.Close)
	}
}

func (p *pool[S]) closeOneIdle() {
	if idle, ok := p.pop(); ok {
		_ = Contain(idle.session.Close)
	}
}

func (p *pool[S]) drain() {
	for idle, ok := p.pop(); ok; idle, ok = p.pop() {
		_ = Contain(idle.session.Close)
	}
}

func (p *pool[S]) close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.drain()
}

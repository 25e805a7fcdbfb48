package sqlbackend

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// ConnectTimeout is how long a Dialect's Connect is given.
	ConnectTimeout = 5 * time.Second

	turns      = 16
	turnLength = 500 * time.Millisecond
	// A pool keeps this many idle sessions for idleTime. It keeps any more for surplusTime: long
	// enough for a steady load to reuse them, but less than others wait for a server that is busy.
	keptReaders = turns
	keptWriters = 64
	idleTime    = time.Minute
	surplusTime = 5 * time.Second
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
	// turns is nil if there is no limit.
	turns chan struct{}
	kept  int
	// makeRoom, unless nil, closes an idle session of the same server that this pool cannot use.
	makeRoom func()
	// returned wakes one who waits for a busy server.
	returned chan struct{}
	lent     atomic.Int64

	mu     sync.Mutex
	idle   []*idleSession[S] // the most recently used is last
	closed bool
}

type idleSession[S Session] struct {
	session S
	expiry  *time.Timer
}

func newPool[S Session](connect func(context.Context) (S, error), kept int) *pool[S] {
	return &pool[S]{connect: connect, kept: kept, returned: make(chan struct{})}
}

// with lends a session to work, in its turn.
func (p *pool[S]) with(ctx context.Context, work func(S) error) error {
	endTurn, err := p.takeTurn(ctx)
	if err != nil {
		return err
	}
	defer endTurn()
	s, err := p.take(ctx)
	if err != nil {
		return err
	}
	err = work(s)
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

func dropped(err error) bool { return errors.Is(err, sdk.ErrUnreachable) && !errors.Is(err, errSilent) }

// take returns a session, which must be put back. It needs no turn, and waits for a while if the server has no connection to spare.
func (p *pool[S]) take(ctx context.Context) (S, error) {
	s, err := p.get(ctx)
	for start := time.Now(); errors.Is(err, ErrBusy) && time.Since(start) < busyWait; {
		if p.makeRoom != nil {
			p.makeRoom()
		}
		select {
		case <-p.returned:
		case <-time.After(busyPause):
		case <-ctx.Done():
			return s, ctx.Err()
		}
		s, err = p.get(ctx)
	}
	return s, err
}

func (p *pool[S]) takeTurn(ctx context.Context) (end func(), _ error) {
	if p.turns == nil {
		return func() {}, nil
	}
	select {
	case p.turns <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	turn := time.AfterFunc(turnLength, func() { <-p.turns })
	return func() {
		if turn.Stop() {
			<-p.turns
		}
	}, nil
}

// spares returns up to n more sessions, as many as can be had without strain. Each must be put back.
func (p *pool[S]) spares(ctx context.Context, n int) []Session {
	sessions := make([]Session, max(0, min(n, spareLimit-int(p.lent.Load()))))
	var group sync.WaitGroup
	for i := range sessions {
		group.Go(func() {
			if s, err := p.get(ctx); err == nil {
				sessions[i] = s
			}
		})
	}
	group.Wait()
	return slices.DeleteFunc(sessions, func(s Session) bool { return s == nil })
}

func (p *pool[S]) get(ctx context.Context) (S, error) {
	p.lent.Add(1)
	for s, ok := p.pop(); ok; s, ok = p.pop() {
		if s.Alive() {
			return s, nil
		}
		_ = s.Close()
	}
	s, err := Connect(ctx, p.connect)
	if err != nil {
		p.lent.Add(-1)
	}
	return s, err
}

// Connect opens a session within ConnectTimeout. Any failure is sdk.ErrUnreachable.
func Connect[S Session](ctx context.Context, connect func(context.Context) (S, error)) (S, error) {
	limited, cancel := context.WithTimeout(ctx, ConnectTimeout)
	defer cancel()
	s, err := connect(limited)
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

func (p *pool[S]) pop() (s S, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == 0 {
		return s, false
	}
	last := p.idle[len(p.idle)-1]
	p.idle = slices.Delete(p.idle, len(p.idle)-1, len(p.idle))
	last.expiry.Stop()
	return last.session, true
}

// put takes back a session whose work ended with err.
func (p *pool[S]) put(s S, err error) {
	p.lent.Add(-1)
	if errors.Is(err, sdk.ErrUnreachable) {
		// What broke this session has probably broken the others, perhaps in silence.
		p.drain()
	}
	// A failure may have left a transaction open or a setting changed.
	if (err != nil && !errors.Is(err, sdk.ErrNoTable) && !errors.Is(err, ErrStillOpen)) || !p.keep(s) {
		_ = s.Close()
	}
}

func (p *pool[S]) keep(s S) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return false
	}
	lifetime := idleTime
	if len(p.idle) >= p.kept {
		lifetime = surplusTime
	}
	entry := &idleSession[S]{session: s}
	entry.expiry = time.AfterFunc(lifetime, func() { p.expire(entry) })
	p.idle = append(p.idle, entry)
	select {
	case p.returned <- struct{}{}:
	default:
	}
	return true
}

func (p *pool[S]) expire(entry *idleSession[S]) {
	p.mu.Lock()
	i := slices.Index(p.idle, entry)
	if i >= 0 {
		p.idle = slices.Delete(p.idle, i, i+1)
	}
	p.mu.Unlock()
	if i >= 0 {
		_ = entry.session.Close()
	}
}

func (p *pool[S]) closeOneIdle() {
	if s, ok := p.pop(); ok {
		_ = s.Close()
	}
}

func (p *pool[S]) drain() {
	for s, ok := p.pop(); ok; s, ok = p.pop() {
		_ = s.Close()
	}
}

func (p *pool[S]) close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.drain()
}

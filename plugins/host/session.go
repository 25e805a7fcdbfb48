package host

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// openTimeout is the backstop for a plugin that sets no limit of its own on connecting.
	openTimeout = 10 * time.Second
	// resolvedFor is how long short requests rely on the values of a URL's references, which may be in files.
	resolvedFor = 100 * time.Millisecond
)

var errOpenTimeout = fmt.Errorf("%w: no answer in %v", sdk.ErrUnreachable, openTimeout)

// epoch lets a monotonic time be kept in an integer.
var epoch = time.Now()

// session is a plugin that has opened a URL.
type session struct {
	endpoint
	url          string
	capabilities *sdk.Capabilities
}

// endpoint is a *process or an *instance. It has those methods of Backend that can safely be called twice.
type endpoint interface {
	alive() bool
	tables(ctx context.Context) ([]sdk.TableName, error)
	table(ctx context.Context, name string) (*sdk.Table, error)
	statistics(ctx context.Context, name string) (*sdk.Statistics, error)
	explain(ctx context.Context, f *sdk.Fragment) (string, error)
	checkNode(ctx context.Context) error
	defineTable(ctx context.Context, t *sdk.Table, online bool) error
	dropTable(ctx context.Context, name string) error
	prepared(ctx context.Context) ([]string, error)
	resolve(ctx context.Context, id string, commit bool) error
}

// call makes a request that can safely be made twice. It does so when the first
// finds the plugin dead, since news of a death takes a moment to arrive.
func call[T any](ctx context.Context, b *Backend, request func(endpoint) (T, error)) (none T, _ error) {
	for retried := false; ; retried = true {
		s, err := b.connect(ctx)
		if err != nil {
			return none, err
		}
		reply, err := request(s.endpoint)
		if err == nil {
			return reply, nil
		}
		if retried || !errors.Is(err, errPluginDied) {
			return none, err
		}
	}
}

// do is call for a request that has no reply.
func do(ctx context.Context, b *Backend, request func(endpoint) error) error {
	_, err := call(ctx, b, func(e endpoint) (struct{}, error) { return struct{}{}, request(e) })
	return err
}

// lastSession connects only if the backend has never been reached.
func (b *Backend) lastSession(ctx context.Context) (*session, error) {
	if s := b.session.Load(); s != nil && b.ctx.Err() == nil {
		return s, nil
	}
	return b.connect(ctx)
}

// recentSession is connect, but does not resolve the URL again for a moment.
func (b *Backend) recentSession(ctx context.Context) (*session, error) {
	s := b.session.Load()
	if s != nil && s.alive() && (len(b.address.references) == 0 || time.Since(epoch)-time.Duration(b.resolved.Load()) < resolvedFor) {
		return s, nil
	}
	return b.connect(ctx)
}

// connect returns a session for the URL as it resolves now, so that a changed
// secret takes effect without a restart.
func (b *Backend) connect(ctx context.Context) (*session, error) {
	if b.ctx.Err() != nil {
		return nil, errClosed
	}
	url, err := b.address.resolve()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", sdk.ErrUnreachable, err)
	}
	if s := b.current(url); s != nil {
		b.resolved.Store(int64(time.Since(epoch)))
		return s, nil
	}
	select {
	case r := <-b.connecting.DoChan("", func() (any, error) { return b.open(url) }):
		return r.Val.(*session), r.Err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (b *Backend) current(url string) *session {
	if s := b.session.Load(); s != nil && s.url == url && s.alive() {
		return s
	}
	return nil
}

func (b *Backend) open(url string) (*session, error) {
	if s := b.current(url); s != nil {
		return s, nil
	}
	s, err := b.runner.open(url)
	switch {
	case err == nil:
		b.session.Store(s)
		return s, nil
	case b.ctx.Err() != nil:
		return nil, errClosed
	default:
		return nil, err
	}
}

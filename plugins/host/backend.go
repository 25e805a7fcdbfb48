// Package host runs plugins as child processes and makes their backends
// callable. It is the gateway's half of the protocol and no part of the SDK. Of
// Headgate it imports only the SDK and the protocol.
package host

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"unicode/utf8"

	"golang.org/x/sync/singleflight"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var errClosed = fmt.Errorf("%w: the backend is closed", sdk.ErrUnreachable)

// Config says where plugins are found and where their output goes.
type Config struct {
	// PluginDir holds the executables named headgate-plugin-SCHEME.
	PluginDir string
	// Logger receives what a plugin prints. Nil stands for slog.Default().
	Logger *slog.Logger
}

// Backend is a database behind a plugin process of its own, which is started on
// first use and again after it dies. It is safe for concurrent use. Its errors
// hold no password and match the SDK's errors under errors.Is.
type Backend struct {
	address address
	command []string
	logger  *slog.Logger

	// ctx ends with Close. Callers share one attempt to connect, so it must outlive each of them.
	ctx        context.Context
	cancel     context.CancelFunc
	connecting singleflight.Group

	// starting guards process, and is held while one starts.
	starting sync.Mutex
	process  *process

	mu      sync.Mutex
	session *session
}

// session is a process that has opened a URL.
type session struct {
	process      *process
	url          string
	capabilities *sdk.Capabilities
	// knowsConnect is false for a plugin whose SDK lacks the step.
	knowsConnect bool
}

// New checks the form of a URL and that there is a plugin for its scheme. It
// starts nothing, so a database that is down is no error here.
func New(url string, cfg Config) (*Backend, error) {
	a, err := parseAddress(url)
	if err != nil {
		return nil, err
	}
	command, err := findPlugin(a.scheme, cfg.PluginDir)
	if err != nil {
		return nil, err
	}
	if cfg.Logger == nil {
		cfg.Logger = slog.Default()
	}
	b := &Backend{address: a, command: command, logger: cfg.Logger.With("plugin", a.scheme)}
	b.ctx, b.cancel = context.WithCancel(context.Background())
	return b, nil
}

// Close stops the plugin, which fails the scans under way. It may be called again.
func (b *Backend) Close() error {
	b.cancel()
	b.starting.Lock()
	defer b.starting.Unlock()
	if b.process != nil {
		b.process.stop()
	}
	return nil
}

// Capabilities returns what the backend can do, from memory once it has been
// reached. The result is shared and must not be changed.
func (b *Backend) Capabilities(ctx context.Context) (*sdk.Capabilities, error) {
	s, err := b.lastSession(ctx)
	if err != nil {
		return nil, err
	}
	return s.capabilities, nil
}

// lastSession connects only if the backend has never been reached.
func (b *Backend) lastSession(ctx context.Context) (*session, error) {
	b.mu.Lock()
	s := b.session
	b.mu.Unlock()
	if s != nil && b.ctx.Err() == nil {
		return s, nil
	}
	return b.connect(ctx)
}

// Tables lists the tables and views.
func (b *Backend) Tables(ctx context.Context) ([]sdk.TableName, error) {
	reply, err := call(ctx, b, func(p *process) (*protocol.TableList, error) {
		return p.rpc.Tables(ctx, &protocol.TablesRequest{})
	})
	if err != nil {
		return nil, err
	}
	return decodeTableList(reply), nil
}

// Table describes a table as it is now, or returns sdk.ErrNoTable.
func (b *Backend) Table(ctx context.Context, name string) (*sdk.Table, error) {
	if !utf8.ValidString(name) {
		return nil, sdk.ErrNoTable
	}
	reply, err := call(ctx, b, func(p *process) (*protocol.TableSchema, error) {
		return p.rpc.Table(ctx, &protocol.TableRequest{Name: name})
	})
	if err != nil {
		return nil, err
	}
	return decodeTable(reply), nil
}

// Statistics returns estimates for a table, or nil if the backend makes none.
func (b *Backend) Statistics(ctx context.Context, name string) (*sdk.Statistics, error) {
	reply, err := call(ctx, b, func(p *process) (*protocol.StatisticsReply, error) {
		return p.rpc.Statistics(ctx, &protocol.TableRequest{Name: name})
	})
	if err != nil {
		return nil, err
	}
	return decodeStatistics(reply), nil
}

// Explain returns what the backend would run for a fragment, or "" if it does not say.
func (b *Backend) Explain(ctx context.Context, f *sdk.Fragment) (string, error) {
	reply, err := call(ctx, b, func(p *process) (*protocol.Explanation, error) {
		return p.rpc.Explain(ctx, encodeFragment(f))
	})
	return reply.GetText(), err
}

// call makes a request that can safely be made twice. It does so when the first
// finds the plugin dead, since news of a death takes a moment to arrive.
func call[T any](ctx context.Context, b *Backend, request func(*process) (*T, error)) (*T, error) {
	for retried := false; ; retried = true {
		s, err := b.connect(ctx)
		if err != nil {
			return nil, err
		}
		reply, err := request(s.process)
		if err == nil {
			return reply, nil
		}
		if err = s.process.decodeError(ctx, err); retried || !errors.Is(err, errPluginDied) {
			return nil, err
		}
	}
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
	b.mu.Lock()
	defer b.mu.Unlock()
	if s := b.session; s != nil && s.url == url && s.process.alive() {
		return s
	}
	return nil
}

func (b *Backend) open(url string) (*session, error) {
	if s := b.current(url); s != nil {
		return s, nil
	}
	for retried := false; ; retried = true {
		p, err := b.liveProcess()
		if err != nil {
			return nil, err
		}
		capabilities, err := p.open(b.ctx, url)
		switch {
		case err == nil:
			b.mu.Lock()
			defer b.mu.Unlock()
			b.session = &session{process: p, url: url, capabilities: decodeCapabilities(capabilities), knowsConnect: capabilities.GetConnect()}
			return b.session, nil
		case b.ctx.Err() != nil:
			return nil, errClosed
		case retried || !errors.Is(err, errPluginDied):
			return nil, err
		}
	}
}

func (b *Backend) liveProcess() (*process, error) {
	b.starting.Lock()
	defer b.starting.Unlock()
	if b.ctx.Err() != nil {
		return nil, errClosed
	}
	if b.process != nil {
		if b.process.alive() {
			return b.process, nil
		}
		b.logger.Warn("the plugin died; starting it again")
		b.process.stop()
	}
	var err error
	b.process, err = startProcess(b.command, b.logger)
	return b.process, err
}

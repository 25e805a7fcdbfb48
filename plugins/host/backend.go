// Package host runs plugins, in this process or as its children, and makes their backends
// callable. It is the gateway's half of the protocol and no part of the SDK. Of
// Headgate it imports only the SDK and what plugins/internal has for both.
package host

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync/atomic"
	"unicode/utf8"

	"github.com/apache/arrow/go/v15/arrow"
	"golang.org/x/sync/singleflight"

	"github.com/headgate-db/headgate/plugins/sdk"
)

var errClosed = fmt.Errorf("%w: the backend is closed", sdk.ErrUnreachable)

// Config says where plugins are found and where their output goes.
type Config struct {
	// InProcess has, by scheme, the plugins that run in this process unless a URL has isolate=true.
	InProcess map[string]sdk.Opener
	// PluginDir holds the executables named headgate-plugin-SCHEME.
	PluginDir string
	// Logger receives what a plugin prints. Nil stands for slog.Default().
	Logger *slog.Logger
}

// Backend is a database behind a plugin, which is started on first use and again
// after it dies or panics. It is safe for concurrent use. Its errors hold no
// password and match the SDK's errors under errors.Is.
type Backend struct {
	address address
	runner  runner

	// ctx ends with Close. Callers share one attempt to connect, so it must outlive each of them.
	ctx        context.Context
	cancel     context.CancelFunc
	connecting singleflight.Group

	session atomic.Pointer[session]
	// resolved is when the URL was last found to be the session's, as a time.Duration since epoch.
	resolved atomic.Int64
}

// runner is a way to run a plugin. Its last three methods are the Backend's.
type runner interface {
	// open is not called concurrently.
	open(url string) (*session, error)
	close()
	query(ctx context.Context, f *sdk.Fragment, use func(arrow.Record) error) error
	scan(ctx context.Context, f *sdk.Fragment) (Stream, error)
	begin(ctx context.Context, opts sdk.TxOptions) Tx
}

// Stream is the result of a fragment. It serves one goroutine at a time.
type Stream interface {
	// Next returns a record of at least one row, laid out as sdk.Writer describes.
	// The record is the caller's to keep and needs no Release. Next returns io.EOF
	// only after the whole result, and repeats its error if called again.
	Next() (arrow.Record, error)
}

// New checks the form of a URL and that there is a plugin for its scheme. It
// starts nothing, so a database that is down is no error here.
func New(url string, cfg Config) (*Backend, error) {
	a, err := parseAddress(url)
	if err != nil {
		return nil, err
	}
	opener := cfg.InProcess[a.scheme]
	if opener != nil || builtIn(a.scheme) {
		if err := a.readIsolation(); err != nil {
			return nil, err
		}
	}
	logger := cmp.Or(cfg.Logger, slog.Default()).With("plugin", a.scheme)
	b := &Backend{address: a}
	if opener != nil && !a.isolate {
		b.runner = newInProcess(b, opener, logger)
	} else {
		command, err := findPlugin(a.scheme, cfg.PluginDir)
		if err != nil {
			return nil, err
		}
		b.runner = &isolated{backend: b, command: command, logger: logger}
	}
	b.ctx, b.cancel = context.WithCancel(context.Background())
	return b, nil
}

// Close stops the plugin, which fails the scans and transactions under way. It may be called again.
func (b *Backend) Close() error {
	b.cancel()
	b.runner.close()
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

// Tables lists the tables and views.
func (b *Backend) Tables(ctx context.Context) ([]sdk.TableName, error) {
	return call(ctx, b, func(e endpoint) ([]sdk.TableName, error) { return e.tables(ctx) })
}

// Table describes a table as it is now, or returns sdk.ErrNoTable. The result must not be changed.
func (b *Backend) Table(ctx context.Context, name string) (*sdk.Table, error) {
	if !utf8.ValidString(name) {
		return nil, sdk.ErrNoTable
	}
	return call(ctx, b, func(e endpoint) (*sdk.Table, error) { return e.table(ctx, name) })
}

// Statistics returns estimates for a table, or nil if the backend makes none. The result must not be changed.
func (b *Backend) Statistics(ctx context.Context, name string) (*sdk.Statistics, error) {
	return call(ctx, b, func(e endpoint) (*sdk.Statistics, error) { return e.statistics(ctx, name) })
}

// Explain returns what the backend would run for a fragment, or "" if it does not say.
func (b *Backend) Explain(ctx context.Context, f *sdk.Fragment) (string, error) {
	return call(ctx, b, func(e endpoint) (string, error) { return e.explain(ctx, f) })
}

// Query runs a fragment, and calls use as an sdk.Receiver's Record is called. An error of use ends it, and is
// returned as it is. A plugin in this process runs in the caller's goroutine, where only ctx stops it, and not Close.
func (b *Backend) Query(ctx context.Context, f *sdk.Fragment, use func(arrow.Record) error) error {
	return b.runner.query(ctx, f, use)
}

// Scan starts a fragment, whose parts must not be changed while it runs. It runs ahead of the reader until
// Next has returned an error, io.EOF included, or ctx ends; the caller must see to one of the two.
func (b *Backend) Scan(ctx context.Context, f *sdk.Fragment) (Stream, error) {
	return b.runner.scan(ctx, f)
}

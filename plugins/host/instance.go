package host

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/panics"
	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var (
	errNoNode       = errors.New(protocol.NoNode)
	errNoTransactor = errors.New(protocol.NoTransactor)
)

// instance is an sdk.Backend in this process. Once retired it gets no new work, and is closed after the last that it has.
type instance struct {
	runner  *inProcess
	backend sdk.Backend
	// users counts the borrowers, and one more until it is retired.
	users   atomic.Int64
	retired atomic.Bool
}

func newInstance(r *inProcess) *instance {
	in := &instance{runner: r}
	in.users.Store(1)
	return in
}

func (in *instance) open(ctx context.Context, url string) (c sdk.Capabilities, err error) {
	defer panics.Recover(&err)
	in.backend, err = in.runner.opener(ctx, url)
	if p, ok := in.backend.(sdk.Pusher); ok && err == nil {
		c = p.Capabilities()
	}
	return c, err
}

func (in *instance) alive() bool { return !in.retired.Load() }

// borrow fails only if the instance is retired.
func (in *instance) borrow() bool {
	for users := in.users.Load(); users > 0; users = in.users.Load() {
		if in.users.CompareAndSwap(users, users+1) {
			return true
		}
	}
	return false
}

func (in *instance) release() {
	if in.users.Add(-1) == 0 {
		go func() {
			defer in.runner.unclosed.Done()
			in.runner.closePart(in.backend)
		}()
	}
}

func (in *instance) retire() {
	if !in.retired.Swap(true) {
		in.release()
	}
}

// convert turns the plugin's error, which may be nil, into the backend's or the context's. A panic may
// have left the instance in disorder, so later requests get a new one. Those under way go on.
func (in *instance) convert(ctx context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case panics.In(err):
		in.retire()
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return in.runner.describe(err)
}

// outcome is convert for the error of sdk.Query or sdk.Perform.
func (in *instance) outcome(ctx context.Context, err error) error {
	if refusal, ok := err.(*sdk.ReceiverError); ok && !panics.In(refusal.Err) { //nolint:errorlint // the SDK never wraps it
		return refusal.Err
	}
	return in.convert(ctx, err)
}

func (in *instance) query(ctx context.Context, f *sdk.Fragment, use func(arrow.Record) error) error {
	return in.outcome(ctx, func() (err error) {
		defer panics.Recover(&err)
		return sdk.Query(ctx, in.backend, f, use)
	}())
}

// use makes a call that also stops when the backend is closed.
func (in *instance) use(ctx context.Context, call func(context.Context) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if !in.borrow() {
		return errPluginDied
	}
	defer in.release()
	lifetime := in.runner.backend.ctx
	limited, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(lifetime, cancel)()
	err := in.convert(ctx, func() (err error) {
		defer panics.Recover(&err)
		return call(limited)
	}())
	if err != nil && lifetime.Err() != nil {
		return errClosed
	}
	return err
}

func (in *instance) useNode(ctx context.Context, call func(context.Context, sdk.Node) error) error {
	n, ok := in.backend.(sdk.Node)
	if !ok {
		return errNoNode
	}
	return in.use(ctx, func(ctx context.Context) error { return call(ctx, n) })
}

func (in *instance) tables(ctx context.Context) (names []sdk.TableName, err error) {
	err = in.use(ctx, func(ctx context.Context) (err error) {
		names, err = in.backend.Tables(ctx)
		return err
	})
	return names, err
}

func (in *instance) table(ctx context.Context, name string) (t *sdk.Table, err error) {
	err = in.use(ctx, func(ctx context.Context) (err error) {
		t, err = in.backend.Table(ctx, name)
		return err
	})
	return t, err
}

func (in *instance) statistics(ctx context.Context, name string) (s *sdk.Statistics, err error) {
	if e, ok := in.backend.(sdk.Estimator); ok {
		err = in.use(ctx, func(ctx context.Context) (err error) {
			s, err = e.Statistics(ctx, name)
			return err
		})
	}
	return s, err
}

func (in *instance) explain(ctx context.Context, f *sdk.Fragment) (text string, err error) {
	if e, ok := in.backend.(sdk.Explainer); ok {
		err = in.use(ctx, func(ctx context.Context) (err error) {
			text, err = e.Explain(ctx, f)
			return err
		})
	}
	return strings.ToValidUTF8(text, "\uFFFD"), err
}

func (in *instance) checkNode(ctx context.Context) error {
	return in.useNode(ctx, func(ctx context.Context, n sdk.Node) error { return n.CheckNode(ctx) })
}

func (in *instance) defineTable(ctx context.Context, t *sdk.Table, online bool) error {
	return in.useNode(ctx, func(ctx context.Context, n sdk.Node) error {
		if alterer, ok := n.(sdk.Alterer); ok && online {
			return alterer.AlterTable(ctx, t)
		}
		return n.DefineTable(ctx, t)
	})
}

func (in *instance) dropTable(ctx context.Context, name string) error {
	return in.useNode(ctx, func(ctx context.Context, n sdk.Node) error { return n.DropTable(ctx, name) })
}

func (in *instance) prepared(ctx context.Context) (ids []string, err error) {
	err = in.useNode(ctx, func(ctx context.Context, n sdk.Node) (err error) {
		ids, err = n.Prepared(ctx)
		return err
	})
	return ids, err
}

func (in *instance) resolve(ctx context.Context, id string, commit bool) error {
	return in.useNode(ctx, func(ctx context.Context, n sdk.Node) error { return n.Resolve(ctx, id, commit) })
}

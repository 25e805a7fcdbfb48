package sqlbackend

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// Open returns the backend of a dialect once the database has answered. Unless
// it is nil, learn runs first, and is where a dialect finds out about its server.
func Open(ctx context.Context, d Dialect, learn func(context.Context, Session) error) (sdk.Backend, error) {
	b := newBackend(d)
	err := b.pool.with(ctx, func(s Session) error {
		if learn == nil {
			return nil
		}
		return learn(ctx, s)
	})
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b.extended(), nil
}

// New is Open for a database that need not be there yet. The backend is an
// sdk.Pusher, Estimator and Explainer; for a Writing it is also an
// sdk.Transactor, and for a Storing an sdk.Node.
func New(d Dialect) sdk.Backend { return newBackend(d).extended() }

type backend struct {
	dialect Dialect
	pool    *pool[Session]

	// templater is the dialect, if it is one.
	templater Templater
	shapes    *shapeCache

	mu    sync.RWMutex
	known map[string]*knownTable
}

func newBackend(d Dialect) *backend {
	readers := newPool(d.Connect, keptReaders)
	readers.turns = newTurns()
	templater, _ := d.(Templater)
	return &backend{dialect: d, pool: readers, templater: templater, shapes: newShapeCache(), known: map[string]*knownTable{}}
}

// extended adds the optional interfaces that the dialect can honor.
func (b *backend) extended() sdk.Backend {
	w, ok := b.dialect.(Writing)
	if !ok {
		return b
	}
	writable := &transactor{backend: b, writing: w, writers: newPool(w.ConnectWriter, keptWriters)}
	writable.scripter, _ = w.(Scripter)
	b.pool.makeRoom, writable.writers.makeRoom = writable.writers.closeOneIdle, b.pool.closeOneIdle
	if s, ok := w.(Storing); ok {
		return &node{transactor: writable, storing: s}
	}
	return writable
}

func (b *backend) Capabilities() sdk.Capabilities { return b.dialect.Capabilities() }

func (b *backend) Close() error {
	b.pool.close()
	return nil
}

func (b *backend) Tables(ctx context.Context) (names []sdk.TableName, err error) {
	err = b.pool.repeating(ctx, func(s Session) error {
		names, err = b.dialect.Tables(ctx, s)
		return err
	})
	return names, err
}

func (b *backend) Table(ctx context.Context, name string) (*sdk.Table, error) {
	t, err := b.refresh(ctx, name)
	if err != nil {
		return nil, err
	}
	table := &sdk.Table{Name: t.Name, Columns: make([]sdk.Column, len(t.Columns)), Indexes: t.Indexes, ForeignKeys: t.ForeignKeys, Version: t.digest}
	for i, c := range t.Columns {
		table.Columns[i] = c.Column
	}
	return table, nil
}

func (b *backend) Statistics(ctx context.Context, name string) (statistics *sdk.Statistics, err error) {
	t := b.cached(name)
	if t == nil {
		if t, err = b.refresh(ctx, name); err != nil {
			return nil, err
		}
	}
	err = b.pool.repeating(ctx, func(s Session) error {
		statistics, err = estimate(ctx, b.dialect, s, t.Table)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("estimating the size of %q: %w", name, err)
	}
	t.statistics.Store(statistics)
	return statistics, nil
}

func (b *backend) Explain(ctx context.Context, f *sdk.Fragment) (string, error) {
	s, err := b.render(ctx, f)
	if err != nil {
		return "", err
	}
	return s.text(), nil
}

func (b *backend) Scan(ctx context.Context, f *sdk.Fragment, w *sdk.Writer) error {
	large := b.worthSplitting(ctx, f)
	if len(f.Versions) > 0 {
		if large == nil {
			return b.scanChecked(ctx, f, w)
		}
		if err := b.checkVersions(ctx, f.Versions); err != nil {
			return err
		}
	}
	if large == nil {
		shape := newShape()
		defer shape.release()
		read, err := b.shortRead(shape, f, func(name string) (*knownTable, error) { return b.refresh(ctx, name) })
		if err != nil {
			return err
		}
		if read.readTemplate != nil {
			return b.scanShort(ctx, read, w)
		}
	}
	s, err := b.render(ctx, f)
	if err != nil {
		return err
	}
	if large != nil {
		if err := b.scanSplit(ctx, s, large, f, w); !errors.Is(err, errUnsplit) {
			return err
		}
	}
	return b.pool.with(ctx, func(session Session) error { return s.run(ctx, session, w) })
}

func (b *backend) render(ctx context.Context, f *sdk.Fragment) (*statement, error) {
	return withTables(b,
		func(name string) (*knownTable, error) { return b.refresh(ctx, name) },
		func(describe describer) (*statement, error) { return render(f, b.dialect, describe) })
}

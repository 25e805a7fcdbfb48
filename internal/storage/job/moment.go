package job

import (
	"cmp"
	"context"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/storage/view"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// moment is a read view for a job, which checks no fence.
type moment struct {
	*view.View
	runner *Runner
	ctx    context.Context
}

// openMoment needs every one of the nodes. apart is for chunks that nobody can be writing, which need no cut.
func (r *Runner) openMoment(ctx context.Context, nodes []string, apart bool) (*moment, error) {
	v, err := r.views.Open(ctx, view.Request{Nodes: slices.Compact(slices.Sorted(slices.Values(nodes))), Apart: apart})
	if err != nil {
		return nil, err
	}
	if err := v.Failure(); err != nil {
		v.Close()
		return nil, err
	}
	return &moment{v, r, ctx}, nil
}

// stream starts a read, which lasts until ctx ends.
func (m *moment) stream(ctx context.Context, name string, f *sdk.Fragment) (schema.Stream, error) {
	s, err := m.On(name)
	if err != nil {
		return nil, err
	}
	return s.Read(ctx, f)
}

// read is a table.Reader.
func (m *moment) read(name string, f *sdk.Fragment, use func(arrow.Record) error) error {
	ctx, cancel := context.WithCancel(m.ctx)
	defer cancel()
	rows, err := m.stream(ctx, name, f)
	if err != nil {
		return err
	}
	return table.Each(rows, use)
}

// scan reads the columns that def has of all a span's rows, on some number of nodes at once. It gives way to any switch.
func (m *moment) scan(s span, def *schema.TableDef, atOnce int, use func(arrow.Record) error) error {
	scanning, ctx := errgroup.WithContext(m.ctx)
	scanning.SetLimit(atOnce)
	for _, claim := range s.claims() {
		f := layout.WholeRows(def, claim.Chunks)
		f.Select = append(f.Select, layout.Chunk(0)) // def may have no column
		scanning.Go(func() error {
			return m.read(claim.node, f, func(record arrow.Record) error {
				m.runner.pause.await()
				return cmp.Or(ctx.Err(), use(layout.Project(record, 0, len(def.Columns))))
			})
		})
	}
	return scanning.Wait()
}

// scanRows is scan for rows of the span's table that have only the columns with some IDs, or all if there are none.
func (m *moment) scanRows(s span, ids []int, atOnce int, use func(layout.Rows) error) error {
	def := s.Def
	if ids != nil {
		def = table.Narrowed(def, ids)
	}
	return m.scan(s, def, atOnce, func(record arrow.Record) error {
		rows := layout.NewRows(def)
		if err := rows.AppendRecords(def, record); err != nil {
			return err
		}
		return use(table.Reshaped(rows, def, s.Def))
	})
}

// snapshotRunner is a fence.Runner for steps that read.
type snapshotRunner struct{ *view.Snapshot }

func (s snapshotRunner) Run(ctx context.Context, steps ...sdk.Step) ([]node.Outcome, error) {
	fragments := make([]*sdk.Fragment, len(steps))
	for i, step := range steps {
		fragments[i] = step.(*sdk.Read).Fragment
	}
	return s.All(ctx, fragments...)
}

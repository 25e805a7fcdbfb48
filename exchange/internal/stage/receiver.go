package stage

import (
	"context"
	"io"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// Receive passes on the rows of an exchange's senders. It calls abandon, which
// must make every Inlet return, as soon as it has failed.
func Receive(ctx context.Context, part *engine.Part, n *plan.Exchange, inlets []Inlet, abandon func(), out engine.Sink) error {
	switch n.Kind {
	case plan.Merge:
		return merge(ctx, part, n, inlets, out)
	case plan.Concatenate:
		var u unpacker
		for _, inlet := range inlets {
			if err := Each(ctx, inlet, func(p Parcel) error { return u.pass(p, 0, out) }); err != nil {
				return err
			}
		}
		return nil
	default:
		return mix(ctx, part.Lanes(), inlets, abandon, out)
	}
}

func isEnd(err error) bool { return err == io.EOF } //nolint:errorlint // a failure that wraps io.EOF is not the end

// Each hands over the parcels of an inlet.
func Each(ctx context.Context, inlet Inlet, take func(Parcel) error) error {
	for {
		parcel, err := inlet.Next(ctx)
		if isEnd(err) {
			return nil
		}
		if err == nil {
			err = take(parcel)
		}
		if err != nil {
			return err
		}
	}
}

// mix gives each parcel to whichever lane is free.
func mix(ctx context.Context, lanes int, inlets []Inlet, abandon func(), out engine.Sink) error {
	group, ctx := errgroup.WithContext(ctx)
	defer context.AfterFunc(ctx, abandon)()
	parcels := make(chan Parcel)
	var flowing sync.WaitGroup
	flowing.Add(len(inlets))
	for _, inlet := range inlets {
		group.Go(func() error {
			defer flowing.Done()
			return Each(ctx, inlet, func(p Parcel) error {
				select {
				case parcels <- p:
					return nil
				case <-ctx.Done():
					p.Return()
					return context.Cause(ctx)
				}
			})
		})
	}
	for lane := range lanes {
		group.Go(func() (err error) {
			defer engine.Recover(&err)
			var u unpacker
			for p := range parcels {
				if err := u.pass(p, lane, out); err != nil {
					return err
				}
			}
			return nil
		})
	}
	flowing.Wait()
	close(parcels)
	return group.Wait()
}

// unpacker shows parcels as batches, each valid until the next.
type unpacker struct {
	readers []packed.Reader
	batch   types.Batch
}

func (u *unpacker) pass(p Parcel, lane int, out engine.Sink) error {
	defer p.Return()
	b, err := u.open(p)
	if err != nil {
		return err
	}
	return out(lane, b)
}

func (u *unpacker) open(p Parcel) (*types.Batch, error) {
	if p.lent != nil {
		return p.lent, nil
	}
	block, err := packed.Unmarshal(p.Block)
	if u.readers == nil {
		u.readers = make([]packed.Reader, len(block.Cols))
	}
	u.batch = types.Batch{Cols: u.batch.Cols[:0], Rows: block.Rows}
	for i, col := range block.Cols {
		u.batch.Cols = append(u.batch.Cols, u.readers[i].Read(col, 0, block.Rows))
	}
	return &u.batch, err
}

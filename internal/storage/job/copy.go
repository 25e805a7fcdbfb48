package job

import (
	"cmp"
	"context"
	"errors"

	"github.com/apache/arrow/go/v15/arrow"
	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
)

// batchesAtOnce lets one batch of a copy be made ready and sent while the target stores another.
const batchesAtOnce = 2

// tableCopy is one table's part of a transfer.
type tableCopy struct {
	*transfer
	old, new *schema.TableDef
	// sources and targets have the table's chunks by node.
	sources, targets map[string]fence.Claim
	// positions says, by node, which commits the target has.
	positions map[string]*fence.Position
	// filled says that the target has had a copy, and outdated that the log cannot bring that up to date.
	filled, outdated bool
}

func (t *transfer) copies() []*tableCopy {
	var copies []*tableCopy
	at := func(i int) *tableCopy {
		for len(copies) <= i {
			copies = append(copies, &tableCopy{
				transfer: t, sources: map[string]fence.Claim{}, targets: map[string]fence.Claim{}, positions: map[string]*fence.Position{},
			})
		}
		return copies[i]
	}
	for name, claims := range t.from {
		for i, claim := range claims {
			at(i).old, at(i).sources[name], at(i).positions[name] = claim.Def, claim, new(fence.Position)
		}
	}
	for name, claims := range t.to {
		for i, claim := range claims {
			at(i).new, at(i).targets[name] = claim.Def, claim
		}
	}
	return copies
}

// write changes the target.
func (c *tableCopy) write(ctx context.Context, work func(table.Filler) error) error {
	err := c.runner.tables.Fill(ctx, c.job, c.new, c.target, work)
	if errors.Is(err, node.ErrStale) {
		return errJobLost
	}
	return err
}

// fill gives the target a copy of every source node, unless it has one that will do.
func (c *tableCopy) fill(ctx context.Context) error {
	if c.outdated {
		for name, claim := range c.targets {
			if err := c.runner.clear(ctx, c.job, name, claim); err != nil {
				return err
			}
		}
	} else if c.filled {
		return nil
	}
	c.filled, c.outdated = true, false
	return c.runner.inSnapshots(ctx, c.sources, c.pace.Parallel, c.copyFrom)
}

// copyFrom copies one state of a source node.
func (c *tableCopy) copyFrom(ctx context.Context, tx *node.Tx, claim fence.Claim) error {
	position, err := fence.ReadPosition(ctx, tx)
	if err != nil {
		return err
	}
	writing, writingCtx := errgroup.WithContext(ctx)
	writing.SetLimit(batchesAtOnce)
	err = c.runner.inBulk(tx, layout.WholeRows(c.old, claim.Chunks), func(record arrow.Record) error {
		rows := layout.NewRows(c.old)
		if err := rows.AppendRecords(c.old, record); err != nil {
			return err
		}
		c.toPace.Add(int64(rows.Count))
		if err := c.pace.Admit(writingCtx, rows.Count, rows.Bytes()); err != nil {
			return err
		}
		writing.Go(func() error {
			return c.write(ctx, func(w table.Filler) error { return w.Insert(rows) })
		})
		return writingCtx.Err()
	})
	*c.positions[tx.Name] = position
	return cmp.Or(writing.Wait(), err)
}

// inSnapshots is inSnapshot on the nodes of some claims, some number at once.
func (r *Runner) inSnapshots(ctx context.Context, claims map[string]fence.Claim, atOnce int, work func(context.Context, *node.Tx, fence.Claim) error) error {
	working, ctx := errgroup.WithContext(ctx)
	working.SetLimit(atOnce)
	for name, claim := range claims {
		working.Go(func() error {
			return r.nodes.InSnapshot(ctx, name, func(tx *node.Tx) error { return work(ctx, tx, claim) })
		})
	}
	return working.Wait()
}

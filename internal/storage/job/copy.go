package job

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/table"
)

// batchesAtOnce lets one batch of a copy be made ready and sent while the target stores another.
const batchesAtOnce = 2

// target is where a copy puts its source's rows.
type target interface {
	// span has a row for each of the source's, and kept the IDs of the columns that they have alike.
	span() span
	kept() []int
	// holdings has all the chunks that replace writes.
	holdings() holdings
	// replace removes what has come of the source's rows with the chosen keys, and then adds others, in one commit.
	replace(ctx context.Context, keys layout.Rows, chosen []int32, rows layout.Rows) error
	// restart comes before each fill.
	restart()
	// watched lists the nodes that validate reads.
	watched() []string
	// validate is called whenever the target has just the rows of a moment, which it must close. anew says that it has been filled from there.
	validate(m *moment, anew bool) error
}

// tableCopy is one table's part of a transfer. It takes its target from one moment of the
// source to the next, so no unique index ever sees two states of the rows at once.
type tableCopy struct {
	*transfer
	source follower
	target target
	// ordered has the first copy go in the order of the primary key, and sliced has it go a slice at a time.
	ordered, sliced bool
	// size is that of the batches of either.
	size batchSize
	// filled says that the target has had a copy, and outdated that the log cannot bring that up to date.
	filled, outdated bool
}

// at opens a moment of the source, which work must close.
func (c *tableCopy) at(ctx context.Context, work func(*moment) error) error {
	m, err := c.runner.openMoment(ctx, slices.Concat(c.source.nodes, c.target.watched()), c.isClosed())
	if err != nil {
		return err
	}
	// A cell is in the catalog before it has rows.
	if c.source.Def.Grid && c.source.has == nil {
		now, err := c.runner.catalog.Sync(ctx)
		if err != nil {
			m.Close()
			return err
		}
		c.source.Group = cmp.Or(now.Groups[c.source.Def.Group], c.source.Group)
	}
	err = work(m)
	c.outdated = errors.Is(err, errCopyAgain)
	return err
}

// step brings the target to a new moment.
func (c *tableCopy) step(ctx context.Context, anew bool, work func(*moment) error) error {
	return c.at(ctx, func(m *moment) error {
		if err := work(m); err != nil {
			m.Close()
			return err
		}
		return c.target.validate(m, anew)
	})
}

// fill gives the target a copy of the source, unless it has one that will do.
func (c *tableCopy) fill(ctx context.Context) error {
	if c.outdated {
		for name, claims := range c.target.holdings() {
			for _, claim := range claims {
				if err := c.runner.clear(ctx, c.job, name, claim); err != nil {
					return err
				}
			}
		}
	} else if c.filled {
		return nil
	}
	c.filled = true
	c.target.restart()
	if c.sliced {
		return c.copyInSlices(ctx)
	}
	return c.step(ctx, true, c.copyFrom)
}

func (c *tableCopy) copyFrom(m *moment) error {
	if err := c.source.start(m); err != nil {
		return err
	}
	if c.ordered {
		return c.store(m.ctx, 1, func(write func(layout.Rows) error) error {
			return m.scanInOrder(c.source.span, func(rows layout.Rows) error { return c.size.split(rows, write) })
		})
	}
	return c.store(m.ctx, batchesAtOnce, func(write func(layout.Rows) error) error {
		return m.scanRows(c.source.span, nil, c.pace.Parallel, write)
	})
}

// store adds to the target the batches that read passes on, some number at once.
func (c *tableCopy) store(ctx context.Context, atOnce int, read func(write func(layout.Rows) error) error) error {
	writing, unfailed := errgroup.WithContext(ctx)
	writing.SetLimit(atOnce)
	err := read(func(rows layout.Rows) error {
		c.toPace.Add(int64(rows.Count))
		c.progress.copied(rows.Count)
		if err := c.pace.Admit(unfailed, rows.Count, rows.Bytes()); err != nil {
			return err
		}
		writing.Go(func() error {
			if err := unfailed.Err(); err != nil {
				return err
			}
			defer func(started time.Time) { c.size.observe(rows.Count, time.Since(started)) }(time.Now())
			return c.target.replace(ctx, layout.Rows{}, nil, rows)
		})
		return unfailed.Err()
	})
	return cmp.Or(writing.Wait(), err)
}

// sameRows is the target of a copy that changes no row.
type sameRows struct {
	*transfer
	to span
}

func (t sameRows) span() span { return t.to }

func (t sameRows) kept() []int { return columnIDs(t.to.Def) }

func (t sameRows) holdings() holdings {
	h := holdings{}
	for _, claim := range t.to.claims() {
		h[claim.node] = []fence.Claim{claim.Claim}
	}
	return h
}

func (t sameRows) replace(ctx context.Context, keys layout.Rows, chosen []int32, rows layout.Rows) error {
	return t.write(ctx, func(w table.Filler) error {
		if err := w.Delete(t.to.Stored, keys, chosen); err != nil {
			return err
		}
		return w.Insert(t.to.Stored, rows)
	})
}

func (sameRows) restart() {}

func (sameRows) watched() []string { return nil }

func (sameRows) validate(m *moment, _ bool) error {
	m.Close()
	return nil
}

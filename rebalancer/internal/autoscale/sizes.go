package autoscale

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/rebalancer/internal/staircase"
)

// watchSizes runs a cycle every interval, and sooner after one that failed.
func (t term) watchSizes(ctx context.Context) {
	const firstPause = time.Second
	for pause := firstPause; ctx.Err() == nil; {
		measured, err := t.cycle(ctx)
		if err == nil {
			pause = firstPause
			sleep(ctx, time.Until(measured.Add(t.Nodes.Interval)))
			continue
		}
		t.complain(ctx, err)
		pause = min(2*pause, t.Nodes.Interval)
		sleep(ctx, pause)
	}
}

// cycle finishes a decision that was cut off, and makes the next. It returns the time of the size that it went by.
func (t term) cycle(ctx context.Context) (measured time.Time, err error) {
	last, err := t.lastDecision(ctx, catalog.ScaleNodes)
	if err == nil && last.State == catalog.Running {
		err = t.addNodes(ctx, &last)
	}
	if err != nil {
		return measured, err
	}
	h, err := t.updateHistory(ctx)
	if err != nil {
		return measured, err
	}
	return h.Sizes[len(h.Sizes)-1].Time, t.provision(ctx, h, last)
}

// updateHistory stores this gateway's parameters, and a new size if one is due.
func (t term) updateHistory(ctx context.Context) (*catalog.SizeHistory, error) {
	stored, err := t.Catalog.SizeHistory(ctx)
	if errors.Is(err, catalog.ErrMalformed) {
		t.Logger.Warn("the history of sizes starts again", "reason", err)
	} else if err != nil {
		return nil, err
	}
	h, now := &catalog.SizeHistory{Provisioning: t.Nodes.Provisioning, IntervalSeconds: t.Nodes.Interval.Seconds()}, time.Now().UTC()
	if stored != nil {
		// A size from a clock that was ahead would stop the measuring until its time came.
		h.Sizes = slices.DeleteFunc(stored.Sizes, func(s catalog.Size) bool { return s.Time.After(now) })
	}
	if len(h.Sizes) == 0 || now.Sub(h.Sizes[len(h.Sizes)-1].Time) >= t.Nodes.Interval {
		size, err := t.measure(ctx, now)
		if err != nil {
			return nil, fmt.Errorf("measuring the tables: %w", err)
		}
		h.Sizes = append(h.Sizes[max(len(h.Sizes)+1-staircase.KeptSizes, 0):], size)
	}
	return h, t.Catalog.StoreSizeHistory(ctx, t.gateway, h)
}

func (t term) measure(ctx context.Context, now time.Time) (catalog.Size, error) {
	size := catalog.Size{Time: now}
	s, err := t.Catalog.Sync(ctx)
	if err != nil {
		return size, err
	}
	for _, g := range s.Groups {
		chunks, err := t.Store.Jobs.Measure(ctx, s, g)
		if err != nil {
			return size, err
		}
		for _, chunk := range chunks {
			if g.Chunking == schema.Replicated {
				size.ReplicatedBytes += chunk.Bytes
			} else {
				size.Bytes += chunk.Bytes
			}
		}
	}
	return size, nil
}

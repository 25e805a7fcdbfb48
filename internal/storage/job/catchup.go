package job

import (
	"context"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// catchUp makes the target what each source node was at one moment, and
// returns how many keys that took. sum, unless nil, gets the checksum of those moments.
func (c *tableCopy) catchUp(ctx context.Context, sum *sharedChecksum) (changes int, err error) {
	var mu sync.Mutex
	atOnce := len(c.sources)
	if sum != nil {
		atOnce = c.pace.Parallel
	}
	err = c.runner.inSnapshots(ctx, c.sources, atOnce, func(ctx context.Context, tx *node.Tx, claim fence.Claim) error {
		from := c.positions[tx.Name]
		log, to, err := changelog.Since(ctx, tx, claim, *from)
		mu.Lock()
		changes, c.outdated = changes+log.Keys.Count, c.outdated || log.AnyKey
		mu.Unlock()
		if err != nil || log.AnyKey {
			return err
		}
		if err := c.refresh(ctx, tx, log.Keys); err != nil {
			return err
		}
		*from = to
		if sum == nil {
			return nil
		}
		return c.runner.inBulk(tx, layout.WholeRows(c.old, claim.Chunks), sum.add)
	})
	if err == nil && c.outdated {
		err = errCopyAgain
	}
	return changes, err
}

// refresh replaces the target's rows that have some keys with the source's.
// All are deleted before any is inserted, so that no unique index sees two
// states at once. One batch, as in the round for which clients wait, takes one commit.
func (c *tableCopy) refresh(ctx context.Context, source *node.Tx, keys layout.Rows) error {
	seen := map[string]bool{}
	var distinct []int32
	for row := range keys.Count {
		if key := string(layout.PrimaryKey(c.old, keys, row)); !seen[key] {
			seen[key], distinct = true, append(distinct, int32(row))
		}
	}
	undeleted := distinct[:min(len(distinct), types.BatchRows)]
	for batch := range slices.Chunk(distinct[len(undeleted):], types.BatchRows) {
		if err := c.write(ctx, func(w table.Filler) error { return w.Delete(keys, batch) }); err != nil {
			return err
		}
	}
	for batch := range slices.Chunk(distinct, types.BatchRows) {
		rows, err := c.runner.tables.ReadKeys(source, c.old, c.source, keys, batch)
		if err != nil {
			return err
		}
		if !c.isClosed() && c.toPace.Add(-int64(rows.Count)) >= 0 {
			if err := c.pace.Admit(ctx, rows.Count, rows.Bytes()); err != nil {
				return err
			}
		}
		err = c.write(ctx, func(w table.Filler) error {
			if err := w.Delete(keys, undeleted); err != nil {
				return err
			}
			return w.Insert(rows)
		})
		if undeleted = nil; err != nil {
			return err
		}
	}
	return nil
}

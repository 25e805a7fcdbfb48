package job

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// catchUp makes the target what the source was at one moment, and returns how many keys that took. then, unless nil, reads that moment too.
func (c *tableCopy) catchUp(ctx context.Context, then func(*moment) error) (changes int, err error) {
	err = c.step(ctx, false, func(m *moment) error {
		keys, distinct, err := c.source.advance(m)
		if err == nil {
			changes, err = len(distinct), c.refresh(m, keys, distinct)
		}
		if err != nil || then == nil {
			return err
		}
		return then(m)
	})
	return changes, err
}

// refresh replaces the target's rows that have the chosen keys with the source's.
// All are deleted before any is inserted. One batch, as in the round for which clients wait, takes one commit.
func (c *tableCopy) refresh(m *moment, keys layout.Rows, chosen []int32) error {
	undeleted := chosen[:min(len(chosen), types.BatchRows)]
	for batch := range slices.Chunk(chosen[len(undeleted):], types.BatchRows) {
		if err := c.target.replace(m.ctx, keys, batch, layout.Rows{}); err != nil {
			return err
		}
	}
	// Keys that differ only in the shard key may find the same row.
	def, seen := c.source.Def, map[string]bool{}
	primary := def.Ordinals(def.Indexes[0].Columns)
	for batch := range slices.Chunk(chosen, types.BatchRows) {
		rows, err := c.runner.tables.ReadKeys(m.read, c.source.Stored, keys, batch)
		if err != nil {
			return err
		}
		var unseen []int32
		for row := range rows.Count {
			if key := table.Identity(def, primary, rows, row); !seen[key] {
				seen[key], unseen = true, append(unseen, int32(row))
			}
		}
		if !c.isClosed() && c.toPace.Add(-int64(rows.Count)) >= 0 {
			if err := c.pace.Admit(m.ctx, rows.Count, rows.Bytes()); err != nil {
				return err
			}
		}
		if err := c.target.replace(m.ctx, keys, undeleted, table.Pick(rows, unseen...)); err != nil {
			return err
		}
		undeleted = nil
	}
	return nil
}

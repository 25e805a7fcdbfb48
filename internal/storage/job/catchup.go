package job

import (
	"context"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// changeLog is the entries of a table's log on one node.
type changeLog struct {
	entries sdk.Rows // their primary keys
	keys    layout.Rows
	// anyKey is set if a transaction wrote more keys than it could remember.
	anyKey bool
}

func readLog(ctx context.Context, tx *node.Tx, claim fence.Claim) (log changeLog, err error) {
	f := &sdk.Fragment{From: &sdk.TableRef{Name: changelog.Table}, Where: claim.Rows(), Select: []sdk.Expr{fence.Storage, fence.Chunk, changelog.Branch, changelog.Keys}}
	outcomes, err := tx.Run(ctx, &sdk.Read{Fragment: f})
	if err != nil {
		return log, err
	}
	log.keys, log.entries = layout.NewRows(claim.Def), storedRows(changelog.Columns[:3], outcomes[0].Records...)
	for _, record := range outcomes[0].Records {
		for row := range int(record.NumRows()) {
			data := record.Column(3).(*array.Binary).Value(row)
			if log.anyKey = log.anyKey || len(data) == 0; changelog.DecodeKeys(&log.keys, claim.Def, data) != nil {
				return log, changelog.ErrMalformed
			}
		}
	}
	return log, nil
}

// storedRows returns the first columns of records, which have no NULL there, as rows to send back.
func storedRows(columns []*sdk.ColumnRef, records ...arrow.Record) sdk.Rows {
	values, count := make([]sdk.Values, len(columns)), 0
	for _, record := range records {
		count += int(record.NumRows())
		for i := range values {
			switch a := record.Column(i).(type) {
			case *array.Int64:
				values[i].Ints = append(values[i].Ints, a.Int64Values()...)
			case *array.Float64:
				values[i].Floats = append(values[i].Floats, a.Float64Values()...)
			case *array.Binary:
				for row := range a.Len() {
					values[i].Text = append(values[i].Text, a.Value(row))
				}
			}
		}
	}
	return layout.Named(count, columns, values)
}

// drop removes the entries that have been dealt with. Others may have been added since they were read.
func (c *tableCopy) drop(ctx context.Context, name string, log changeLog) error {
	// After the last round the log is dropped whole, when no client waits for that.
	if log.entries.Count == 0 || c.isClosed() {
		return nil
	}
	// A job that has been replaced must not take entries from its successor.
	claim := c.sources[name]
	steps := []sdk.Step{&sdk.Delete{Table: changelog.Table, Key: log.entries}, fence.Lock(claim.HeldBy(c.job, fence.Logging))}
	return c.runner.nodes.Alone(ctx, name, func(outcomes []node.Outcome) error {
		if int(outcomes[1].Rows) != len(claim.Chunks) {
			return errJobLost
		}
		return nil
	}, steps...)
}

// catchUp makes the target what each source node was at one moment, and
// returns how many keys that took. sum, unless nil, gets the checksum of those moments.
func (c *tableCopy) catchUp(ctx context.Context, sum *sharedChecksum) (changes int, err error) {
	var mu sync.Mutex
	atOnce := len(c.sources)
	if sum != nil {
		atOnce = c.pace.Parallel
	}
	err = c.runner.inSnapshots(ctx, c.sources, atOnce, func(ctx context.Context, tx *node.Tx, claim fence.Claim) error {
		log, err := readLog(ctx, tx, claim)
		mu.Lock()
		changes, c.outdated = changes+log.keys.Count, c.outdated || log.anyKey
		mu.Unlock()
		if err != nil || log.anyKey {
			return err
		}
		if err := c.refresh(ctx, tx, log.keys); err != nil {
			return err
		}
		if err := c.drop(ctx, tx.Name, log); err != nil || sum == nil {
			return err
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
		if err := c.await(ctx, rows); err != nil {
			return err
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

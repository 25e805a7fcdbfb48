package changelog

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// trimInterval is how long entries stay that only the cache needs.
	trimInterval = time.Second
	// trimBatch bounds the time for which a trim has control rows locked.
	trimBatch = 2048
)

// Trimmer keeps the logs short that a gateway's commits add to. It is safe for concurrent use.
type Trimmer struct {
	Nodes *node.Set
	due   sync.Map // tableOnNode to struct{}
}

type tableOnNode struct {
	name    string
	storage int64
}

// Note says that a table's log has gained an entry.
func (t *Trimmer) Note(name string, storage int64) {
	t.due.LoadOrStore(tableOnNode{name, storage}, struct{}{})
}

// Run trims until ctx ends. What a failure leaves is trimmed after the table's next commit.
func (t *Trimmer) Run(ctx context.Context) {
	for wait.Sleep(ctx, trimInterval) == nil {
		var trimming sync.WaitGroup
		for key := range t.due.Range {
			t.due.Delete(key)
			trimming.Go(func() {
				ctx, cancel := context.WithTimeout(ctx, 10*trimInterval)
				defer cancel()
				table := key.(tableOnNode)
				// A job that closes chunks without a copy does not trim after itself.
				if passedOver, _ := trim(ctx, t.Nodes, table.name, table.storage); passedOver {
					t.Note(table.name, table.storage)
				}
			})
		}
		trimming.Wait()
	}
}

var errOvertaken = errors.New("another trim, or a job, got there first")

// Trim removes the entries of a table that no job needs, and adds their number to the versions of their chunks.
func Trim(ctx context.Context, nodes *node.Set, name string, storage int64) error {
	_, err := trim(ctx, nodes, name, storage)
	return err
}

// trim also reports whether it has passed over chunks that a job has.
func trim(ctx context.Context, nodes *node.Set, name string, storage int64) (passedOver bool, _ error) {
	for {
		tx, err := nodes.Begin(ctx, node.Named(name), sdk.TxOptions{})
		if err != nil {
			return false, err
		}
		var busy []int
		var more bool
		outcomes, err := tx.Run(ctx, fence.ReadRows(fence.OfTables(storage)))
		if err == nil {
			busy = neededByJobs(outcomes[0])
			more, err = trimOnce(ctx, tx, storage, busy)
		}
		tx.End()
		if !errors.Is(err, errOvertaken) && (err != nil || !more) {
			return len(busy) > 0, err
		}
	}
}

// trimOnce removes a batch of entries, but none of the busy chunks, and commits.
func trimOnce(ctx context.Context, tx *node.Tx, storage int64, busy []int) (more bool, _ error) {
	f := &sdk.Fragment{From: &sdk.TableRef{Name: logTable}, Where: []sdk.Expr{layout.OneOf(storageColumn, storage)}, Limit: new(int64(trimBatch))}
	for _, c := range primaryKey {
		f.Select, f.OrderBy = append(f.Select, c), append(f.OrderBy, sdk.SortKey{Expr: c})
	}
	if len(busy) > 0 {
		f.Where = append(f.Where, layout.Test(sdk.OpNot, layout.OneOf(chunkColumn, busy...)))
	}
	outcomes, err := tx.Run(ctx, &sdk.Read{Fragment: f})
	if err != nil || outcomes[0].Rows == 0 {
		return false, err
	}
	entries, counts := outcomes[0], map[int]int64{}
	for _, chunk := range entries.Integers(3) {
		counts[int(chunk)]++
	}

	control := fence.ReadRows(fence.OfTables(storage))
	control.Lock, control.Fragment.OrderBy = true, []sdk.SortKey{{Expr: fence.Chunk}}
	if outcomes, err = tx.Run(ctx, &sdk.Delete{Table: logTable, Key: layout.StoredRows(primaryKey, entries.Records...)}, control); err != nil {
		return false, err
	}
	if outcomes[0].Rows != entries.Rows || slices.ContainsFunc(neededByJobs(outcomes[1]), func(chunk int) bool { return counts[chunk] > 0 }) {
		return false, errOvertaken
	}
	_, err = tx.Run(ctx, append(raiseVersions(storage, fence.RowsOf(outcomes[1]), counts), &sdk.Commit{})...)
	return entries.Rows == trimBatch, err
}

func neededByJobs(control node.Outcome) (chunks []int) {
	for _, r := range fence.RowsOf(control) {
		if r.State == fence.Logging || r.State == fence.Closed {
			chunks = append(chunks, r.Chunk)
		}
	}
	return chunks
}

func raiseVersions(storage int64, rows []fence.Row, counts map[int]int64) (steps []sdk.Step) {
	byCount := map[int64][]int{}
	for _, r := range rows {
		if n := counts[r.Chunk]; n > 0 && r.Version > 0 {
			byCount[n] = append(byCount[n], r.Chunk)
		}
	}
	for n, chunks := range byCount {
		where := []sdk.Expr{fence.OfTables(storage), layout.OneOf(fence.Chunk, chunks...)}
		steps = append(steps, &sdk.Modify{Table: fence.ControlTable, Where: where, Set: []sdk.Assignment{fence.Increase(fence.Version, n)}})
	}
	return steps
}

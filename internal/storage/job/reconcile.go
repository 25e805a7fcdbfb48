package job

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A catalog that comes from a backup may be behind the nodes. On its word a job
// would be settled by deleting the only copy, a new table would take the ID of
// one that exists, a sequence would repeat itself, and half of a committed
// transaction would be rolled back. So all that waits while it has a
// catalog.Restore, and the elected gateway makes it agree with the control rows.
// That drops no table, and asks the operator wherever the nodes leave a doubt.

// surveyPatience is how long a node can hold up the start of a gateway.
const surveyPatience = 2 * time.Second

// noticeRestore marks a catalog that was restored without a word, if the nodes that answer give it away.
func (r *Runner) noticeRestore(ctx context.Context) {
	bounded, cancel := context.WithTimeout(ctx, surveyPatience)
	defer cancel()
	v, _ := r.takeSurvey(bounded, r.catalog.Snapshot()) // a node that is down must not keep the gateway from starting
	if now, err := r.catalog.Sync(ctx); err == nil && !now.HasIgnoredIDs() && v.isAheadOf(now) {
		r.logger.Warn("the nodes are ahead of the catalog, which must be from a backup")
		for r.catalog.MarkRestored(ctx) != nil && wait.Sleep(ctx, wait.RetryInterval) == nil {
			r.logger.Warn("waiting for etcd, to mark the catalog as restored")
		}
	}
}

// finishRestore is the elected gateway's part.
func (r *Runner) finishRestore(ctx context.Context) (done bool) {
	snapshot := r.catalog.Snapshot()
	if snapshot.Restore == nil || snapshot.Restore.Loading || snapshot.Elected() != r.catalog.GatewayID() {
		return true
	}
	attempt := &reconciler{runner: r, snapshot: snapshot}
	err := attempt.run(ctx)
	if err == nil {
		r.logger.Info("the restored catalog is reconciled with the nodes")
		return true
	}
	if err.Error() != snapshot.Restore.WaitsFor && ctx.Err() == nil {
		r.logger.Warn("the restored catalog cannot be reconciled yet", "reason", err)
		_ = attempt.update(ctx, func(change *catalog.Change) error { // the next try makes up for a failure
			change.Put(&catalog.Restore{WaitsFor: err.Error()})
			return nil
		})
	}
	_ = wait.Sleep(ctx, wait.RetryInterval) // its own changes would have it try again at once
	return false
}

// reconciler is one try. Each of its changes is true by itself, so the next can start from wherever this one ends.
type reconciler struct {
	runner   *Runner
	snapshot *catalog.Snapshot
	survey   survey
}

func (r *reconciler) update(ctx context.Context, plan func(*catalog.Change) error) error {
	after, err := r.runner.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
		if now.Restore == nil || now.Restore.Loading || now.Elected() != r.runner.catalog.GatewayID() {
			return errJobLost
		}
		r.snapshot = now
		return plan(change)
	})
	if err == nil {
		r.snapshot = after
	}
	return err
}

func (r *reconciler) run(ctx context.Context) (err error) {
	if err := r.checkAtRest(ctx); err != nil {
		return err
	}
	if r.survey, err = r.runner.takeSurvey(ctx, r.snapshot); err != nil {
		return err
	}
	for _, job := range r.snapshot.SchemaJobs {
		if r.survey.showsCommitted(job) {
			if err := r.update(ctx, func(change *catalog.Change) error { return commitJob(r.snapshot, change, job) }); err != nil {
				return err
			}
		}
	}
	var found []finding
	for _, id := range slices.Sorted(maps.Keys(r.snapshot.Groups)) {
		f, err := r.examine(ctx, r.snapshot.Groups[id])
		if found = append(found, f); err != nil {
			return err
		}
	}
	aside := r.strays()
	for _, f := range found {
		if aside = append(aside, f.outdated...); err == nil {
			err = r.update(ctx, func(change *catalog.Change) error {
				f.store(r.snapshot, change)
				return nil
			})
		}
	}
	for _, record := range aside {
		if err == nil {
			err = r.runner.catalog.SetAside(ctx, record)
		}
	}
	if err != nil {
		return err
	}
	return r.finish(ctx)
}

// checkAtRest fails while a job or a transaction may yet change the nodes.
func (r *reconciler) checkAtRest(ctx context.Context) error {
	var owners []string
	for _, job := range r.snapshot.SchemaJobs {
		owners = append(owners, job.Owner)
	}
	for _, m := range r.snapshot.Moves {
		owners = append(owners, m.Owner)
	}
	if slices.ContainsFunc(owners, func(id string) bool { return r.snapshot.Gateways[id] != nil }) {
		return errors.New("a running gateway has a job; restart it if that does not end")
	}
	for _, name := range r.snapshot.ReadyNodes() {
		var branches []string
		plugin, err := r.runner.nodes.Backend(node.Named(name))
		if err == nil {
			branches, err = plugin.Prepared(ctx)
		}
		if err != nil {
			return fmt.Errorf("bring %s back, or remove it if it has left since the backup: %w", node.Named(name), err)
		}
		if len(branches) > 0 {
			return fmt.Errorf("the transaction %s is prepared on %s, and may be committed on others; put its decision in etcd",
				txn.TransactionOf(slices.Min(branches)), node.Named(name))
		}
	}
	return nil
}

func (r *reconciler) strays() (strays []catalog.Record) {
	known := r.snapshot.OutdatedStorage()
	for _, def := range r.snapshot.Parts() {
		known = append(known, def.Storage)
	}
	for storage := range r.survey {
		var nodes []string
		for _, row := range r.survey.rowsOf(storage) {
			nodes = append(nodes, row.Node)
		}
		if slices.Sort(nodes); len(nodes) > 0 && !slices.Contains(known, storage) {
			strays = append(strays, &catalog.Stray{Storage: storage, Nodes: slices.Compact(nodes)})
		}
	}
	return strays
}

// finish opens the chunks under a job ID above all that the nodes have seen, and lets the cluster go on.
func (r *reconciler) finish(ctx context.Context) error {
	var job int64
	err := r.update(ctx, func(change *catalog.Change) error {
		job = change.SkipLostIDs(r.survey.highestID())
		return nil
	})
	if err != nil {
		return err
	}
	tables := r.snapshot.Parts()
	all := holdingsOf(r.snapshot, tables)
	if err := r.runner.reopen(ctx, job, all); err != nil {
		return err
	}
	for name, claims := range all {
		if err := r.runner.tidyAfterCopy(ctx, job, name, claims, true); err != nil {
			return err
		}
	}
	for _, cutOff := range r.snapshot.SchemaJobs {
		if err := r.runner.removeUnusedChunks(ctx, cutOff, r.snapshot); err != nil {
			return err
		}
	}
	for _, def := range tables {
		if err := r.runner.skipStoredIDs(ctx, def, r.snapshot.Groups[def.Group]); err != nil {
			return err
		}
	}
	// Settling a schema job would drop the tables that it did not keep, which are strays now.
	return r.update(ctx, func(change *catalog.Change) error {
		for id := range r.snapshot.SchemaJobs {
			endJob(r.snapshot, change, id)
		}
		change.Delete(r.snapshot.Restore)
		return nil
	})
}

// skipStoredIDs moves a table's sequences past all the values that its rows have.
func (r *Runner) skipStoredIDs(ctx context.Context, def *schema.TableDef, g *schema.Group) error {
	for ordinal, c := range def.Columns {
		sequence := table.SequenceOf(def)
		if c.IsRowNumber() {
			sequence = table.RowNumbers(def)
		} else if !c.AutoIncrement {
			continue
		}
		column := layout.Value(def, ordinal).Ref(0)
		greatest := &sdk.Fragment{
			From: &sdk.TableRef{Name: layout.TableName(def.Storage)}, Where: []sdk.Expr{layout.Test(sdk.OpNot, layout.Test(sdk.OpIsNull, column))},
			Select: []sdk.Expr{column}, OrderBy: []sdk.SortKey{{Expr: column, Descending: true}}, Limit: new(int64(1)),
		}
		skip := func(record arrow.Record) error {
			id := storedID(record.Column(0), c.Type)
			_, err := r.catalog.Reserve(ctx, sequence, id+min(1, math.MaxUint64-id), 0)
			return err
		}
		for _, name := range g.Nodes() {
			if err := r.nodes.InSnapshot(ctx, name, func(tx *node.Tx) error { return tx.Each(greatest, skip) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// storedID returns the first value of a physical column, or zero if that is negative.
func storedID(column arrow.Array, t types.Type) uint64 {
	if floats, ok := column.(*array.Float64); ok {
		return uint64(max(0, min(floats.Value(0), 1<<63)))
	}
	stored := column.(*array.Int64).Value(0)
	if t.Class() == sdk.ClassUint {
		return uint64(stored) ^ 1<<63
	}
	return uint64(max(stored, 0))
}

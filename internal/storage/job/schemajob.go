package job

import (
	"context"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/table"
)

// Client is the session, if any, that asks for a change.
type Client struct {
	// Connection is its ID, for headgate.jobs.
	Connection uint32
	// LockWait, unless zero, bounds the wait for other jobs, and each for the transactions that keep a node from altering a table.
	LockWait time.Duration
}

// SchemaChange replaces some managed tables with others, on the nodes and in
// the catalog, all at once or not at all.
type SchemaChange struct {
	// Plan returns the definitions that go and those that come. It is run like
	// the function of Catalog.Update, perhaps many times, and may use change for Place and NewID.
	//
	// A definition that keeps its Storage is changed in place: its Generation
	// must rise, and InPlace must hold. One with a new Storage starts empty.
	Plan func(s *catalog.Snapshot, change *catalog.Change) (before, after []*schema.TableDef, err error)
	// Fill, unless nil, writes the first rows of the new tables, which it gets
	// from Statement.Open. With Freezes, the old ones can meanwhile be read and not written.
	Fill    func(st *table.Statement, before, after []*schema.TableDef) error
	Freezes bool
	// Rebuild, unless nil, is called after each run of Plan that changes anything. It returns nil unless a table must be copied.
	Rebuild func() (*Rebuild, error)
	Client
	// online, in place of Fill, fills the new tables while the old ones are in use, and ends by closing those.
	online func(*catalog.SchemaJob, *catalog.Snapshot, *progress) error
	// reopened, unless nil, is called once clients have the new tables.
	reopened func()
}

// ChangeSchema carries out a change. It waits for other jobs on the same
// names and for moves of their groups. If the gateway dies meanwhile, another completes or undoes it.
func (r *Runner) ChangeSchema(ctx context.Context, c SchemaChange) error {
	var job *catalog.SchemaJob
	var rebuild *Rebuild
	snapshot, release, err := r.beginJob(ctx, c.LockWait, func(now *catalog.Snapshot, change *catalog.Change, newID func() int64) (err error) {
		if job, rebuild, err = r.planJob(now, change, c); job != nil {
			job.ID = newID()
			change.Put(job)
			reserveColumns(change, job)
		}
		return err
	})
	if job == nil || err != nil {
		release()
		return err
	}
	crashpoint.Reach("ddl/begun")
	p := &progress{Progress: catalog.Progress{ID: job.ID, Connection: c.Connection, Step: preparing}}
	if rebuild != nil {
		t := &transfer{runner: r, drains: true, pace: unlimited(), progress: p}
		defer t.reopened()
		p.RowsToCopy, c.reopened = rebuild.Rows, t.reopened
		c.online = func(job *catalog.SchemaJob, snapshot *catalog.Snapshot, _ *progress) error {
			return t.rebuild(ctx, rebuild, job, snapshot)
		}
	}
	defer r.publish(p)()
	switched, err := r.runJob(ctx, job, snapshot, c, p)
	crashpoint.Reach("ddl/decided")
	// A switch is final, so clients need not wait for settle's write to etcd. That also makes up for a failure here.
	if err == nil && c.reopened != nil && r.reopen(r.ctx, job.ID, holdingsOf(switched, schema.Parts(job.After...))) == nil {
		c.reopened()
	}

	p.begin(cleaning)
	settled := make(chan struct{})
	go func() {
		defer close(settled)
		defer release()
		r.settleOwn(job, snapshot, err != nil)
	}()
	// Dropping an index or a table waits for the transactions that use it, which a statement that was killed need not.
	select {
	case <-settled:
	case <-ctx.Done():
		wait.ForChange(r.ctx, settled, settlePatience)
	}
	return err
}

// settlePatience is how long a statement that was killed waits for its job to be settled.
const settlePatience = 500 * time.Millisecond

// settleOwn does not wait for a node that is down: the job stays, and is settled when the node is back.
func (r *Runner) settleOwn(job *catalog.SchemaJob, begun *catalog.Snapshot, failed bool) {
	err := r.settle(r.ctx, job.ID)
	if err == nil && failed {
		err = r.dropLateTables(r.ctx, job, begun)
	}
	if err != nil {
		r.logger.Warn("a schema change is not yet settled on every node", "job", job.ID, "error", err)
	}
}

// planJob returns a job that lacks only its ID, or nil if there is nothing to do.
func (r *Runner) planJob(now *catalog.Snapshot, change *catalog.Change, c SchemaChange) (job *catalog.SchemaJob, rebuild *Rebuild, err error) {
	before, after, err := c.Plan(now, change)
	if err != nil || len(before)+len(after) == 0 {
		return nil, nil, err
	}
	for _, def := range after {
		if slices.ContainsFunc(before, func(old *schema.TableDef) bool { return old.Storage == def.Storage }) {
			continue
		}
		def.Physical = schema.Physical{}
		if c.online == nil {
			def.Sequence = 0
			r.renewGrid(now, change, def)
			if err := placeIndexTables(now, change, def); err != nil {
				return nil, nil, err
			}
		}
	}
	job = &catalog.SchemaJob{Owner: r.catalog.GatewayID(), Before: before, After: after}
	if c.Rebuild != nil {
		if rebuild, err = c.Rebuild(); rebuild != nil {
			err = rebuild.plan(now, change, job)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	job.AllowsCells = c.online == nil && rebuild == nil && hasGrid(before)
	for _, def := range job.Parts() {
		if _, growing := table.AnnouncementOf(now, def.Group); growing || now.HasJobOn(def) || now.HasJobOnRelative(def.Whole()) {
			return nil, nil, errBusy
		}
	}
	return job, rebuild, nil
}

// runJob returns the catalog after the change.
func (r *Runner) runJob(ctx context.Context, job *catalog.SchemaJob, snapshot *catalog.Snapshot, c SchemaChange, p *progress) (*catalog.Snapshot, error) {
	state := fence.Open
	if c.online != nil {
		state = fence.Incoming
	}
	for _, def := range job.NewParts() {
		if err := r.createOnNodes(ctx, job, def, snapshot.Groups[def.Group], state, c.LockWait); err != nil {
			return nil, err
		}
	}
	crashpoint.Reach("ddl/created")
	var err error
	if job.AllowsCells {
		if snapshot, err = r.holdCells(ctx, job); err != nil {
			return nil, err
		}
	}
	old := holdingsOf(snapshot, schema.Parts(job.Before...))
	if c.Freezes {
		if err := r.restrictSparing(ctx, job.ID, old, fence.Frozen); err != nil {
			return nil, err
		}
	}
	if c.Fill != nil {
		if err := r.tables.NewSession().Run(ctx, func(st *table.Statement) error { return c.Fill(st, job.Before, job.After) }); err != nil {
			return nil, err
		}
		crashpoint.Reach("ddl/filled")
	}
	// Once the catalog changes, a gateway that has not heard of it must not be served.
	switch {
	case c.online != nil:
		err = c.online(job, snapshot, p)
	case job.IsCompatible():
		if job.ChangesColumns() {
			r.catalog.AwaitRecent() // statements that have locked rows rely on finding the job there
		}
		err = r.restrict(ctx, job.ID, old, fence.Switching)
	case c.Freezes, len(job.After) == 0: // no transaction is left to spare, or the tables are being dropped
		err = r.restrict(ctx, job.ID, old, fence.Closed)
	default:
		err = r.restrictSparing(ctx, job.ID, old, fence.Closed)
	}
	if err != nil {
		return nil, err
	}
	crashpoint.Reach("ddl/closed")
	return r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error { return commitJob(now, change, job) })
}

// amend changes the journal of a job that is this gateway's.
func (r *Runner) amend(ctx context.Context, id int64, edit func(*catalog.SchemaJob)) (*catalog.Snapshot, error) {
	return r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
		if now.SchemaJobs[id] == nil || now.SchemaJobs[id].Owner != r.catalog.GatewayID() {
			return errJobLost
		}
		job := *now.SchemaJobs[id]
		edit(&job)
		change.Put(&job)
		return nil
	})
}

func commitJob(now *catalog.Snapshot, change *catalog.Change, job *catalog.SchemaJob) error {
	if current := now.SchemaJobs[job.ID]; current == nil || current.Owner != job.Owner {
		return errJobLost
	}
	for _, def := range job.Before {
		if !slices.ContainsFunc(job.After, func(other *schema.TableDef) bool { return other.Name == def.Name }) {
			change.Delete(def)
		}
	}
	for _, def := range job.After {
		if db := now.Databases[def.Database]; db == nil || db.Dropping {
			return sqlerr.UnknownDatabase.New("Unknown database '%s'", def.Database)
		}
		if now.Views[def.Name] != nil {
			return sqlerr.TableExists.New("Table '%s' already exists", def.Table)
		}
		change.Put(def)
	}
	return nil
}

package table

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
)

// DrainTime is the longest that a transaction is held back from the tables which a job is draining.
const DrainTime = 140 * time.Millisecond

// activity follows the clients' transactions.
type activity struct {
	open atomic.Int64
	// ended is when the last one did, in Unix nanoseconds.
	ended atomic.Int64
}

func (a *activity) begin() { a.open.Add(1) }

func (a *activity) end() {
	a.ended.Store(time.Now().UnixNano())
	a.open.Add(-1)
}

// IsQuietFor reports whether no client of this gateway has had a transaction open for so long.
func (s *Set) IsQuietFor(d time.Duration) bool {
	return s.activity.open.Load() == 0 && time.Since(time.Unix(0, s.activity.ended.Load())) > d
}

// awaitDrain comes before a statement uses a table.
func (st *Statement) awaitDrain(ctx context.Context, def *schema.TableDef) {
	name := def.Whole().Name
	job := st.snapshot.JobOn(name)
	if job == nil || !st.tx.FirstUse(job.ID) || !job.Draining {
		return
	}
	// A lone statement that meets the switch to a copy is run again. A transaction may have used the tables before there was a job.
	if st.tx.Lone && job.Copies != 0 || st.holdsRowsIn(job) {
		return
	}
	for deadline := time.Now().Add(DrainTime); time.Now().Before(deadline) && ctx.Err() == nil; {
		changed := st.set.catalog.Changed()
		if job := st.set.catalog.Snapshot().JobOn(name); job == nil || !job.Draining {
			return
		}
		wait.ForChange(ctx, changed, time.Until(deadline))
	}
}

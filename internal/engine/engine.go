// Package engine runs plans on batches of column vectors, in parallel. Each
// operator has a file; scalar expressions are in package kernel. The package
// imports colcache, packed, simd, plan, schema, types, sqlerr and the SDK.
package engine

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// Options are what a session brings to a query.
type Options struct {
	Zone *time.Location
	// Now is the time at which the statement began.
	Now time.Time
	// MemoryLimit bounds, in bytes, what the query's operators keep before they spill. Zero means no bound.
	MemoryLimit int64
	// SpillDir is the folder for spill files. Empty means the system's temporary folder.
	SpillDir string
	// Mode, Warnings and SetInsertID are as in kernel.Env.
	Mode        kernel.Mode
	Warnings    *sqlerr.Warnings
	SetInsertID func(uint64)
	// Lanes is the number of cores to use. Zero means all.
	Lanes int
	// Analyze has the nodes measured.
	Analyze bool

	arguments *plan.Arguments
}

func (o Options) lanes() int { return cmp.Or(o.Lanes, processors) }

// processors is read once, since GOMAXPROCS takes the scheduler's lock.
var processors = runtime.GOMAXPROCS(0)

// Kernels returns what the query's expressions may know of it.
func (o Options) Kernels() kernel.Env {
	return kernel.Env{Zone: o.Zone, Now: o.Now, Mode: o.Mode, Warnings: o.Warnings, SetInsertID: o.SetInsertID, Arguments: o.arguments}
}

// Run executes an optimized query that is not big. It calls emit for one
// batch at a time, with Cols parallel to q.Columns, and reads no further
// ahead than emit lets it. Nothing of the query is left running when it returns.
func Run(ctx context.Context, q *plan.Query, opts Options, emit func(*types.Batch) error) error {
	if isBare(q) {
		return runBare(ctx, q, opts, emit)
	}
	opts.arguments = q.Arguments
	p := NewPart(ctx, opts, nil, 0)
	defer p.Close()
	return p.Run(ctx, q, emit)
}

// execution is the state that the operators of one stage share.
type execution struct {
	*Part
	env kernel.Env
	// told has the keys of joins in the stages above.
	told KeySets
	// built has the build side of each join whose probe side is running, unless it has spilled.
	built map[*plan.Join]*buildSide
	// kept has the joins with KeepBuild that have run.
	kept map[*plan.Join]*hashJoin
	// previous has the last round of each recursion that is running.
	previous map[*plan.Recursion]*spool
	// afterChunk has what a scan may call each time that one lane has given all rows of a chunk.
	afterChunk map[*plan.CachedScan]func(lane int) error
}

func (p *Part) stage(ctx context.Context, told KeySets) *execution {
	x := &execution{
		Part: p, env: p.opts.Kernels(), told: told,
		built: map[*plan.Join]*buildSide{}, kept: map[*plan.Join]*hashJoin{}, previous: map[*plan.Recursion]*spool{},
		afterChunk: map[*plan.CachedScan]func(int) error{},
	}
	x.env.Done, x.env.Reserve = ctx.Done(), p.memory.reserve
	return x
}

func (x *execution) run(ctx context.Context, q *plan.Query, emit func(*types.Batch) error) error {
	var mu sync.Mutex
	var failed error
	return x.compile(q.Root, resultOf(q))(ctx, func(_ int, b *types.Batch) error {
		mu.Lock()
		defer mu.Unlock()
		if failed == nil {
			failed = emit(b)
		}
		return failed
	})
}

func resultOf(q *plan.Query) layout {
	cols := make(layout, len(q.Columns))
	for i, out := range q.Columns {
		cols[i] = out.Column
	}
	return cols
}

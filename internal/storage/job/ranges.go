package job

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A table gains and loses ranges by changing groups while it keeps its storage. A chunk that both groups have keeps its
// number, its node and its rows. One that only the new group has is made empty before the switch, under a number
// that the old group does not use. Settling removes the chunks that only the group which lost has, and frees their numbers.

// NewChunk stands for an empty chunk in RangeChange.Chunks.
const NewChunk = -1

// ErrRowsLeft says that a RangeChange would have lost rows, and was not made.
var ErrRowsLeft = errors.New("a chunk that would be retired has rows")

// RangeChange gives a table of a range group other ranges, without moving a row.
type RangeChange struct {
	Table *schema.TableDef
	// Partitioning and Bounds are the new ones.
	Partitioning string
	Bounds       [][]string
	// Chunks has, for each of Bounds, NewChunk or a chunk all of whose keys are in that range. The table's other chunks are retired.
	Chunks []int
	// Discards lets the rows of those go. Without it they must have none.
	Discards bool
}

// ChangeRanges is ChangeSchema for a RangeChange. Clients have the table again before the retired chunks are cleared.
func (r *Runner) ChangeRanges(ctx context.Context, client Client, plan func(*catalog.Snapshot) (RangeChange, error)) error {
	var c RangeChange
	var id int64
	var added holdings
	err := r.ChangeSchema(ctx, SchemaChange{
		Plan: func(now *catalog.Snapshot, change *catalog.Change) (before, after []*schema.TableDef, err error) {
			if c, err = plan(now); err != nil {
				return nil, nil, err
			}
			g, err := placeRanges(now, change, c)
			if err != nil {
				return nil, nil, err
			}
			def := *c.Table
			def.Generation, def.Group, def.Partitioning = def.Generation+1, g.ID, c.Partitioning
			return []*schema.TableDef{c.Table}, []*schema.TableDef{&def}, nil
		},
		Client: client,
		online: func(job *catalog.SchemaJob, s *catalog.Snapshot, _ *progress) error {
			old, g := s.Groups[c.Table.Group], s.Groups[job.After[0].Group]
			// Until the switch, control rows must not be ahead of the catalog, or it would be taken for a backup.
			id, added = job.ID, chunksOnlyOf(g, old, c.Table, old.Epoch)
			mustBeEmpty := chunksOnlyOf(old, g, c.Table, old.Epoch)
			if c.Discards {
				mustBeEmpty = nil
			}
			// Only the second look counts. The first spares clients a pause for nothing.
			if err := r.checkEmpty(ctx, mustBeEmpty); err != nil {
				return err
			}
			for name := range added {
				if err := r.prepareTarget(ctx, job.ID, name, holdings{name: added[name]}); err != nil {
					return err
				}
			}
			crashpoint.Reach("ranges/added")
			if err := r.restrictSparing(ctx, job.ID, holdingsOf(s, schema.Parts(c.Table)), fence.Closed); err != nil {
				return err
			}
			return r.checkEmpty(ctx, mustBeEmpty)
		},
	})
	// Another gateway may have undone the job before this one had added its chunks.
	if err != nil && added != nil {
		if now, unknown := r.catalog.Sync(r.ctx); unknown == nil && now.SchemaJobs[id] == nil && len(now.Ignored) == 0 {
			_ = r.dropLateChunks(r.ctx, id, added) // they are empty, and the next job to use their numbers replaces them
		}
	}
	return err
}

// placeRanges returns the group of a table after a change. It depends only on the old group, the change and the
// nodes, so tables that shared a group share one again once the same has been done to each.
func placeRanges(s *catalog.Snapshot, change *catalog.Change, c RangeChange) (*schema.Group, error) {
	nodes, err := nodesForChunks(s)
	if err != nil {
		return nil, err
	}
	old := s.Groups[c.Table.Group]
	g := &schema.Group{
		Chunking: schema.ByRange, Key: old.Key, Bounds: c.Bounds, Numbers: slices.Clone(c.Chunks),
		Epoch: old.Epoch + 1, Owners: make([]string, old.Chunks()+len(c.Chunks)),
	}
	load, free := map[string]int{}, 0
	for _, chunk := range c.Chunks {
		if chunk != NewChunk {
			g.Owners[chunk] = old.Owners[chunk]
			load[old.Owners[chunk]]++
		}
	}
	for i, chunk := range c.Chunks {
		if chunk != NewChunk {
			continue
		}
		for !old.Lacks(free) {
			free++
		}
		owner := slices.MinFunc(nodes, func(a, b string) int { return load[a] - load[b] })
		g.Numbers[i], g.Owners[free] = free, owner
		load[owner]++
		free++
	}
	// With more owners than bounds, a gateway that does not know of Numbers refuses the group rather than misfile rows.
	g.Owners = g.Owners[:max(slices.Max(g.Numbers), len(g.Bounds))+1]

	for _, id := range slices.Sorted(maps.Keys(s.Groups)) {
		// A control row's epoch must never fall.
		if other := s.Groups[id]; other.Epoch >= old.Epoch && slices.Equal(other.Numbers, g.Numbers) && slices.Equal(other.Owners, g.Owners) &&
			slices.EqualFunc(other.Key, g.Key, schema.SameKeyType) && slices.EqualFunc(other.Bounds, g.Bounds, slices.Equal) {
			return other, nil
		}
	}
	g.ID = change.NewID()
	change.Put(g)
	return g, nil
}

// chunksOnlyOf returns the chunks of a table that one group has and another lacks.
func chunksOnlyOf(g, other *schema.Group, def *schema.TableDef, epoch int64) holdings {
	h := holdings{}
	for _, name := range g.Nodes() {
		if chunks := slices.DeleteFunc(g.ChunksOn(name), func(chunk int) bool { return !other.Lacks(chunk) }); len(chunks) > 0 {
			h[name] = []fence.Claim{{Def: def, Chunks: chunks, Epoch: epoch}}
		}
	}
	return h
}

// checkEmpty returns ErrRowsLeft if a chunk has a row.
func (r *Runner) checkEmpty(ctx context.Context, h holdings) error {
	for name, claims := range h {
		f := layout.WholeRows(claims[0].Def, claims[0].Chunks)
		// Without an order, PostgreSQL may hope to meet a row sooner in the whole table.
		for _, c := range layout.KeyColumns(claims[0].Def, 0) {
			f.OrderBy = append(f.OrderBy, sdk.SortKey{Expr: c})
		}
		rows, err := r.countUpTo(ctx, name, f, 1)
		if err != nil {
			return err
		}
		if rows > 0 {
			return ErrRowsLeft
		}
	}
	return nil
}

// removeUnusedChunks removes those that a job has retired or, if it was undone, added. It needs a snapshot in which the job can no longer switch.
func (r *Runner) removeUnusedChunks(ctx context.Context, job *catalog.SchemaJob, s *catalog.Snapshot) error {
	for _, def := range slices.Concat(job.Before, job.After) {
		current := s.Tables[def.Name]
		if current == nil || current.Storage != def.Storage || current.Group == def.Group {
			continue
		}
		g := s.Groups[current.Group]
		for name, claims := range chunksOnlyOf(s.Groups[def.Group], g, current, g.Epoch) {
			if err := r.tidyAfterCopy(ctx, job.ID, name, claims, false); err != nil {
				return err
			}
		}
		r.tables.ForgetStatistics(def.Storage)
	}
	return nil
}

package job

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// ErrMapChanged says that the chunks of a move are no longer where it expected them.
var ErrMapChanged = errors.New("the partition map has changed")

var errIgnoredKeys = errors.New("etcd has values that cannot be read, among which may be a table of the group; see headgate status")

// Move takes some chunks of a group, with all its tables, from one node to
// another while clients use them. It sets want's ID and Owner itself, and From
// for a new replica. It waits for schema jobs on the group and for other moves of the same chunks.
//
// If it fails, or ctx ends, the chunks stay where they were. Whatever it cannot
// clean up then, or a dead gateway leaves, some gateway cleans up later.
func (r *Runner) Move(ctx context.Context, want catalog.Move, pace Pace) error {
	m := &want
	m.Chunks = slices.Compact(slices.Sorted(slices.Values(m.Chunks)))
	snapshot, release, err := r.beginJob(ctx, 0, func(now *catalog.Snapshot, change *catalog.Change, newID func() int64) error {
		// Locking reads go to the first replica, and a new one may take its place. Being the source makes it tell them.
		if g := now.Groups[m.Group]; g != nil && len(g.Replicas) > 0 && m.To != "" {
			m.From = g.Replicas[0]
		}
		if err := checkMove(now, m); err != nil {
			return err
		}
		m.ID, m.Owner = newID(), r.catalog.GatewayID()
		change.Put(m)
		return nil
	})
	defer release()
	if err != nil {
		return err
	}
	crashpoint.Reach("move/begun")
	started, t, to := time.Now(), r.transferOf(snapshot, m, pace), movingOn(snapshot, m, m.To)
	switched, err := r.runMove(ctx, m, t, to)
	crashpoint.Reach("move/decided")
	if err == nil {
		// A switch is final, so clients need not wait for settleMove's write to etcd. That also makes up for a failure here.
		_ = r.reopenAfterMove(r.ctx, m, switched)
	}
	t.reopened()
	unsettled := r.settleMove(r.ctx, m.ID)
	if unsettled == nil && err != nil && m.To != "" {
		unsettled = r.dropLateChunks(r.ctx, m.ID, to)
	}
	if unsettled != nil {
		r.logger.Warn("a move is not yet settled on its nodes", "move", m.ID, "error", unsettled)
	} else if err == nil {
		t.report(started)
	}
	return err
}

func (r *Runner) transferOf(s *catalog.Snapshot, m *catalog.Move, pace Pace) *transfer {
	from, g := movingOn(s, m, m.From), s.Groups[m.Group]
	t := &transfer{runner: r, job: m.ID, logged: from, closing: from, pace: pace}
	after := moved(g, m)
	if g.Chunking == schema.Replicated {
		after.Replicas = []string{m.To}
	}
	moving := func(chunk int) bool { return slices.Contains(m.Chunks, chunk) }
	for _, def := range s.TablesOf(m.Group) {
		t.copyAsIs(span{table.Stored{Def: def, Group: g}, []string{m.From}, moving}, span{table.Stored{Def: def, Group: after}, []string{m.To}, moving})
	}
	return t
}

func movesOf(s *catalog.Snapshot, group int64) (moves []*catalog.Move) {
	for _, m := range s.Moves {
		if m.Group == group {
			moves = append(moves, m)
		}
	}
	return moves
}

func checkMove(s *catalog.Snapshot, m *catalog.Move) error {
	if len(s.Ignored) > 0 {
		return errIgnoredKeys
	}
	for _, job := range s.SchemaJobs {
		if slices.ContainsFunc(job.Parts(), func(def *schema.TableDef) bool { return def.Group == m.Group }) {
			return errBusy
		}
	}
	for _, other := range movesOf(s, m.Group) {
		if slices.ContainsFunc(other.Chunks, func(chunk int) bool { return slices.Contains(m.Chunks, chunk) }) {
			return errBusy
		}
	}
	g := s.Groups[m.Group]
	if g == nil || !holds(g, m.From, m.Chunks) || slices.Contains(g.Replicas, m.To) {
		return ErrMapChanged
	}
	if slices.Max(m.Chunks) >= g.Announced() {
		return errBusy
	}
	if g.Grid != nil && !slices.Contains(g.Grid.Rule.Nodes, m.To) {
		return fmt.Errorf("the rule of group %d does not have the node %s", g.ID, m.To)
	}
	if m.To == "" && len(g.Replicas) < 2 {
		return fmt.Errorf("the node %s has the only copy of group %d", m.From, g.ID)
	}
	if n := s.Nodes[m.To]; m.To != "" && (n == nil || !n.Ready) {
		return fmt.Errorf("the cluster has no ready node %s", m.To)
	}
	return nil
}

func holds(g *schema.Group, name string, chunks []int) bool {
	held := g.ChunksOn(name)
	return !slices.ContainsFunc(chunks, func(chunk int) bool { return !slices.Contains(held, chunk) })
}

// moved returns the group as it is after a move.
func moved(g *schema.Group, m *catalog.Move) *schema.Group {
	after := *g
	after.Epoch, after.Owners = g.Epoch+1, slices.Clone(g.Owners)
	switch {
	case g.Chunking != schema.Replicated:
		for _, chunk := range m.Chunks {
			after.Owners[chunk] = m.To
		}
	case m.To == "":
		after.Replicas = slices.DeleteFunc(slices.Clone(g.Replicas), func(name string) bool { return name == m.From })
	default:
		after.Replicas = slices.Sorted(slices.Values(append(slices.Clone(g.Replicas), m.To)))
	}
	return &after
}

// movingOn returns the move's chunks of each of the group's tables, as on one node.
func movingOn(s *catalog.Snapshot, m *catalog.Move, name string) holdings {
	h := holdings{}
	for _, def := range s.TablesOf(m.Group) {
		h[name] = append(h[name], fence.Claim{Def: def, Chunks: m.Chunks, Epoch: s.Groups[m.Group].Epoch})
	}
	return h
}

// runMove returns the catalog after the switch.
func (r *Runner) runMove(ctx context.Context, m *catalog.Move, t *transfer, to holdings) (*catalog.Snapshot, error) {
	var err error
	if m.To == "" {
		err = r.restrict(ctx, m.ID, t.closing, fence.Closed)
	} else if err = r.prepareTarget(ctx, m.ID, m.To, to); err == nil {
		err = t.run(ctx)
	}
	if err != nil {
		return nil, err
	}
	return r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
		if current := now.Moves[m.ID]; current == nil || current.Owner != m.Owner {
			return errJobLost
		}
		change.Put(moved(now.Groups[m.Group], m))
		return nil
	})
}

// prepareTarget gives the node empty incoming chunks, whatever an earlier job or an earlier life in the cluster left there.
func (r *Runner) prepareTarget(ctx context.Context, job int64, name string, to holdings) error {
	plugin, err := r.nodes.Backend(node.Named(name))
	if err == nil {
		err = r.nodes.Verify(ctx, name)
	}
	for _, claim := range to[name] {
		if err == nil {
			err = plugin.DefineTable(ctx, layout.Table(claim.Def))
		}
	}
	if err != nil {
		return node.Named(name).ClientError(ctx, err)
	}
	err = r.changeControl(ctx, to, false, func(c fence.Claim) []sdk.Step {
		earlier := append(c.Rows(), layout.Test(sdk.OpLt, fence.Job, layout.Int(job)))
		return append(fence.Modify(earlier), c.NewRows(job, fence.Incoming))
	})
	for _, claim := range to[name] {
		if err == nil {
			err = r.clear(ctx, job, name, claim)
		}
	}
	return err
}

package table

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// managedBackend is the Backend of all managed tables for one run of a
// statement. A fragment's result is those of its nodes, one after another or
// mixed; the planner asks only for what can be put together so.
type managedBackend struct {
	st *Statement
	// tables has the definitions that the statement was bound to, by schema.Table.Source.
	tables map[string]*schema.TableDef
	can    layout.Abilities
}

// lockingBackend is managedBackend for locking reads.
type lockingBackend struct{ *managedBackend }

func (*managedBackend) Name() string { return "nodes" }

// Refine implements schema.Refiner.
func (b *managedBackend) Refine(call *sdk.Call) sdk.Support { return layout.Support(call, b.can) }

func (b *managedBackend) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	return b.scan(ctx, f, false)
}

func (b lockingBackend) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	return b.scan(ctx, f, true)
}

// scan follows chunks that move while the statement runs, so that a long query need not begin again.
func (b *managedBackend) scan(ctx context.Context, f *sdk.Fragment, lock bool) (schema.Stream, error) {
	uses := b.usesOf(f)
	restated, err := layout.Restate(f, uses.defs, b.can, b.chunksOfList)
	if err != nil {
		return nil, err
	}
	r := read{st: b.st, fragment: restated.On, probe: restated.Probe, selected: f.Select, lock: lock, lookup: b.isLookup(f)}
	for snapshot, started := b.st.snapshot, time.Now(); ; {
		reads, alternatives, err := b.st.set.route(f, uses, snapshot.Groups)
		if err != nil {
			return nil, err
		}
		b.st.noteFenced(len(reads) > 0)
		stream, err := r.startOn(ctx, reads, alternatives)
		if !errors.Is(err, node.ErrStale) || lock {
			return stream, err
		}
		changed := b.st.set.catalog.Changed()
		next, syncErr := b.st.set.catalog.Sync(ctx)
		if syncErr != nil || !uses.definedAsIn(next) || next.Revision == snapshot.Revision && len(next.Moves) == 0 {
			return nil, err
		}
		if next.Revision == snapshot.Revision {
			if b.st.tx.HoldsLocks() {
				return nil, err // the move may be waiting for them
			}
			wait.ForChange(ctx, changed, wait.Backoff(started))
		}
		snapshot = next
	}
}

// chunksOfList is a layout.ChunksOfList. A move leaves every key in its chunk, so the answer outlasts the snapshot.
func (b *managedBackend) chunksOfList(def *schema.TableDef, table int, call *sdk.Call) []int {
	chunker, err := b.st.set.shapes.chunker(b.st.snapshot.Groups[def.Group])
	if err != nil {
		return nil // route reports it
	}
	return chunker.OfList(def, table, call)
}

func (r read) startOn(ctx context.Context, reads []nodeRead, alternatives bool) (stream schema.Stream, err error) {
	if !alternatives {
		return r.start(ctx, reads)
	}
	// Writers of a replicated table queue for its first replica.
	if r.lock {
		return r.start(ctx, reads[:1])
	}
	for i := range reads {
		if stream, err = r.start(ctx, reads[i:i+1]); sqlerr.CodeOf(err) != sqlerr.BackendUnreachable {
			break
		}
	}
	return stream, err
}

// Explain gives a line for each node.
func (b *managedBackend) Explain(ctx context.Context, f *sdk.Fragment) (string, error) {
	uses := b.usesOf(f)
	restated, err := layout.Restate(f, uses.defs, b.can, b.chunksOfList)
	if err != nil {
		return "", err
	}
	reads, alternatives, err := b.st.set.route(f, uses, b.st.snapshot.Groups)
	if err != nil {
		return "", err
	}
	if alternatives {
		reads = reads[:1]
	}
	var names []string
	for _, claim := range reads[0].claims {
		names = append(names, fmt.Sprintf("%s is %s", layout.TableName(claim.Def.Storage), claim.Def.Name))
	}
	slices.Sort(names)
	lines := []string{strings.Join(names, ", ")}
	for _, v := range reads {
		plugin, err := b.st.set.nodes.Backend(node.Named(v.node))
		if err != nil {
			return "", err
		}
		sql, err := plugin.Explain(ctx, restated.On(v.chunks))
		if err != nil {
			return "", node.Named(v.node).ClientError(ctx, err)
		}
		lines = append(lines, fmt.Sprintf("%s, %d of its chunks: %s", node.Named(v.node), max(len(v.chunks), 1), sql))
	}
	return strings.Join(lines, "\n"), nil
}

// attachedBackend is the Backend of a writable attachment for one run of a statement.
type attachedBackend struct {
	schema.Backend
	st   *Statement
	lock bool
}

func (b attachedBackend) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	where := node.Attached(b.Name())
	if !b.lock && !b.st.tx.Uses(where) {
		return b.Backend.Scan(ctx, f)
	}
	outcomes, err := b.st.tx.Do(b.st.ctx, where, txn.Intent{Locks: b.lock}, func(noWait bool) []sdk.Step {
		return []sdk.Step{&sdk.Read{Fragment: f, Lock: b.lock, NoWait: noWait}}
	})
	if err != nil {
		return nil, err
	}
	return &heldRecords{records: outcomes[0].Records}, nil
}

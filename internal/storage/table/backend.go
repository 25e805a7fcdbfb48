package table

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/view"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// managedBackend is the Backend of all managed tables for one run of a
// statement. A fragment's result is those of its nodes, one after another or
// mixed; the planner asks only for what can be put together so.
type managedBackend struct {
	st *Statement
	// tables has the definitions that the statement was bound to, by schema.Table.Source.
	tables map[string]*schema.TableDef
	// overlaid has the names of those that the transaction had written by then.
	overlaid map[string]bool
	can      layout.Abilities
	// verified is node.Set.Verified from before can was made.
	verified int64
	// statistics has, by storage ID, those that the statement was planned with.
	statistics map[int64]*sdk.Statistics

	// opening guards opened, the view once the statement has checked it.
	opening sync.Mutex
	opened  *view.View
}

func (*managedBackend) Name() string { return "nodes" }

// Refine implements schema.Refiner.
func (b *managedBackend) Refine(call *sdk.Call) sdk.Support { return layout.Support(call, b.can) }

// Scan reads the statement's view, and over that the transaction's own writes.
func (b *managedBackend) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	r, err := b.route(f, b.st.viewedGroup)
	if err != nil {
		return nil, err
	}
	b.st.notePlainRead()
	ref, alone := f.From.(*sdk.TableRef)
	overlaid := alone && b.overlaid[ref.Name]
	index := b.indexFor(f, r, b.st.viewedGroup)
	switch {
	case overlaid || !b.st.readsOnce(b):
	case index != nil:
		rows, err := b.readThroughIndex(ctx, f, r, index)
		return decoded{rows, f.Select}, err
	case b.isLookup(f, r):
		if rows, err := b.lookUp(ctx, f, r.reads[0]); rows != nil || err != nil {
			return decoded{rows, f.Select}, err
		}
	}
	v, err := b.view()
	if err == nil && index != nil && !overlaid && len(r.reads) > 2 {
		r, _ = index.narrow(ctx, v, r) // the view may lack the index's nodes, or its map; the whole route then serves
		r.empty = false
	}
	if err == nil && r.empty { // perhaps through the keys of a join, which came after the view's nodes were chosen
		r, err = b.route(f, b.st.viewedGroup, v.Nodes()...)
	}
	if err != nil {
		return nil, err
	}
	var rows schema.Stream
	if overlaid {
		rows, err = b.readOverlaid(ctx, v, f, r)
	} else {
		rows, err = b.readView(ctx, v, f, r, nil)
	}
	return decoded{rows, f.Select}, err
}

func (b *managedBackend) restate(f *sdk.Fragment) (*layout.Restated, error) {
	return layout.Restate(f, b.usesOf(f).defs, b.can, b.chunksOfList)
}

// chunksOfList is a layout.ChunksOfList. A move leaves every key in its chunk, so the answer outlasts the snapshot.
func (b *managedBackend) chunksOfList(def *schema.TableDef, table int, call *sdk.Call) []int {
	chunker, err := b.st.set.shapes.chunker(b.st.snapshot.Groups[def.Group])
	if err != nil {
		return nil // route reports it
	}
	return chunker.OfList(def, table, call)
}

// Explain gives a line for each node.
func (b *managedBackend) Explain(ctx context.Context, f *sdk.Fragment) (string, error) {
	restated, err := b.restate(f)
	if err != nil {
		return "", err
	}
	r, err := b.route(f, b.st.currentGroup)
	if err != nil {
		return "", err
	}
	var through []string
	if index := b.indexFor(f, r, b.st.currentGroup); index != nil {
		through, r = index.explain(ctx, r)
	}
	reads := r.first()
	var names []string
	for _, claim := range reads[0].claims {
		names = append(names, fmt.Sprintf("%s is %s", layout.TableName(claim.Def.Storage), claim.Def.Name))
	}
	slices.Sort(names)
	lines := append([]string{strings.Join(names, ", ")}, through...)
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

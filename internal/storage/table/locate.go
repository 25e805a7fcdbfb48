package table

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/view"
)

// The catalog has the map of now, and a view that lasts needs that of its own moment. When a fence
// shows that they differ, the view works its map out from the control rows that its snapshots have.

// viewedGroup returns the map by which plain reads go.
func (st *Statement) viewedGroup(id int64) *schema.Group {
	if g := st.view.groups[id]; g != nil {
		return g
	}
	return st.currentGroup(id)
}

// currentGroup returns that by which writes and locking reads go.
func (st *Statement) currentGroup(id int64) *schema.Group { return st.snapshot.Groups[id] }

// noteStale passes on the error of a read of a view, which may be one that a locking read has opened.
func (st *Statement) noteStale(v *view.View, err error) error {
	if errors.Is(err, node.ErrStale) && v == st.view.nodes {
		st.staleView.Store(true)
	}
	return err
}

// locateTables follows a stale read of a view that is fixed. It fails unless it learns something of the statement's tables.
func (st *Statement) locateTables() error {
	v, learned := st.view, false
	for _, named := range st.named {
		def := st.snapshot.Tables[named.Name]
		if def == nil || def.Storage != named.Storage || def.Generation != named.Generation {
			return nil // the statement was bound to a catalog that lagged
		}
		if v.located[def.Storage] == def.Generation {
			continue
		}
		g, err := v.locate(st.ctx, def, st.currentGroup(def.Group))
		if errors.Is(err, node.ErrStale) {
			return node.ErrDefinitionChanged
		}
		if err != nil {
			return err
		}
		if v.groups == nil {
			v.groups, v.located = map[int64]*schema.Group{}, map[int64]int64{}
		}
		v.groups[g.ID], v.located[def.Storage], learned = g, def.Generation, true
	}
	if !learned {
		return node.ErrDefinitionChanged
	}
	return nil
}

// outlasts reports whether the view can read a table by a later definition than that of its moment.
// MySQL would have had any change wait for a transaction that had used the table.
func (v *readView) outlasts(def *schema.TableDef, then int64) bool {
	return def.Accepts(then) && (then >= def.Whole().ViewsFrom || slices.Contains(v.used, def.Whole().Storage))
}

// noteUse follows a statement of the transaction that has succeeded.
func (v *readView) noteUse(tables ...*schema.TableDef) {
	for _, def := range tables {
		if !slices.Contains(v.used, def.Storage) {
			v.used = append(v.used, def.Storage)
		}
	}
}

func (v *readView) locate(ctx context.Context, def *schema.TableDef, now *schema.Group) (*schema.Group, error) {
	rows := map[int][]fence.PlacedRow{}
	for _, name := range v.nodes.Nodes() {
		snapshot, _ := v.nodes.On(name) // it is among those that have one
		outcomes, err := snapshot.All(ctx, fence.ReadRows(fence.OfTables(def.Storage)).Fragment)
		if err != nil {
			return nil, err
		}
		for _, r := range fence.RowsOf(outcomes[0]) {
			// A node that the table has left may have missed its new columns.
			readable := r.Generation == def.Generation || v.outlasts(def, r.Generation) && slices.Contains(now.Nodes(), name)
			if r.Chunk != fence.ExtentChunk && !now.Lacks(r.Chunk) && !readable {
				return nil, node.ErrDefinitionChanged
			}
			rows[r.Chunk] = append(rows[r.Chunk], fence.PlacedRow{Node: name, Row: r})
		}
	}
	// A grid's chunks can have had no rows unless every node had been told of them.
	chunks := now.Chunks()
	for _, extent := range rows[fence.ExtentChunk] {
		if slices.Contains(now.Nodes(), extent.Node) {
			chunks = min(chunks, int(extent.Version))
		}
	}
	then := *now
	then.Owners = slices.Clone(now.Owners)
	for _, chunk := range now.InOrder() {
		switch holders := fence.Holders(rows[chunk]); {
		case len(holders) == 0 && chunk >= chunks:
			then.Owners[chunk] = then.Owners[0]
		case len(holders) == 0:
			return nil, cmp.Or(v.nodes.Failure(), node.ErrDefinitionChanged)
		case now.Chunking == schema.Replicated:
			then.Replicas = holders
		default:
			then.Owners[chunk] = holders[0]
		}
	}
	return &then, nil
}

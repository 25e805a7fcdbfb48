package exchange

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/exchange/internal/task"
	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/colcache"
	"github.com/headgate-db/headgate/internal/colcache/packed"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// source is the coordinator.Source of a statement.
type source struct {
	// nodes and scans are by the IDs of the nodes.
	nodes  map[int]*plan.CachedScan
	scans  map[int]colcache.Scan
	pinned *table.Pinned

	mu sync.Mutex
	// filled counts the chunks that have been read for each scan.
	filled map[int]int
}

// openSource learns the version of every chunk that the query may scan.
func (w *Worker) openSource(ctx context.Context, tables *storage.Statement, nodes []*plan.CachedScan) (s *source, err error) {
	s = &source{nodes: map[int]*plan.CachedScan{}, scans: map[int]colcache.Scan{}, filled: map[int]int{}}
	var fragments []*sdk.Fragment
	for _, n := range nodes {
		if origin := n.Origin(); origin.Table.Def != nil {
			fragments = append(fragments, &origin.Fragment)
		}
	}
	if s.pinned, err = tables.Pin(ctx, fragments); err != nil {
		return nil, err
	}
	chunks := s.pinned.Chunks
	for _, n := range nodes {
		t := n.Origin().Table
		scan := colcache.Scan{Table: colcache.Table{Name: n.Name}, Columns: n.Names}
		if t.Def != nil {
			scan.Table, scan.Chunks, chunks = colcache.Table{Storage: t.Def.Storage}, chunks[0], chunks[1:]
		} else {
			scan.Chunks, scan.MaxAge = make([]schema.ChunkVersion, 1), t.TimeToLive
			scan.Table.Variant = variantOf(w.catalog.Snapshot().Attachments[t.Database], n)
		}
		s.nodes[n.ID], s.scans[n.ID] = n, scan
	}
	return s, nil
}

// variantOf changes with the database behind the name, and with the columns and their types.
func variantOf(a *catalog.Attachment, n *plan.CachedScan) string {
	parts := make([]string, len(n.Cols))
	for i, col := range n.Cols {
		parts[i] = fmt.Sprintf("%q %v", n.Names[i], col.T.SDK())
	}
	slices.Sort(parts)
	if a != nil {
		parts = append(parts, a.URL)
	}
	return fmt.Sprint(parts)
}

func (s *source) Scans() map[int]colcache.Scan { return s.scans }

func (s *source) Filled(scan int) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.filled[scan]
}

// Read passes on its last block, which is most often its only one, after it has let go of the node.
func (s *source) Read(ctx context.Context, request task.FillRequest, each func(packed.Block) error) (err error) {
	s.mu.Lock()
	s.filled[request.Scan]++
	s.mu.Unlock()
	n := s.nodes[request.Scan]
	t := n.Origin().Table
	ordinals, columns := make([]int, len(request.Columns)), make([]types.Type, len(request.Columns))
	for i, at := range request.Columns {
		ordinals[i] = slices.IndexFunc(t.Columns, func(c schema.Column) bool { return c.Name == n.Names[at] })
		columns[i] = t.Columns[ordinals[i]].Type
	}
	b := colcache.NewFiller(columns, each)
	if t.Def != nil {
		err = s.pinned.Read(ctx, t.Def, request.Chunk, ordinals, b.Add)
	} else {
		err = readAttached(ctx, n.Origin(), ordinals, b.Add)
	}
	if err != nil {
		return err
	}
	return b.Flush()
}

func readAttached(ctx context.Context, origin *plan.Origin, ordinals []int, each func(arrow.Record) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	table := origin.Fragment.From.(*sdk.TableRef)
	f := &sdk.Fragment{From: table, Parallelism: 1}
	for _, ordinal := range ordinals {
		c := origin.Table.Columns[ordinal]
		f.Select = append(f.Select, &sdk.ColumnRef{Table: table.ID, Name: c.Name, Type: c.Type.SDK()})
	}
	stream, err := origin.Table.Backend.Scan(ctx, f)
	for err == nil {
		var record arrow.Record
		if record, err = stream.Next(); transport.IsEnd(err) {
			return nil
		} else if err == nil {
			err = each(record)
		}
	}
	return err
}

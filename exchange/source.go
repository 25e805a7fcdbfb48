package exchange

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/exchange/internal/transport"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/engine/cache"
	"github.com/headgate-db/headgate/internal/packed"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A block of a fill ends at this many rows, or bytes of strings. It is the unit of dictionaries and of skipping.
const blockRows, blockBytes = 1 << 16, 8 << 20

// source is the gateway's reading of what the caches lack for one query.
type source struct {
	// nodes and scans are by the IDs of the nodes.
	nodes  map[int]*plan.CachedScan
	scans  map[int]cache.Scan
	pinned *table.Pinned

	mu sync.Mutex
	// filled counts the chunks that have been read for each scan.
	filled map[int]int
}

// openSource learns the version of every chunk that the query may scan.
func (w *Worker) openSource(ctx context.Context, tables *storage.Statement, nodes []*plan.CachedScan) (s *source, err error) {
	s = &source{nodes: map[int]*plan.CachedScan{}, scans: map[int]cache.Scan{}, filled: map[int]int{}}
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
		scan := cache.Scan{Table: cache.Table{Name: n.Name}, Columns: n.Names}
		if t.Def != nil {
			scan.Table, scan.Chunks, chunks = cache.Table{Storage: t.Def.Storage}, chunks[0], chunks[1:]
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
	if slices.Sort(parts); a != nil {
		parts = append(parts, a.URL)
	}
	return fmt.Sprint(parts)
}

// fillRequest asks for columns of a chunk. The reply is its blocks.
type fillRequest struct {
	Query string
	Scan  int
	Chunk schema.ChunkVersion
	// Columns are positions in the scan's.
	Columns []int
}

const fillCall transport.Verb[fillRequest] = "fill"

func (w *Worker) answerFill(ctx context.Context, s *transport.Stream, request fillRequest) error {
	t, err := w.tasks.find(request.Query, w.Peer())
	if err != nil {
		return err
	}
	return t.source.read(ctx, request, func(b packed.Block) error { return s.Send(b.Marshal()) })
}

func (t *task) askGateway(ctx context.Context, request fillRequest, each func(packed.Block) error) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	s, err := fillCall.Call(ctx, t.worker.endpoint, t.Gateway, request)
	if err != nil {
		return err
	}
	return s.Each(func(message []byte) error {
		block, err := packed.Unmarshal(message)
		if err != nil {
			return err
		}
		return each(block)
	})
}

// read passes on its last block, which is most often its only one, after it has let go of the node.
func (s *source) read(ctx context.Context, request fillRequest, each func(packed.Block) error) (err error) {
	s.mu.Lock()
	s.filled[request.Scan]++
	s.mu.Unlock()
	n := s.nodes[request.Scan]
	t, b := n.Origin().Table, blockBuilder{each: each}
	ordinals := make([]int, len(request.Columns))
	for i, at := range request.Columns {
		ordinals[i] = slices.IndexFunc(t.Columns, func(c schema.Column) bool { return c.Name == n.Names[at] })
		b.types, b.cols = append(b.types, t.Columns[ordinals[i]].Type), append(b.cols, types.NewVector(t.Columns[ordinals[i]].Type))
	}
	if t.Def != nil {
		err = s.pinned.Read(ctx, t.Def, request.Chunk, ordinals, b.add)
	} else {
		err = readAttached(ctx, n.Origin(), ordinals, b.add)
	}
	if err != nil {
		return err
	}
	return b.flush()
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

type blockBuilder struct {
	types []types.Type
	cols  []*types.Vector
	view  types.Vector
	each  func(packed.Block) error
}

func (b *blockBuilder) add(record arrow.Record) error {
	if int(record.NumCols()) != len(b.cols) {
		return fmt.Errorf("a plugin sent %d columns in place of %d", record.NumCols(), len(b.cols))
	}
	size := 0
	for i, v := range b.cols {
		if err := b.view.View(record.Column(i), b.types[i]); err != nil {
			return fmt.Errorf("a plugin sent a malformed result: %w", err)
		}
		v.Append(&b.view)
		size += len(v.Data)
	}
	if b.cols[0].Len() >= blockRows || size >= blockBytes {
		return b.flush()
	}
	return nil
}

func (b *blockBuilder) flush() error {
	rows := b.cols[0].Len()
	if rows == 0 {
		return nil
	}
	block := packed.PackAll(b.cols, rows)
	for i, v := range b.cols {
		v.Reset(b.types[i].Layout())
	}
	return b.each(block)
}

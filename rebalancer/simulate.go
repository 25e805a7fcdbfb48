package rebalancer

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"sort"

	"github.com/zeebo/xxh3"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/rebalancer/internal/keyfile"
	"github.com/headgate-db/headgate/rebalancer/internal/placement"
)

// maxNodes keeps a simulation's matching, which is cubic in the nodes, to seconds.
const maxNodes = 1024

// Simulation is a resize of a table that exists only as its keys. The table is
// cut into chunks of equal width, laid out on From nodes by the method, and then resized.
type Simulation struct {
	// Method is one of Methods, and the first of them if empty. For "hash" the keys are hashed first.
	Method string
	// By is "width" or "rows". The default is width, except for "hash".
	By       string
	Chunks   int
	From, To int
}

// Outcome is the result of a Simulation.
type Outcome struct {
	Method string `json:"method"`
	By     string `json:"by"`
	Rows   int64  `json:"rows"`
	// MovedRows change node.
	MovedRows   int64 `json:"moved_rows"`
	MovedChunks int   `json:"moved_chunks"`
	// RepartitionedRows are in an old range that straddles new ones, so that their keys must be examined.
	RepartitionedRows int64 `json:"repartitioned_rows"`
	// LowerBoundRows is the fewest that must move for the nodes to have equally many.
	LowerBoundRows int64         `json:"lower_bound_rows"`
	Nodes          []NodeOutcome `json:"nodes"`
}

// NodeOutcome is what a node has before and after a Simulation.
type NodeOutcome struct {
	Node         string `json:"node"`
	ChunksBefore int    `json:"chunks_before"`
	ChunksAfter  int    `json:"chunks_after"`
	RowsBefore   int64  `json:"rows_before"`
	RowsAfter    int64  `json:"rows_after"`
}

// Run simulates on a file with one key a line, all numbers or all dates. Errors call the file name.
func (s Simulation) Run(file io.Reader, name string) (Outcome, error) {
	s.Method = cmp.Or(s.Method, placement.Default)
	t := simulatedTable{by: catalog.Measure(s.By)}
	chunking, defaultMeasure := schema.ByRange, catalog.Width
	if s.Method == "hash" {
		chunking, defaultMeasure = schema.ByHash, catalog.Rows
	} else if !slices.Contains(placement.Fitting(chunking), s.Method) {
		chunking, t.grid = schema.ByGrid, &placement.Grid{Strides: []int64{int64(s.Chunks)}}
	}
	t.by = cmp.Or(t.by, defaultMeasure)
	method, err := placement.Lookup(s.Method, chunking)
	if err := cmp.Or(err, s.check(t.by)); err != nil {
		return Outcome{}, err
	}
	keys, err := keyfile.Read(file, name)
	if err != nil {
		return Outcome{}, err
	}
	t.load(keys, chunking, s.Chunks)

	nodes := make([]string, max(s.From, s.To))
	for i := range nodes {
		nodes[i] = fmt.Sprintf("node-%0*d", len(fmt.Sprint(len(nodes))), i+1)
	}
	t.owners = slices.Repeat(nodes[:1], s.Chunks)
	if t.grid != nil { // append moves nothing, so it must find the nodes filled one after another
		for chunk := range t.owners {
			t.owners[chunk] = nodes[chunk*s.From/s.Chunks]
		}
	}
	if _, err := t.resize(method, nodes[:s.From], s.From); err != nil {
		return Outcome{}, err
	}
	plan, err := t.resize(method, nodes, s.To)
	if err != nil {
		return Outcome{}, err
	}
	o := Outcome{
		Method: s.Method, By: string(t.by), Rows: plan.Rows, MovedRows: plan.MovedRows, MovedChunks: plan.MovedChunks,
		RepartitionedRows: plan.RepartitionedRows, LowerBoundRows: plan.LowerBoundRows,
	}
	for _, n := range plan.Nodes {
		o.Nodes = append(o.Nodes, NodeOutcome{n.Node, n.Before.Chunks, n.After.Chunks, n.Before.Rows, n.After.Rows})
	}
	return o, nil
}

func (s Simulation) check(by catalog.Measure) error {
	switch {
	case by != catalog.Width && by != catalog.Rows:
		return fmt.Errorf("a simulation cannot balance by %q; choose from width, rows", by)
	case min(s.From, s.To) < 1 || max(s.From, s.To) > maxNodes:
		return fmt.Errorf("the numbers of nodes must be from 1 to %d", maxNodes)
	case s.Chunks < max(s.From, s.To) || s.Chunks > catalog.MaxChunks:
		return fmt.Errorf("the number of chunks must be from %d, one for each node, to %d", max(s.From, s.To), catalog.MaxChunks)
	}
	return nil
}

// simulatedTable is sorted keys, cut into chunks.
type simulatedTable struct {
	keys        []float64
	least, most float64
	// ends has the position in keys after each chunk.
	ends   []int
	owners []string
	by     catalog.Measure
	// grid has the chunks in one dimension, for a method that needs one.
	grid *placement.Grid
}

func (t *simulatedTable) load(keys []float64, chunking schema.Chunking, chunks int) {
	t.keys, t.least, t.most = keys, slices.Min(keys), slices.Max(keys)
	if chunking == schema.ByHash {
		var bits [8]byte
		for i, key := range keys {
			binary.BigEndian.PutUint64(bits[:], math.Float64bits(key-t.least))
			keys[i] = float64(xxh3.Hash(bits[:]) >> 32)
		}
		t.least, t.most = 0, 1<<32
	}
	slices.Sort(keys)
	for chunk := range chunks {
		t.ends = append(t.ends, t.end(float64(chunk+1)/float64(chunks), catalog.Width))
		if t.grid != nil {
			t.grid.Cells = append(t.grid.Cells, schema.Cell{int64(chunk)})
		}
	}
}

// end returns how many keys are in a leading part of the table. Equal keys stay together.
func (t *simulatedTable) end(part float64, by catalog.Measure) int {
	last := t.least + part*(t.most-t.least)
	if by == catalog.Rows {
		last = t.keys[max(int(math.Round(part*float64(len(t.keys))))-1, 0)]
	}
	return sort.Search(len(t.keys), func(i int) bool { return part < 1 && t.keys[i] > last })
}

// resize spreads the table over as many of some nodes as are wanted.
func (t *simulatedTable) resize(method placement.Method, nodes []string, wanted int) (catalog.GroupPlan, error) {
	p := placement.Problem{Owners: t.owners, Nodes: nodes, Spare: len(nodes) - wanted, By: t.by, Grid: t.grid}
	start := 0
	for _, end := range t.ends {
		p.Chunks, start = append(p.Chunks, placement.Chunk{Width: 1, Rows: int64(end - start)}), end
	}
	if cutter, ok := method.(placement.Cutter); ok {
		p.Recut = t.recut(cutter.Cuts(len(t.ends), wanted))
	}
	owners, err := method.Place(p)
	if err != nil {
		return catalog.GroupPlan{}, err
	}
	if ruler, ok := method.(placement.Ruler); ok {
		t.grid.Rule = ruler.Rule(p)
	}
	t.owners = owners
	return p.Assess(owners), nil
}

func (t *simulatedTable) recut(cuts []placement.Cut) *placement.Recut {
	recut := new(placement.Recut)
	var ends []int
	start, old := 0, 0
	for chunk, cut := range cuts {
		recut.Ranges, ends = append(recut.Ranges, cut.Range), append(ends, t.end(cut.At, t.by))
		for start < ends[chunk] {
			for t.ends[old] <= start {
				old++
			}
			end := min(t.ends[old], ends[chunk])
			recut.Overlaps, start = append(recut.Overlaps, placement.Overlap{Old: old, New: chunk, Rows: int64(end - start)}), end
		}
	}
	t.ends = ends
	return recut
}

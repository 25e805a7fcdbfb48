package catalog

import "github.com/headgate-db/headgate/internal/schema"

// Plan is what a Rebalance is to do. A run keeps to its plan when another gateway takes it over.
type Plan struct {
	Method string  `json:"method"`
	By     Measure `json:"by"`
	Cost
	Groups []GroupPlan `json:"groups"`
	// Comparisons answers Rebalance.Compare.
	Comparisons []Comparison `json:"comparisons,omitempty"`
}

// Volume is an amount of data that changes node. Rows and bytes are as they were when the plan was made.
type Volume struct {
	MovedChunks int   `json:"moved_chunks"`
	MovedRows   int64 `json:"moved_rows"`
	MovedBytes  int64 `json:"moved_bytes"`
	// RepartitionedRows counts the rows of old ranges that straddle new ones, where those ignore the chunks' edges.
	RepartitionedRows int64 `json:"repartitioned_rows"`
}

// Add adds another volume.
func (v *Volume) Add(other Volume) {
	v.MovedChunks += other.MovedChunks
	v.MovedRows += other.MovedRows
	v.MovedBytes += other.MovedBytes
	v.RepartitionedRows += other.RepartitionedRows
}

// Cost is a volume beside what it can be compared with.
type Cost struct {
	Volume
	Rows int64 `json:"rows"`
	// LowerBoundRows is the fewest rows that must move for the nodes to have equally many.
	LowerBoundRows int64 `json:"lower_bound_rows"`
}

// Add appends a group's plan.
func (p *Plan) Add(g GroupPlan) {
	p.Groups = append(p.Groups, g)
	p.Volume.Add(g.Volume)
	p.Rows += g.Rows
	p.LowerBoundRows += g.LowerBoundRows
}

// GroupPlan is one group's part of a plan.
type GroupPlan struct {
	Group    int64           `json:"group"`
	Tables   []string        `json:"tables"`
	Chunking schema.Chunking `json:"chunking"`
	Cost
	Nodes     []NodeShare `json:"nodes"`
	Transfers []Transfer  `json:"transfers,omitempty"`
	// Rechunk is set if the group gets other chunks. Every row is then written
	// anew in one step, and Transfers only says which of them change node.
	Rechunk *Shape `json:"rechunk,omitempty"`
	// Rule is set for a grid, which gets it before any chunk moves.
	Rule *schema.Rule `json:"rule,omitempty"`
}

// Shape is the Bounds and Owners of a group to be.
type Shape struct {
	Bounds [][]string `json:"bounds,omitempty"`
	Owners []string   `json:"owners"`
}

// Transfer is a chunk's change of node. From and To mean what they do in a Move.
type Transfer struct {
	Chunk int    `json:"chunk"`
	From  string `json:"from"`
	To    string `json:"to,omitempty"`
	Rows  int64  `json:"rows"`
	Bytes int64  `json:"bytes"`
}

// NodeShare is a node's part of a group.
type NodeShare struct {
	Node   string `json:"node"`
	Before Share  `json:"before"`
	After  Share  `json:"after"`
}

// Share is some chunks. Weight is their size by the plan's measure.
type Share struct {
	Chunks int     `json:"chunks"`
	Rows   int64   `json:"rows"`
	Weight float64 `json:"weight"`
}

// Comparison sets side by side what the methods would make of a group.
type Comparison struct {
	Group    int64           `json:"group"`
	Tables   []string        `json:"tables"`
	Chunking schema.Chunking `json:"chunking"`
	Rows     int64           `json:"rows"`
	// Nodes has those of before and of after, in order.
	Nodes   []string  `json:"nodes"`
	Now     Outcome   `json:"now"`
	Methods []Outcome `json:"methods"`
	// Map is set for a grid.
	Map *GridMap `json:"map,omitempty"`
}

// Outcome is a partition map and the way to it.
type Outcome struct {
	Method string `json:"method,omitempty"`
	Volume
	// Deviation is the standard deviation of the nodes' weights over their mean.
	Deviation float64 `json:"relative_standard_deviation"`
	// Together is the part of the pairs of neighboring chunks that are on one node. It is nil if there is no pair.
	Together *float64 `json:"neighbors_together,omitempty"`
	// Owners has a position in Comparison.Nodes for each chunk of a grid.
	Owners []int `json:"owners,omitempty"`
}

// GridMap is a grid's chunks as seen along all its dimensions but one or two.
type GridMap struct {
	Columns []string `json:"columns"`
	// Cells has each chunk's strides in Columns, and Rows its rows.
	Cells []schema.Cell `json:"cells"`
	Rows  []int64       `json:"rows"`
}

package plan

import "slices"

// Window adds a column for each of Funcs to the rows of its input. The rows
// that are equal in Partition make a partition, and those of a partition that
// are equal in Order are peers.
type Window struct {
	NodeInfo
	Input     Node
	Partition []Expr
	Order     []SortKey
	// Ties orders the peers.
	Ties  []SortKey
	Funcs []WindowFunc
	// Ordered has the result come in the order of SortKeys.
	Ordered bool
}

// SortKeys returns the order in which the window takes its rows.
func (n *Window) SortKeys() []SortKey {
	var keys []SortKey
	for _, e := range n.Partition {
		keys = append(keys, SortKey{Expr: e})
	}
	return slices.Concat(keys, n.Order, n.Ties)
}

// The functions that only a Window computes. It also computes the aggregates,
// other than AnyValue and GroupConcat, and none with Distinct.
const (
	RowNumber   AggFunc = "row_number"
	Rank        AggFunc = "rank"
	DenseRank   AggFunc = "dense_rank"
	PercentRank AggFunc = "percent_rank"
	CumeDist    AggFunc = "cume_dist"
	// Ntile deals a partition into N buckets.
	Ntile AggFunc = "ntile"
	// Lead is its first argument N rows later, or earlier if N is negative, and
	// its second where the partition has no such row. The two are alike.
	Lead AggFunc = "lead"
	// NthValue is its argument in row N of the frame, counting from one.
	NthValue  AggFunc = "nth_value"
	LastValue AggFunc = "last_value"
)

// WindowFunc defines a column of a Window.
type WindowFunc struct {
	Agg
	N int64
	// Start and End are the first and last rows of the frame, which matters to
	// the aggregates, NthValue and LastValue.
	Start, End Bound
}

// TellsPeersApart reports whether the function's values depend on the order of peers.
func (f *WindowFunc) TellsPeersApart() bool {
	switch f.Func {
	case RowNumber, Ntile, Lead, NthValue, LastValue, JSONArrayAgg, JSONObjectAgg:
		return true
	default:
		return f.Start.Kind == ByRows || f.End.Kind == ByRows
	}
}

// BoundKind says how an end of a frame is found from the current row.
type BoundKind uint8

// The kinds of bound.
const (
	Unbounded BoundKind = iota // the end of the partition
	ByRows                     // the row at a distance of Offset
	ByPeers                    // the outermost peer
	ByValue                    // the outermost row whose Key is within the current row's Limit
)

// Bound is an end of a frame.
type Bound struct {
	Kind BoundKind
	// Offset is negative for PRECEDING. Under ByValue only its sign counts.
	Offset int64
	// Key orders rows as the Window's only sort key does, and Limit is alike.
	// The bound of a row whose Key is NULL is its outermost peer. Otherwise a
	// NULL Limit lies beyond every value.
	Key, Limit Expr
}

// Exprs returns the places of the function's arguments, and then those of the
// Key and Limit of each bound that has them.
func (f *WindowFunc) Exprs() []*Expr {
	var places []*Expr
	for i := range f.Args {
		places = append(places, &f.Args[i])
	}
	for _, bound := range []*Bound{&f.Start, &f.End} {
		if bound.Kind == ByValue {
			places = append(places, &bound.Key, &bound.Limit)
		}
	}
	return places
}

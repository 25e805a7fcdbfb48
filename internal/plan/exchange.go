package plan

import (
	"fmt"
	"strings"
)

// ExchangeKind says which receivers an Exchange gives a row to.
type ExchangeKind string

// The kinds of exchange. The first three lead from the workers to the gateway.
const (
	Gather       ExchangeKind = "union"         // rows as they come
	Merge        ExchangeKind = "merge"         // each worker's rows are in the order of Keys, and so is the result
	Concatenate  ExchangeKind = "ordered union" // the rows of one worker after another
	HashSplit    ExchangeKind = "hash split"    // rows that are equal in Keys meet at one worker
	RangeSplit   ExchangeKind = "range split"   // no row comes, by Keys[0], before one of an earlier worker
	Broadcast    ExchangeKind = "broadcast"     // every row to every worker
	DynamicSplit ExchangeKind = "dynamic split" // each batch to a worker that is ready for it
)

// Exchange moves rows between processes. It cuts a plan into stages, each of
// which runs either on the gateway or on every worker of the query.
type Exchange struct {
	NodeInfo
	Input Node
	Kind  ExchangeKind
	// FromGateway says where Input runs.
	FromGateway bool
	// Cols are the columns of Input that travel.
	Cols []*Column
	Keys []SortKey
	// Low and High are the expected ends of the integers that stand for Keys[0] in a RangeSplit.
	Low, High int64
	// Requests lists the join keys that the receivers tell the senders before any row travels.
	Requests []KeyRequest
	// RuntimeFilters apply before a row is sent.
	RuntimeFilters []RuntimeFilter
}

// ToGateway reports whether the gateway receives the rows.
func (e *Exchange) ToGateway() bool {
	return e.Kind == Gather || e.Kind == Merge || e.Kind == Concatenate
}

// KeySource names the values of one key on the build side of a join.
type KeySource struct {
	// Join is the join's ID, and Key a position in its Keys.
	Join, Key int
}

// KeyRequest says in what forms the values of a KeySource are wanted. Their range always is.
type KeyRequest struct {
	KeySource
	// Built is the key's expression on the build side.
	Built Expr
	// MaxKeys is the longest list of them that is of use.
	MaxKeys int
	// MaxFiltered is the most rows for which a Bloom filter is worth building.
	MaxFiltered int
}

// RuntimeFilter drops rows whose Target is surely not among a join's keys. The join still compares them.
type RuntimeFilter struct {
	KeyRequest
	Target Expr
}

func describeExchange(n *Exchange) string {
	text := "Exchange " + string(n.Kind)
	if len(n.Keys) > 0 {
		text += " by " + describeOrder(n.Keys)
	}
	if n.FromGateway {
		text += " from the gateway"
	}
	names := make([]string, len(n.Cols))
	for i, col := range n.Cols {
		names[i] = col.Name
	}
	return fmt.Sprintf("%s, sending (%s)%s", text, strings.Join(names, ", "), describeRuntimeFilters(n.RuntimeFilters))
}

func describeRuntimeFilters(filters []RuntimeFilter) (text string) {
	for _, s := range filters {
		text += fmt.Sprintf("; Bloom filter of %s on %s", s.Built, s.Target)
	}
	return text
}

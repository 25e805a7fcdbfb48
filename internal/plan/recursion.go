package plan

// Recursion gives the rows of Anchor, and then runs Step in rounds, each on
// the rows that the one before gave, until one gives none.
type Recursion struct {
	NodeInfo
	Name string
	Cols []*Column
	// The columns of both branches are held as Cols are, except that Step
	// gives an integer as a decimal of scale zero. A value from Step that does
	// not fit its column is an error.
	Anchor, Step Branch
	// Distinct, unless empty, has expressions over Cols. A row is dropped if it
	// is equal in all of them to an earlier row.
	Distinct []Expr
	// MaxRounds is how often Step may run. Once more is error 3636.
	MaxRounds uint64
	// Stale lists the shared plans that read the RoundScan, and so last for one
	// round only. The planner sets it.
	Stale []*Shared
	// Round, unless nil, is one more column of the result, which counts the rounds.
	Round *Column
}

// RoundScan reads, within a Recursion's Step, the rows of the previous round.
// The binder puts it under joins that make no row without one of its own.
type RoundScan struct {
	NodeInfo
	Of   *Recursion
	Cols []*Column
	// From is parallel to Cols, and names columns of Of.
	From []*Column
}

// IsReadBy reports whether the tree under n has a RoundScan of r.
func (r *Recursion) IsReadBy(n Node) bool {
	found := false
	Walk(n, func(n Node) {
		scan, ok := n.(*RoundScan)
		found = found || ok && scan.Of == r
	})
	return found
}

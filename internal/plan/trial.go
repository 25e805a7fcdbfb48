package plan

import "github.com/headgate-db/headgate/plugins/sdk"

// Trial is a shortcut for a top-N whose limit a backend cannot apply, because of a filter, a join or a
// later key. The input is run on only the first rows of the Remote that the leading keys come from. If that
// gives N rows they are the right ones. If not, it is run on more, and in the end on all.
type Trial struct {
	Remote *Remote
	// Keys are the leading keys over the Remote's columns, and OrderBy is the same for its fragment.
	Keys    []SortKey
	OrderBy []sdk.SortKey
	// Limits has the number of rows for each run but the last.
	Limits []int64
}

// Trial is nil for most sorts. One that has it runs in the gateway, with all its input.
func (n *Sort) Trial() *Trial { return n.trial }

// SetTrial is for the planner.
func (n *Sort) SetTrial(t *Trial) { n.trial = t }

package fence

import (
	"slices"

	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Row is a control row.
type Row struct {
	Storage                               int64
	Chunk                                 int
	State                                 State
	Epoch, Generation, Job, Version, Hits int64
}

// Serves reports whether clients can read the chunk there, as they can on only one node, or else on each replica.
func (r Row) Serves() bool { return r.State != Closed && r.State != Incoming }

// IsWatched reports whether commits must log what they write.
func (r Row) IsWatched() bool { return r.State == Logging || r.Version > 0 }

// ReadRows returns the read of some control rows, whose outcome is for RowsOf.
func ReadRows(where ...sdk.Expr) *sdk.Read {
	f := &sdk.Fragment{From: &sdk.TableRef{Name: ControlTable}, Where: where}
	for _, c := range controlColumns {
		f.Select = append(f.Select, c)
	}
	return &sdk.Read{Fragment: f}
}

// RowsOf decodes the outcome of ReadRows, in either version of the layout.
func RowsOf(o node.Outcome) []Row {
	c := make([][]int64, len(controlColumns))
	for i := range c {
		c[i] = o.Integers(i)
	}
	rows := make([]Row, o.Rows)
	for i := range rows {
		rows[i] = Row{
			Storage: max(c[0][i], -c[0][i]), Chunk: int(c[1][i]), Epoch: c[2][i], State: c[3][i],
			Generation: c[4][i], Job: c[5][i], Version: c[6][i], Hits: c[7][i],
		}
	}
	return rows
}

func insertRows(rows []Row) sdk.Step {
	values := make([]sdk.Values, len(controlColumns))
	for _, r := range rows {
		for i, x := range []int64{-r.Storage, int64(r.Chunk), r.Epoch, r.State, r.Generation, r.Job, r.Version, r.Hits} {
			values[i].Ints = append(values[i].Ints, x)
		}
	}
	return &sdk.Insert{Table: ControlTable, Rows: layout.Named(len(rows), controlColumns, values)}
}

// Control is the control rows of one table on one node, by chunk.
type Control map[int]Row

// Confirms is Claim.Confirming, for rows that have been read.
func (t Control) Confirms(c Claim, states ...State) bool {
	return !slices.ContainsFunc(c.Chunks, func(chunk int) bool {
		r, ok := t[chunk]
		return !ok || !slices.Contains(states, r.State) || r.Generation != c.Def.Generation || r.Epoch > c.Epoch
	})
}

// IsFilledBy reports whether the chunks of a claim are incoming, and a job's.
func (t Control) IsFilledBy(c Claim, job int64) bool {
	return !slices.ContainsFunc(c.Chunks, func(chunk int) bool { return t[chunk].State != Incoming || t[chunk].Job != job })
}

// ByTable sorts rows by their storage IDs.
func ByTable(rows []Row) map[int64]Control {
	tables := map[int64]Control{}
	for _, r := range rows {
		if tables[r.Storage] == nil {
			tables[r.Storage] = Control{}
		}
		tables[r.Storage][r.Chunk] = r
	}
	return tables
}

// PlacedRow is a control row, and the node that has it.
type PlacedRow struct {
	Node string
	Row
}

// Holders returns the nodes that have all of a chunk's rows, given its control rows on all nodes at one moment.
// A closed chunk may have been cleared in part. It is whole if the target of its move is still incoming.
func Holders(rows []PlacedRow) (nodes []string) {
	for _, r := range rows {
		unswitched := slices.ContainsFunc(rows, func(other PlacedRow) bool { return other.Job == r.Job && other.State == Incoming })
		if r.Serves() || r.State == Closed && unswitched {
			nodes = append(nodes, r.Node)
		}
	}
	return nodes
}

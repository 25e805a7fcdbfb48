package plan

import (
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Node is a step of a plan. Nodes form a tree, apart from Shared, and the
// planner changes them in place. In a finished plan only Sort and an ordered Remote or
// Window give rows an order, and only Filter, Project, Limit and an ordered Exchange keep it.
type Node interface {
	// Info returns what the planner has noted about the node.
	Info() *NodeInfo
}

// NodeInfo is embedded in every node.
type NodeInfo struct {
	// Rows is the estimated size of the node's result.
	Rows float64
	// ID names the node among the processes that run a finished plan.
	ID int
}

// Info implements Node.
func (i *NodeInfo) Info() *NodeInfo { return i }

// NoLimit as a count of rows means all of them.
const NoLimit = -1

// Scan reads a table. The planner turns each into a Remote or a CachedScan.
type Scan struct {
	NodeInfo
	Table *schema.Table
	Cols  []*Column
	// Ordinals are the positions of Cols in Table.Columns.
	Ordinals []int
	// Serial asks for the rows in the backend's own order.
	Serial bool
}

// Remote has a backend run a fragment.
type Remote struct {
	NodeInfo
	Backend  schema.Backend
	Fragment sdk.Fragment
	// Cols is parallel to Fragment.Select.
	Cols []*Column
	// KeyFilters narrow the fragment once the joins above have seen their build sides.
	KeyFilters []KeyFilter
	Costs      Costs
	// Serial is as in Scan.
	Serial bool

	// number is the Remote's place among those of a Template.
	number int
}

// KeyFilter says that the only useful rows of a Remote are those where Target
// is among the values of one key on a join's build side.
type KeyFilter struct {
	KeyRequest
	Target sdk.Expr
	// Range has more than MaxKeys values sent as their range. Otherwise they are not sent at all.
	Range bool
}

// Values is a list of constant rows.
type Values struct {
	NodeInfo
	Cols []*Column
	Data [][]types.Value
}

// Filter keeps the rows for which all of Conds are true.
type Filter struct {
	NodeInfo
	Input Node
	Conds []Expr
}

// Assignment defines a column.
type Assignment struct {
	Col  *Column
	Expr Expr
}

// Project adds computed columns to those of its input.
type Project struct {
	NodeInfo
	Input Node
	Defs  []Assignment
}

// JoinKind says what a join makes of a left row and its partners.
type JoinKind string

// The kinds of join.
const (
	InnerJoin JoinKind = "inner" // a row for each partner
	LeftJoin  JoinKind = "left"  // the same, or one row with NULLs if it has none
	SemiJoin  JoinKind = "semi"  // the left row, if it has a partner
	AntiJoin  JoinKind = "anti"  // the left row, if it has none
	MarkJoin  JoinKind = "mark"  // the left row and Mark, which says whether it has one
)

// Join combines two inputs. Rows are partners if all of On and Keys are true.
type Join struct {
	NodeInfo
	Kind        JoinKind
	Left, Right Node
	On          []Expr
	Mark        *Column
	// Test, if set, gives a mark join SQL's three-valued ANY: Mark is true if
	// Test is true for some partner, else NULL if it is NULL for some, else false.
	Test Expr
	// Lateral says that Right may read Left's columns. The planner removes it.
	Lateral bool

	// Keys are equalities that the planner has moved out of On, to be hashed.
	Keys []JoinKey
	// TestKeys restate Test, if it consists of equalities alone.
	TestKeys []JoinKey
	// BuildLeft makes Left the side that is held in memory. It excludes Test.
	BuildLeft bool
	// KeepBuild says that the join runs in many rounds of a Recursion with the
	// same Right, which is therefore built, and only once.
	KeepBuild bool
}

// JoinKey is an equality between an expression of each side.
type JoinKey struct {
	Left, Right Expr
	NullSafe    bool
}

// AggFunc is an aggregate function. The binder builds AVG from Sum and Count.
type AggFunc string

// The aggregate functions. All but AnyValue skip rows with a NULL operand, and
// all but Count are NULL if that leaves none.
const (
	Count AggFunc = "count"
	Sum   AggFunc = "sum"
	Min   AggFunc = "min"
	Max   AggFunc = "max"
	// AnyValue takes its value from one row of the group, the same row for
	// every AnyValue of a node.
	AnyValue AggFunc = "any_value"
	// VarPop and VarSamp take a float. The binder builds the deviations from them.
	VarPop  AggFunc = "var_pop"
	VarSamp AggFunc = "var_samp"
	// BitAnd, BitOr and BitXor take an integer.
	BitAnd AggFunc = "bit_and"
	BitOr  AggFunc = "bit_or"
	BitXor AggFunc = "bit_xor"
	// GroupConcat takes strings of the result's collation.
	GroupConcat AggFunc = "group_concat"
	// JSONArrayAgg joins arrays of one element.
	JSONArrayAgg AggFunc = "json_arrayagg"
	// JSONObjectAgg joins objects of one member. The last with a key wins.
	JSONObjectAgg AggFunc = "json_objectagg"
)

// Agg defines a column by an aggregate function. Count and GroupConcat take any
// number of operands and the others take one.
type Agg struct {
	Col  *Column
	Func AggFunc
	// Args has the operands, and then a sort key for each of Descending.
	Args []Expr
	// Distinct skips a row whose operands are equal to an earlier row's.
	Distinct bool

	// Descending is for GroupConcat and the JSON aggregates, and the rest for GroupConcat alone.
	Descending []bool
	Separator  string
	MaxBytes   int64
}

// Operands returns the arguments that are not sort keys.
func (a Agg) Operands() []Expr { return a.Args[:len(a.Args)-len(a.Descending)] }

// SortKeys returns the order in which the aggregate takes its rows.
func (a Agg) SortKeys() []SortKey {
	keys := make([]SortKey, len(a.Descending))
	for i, e := range a.Args[len(a.Operands()):] {
		keys[i] = SortKey{Expr: e, Descending: a.Descending[i]}
	}
	return keys
}

// Aggregate gives a row for each value of Keys, or exactly one row if there
// are none. A key or an AnyValue that is a plain column may keep that
// column's ID.
type Aggregate struct {
	NodeInfo
	Input Node
	Keys  []Assignment
	Aggs  []Agg
	// ByChunk says that the rows of each group are in one chunk of ScanUnder(Input).
	ByChunk bool
}

// Rollup gives each row of its input once for each Level from 0 to len(Keys),
// with the columns of Keys added, of which the last Level are NULL. Grouping
// the result by Keys and Level is GROUP BY ... WITH ROLLUP.
type Rollup struct {
	NodeInfo
	Input Node
	Keys  []Assignment
	Level *Column
}

// SortKey is one term of an ordering. NULL is the smallest value.
type SortKey struct {
	Expr       Expr
	Descending bool
}

// Sort orders its input.
type Sort struct {
	NodeInfo
	Input Node
	Keys  []SortKey
	// Top is the number of leading rows that are wanted, or NoLimit.
	Top int64
	// Within, unless zero, is the most rows that are sorted. Any others follow them as they come.
	Within int64
	// Mergeable marks the ORDER BY of a block that MySQL would merge into a query that reads it.
	// It then holds only if that query has no other table, no groups and no ORDER BY of its own.
	Mergeable bool

	trial    *Trial
	ifWithin *Sort
}

// IfWithin is set for a Sort that has Within and no keys. If its input ends within
// that many rows they are dropped, and this finished plan gives them in their place.
func (n *Sort) IfWithin() *Sort { return n.ifWithin }

// SetIfWithin is for the planner.
func (n *Sort) SetIfWithin(other *Sort) { n.ifWithin = other }

// Limit skips Offset rows and passes the next Count, counting apart for each value of Per.
type Limit struct {
	NodeInfo
	Input         Node
	Offset, Count int64
	Per           []Expr
}

// Union gives the rows of all its branches.
type Union struct {
	NodeInfo
	Cols     []*Column
	Branches []Branch
}

// Branch is an input of a Union or a Recursion.
type Branch struct {
	Input Node
	// From is parallel to the Cols of that node.
	From []*Column
}

// Shared is a plan that runs once, however many SharedScans read it. It
// refers to no column outside itself.
type Shared struct {
	Name  string
	Input Node
}

// SharedScan reads a Shared.
type SharedScan struct {
	NodeInfo
	Shared *Shared
	Cols   []*Column
	// From is parallel to Cols, and names columns of Shared.Input.
	From []*Column
}

// OneRow returns a node that gives one row with no columns.
func OneRow() *Values { return &Values{Data: [][]types.Value{nil}} }

// Filtered returns n under a Filter, unless there are no conditions.
func Filtered(n Node, conds []Expr) Node {
	if len(conds) == 0 {
		return n
	}
	return &Filter{Input: n, Conds: conds}
}

// Projected returns n under a Project, unless there are no definitions.
func Projected(n Node, defs []Assignment) Node {
	if len(defs) == 0 {
		return n
	}
	return &Project{Input: n, Defs: defs}
}

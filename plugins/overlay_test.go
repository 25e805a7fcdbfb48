package plugins_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

var (
	overlaidTable = &sdk.Table{
		Name: "t",
		Columns: []sdk.Column{
			{Name: "chunk", Type: harness.BigInt}, {Name: "id", Type: harness.BigInt}, {Name: "n", Type: harness.BigInt},
			{Name: "x", Type: harness.Double}, {Name: "k", Type: harness.KeyBytes},
		},
		Indexes: []sdk.Index{
			{Name: "PRIMARY", Columns: []string{"chunk", "id"}, Primary: true, Unique: true},
			{Name: "t_n", Columns: []string{"n", "x"}}, {Name: "t_k", Columns: []string{"k"}},
		},
	}
	overlaidValues = map[sdk.Class][]string{
		sdk.ClassInt: {"0", "1", "2", "3", "5"}, sdk.ClassFloat: {"0", "1", "-2.5", "1e+300"}, sdk.ClassString: {"", "1", "a", "a\x00", strings.Repeat("z", 255)},
	}
)

// fragmentMaker makes random fragments over overlaidTable.
type fragmentMaker struct{ *rand.Rand }

func pick[T any](r fragmentMaker, from ...T) T { return from[r.IntN(len(from))] }

func (r fragmentMaker) column(use harness.Use) *sdk.ColumnRef {
	return use.Column(pick(r, use.Columns...).Name)
}

func (r fragmentMaker) condition(use harness.Use) sdk.Expr {
	c := r.column(use)
	values := overlaidValues[c.Type.Class()]
	switch op := pick(r, sdk.OpEq, sdk.OpLt, sdk.OpGe, sdk.OpGt, sdk.OpNe, sdk.OpIn, sdk.OpIsNull, sdk.OpOr); op {
	case sdk.OpIn:
		return harness.Against(op, c, pick(r, values...), pick(r, values...))
	case sdk.OpIsNull:
		return harness.Against(op, c)
	case sdk.OpOr:
		return harness.Call(op, harness.BigInt, r.condition(use), r.condition(use))
	default:
		return harness.Against(op, c, pick(r, values...))
	}
}

func (r fragmentMaker) fragment() *sdk.Fragment {
	a, b := harness.Use{TableRef: &sdk.TableRef{Name: "t"}, Table: overlaidTable}, harness.Use{TableRef: &sdk.TableRef{ID: 1, Name: "t"}, Table: overlaidTable}
	f, shown := &sdk.Fragment{From: a.TableRef}, a
	var on []sdk.Expr
	for range 1 + r.IntN(2) {
		c := r.column(b)
		on = append(on, harness.Call(pick(r, sdk.OpEq, sdk.OpEq, sdk.OpNullSafeEq, sdk.OpLe), harness.BigInt, c, a.Column(c.Name)))
	}
	on = append(on, r.condition(b))[:len(on)+r.IntN(2)]
	for range r.IntN(3) {
		f.Where = append(f.Where, r.condition(a))
	}
	switch shape := r.IntN(5); shape {
	case 0, 1:
		f.From, shown = &sdk.Join{Left: a.TableRef, Right: b.TableRef, On: on, Outer: shape == 0}, pick(r, a, b)
	case 2:
		f.Where = append(f.Where, &sdk.Exists{From: b.TableRef, Where: on})
	}
	c := r.column(shown)
	switch r.IntN(3) {
	case 0:
		f.Grouped, f.Select = true, []sdk.Expr{harness.Call(pick(r, sdk.OpMin, sdk.OpMax), c.Type, c)}
		return f
	case 1:
		f.Grouped, f.GroupBy, f.Select = true, []sdk.Expr{c}, []sdk.Expr{c, harness.Call(sdk.OpCount, harness.BigInt)}
	default:
		f.Select, f.Limit = []sdk.Expr{c, r.column(shown)}[:1+r.IntN(2)], pick(r, nil, new(int64(3)))
	}
	for _, e := range f.Select {
		f.OrderBy = append(f.OrderBy, sdk.SortKey{Expr: e, Descending: r.IntN(2) == 0})
	}
	return f
}

func (r fragmentMaker) rows(ids []int64) sdk.Rows {
	rows := harness.RowsOf(harness.Ints("id", ids...), harness.Ints("chunk"))
	for _, id := range ids {
		rows.Columns[1].Ints = append(rows.Columns[1].Ints, id%3)
	}
	for _, c := range overlaidTable.Columns[2:] {
		var texts []string
		for range ids {
			texts = append(texts, pick(r, append(overlaidValues[c.Type.Class()], "NULL")...))
		}
		rows.Columns = append(rows.Columns, harness.Column(c.Name, c.Type, texts...))
	}
	return rows
}

func TestSQLiteReadsOwnWritesAsIfCommitted(t *testing.T) {
	f, r := newNode(t, servers.KindSQLite), fragmentMaker{rand.New(rand.NewPCG(1, 1))}
	f.Check(f.Backend.DefineTable(t.Context(), overlaidTable))
	for round := range 3 {
		f.Define(fmt.Sprint("other", round), nil) // the session's overlay is then out of date
		f.Begin("").Do(&sdk.Modify{Table: "t"}, &sdk.Insert{Table: "t", Rows: r.rows(harness.Span(2, 30))}, harness.Commit)
		tx, changed, removed := f.Begin(""), r.rows([]int64{0, 3, 7, 8, 31}), r.rows([]int64{2, 8, 9, 10, 32})
		tx.Do(&sdk.Insert{Table: "t", Rows: r.rows([]int64{0, 1, 31, 32, 33})},
			&sdk.Update{Table: "t", Key: harness.RowsOf(changed.Columns[:2]...), Set: harness.RowsOf(changed.Columns[2:]...)},
			&sdk.Delete{Table: "t", Key: harness.RowsOf(removed.Columns[:2]...)})
		seen := map[*sdk.Fragment]string{}
		for range 200 {
			fragment := r.fragment()
			rows, err := tx.Read(&sdk.Read{Fragment: fragment})
			f.Check(err)
			seen[fragment] = strings.Join(harness.Lines(rows), "; ")
		}
		tx.Do(harness.Commit)
		for fragment, rows := range seen {
			f.Expect(fragment, rows)
		}
	}
}

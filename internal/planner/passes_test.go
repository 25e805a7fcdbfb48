package planner_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/types"
)

// eachQuery gives the queries of all the data files, each with several options.
func eachQuery(t *testing.T, test func(sql string, opts planner.Options)) {
	eager := cached
	eager.SmallRows = 0
	for _, file := range []string{"testdata/rules.txt", orderCases, "testdata/distribution.txt"} {
		for _, c := range readCases(t, file) {
			for _, opts := range []planner.Options{alone, cached, eager, {}} {
				test(c.sql, opts)
			}
		}
	}
}

func describe(q *plan.Query) string {
	var text strings.Builder
	q.Walk(func(n plan.Node) { fmt.Fprintln(&text, plan.Describe(n), *n.Info()) })
	return text.String() + shape(q.Root)
}

func TestPassesWithoutTheirFeaturesHaveNothingToDo(t *testing.T) {
	eachQuery(t, func(sql string, opts planner.Options) {
		ungated := bind(t, sql, testCatalog{})
		planner.OptimizeUngated(ungated, opts)
		if got, want := describe(optimize(t, sql, opts)), describe(ungated); got != want {
			t.Errorf("%s\nhas the plan\n%s\nbut after all passes\n%s", sql, got, want)
		}
	})
}

// That the rows are the same too is checked in test/differential.
func TestPlansAreValidWithoutOptionalPasses(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	eachQuery(t, func(sql string, opts planner.Options) {
		var skipped []string
		err := planner.OptimizeValidated(bind(t, sql, testCatalog{}), opts, func(pass string) bool {
			if random.IntN(2) == 0 {
				skipped = append(skipped, pass)
			}
			return slices.Contains(skipped, pass)
		})
		if err != nil {
			t.Errorf("%s\nwithout %q: %v", sql, skipped, err)
		}
	})
}

// first returns the first node of a kind.
func first[N plan.Node](q *plan.Query) N {
	var found []N
	q.Walk(func(n plan.Node) {
		if n, ok := n.(N); ok {
			found = append(found, n)
		}
	})
	return found[0]
}

func TestValidationNamesThePassAtFault(t *testing.T) {
	const sql = "select a.n, (select max(k) from warm.big b where b.k = a.k) from warm.big a where a.id > 3"
	retype := func(change func(types.Type) types.Type) func(*plan.Query) {
		return func(q *plan.Query) {
			col := *q.Columns[0].Column
			col.T = change(col.T)
			q.Columns[0].Column = &col
		}
	}
	for _, c := range []struct {
		pass string
		// damage follows the pass. If it is nil the pass does nothing.
		damage func(*plan.Query)
		want   string
	}{
		{"decorrelate", nil, "is still lateral"},
		{"push down", nil, "is neither pushed nor pulled"},
		{"number nodes", nil, "has no ID of its own"},
		{"prune", func(q *plan.Query) { scan := first[*plan.Scan](q); scan.Cols, scan.Ordinals = nil, nil }, "which nothing below it gives"},
		{"prune", func(q *plan.Query) { first[*plan.Scan](q).Ordinals = nil }, "0 sources"},
		{"push filters", func(q *plan.Query) { first[*plan.Join](q).Lateral = false }, "reads column a.k"},
		{"push filters", func(q *plan.Query) { first[*plan.Filter](q).Conds[0] = &plan.Const{T: types.Double} }, "for a truth value"},
		{"state orders", retype(func(types.Type) types.Type { return types.Double }), "though its values are"},
		{"state orders", retype(func(t types.Type) types.Type { return t.WithNullable(false) }), "for never NULL"},
		{"order joins", func(q *plan.Query) { join := first[*plan.Join](q); join.Right = join.Left }, "has two parents"},
		{"order joins", func(q *plan.Query) { first[*plan.Join](q).Kind = plan.MarkJoin }, "has a mark or a test"},
		{"choose join methods", func(q *plan.Query) { key := &first[*plan.Join](q).Keys[0]; key.Left = key.Right }, "which nothing below it gives"},
		{"choose join methods", func(q *plan.Query) { first[*plan.Join](q).Keys[0].Left = &plan.Const{T: types.Double} }, "compares"},
		{"distribute", func(q *plan.Query) { first[*plan.Exchange](q).Cols = nil }, "which nothing below it gives"},
	} {
		q := bind(t, sql, testCatalog{})
		err := planner.OptimizeReplacing(q, cached, c.pass, func(original func()) {
			if c.damage != nil {
				original()
				c.damage(q)
			}
		})
		if text := fmt.Sprint(err); !strings.Contains(text, fmt.Sprintf("the pass %q", c.pass)) || !strings.Contains(text, c.want) {
			t.Errorf("got %v, want %q blamed on %q", err, c.want, c.pass)
		}
	}
}

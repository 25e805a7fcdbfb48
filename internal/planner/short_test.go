package planner_test

import (
	"testing"

	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
)

// shortStatements are sysbench's reads.
var shortStatements = []struct {
	name, sql   string
	allocations float64
}{
	{"point", "select s from warm.big where id = 5", 48},
	{"range", "select s from warm.big where id between 5 and 104", 62},
	{"sum", "select sum(k) from warm.big where id between 5 and 104", 80},
	{"order", "select s from warm.big where id between 5 and 104 order by s", 68},
	{"distinct", "select distinct s from warm.big where id between 5 and 104 order by s", 72},
}

// planning returns a function that plans a statement and does nothing else, and may be called count times.
func planning(t testing.TB, sql string, count int) func() {
	queries := make([]*plan.Query, count)
	for i := range queries {
		queries[i] = bind(t, sql, testCatalog{})
	}
	return func() {
		if err := planner.Optimize(queries[0], cached); err != nil {
			t.Fatal(err)
		}
		queries = queries[1:]
	}
}

func TestShortStatementsAllocateLittle(t *testing.T) {
	if crashpoint.Enabled {
		t.Skip("this build validates every plan")
	}
	const runs = 20
	for _, c := range shortStatements {
		if got := testing.AllocsPerRun(runs, planning(t, c.sql, runs+1)); got > c.allocations {
			t.Errorf("planning %s takes %v allocations, want at most %v", c.sql, got, c.allocations)
		}
	}
}

func BenchmarkPlanShort(b *testing.B) {
	const batch = 1000
	for _, c := range shortStatements {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			var next func()
			for i := 0; b.Loop(); i++ {
				if i%batch == 0 {
					b.StopTimer()
					next = planning(b, c.sql, batch)
					b.StartTimer()
				}
				next()
			}
		})
	}
}

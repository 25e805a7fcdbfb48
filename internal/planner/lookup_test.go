package planner_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// orderEntry has TPC-C's tables, with short names and all of them cached.
type orderEntry struct {
	warehouses float64
	statistics statistics
}

// statistics says what is known of the columns of primary keys.
type statistics string

const (
	none  statistics = "none"
	exact statistics = "exact"
	// sampled is what a thousand rows from each end of the key show: true ranges, and too few values.
	sampled statistics = "sampled"
)

func (c orderEntry) Table(ctx context.Context, _, name string) (*schema.Table, error) {
	layout := map[string]struct {
		columns string
		// These have the number of values in each column of the primary key.
		distinct, sampled []float64
		index             []int
	}{
		"line":   {"w d o n i amount", []float64{c.warehouses, 10, 3000, 10}, []float64{2, 2, 200, 10}, nil},
		"orders": {"w d o c carrier", []float64{c.warehouses, 10, 3000}, []float64{2, 2, 2000}, []int{0, 1, 3, 2}},
		"stock":  {"w i quantity", []float64{c.warehouses, 1e5}, []float64{2, 1e5}, nil},
		"item":   {"i image price", []float64{1e5}, []float64{1e5}, []int{1}},
	}[name]
	t, err := testCatalog{}.Table(ctx, "warm", name)
	integer := t.Columns[0].Type
	t.Rows, t.Columns, t.Def.Columns, t.Indexes[0].Columns = 1, nil, nil, nil
	for id, name := range strings.Fields(layout.columns) {
		t.Columns = append(t.Columns, schema.Column{Name: name, Type: integer})
		t.Def.Columns = append(t.Def.Columns, schema.ColumnDef{ID: id, Name: name, Type: integer})
	}
	for i, distinct := range layout.distinct {
		t.Rows, t.Indexes[0].Columns = t.Rows*distinct, append(t.Indexes[0].Columns, i)
		if c.statistics != none {
			t.Columns[i].Statistics = sdk.ColumnStatistics{Distinct: distinct, Min: "1", Max: fmt.Sprint(distinct)}
		}
		if c.statistics == sampled {
			t.Columns[i].Statistics.Distinct = min(distinct, layout.sampled[i])
		}
	}
	if name == "orders" && c.statistics != none {
		t.Columns[3].Statistics.Distinct = 3000
	}
	if layout.index != nil {
		t.Indexes = append(t.Indexes, schema.Index{Columns: layout.index})
	}
	return t, err
}

var cached = planner.Options{Pushdown: true, Cache: testCatalog{}, Workers: 3, BloomFilters: true, SmallRows: 50_000}

// pulled lists the tables that a query reads through the cache.
func (c orderEntry) pulled(t *testing.T, sql string, opts planner.Options) string {
	t.Helper()
	q := bind(t, sql, c)
	if err := planner.OptimizeValidated(q, opts, skipsNone); err != nil {
		t.Fatal(err)
	}
	var tables []string
	q.Walk(func(n plan.Node) {
		if scan, ok := n.(*plan.CachedScan); ok {
			tables = append(tables, scan.Name.Table)
		}
	})
	slices.Sort(tables)
	return strings.Join(tables, " ")
}

func TestLookupsAreNeverPulled(t *testing.T) {
	var tuples []string
	for i := range 300 {
		tuples = append(tuples, fmt.Sprintf("(1, %d, %d)", i%10, i))
	}
	for _, sql := range []string{
		"select amount from line where w = 1 and d = 1 and o = 50",
		"select sum(amount) from line where 50 = o and d = 1 and w = 1",
		"select amount from line where w = 1 and d in (1, 2, 3) and o in (50, 60)",
		"select amount from line where (w = 1 or w = 2) and (d = 1 or d = 2) and o = 50",
		"select amount from line where w = 1 and d = 1 and o > 2990",
		"select amount from line where w = 1 order by d desc, o desc limit 5",
		"select d, sum(amount) from line where (w, d, o) in (" + strings.Join(tuples, ", ") + ") group by d",
		"select o, carrier from orders where w = 1 and d = 1 and c = 7 order by o desc limit 1",
		"select price from item where image = 7",
		"select sum(price) from item where i between 500 and 599",
		"select count(distinct s.i) from line l, stock s where l.w = 1 and l.d = 1 and l.o < 3001 and l.o >= 3001 - 20 and s.w = 1 and s.i = l.i and s.quantity < 15",
		"select price from line l left join item using (i) where l.w = 1 and l.d = 1 and l.o = 50",
		"select price from orders join line using (w, d, o) join item using (i) where orders.w = 1 and orders.d = 1 and orders.o = 7",
		"select amount from orders x join (select w a, d b, o c, amount from line) l on (a, b, l.c) = (w, d, o) where w = 1 and d = 1 and x.c = 7",
		"select (select sum(amount) from line l where (l.w, l.d, l.o) = (x.w, x.d, x.o)) from orders x where w = 1 and d = 1 and c = 7",
	} {
		for _, known := range []statistics{none, exact, sampled} {
			for _, warehouses := range []float64{1, 10, 100} {
				c := orderEntry{warehouses, known}
				if got := c.pulled(t, sql, cached); got != "" {
					t.Errorf("%.150s\nwith %+v pulls %s", sql, c, got)
				}
			}
		}
	}
}

func TestAUniqueKeyBoundsTheEstimate(t *testing.T) {
	q := bind(t, "select amount from line where w = 1 and d = 1 and o in (5, 6)", orderEntry{100, sampled})
	if err := planner.Optimize(q, cached); err != nil {
		t.Fatal(err)
	}
	if got := first[*plan.Remote](q).Rows; got != 20 {
		t.Errorf("two orders of up to ten lines are estimated at %v rows", got)
	}
}

func TestWhatIsNoSmallLookupIsPulled(t *testing.T) {
	unpushed, eager := cached, cached
	unpushed.Pushdown, eager.SmallRows = false, 0
	for _, c := range []struct {
		reason, sql string
		statistics  statistics
		opts        planner.Options
		want        string
	}{
		{"a large share by statistics", "select d, sum(amount) from line where w = 1 group by d", exact, cached, "line"},
		{"a large share by a sample", "select d, sum(amount) from line where w = 1 group by d", sampled, cached, "line"},
		{"a large share by guess", "select d, sum(amount) from line where w in (1, 2, 3) group by d", none, cached, "line"},
		{"no prefix", "select amount from line where d = 1 and o = 50", none, cached, "line"},
		{"a gap in the prefix", "select amount from line where w = 1 and o = 50", exact, cached, "line"},
		{"an alternative without a prefix", "select amount from line where w = 1 and d = 1 and o = 50 or i = 3", none, cached, "line"},
		{"a long range", "select sum(amount) from line where w between 1 and 9", none, cached, "line"},
		{"a join without an index", "select sum(amount) from item join line using (i) where item.i = 5", none, cached, "line"},
		{"a join that no lookup drives", "select sum(amount) from orders join line using (w, d, o) where carrier = 1", none, cached, "line orders"},
		{"no pushdown", "select amount from line where w = 1 and d = 1 and o = 50", none, unpushed, "line"},
		{"nothing counts as small", "select amount from line where w = 1 and d = 1 and o = 50", none, eager, "line"},
	} {
		if got := (orderEntry{10, c.statistics}).pulled(t, c.sql, c.opts); got != c.want {
			t.Errorf("%s: pulls %q, want %q", c.reason, got, c.want)
		}
	}
}

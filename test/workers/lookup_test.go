package workers

import (
	"fmt"
	"strings"
	"testing"
)

// The planner's own tests make their statistics up. These come from the nodes' samples.
func TestLookupsLeaveTheCacheAlone(t *testing.T) {
	t.Parallel()
	g, eager := start(t)
	eager.exec("create table line (w int, d int, o int, n int, item int, primary key (w, d, o, n))",
		"insert into line select 1, a.id, b.id div 10, b.id % 10, b.id from items a, items b where a.id < 10")
	c := client{t, g.Connect(t, "shop")}
	c.db.SetMaxOpenConns(1)
	c.exec("set headgate_small_query_rows = 500")
	const scan = "select count(*) from line where item >= 0"
	eager.want(scan, fmt.Sprint(10*rows))
	eager.want("select sum(w), sum(d) div 45, max(o), max(n) from line", fmt.Sprintf("%d|%d|239|9", 10*rows, rows))
	c.await("a scan through the cache", func() bool { return strings.Contains(c.query("explain "+scan), "Cached scan") })

	for query, want := range map[string]string{
		"select sum(item) from line where w = 1 and d = 1 and o = 50":                                            "5045",
		"select sum(item) from line where (w, d, o) in ((1, 1, 50), (1, 2, 0))":                                  "5090",
		"select count(name) from line join items on id = item where w = 1 and d = 1 and o >= 50 - 20 and o < 50": "200",
	} {
		c.want(query, want)
		if plan := c.query("explain " + query); strings.Contains(plan, "Cached scan") {
			t.Errorf("%s\n%s", query, plan)
		}
	}
}

package workers

import (
	"strconv"
	"strings"
	"testing"
)

func TestWarningsComeFromWorkers(t *testing.T) {
	t.Parallel()
	_, c := start(t, "--local-workers", "2")
	c.awaitWorkers(2)
	c.db.SetMaxOpenConns(1)
	const query = "select sum(name), count(1 / (id % 2)) from items"
	if plan := c.query("explain " + query); !strings.Contains(plan, "Exchange") {
		t.Fatalf("the workers have no part in\n%s", plan)
	}
	c.want(query, "0|"+strconv.Itoa(rows/2))
	if shown := c.query("show warnings"); strings.Count(shown, "Warning|") != 1024 || !strings.Contains(shown, "1292|Truncated incorrect DOUBLE value: 'item ") {
		t.Errorf("SHOW WARNINGS gave %.300s", shown)
	}
	c.want("select @@warning_count", strconv.Itoa(rows+rows/2))

	// The stages are still running when a LIMIT is reached.
	c.want("select a.name + 0 from items a join items b on a.other = b.kind limit 1", "0")
	if c.number("select @@warning_count") == 0 {
		t.Error("the warning of the row that was shown is lost")
	}
}

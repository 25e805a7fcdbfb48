package differential

import (
	"database/sql"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// visit is a line of EXPLAIN that sends SQL to a node.
type visit struct {
	node, chunks int
	sql          string
}

var visitLine = regexp.MustCompile(`node 'n(\d)', (\d+) of its chunks: (.*)`)

func explain(t *testing.T, conn *sql.Conn, query string) (visits []visit, plan string) {
	t.Helper()
	plan = strings.Join(each(fetch(t, conn, "explain "+query), answers.Row.String), "\n")
	for _, match := range visitLine.FindAllStringSubmatch(plan, -1) {
		node, _ := strconv.Atoi(match[1]) // the pattern admits only digits
		chunks, _ := strconv.Atoi(match[2])
		visits = append(visits, visit{node, chunks, match[3]})
	}
	return visits, plan
}

func TestManagedPlans(t *testing.T) {
	t.Parallel()
	nodes := gateways.MixedNodes(t)
	conn := newManaged(t, startOn(t, nodes...), "plans", defaultCollation)
	rows := make([]string, 3000)
	for i := range rows {
		rows[i] = fmt.Sprintf("(%d, %d, 'name %d')", i, i%1500, i)
	}
	for _, statement := range []string{
		"create table orders (id int primary key, customer int, name varchar(40), key (customer), key (name))",
		"insert into orders values " + strings.Join(rows, ", "),
		"create table items (id bigint, n int, price decimal(8,2), primary key (id, n))",
		"insert into items select id, 1, customer from orders",
		"create table log (id int primary key, v int) " + byRange("id"),
		"create table region (id int primary key, v int) " + replicated,
		"insert into region select id, id from orders where id < 1500",
		"create table setting (id int primary key, v int) " + whole,
		"analyze table orders, items, region",
	} {
		exec(t, conn, statement)
	}
	t.Run("pruning and pushdown", func(t *testing.T) { checkVisits(t, conn) })
	t.Run("indexes", func(t *testing.T) { checkIndexUse(t, conn, nodes) })
}

func checkVisits(t *testing.T, conn *sql.Conn) {
	// A hashed table has 64 chunks, and log has two of its six on each node.
	for _, c := range []struct {
		query          string
		visits, chunks int
		// Each visit's SQL must match sends, and not withholds.
		sends, withholds string
	}{
		{query: "select * from orders", visits: 3, chunks: 64},
		{query: "select * from orders where id = 7", visits: 1, chunks: 1},
		{query: "select * from orders where id = '7'", visits: 1, chunks: 1},
		{query: "select * from orders where id > 7", visits: 3, chunks: 64},
		{query: "select * from orders where id = 7 or customer = 7", visits: 3, chunks: 64},
		{query: "select * from log where id < 4", visits: 1, chunks: 2},
		{query: "select * from log where id <= 4", visits: 2, chunks: 3},
		{query: "select * from log where id between 6 and 10", visits: 1, chunks: 1},
		{query: "select * from log where id in (1, 5000)", visits: 2, chunks: 2},
		{query: "select * from region", visits: 1, chunks: 1},
		{query: "select * from setting", visits: 1, chunks: 1},
		{query: "select * from log where id in (1, 3, 5000)", visits: 2, chunks: 3, sends: `IN \((1|5000)\)`, withholds: `1, 3|3, 5000`},

		{query: "select name, price from orders o join items i on i.id = o.id", visits: 3, chunks: 64, sends: "JOIN"},
		{query: "select name, price from orders o left join items i on i.id = o.id", visits: 3, chunks: 64, sends: "LEFT JOIN"},
		{query: "select name, price from orders o join items i on i.id = o.id where o.id = 7", visits: 1, chunks: 1, sends: "JOIN"},
		{query: "select name, v from orders o join region r on r.id = o.customer", visits: 3, chunks: 64, sends: "JOIN"},
		{query: "select name, price from orders o join items i on i.id = o.customer", visits: 6, chunks: 128, withholds: "JOIN"},
		{query: "select name, v from region r left join orders o on r.id = o.customer", visits: 4, chunks: 65, withholds: "JOIN"},

		{query: "select count(*) from orders", visits: 3, chunks: 64, sends: `COUNT\(`},
		{query: "select n, avg(price), max(price) from items group by n", visits: 3, chunks: 64, sends: `SUM.*\(.* GROUP BY`},
		{query: "select count(*) from orders o join items i on i.id = o.id", visits: 3, chunks: 64, sends: `COUNT\(.*JOIN`},
		{query: "select count(distinct customer) from orders", visits: 3, chunks: 64, withholds: `COUNT\(`},
		{query: "select id from orders order by customer, id limit 5 offset 2", visits: 3, chunks: 64, sends: `ORDER BY .* LIMIT 7`, withholds: "OFFSET"},
	} {
		visits, plan := explain(t, conn, c.query)
		chunks := 0
		for _, v := range visits {
			chunks += v.chunks
			if !regexp.MustCompile("(?i)"+c.sends).MatchString(v.sql) || c.withholds != "" && regexp.MustCompile("(?i)"+c.withholds).MatchString(v.sql) {
				t.Errorf("%s: want SQL with %q and without %q, got %s", c.query, c.sends, c.withholds, v.sql)
			}
		}
		if len(visits) != c.visits || chunks != c.chunks {
			t.Errorf("%s: got %d visits to %d chunks, want %d to %d\n%s", c.query, len(visits), chunks, c.visits, c.chunks, plan)
		}
	}
}

// checkIndexUse has each node explain the SQL that it is sent. Its plan must
// search an index by the physical column of the condition.
func checkIndexUse(t *testing.T, conn *sql.Conn, nodes []*servers.Database) {
	for query, column := range map[string]string{
		"select * from orders where customer = 7":             "c2",
		"select * from orders where customer between 7 and 9": "c2",
		"select * from orders where name = 'NAME 7'":          "k3",
	} {
		visits, plan := explain(t, conn, query)
		if len(visits) != len(nodes) {
			t.Fatalf("%s does not visit every node:\n%s", query, plan)
		}
		for _, v := range visits {
			node := nodes[v.node]
			ask, search := "explain ", `Index Cond: \(+`+column
			switch node.Kind {
			case servers.KindMySQL, servers.KindMariaDB:
				ask, search = "explain format=json ", `"access_type": "(ref|range)"(?s:.*)"used_key_parts": \[\s*"`+column
			case servers.KindSQLite:
				ask, search = "explain query plan ", `SEARCH .* INDEX \w+ \(`+column
				v.sql = strings.ReplaceAll(v.sql, "headgate_integer", "") // only the plugin has this check for overflow
			}
			own := strings.Join(each(fetch(t, node.DB, ask+v.sql), answers.Row.String), "\n")
			if !regexp.MustCompile(search).MatchString(own) {
				t.Errorf("%s: %s uses no index for\n%s\n%s", query, node.Kind, v.sql, own)
			}
		}
	}
}

package demo

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/gateway"
)

const revenueQuery = `SELECT c.country, p.category, COUNT(*) AS orders, SUM(o.quantity * p.price) AS revenue
FROM shop.orders o
JOIN crm.customers c ON c.id = o.customer_id
JOIN inventory.products p ON p.id = o.product_id
WHERE c.plan = 'club' AND o.quantity > 1
GROUP BY c.country, p.category
ORDER BY revenue DESC
LIMIT 5`

var stops = []struct{ caption, shown, sql string }{
	{caption: "Three SQLite files are attached, each as a database.", sql: "SHOW DATABASES"},
	{caption: "One query joins all three.", sql: revenueQuery},
	{caption: "EXPLAIN shows the SQL that each database is sent. Headgate does the rest.", shown: "EXPLAIN SELECT c.country, ...", sql: "EXPLAIN " + revenueQuery},
}

func tour(ctx context.Context, server *gateway.Server, cfg gateway.Config, out io.Writer) error {
	client := mysql.NewConfig()
	client.Net, client.Addr, client.User, client.Passwd = "tcp", server.Addr().String(), "root", server.Root().Password
	connector, err := mysql.NewConnector(client)
	if err != nil {
		return err
	}
	db := sql.OpenDB(connector)
	defer db.Close()

	for _, stop := range stops {
		fmt.Fprintf(out, "%s\n\n%s\n", stop.caption, prompt(cmp.Or(stop.shown, stop.sql)))
		start := time.Now()
		result, err := fetch(ctx, db, stop.sql)
		if err != nil {
			return fmt.Errorf("running the tour: %w", err)
		}
		if len(result.columns) == 1 && result.columns[0].Name() == "EXPLAIN" { // a frame would not fit a terminal
			for _, row := range result.rows {
				fmt.Fprintln(out, wrap(row[0]))
			}
		} else {
			fmt.Fprintf(out, "%s%d rows in set (%.3f sec)\n", result.framed(), len(result.rows), time.Since(start).Seconds())
		}
		fmt.Fprintln(out)
	}
	if err := showSharding(ctx, db, cfg, out); err != nil {
		return fmt.Errorf("running the tour: %w", err)
	}
	return nil
}

// prompt shows a statement as if it had been typed into the mysql client.
func prompt(statement string) string {
	return "mysql> " + strings.ReplaceAll(statement, "\n", "\n    -> ") + ";"
}

// wrap breaks a line of a tree between words, and indents the pieces under it.
func wrap(line string) string {
	const width = 100
	words := strings.TrimLeft(line, " ")
	indent := line[:len(line)-len(words)]
	var lines []string
	current := indent
	for word := range strings.SplitAfterSeq(words, " ") {
		if len(current)+len(word) > width && strings.TrimSpace(current) != "" {
			lines, current = append(lines, strings.TrimRight(current, " ")), indent+"   "
		}
		current += word
	}
	return strings.Join(append(lines, current), "\n")
}

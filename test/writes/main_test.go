package writes

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"vitess.io/vitess/go/mysql"
	"vitess.io/vitess/go/mysql/sqlerror"
	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// client is one connection. Vitess's client shows more of a reply than database/sql does.
type client struct {
	t *testing.T
	*mysql.Conn
}

func dial(t *testing.T, addr string, params mysql.ConnParams) client {
	t.Helper()
	const utf8mb4Default = 255
	host, port, _ := net.SplitHostPort(addr)
	params.Host, params.Charset = host, utf8mb4Default
	params.Port, _ = strconv.Atoi(port)
	params.EnableQueryInfo = true
	conn, err := mysql.Connect(t.Context(), &params)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return client{t, conn}
}

func connect(t *testing.T, g *gateways.Gateway, database string) client {
	t.Helper()
	return dial(t, g.Addr, mysql.ConnParams{Uname: "root", Pass: g.Password, DbName: database})
}

func connectDirectly(t *testing.T, db *servers.Database) client {
	t.Helper()
	u, err := url.Parse(db.URL)
	if err != nil {
		t.Fatal(err)
	}
	password, _ := u.User.Password()
	return dial(t, u.Host, mysql.ConnParams{Uname: u.User.Username(), Pass: password, DbName: db.Name})
}

// startMixed starts a gateway over a node of each kind, with the database app.
func startMixed(t *testing.T, tables ...string) *gateways.Gateway {
	t.Helper()
	g := gateways.Start(t, gateways.Options{Nodes: gateways.MixedNodes(t)})
	connect(t, g, "").must(append([]string{"create database app", "use app"}, tables...)...)
	return g
}

func (c client) must(statements ...string) {
	c.t.Helper()
	for _, statement := range statements {
		if _, err := c.ExecuteFetch(statement, mysql.FETCH_ALL_ROWS, false); err != nil {
			c.t.Fatalf("%.300v", err)
		}
	}
}

// reply returns "error N", rows as "a|b; c|d", or "ok N" with the rows affected, an insert ID
// and the summary. The levels and numbers of any warnings follow.
func (c client) reply(statement string) string {
	result, warnings, err := c.ExecuteFetchWithWarningCount(statement, mysql.FETCH_ALL_ROWS, true)
	if refusal, ok := errors.AsType[*sqlerror.SQLError](err); ok {
		return fmt.Sprint("error ", refusal.Num)
	} else if err != nil {
		return err.Error()
	}
	parts := []string{outcome(result)}
	if warnings > 0 {
		shown, err := c.ExecuteFetch("show warnings", mysql.FETCH_ALL_ROWS, false)
		if err != nil {
			return err.Error()
		}
		for _, row := range shown.Rows {
			parts = append(parts, row[0].ToString()+" "+row[1].ToString())
		}
	}
	return strings.Join(parts, ", ")
}

func outcome(result *sqltypes.Result) string {
	var parts []string
	if len(result.Fields) > 0 {
		for _, row := range result.Rows {
			cells := make([]string, len(row))
			for i, v := range row {
				cells[i] = v.ToString()
				if v.IsNull() {
					cells[i] = "NULL"
				}
			}
			parts = append(parts, strings.Join(cells, "|"))
		}
		return strings.Join(parts, "; ")
	}
	parts = append(parts, fmt.Sprint("ok ", result.RowsAffected))
	if result.InsertID != 0 {
		parts = append(parts, fmt.Sprint("id ", result.InsertID))
	}
	if result.Info != "" {
		parts = append(parts, strings.Join(strings.Fields(result.Info), " "))
	}
	return strings.Join(parts, ", ")
}

func (c client) expect(statement, want string) {
	c.t.Helper()
	if got := c.reply(statement); got != want {
		c.t.Errorf("%.300s\n got: %s\nwant: %s", statement, got, want)
	}
}

package e2e

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

var everyKind = append([]servers.Kind{servers.KindMySQL}, allKinds...)

// warmRuns is enough for a statement to get a plan, and to be prepared on its server.
const warmRuns = 10

// inDialects is some statements, in which @ stands for the name of a table. Those of a kind that has none of its own are MySQL's.
type inDialects struct{ mysql, postgres, sqlite string }

const impossible = "-"

func (d inDialects) of(kind servers.Kind) string {
	own := map[servers.Kind]string{servers.KindPostgres: d.postgres, servers.KindSQLite: d.sqlite}[kind]
	if own == "" {
		return d.mysql
	}
	return own
}

const (
	createItems = "create table @ (id integer primary key, n integer not null, s varchar(10)); create unique index @_n on @ (n);" +
		"insert into @ values (1, 10, 'a'), (2, 20, 'A'), (3, 30, 'b')"
	otherItems = "(s varchar(10), id integer, n bigint); insert into %s values ('x', 1, 7), ('y', 1, 7), ('a', 2, 10)"
	createView = "create table @_base (id integer primary key, n integer, s varchar(10)); insert into @_base values (1, 10, 'a'), (2, 20, 'b');" +
		"create view @ as select * from @_base"
)

var redefinitions = []struct {
	name           string
	create, change inDialects
}{
	{name: "add", change: inDialects{mysql: "alter table @ add column extra integer default 5"}},
	{name: "drop", change: inDialects{mysql: "alter table @ drop column s"}},
	{name: "rename", change: inDialects{mysql: "alter table @ rename column s to r"}},
	{name: "exchange names", change: inDialects{
		mysql: "alter table @ rename column id to x; alter table @ rename column n to id; alter table @ rename column x to n",
	}},
	{name: "reorder", change: inDialects{"alter table @ modify s varchar(10) first", "alter table @ drop column s, add column s varchar(10), drop column n, add column n integer", impossible}},
	{name: "retype", change: inDialects{"alter table @ modify n decimal(6,2)", "alter table @ alter column n type numeric(6,2)", impossible}},
	{name: "collation", change: inDialects{"alter table @ modify s varchar(10) collate utf8mb4_bin", impossible, impossible}},
	{
		name: "members",
		create: inDialects{
			"create table @ (id integer primary key, n integer, s enum('a', 'b')); insert into @ values (1, 10, 'a'), (2, 20, 'b')",
			"create type @_s as enum ('a', 'b'); create table @ (id integer primary key, n integer, s @_s); insert into @ values (1, 10, 'a'), (2, 20, 'b')",
			impossible,
		},
		change: inDialects{
			mysql:    "alter table @ modify s enum('c', 'b', 'a'); update @ set s = 'c' where id = 2",
			postgres: "alter type @_s rename value 'a' to 'z'; alter type @_s rename value 'b' to 'a'",
		},
	},
	{name: "unique index", change: inDialects{
		"drop index @_n on @; update @ set n = 10", "drop index @_n; update @ set n = 10", "drop index @_n; update @ set n = 10",
	}},
	{name: "recreate", change: inDialects{mysql: "drop table @; create table @ " + fmt.Sprintf(otherItems, "@")}},
	{name: "swap", change: inDialects{
		mysql: "create table @_new " + fmt.Sprintf(otherItems, "@_new") + "; alter table @ rename to @_old; alter table @_new rename to @",
	}},
	{name: "reload", change: inDialects{"analyze table @; flush tables @", "analyze @", "analyze @"}},
	{name: "drop table", change: inDialects{mysql: "drop table @"}},
	{name: "view", create: inDialects{mysql: createView}, change: inDialects{mysql: "drop view @; create view @ as select s, n as id, id as n from @_base"}},
	{name: "base of view", create: inDialects{mysql: createView}, change: inDialects{
		"alter table @_base modify n decimal(6,2)", impossible, "alter table @_base add column extra integer default 5",
	}},
}

// redefinedQueries each have a way of their own to learn of a change.
var redefinedQueries = []struct {
	sql      string
	argument int
	// begin, unless empty, starts a transaction.
	begin string
}{
	{sql: "select * from @ where id = ?", argument: 1},
	{sql: "select * from @ where id = ?", argument: 10},
	{sql: "select distinct n from @ where n >= ?", argument: 0},
	{sql: "select id from @ where s = 'a' and id >= ?", argument: 1},
	{sql: "select * from @ where id = ? limit 0", argument: 1},
	{sql: "select * from @ where id = ? union all select * from @ where id = 2", argument: 1},
	{sql: "select * from @ where id = ?", argument: 1, begin: "begin"},
}

// withArgument runs its queries as prepared statements.
type withArgument struct {
	statement *sql.Stmt
	argument  int
}

func (w withArgument) QueryContext(ctx context.Context, _ string, _ ...any) (*sql.Rows, error) {
	return w.statement.QueryContext(ctx, w.argument)
}

// outline is what all databases agree on: the names of the columns and the rows in any order, or else that there is an error.
func outline(a answers.Answer, err error) string {
	if err != nil || a.Err != nil {
		return "an error"
	}
	var names, rows []string
	for _, c := range a.Columns {
		names = append(names, c.Name)
	}
	for _, row := range a.Rows {
		rows = append(rows, row.String())
	}
	slices.Sort(rows)
	return fmt.Sprint(names, rows)
}

func TestACachedPlanSeesARedefinedTable(t *testing.T) {
	forEach(t, everyKind, func(t *testing.T, kind servers.Kind) {
		db := servers.NewDatabase(t, kind)
		gateway := gateways.Start(t, gateways.Options{Attach: map[string]string{"shop": db.URL, "apart": db.Isolated().URL}})
		uncached := session(t, gateway, "shop")
		execAll(t, uncached, "set headgate_plan_cache = off")
		ways := []struct {
			conn     *sql.Conn
			prepared bool
		}{{session(t, gateway, "shop"), false}, {session(t, gateway, "apart"), true}}
		tables := 0
		for _, r := range redefinitions {
			create, change := cmp.Or(r.create.of(kind), createItems), r.change.of(kind)
			if create == impossible || change == impossible {
				continue
			}
			for _, q := range redefinedQueries {
				// Each query has a table, and each way a plugin, of its own. Otherwise only the first would meet the change unwarned.
				tables++
				named := strings.NewReplacer("@", fmt.Sprint("t", tables)).Replace
				text := strings.Replace(named(q.sql), "?", fmt.Sprint(q.argument), 1)
				db.Exec(t, named(create))
				var runs []func() answers.Answer
				for _, way := range ways {
					var client answers.Querier = way.conn
					if way.prepared {
						statement, err := way.conn.PrepareContext(t.Context(), named(q.sql))
						if err != nil {
							t.Fatal(err)
						}
						defer statement.Close()
						client = withArgument{statement, q.argument}
					}
					runs = append(runs, func() answers.Answer {
						if q.begin != "" {
							execAll(t, way.conn, q.begin)
							defer execAll(t, way.conn, "commit")
						}
						return ask(t, client, text)
					})
				}
				check := func(when string, times int) {
					t.Helper()
					var got []answers.Answer
					for range times {
						for _, run := range runs {
							got = append(got, run())
						}
					}
					want, bound := outline(answers.Ask(bounded(t), db.DB, text)), ask(t, uncached, text)
					for i, a := range got {
						if outline(a, nil) != want {
							t.Errorf("%s %s, run %d of %s: got %s (%v), want %s", when, r.name, i, text, outline(a, nil), a.Err, want)
						} else if diff := (answers.Comparison{Stored: func(string) bool { return true }}).Diff(bound, a); diff != "" {
							t.Errorf("%s %s, run %d of %s differs from one without the cache: %s", when, r.name, i, text, diff)
						}
					}
				}
				check("before", warmRuns)
				db.Exec(t, named(change))
				check("after", 2)
			}
		}
	})
}

func TestACachedWriteSeesARedefinedTable(t *testing.T) {
	forEach(t, everyKind, func(t *testing.T, kind servers.Kind) {
		db := servers.NewDatabase(t, kind)
		db.Exec(t, inDialects{
			"create table t (id integer primary key auto_increment, a integer, b integer)",
			"create table t (id serial primary key, a integer, b integer)",
			"create table t (id integer primary key, a integer, b integer)",
		}.of(kind))
		gateway := gateways.Start(t, gateways.Options{})
		gateway.CLI().Run(t, "attach", "shop", db.URL, "--writable")
		conn := session(t, gateway, "shop")
		insert, err := conn.PrepareContext(t.Context(), "insert into t values (?, ?, 0)")
		if err != nil {
			t.Fatal(err)
		}
		defer insert.Close()
		for i, id := range []sql.Null[int64]{{V: -2, Valid: true}, {V: -1, Valid: true}, {}} {
			if _, err := insert.ExecContext(bounded(t), id, i); err != nil {
				t.Fatal(err)
			}
			execAll(t, conn, fmt.Sprintf("update t set b = %d where a = %d", 10+i, i))
		}
		wantRows(t, db.DB, "select a, b from t where id is not null order by id", "0|10; 1|11; 2|12")

		db.Exec(t, "delete from t", "alter table t rename column a to x", "alter table t rename column b to a", "alter table t rename column x to b")
		if _, err := insert.ExecContext(bounded(t), 7, 8); err != nil {
			t.Fatal(err)
		}
		wantRows(t, db.DB, "select id, a, b from t", "7|0|8")

		execAll(t, conn, "update t set b = 9 where a = 0")
		db.Exec(t, "alter table t drop column b")
		if err := wantError(t, conn, "update t set b = 9 where a = 5"); err.Number != 1054 {
			t.Errorf("updating a dropped column in no row: got %v, want error 1054", err)
		}

		execAll(t, conn, "delete from t where id = 1", "delete from t where id = 2")
		gateway.CLI().Run(t, "detach", "shop")
		gateway.CLI().Run(t, "attach", "shop", db.URL)
		await(t, "the database to be read-only", func() bool {
			a := ask(t, conn, "delete from t where id = 3")
			return a.Err != nil && strings.Contains(a.Err.Message, "read-only")
		})
	})
}

// Only the order of the two tables' columns differs, so a query that was planned for one succeeds on the other.
func TestNoReadFallsBetweenItsCheckAndASwap(t *testing.T) {
	forEach(t, []servers.Kind{servers.KindMySQL, servers.KindMariaDB, servers.KindPostgres}, func(t *testing.T, kind servers.Kind) {
		db := servers.NewDatabase(t, kind)
		db.Exec(t, "create table t (id integer primary key, a integer, b integer)", "create table u (id integer primary key, b integer, a integer)",
			"insert into t values (1, 1, 2)", "insert into u values (1, 1, 2)")
		conn := session(t, serve(t, db), "shop")
		swap := inDialects{mysql: "rename table t to x, u to t, x to u", postgres: "alter table t rename to x; alter table u rename to t; alter table x rename to u"}
		for _, query := range []string{"select * from t where id = 1", "select * from t where id >= 1"} {
			for range 20 {
				for range warmRuns {
					wantRows(t, conn, query, "1|1|2")
				}
				var swapping sync.WaitGroup
				var done atomic.Bool
				swapping.Go(func() {
					defer done.Store(true)
					if _, err := db.DB.ExecContext(t.Context(), swap.of(kind)); err != nil {
						t.Error(err)
					}
				})
				for !done.Load() {
					wantRows(t, conn, query, "1|1|2")
				}
				swapping.Wait()
			}
		}
	})
}

func TestARepeatedLookupOnMySQLReadsNoDefinition(t *testing.T) {
	t.Parallel()
	db := servers.Dedicated(t, servers.KindMySQL).NewDatabase(t)
	conn := session(t, serve(t, db), "shop")
	for i, key := range []string{"integer", "bigint unsigned"} {
		db.Exec(t, fmt.Sprintf("create table t%d (id %s primary key, s varchar(5)); insert into t%[1]d values (1, 'a')", i, key))
		lookUp := func() string {
			for range warmRuns {
				wantRows(t, conn, fmt.Sprintf("select * from t%d where id = 1", i), "1|a")
				wantRows(t, conn, fmt.Sprintf("select * from t%d where id = 2", i), "")
			}
			return ask(t, db.DB, "show global status like 'Com_show_create_table'").Text()
		}
		if warm, later := lookUp(), lookUp(); later != warm {
			t.Errorf("lookups by a key of type %s went from %s to %s", key, warm, later)
		}
	}
}

// relay stands between a gateway and a server.
type relay struct {
	// requests counts the gateway's writes. It sends a short request in one, and then awaits the answer.
	requests atomic.Int64
	// silent has them go nowhere.
	silent atomic.Bool
}

type relayedServer struct {
	net.Conn
	relay *relay
}

func (s relayedServer) Write(p []byte) (int, error) {
	s.relay.requests.Add(1)
	if s.relay.silent.Load() {
		return len(p), nil
	}
	return s.Conn.Write(p)
}

// serveBehindRelay is serve for a database of a shared server.
func serveBehindRelay(t *testing.T, db servers.Database) (*gateways.Gateway, *relay) {
	address, r := servers.Shared(t, db.Kind).Addr, new(relay)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			server, err := net.Dial("tcp", address)
			if err != nil {
				_ = client.Close()
				continue
			}
			forward := func(to io.Writer, from net.Conn) {
				_, _ = io.Copy(to, from)
				_, _ = client.Close(), server.Close()
			}
			go forward(relayedServer{server, r}, client)
			go forward(client, server)
		}
	}()
	db.URL = strings.Replace(db.URL, address, listener.Addr().String(), 1)
	return serve(t, &db), r
}

func TestARepeatedReadTakesOneRoundTrip(t *testing.T) {
	forEach(t, []servers.Kind{servers.KindMySQL, servers.KindMariaDB, servers.KindPostgres}, func(t *testing.T, kind servers.Kind) {
		db := withNumbers(t, servers.NewDatabase(t, kind))
		db.Exec(t, "create table events (name varchar(10) primary key, id integer, at timestamp null)", "insert into events values ('one', 1, null)")
		gateway, r := serveBehindRelay(t, *db)
		conn := session(t, gateway, "shop")
		for _, query := range []string{
			"select * from numbers where id = %d",
			"select id from numbers where id < %d order by id limit 3",
			"select * from events where name = 'n%d'",
			"select name from events join numbers using (id) where id = %d",
		} {
			// Some runs also prepare a statement, or renew the statistics.
			const runs = 40
			onTarget := 0
			for i := range runs {
				before := r.requests.Load()
				execAll(t, conn, fmt.Sprintf(query, 10+i))
				if r.requests.Load()-before == 1 {
					onTarget++
				}
			}
			if onTarget < runs-warmRuns {
				t.Errorf("%s took one round trip in only %d of %d runs", query, onTarget, runs)
			}
		}
	})
}

func TestASilentServerFailsACachedLookup(t *testing.T) {
	t.Parallel()
	gateway, r := serveBehindRelay(t, *withNumbers(t, servers.NewDatabase(t, servers.KindMariaDB)))
	conn := session(t, gateway, "shop")
	const lookup = "select * from numbers where id = 1"
	for range warmRuns {
		wantRows(t, conn, lookup, "1")
	}
	r.silent.Store(true)
	if err := wantError(t, conn, lookup); !strings.Contains(err.Message, "no answer in") {
		t.Errorf("%v does not say that the server gives no answer", err)
	}
	r.silent.Store(false)
	wantRows(t, conn, lookup, "1")
}

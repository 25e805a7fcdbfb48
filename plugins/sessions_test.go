package plugins_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/host"
	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

// running counts the statements on a table that the server is at work on.
func (f *fixture) running(table string) (n int) {
	f.T.Helper()
	query := perKind[string]{
		servers.KindMySQL:    "select count(*) from information_schema.processlist where db = database() and id <> connection_id() and info like '%`@`%'",
		servers.KindPostgres: `select count(*) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid() and state = 'active' and query like '%"@"%'`,
	}.of(f.Kind)
	if err := f.DB.QueryRow(strings.ReplaceAll(query, "@", table)).Scan(&n); err != nil {
		f.T.Fatal(err)
	}
	return n
}

// endless is a view that computes for hours and sends nothing.
func endless(kind servers.Kind) []string {
	return []string{
		"create table n as select seq from " + series(kind, 10_000),
		"create view endless as select a.seq from n a, n b, n c where (a.seq + b.seq + c.seq) * a.seq * b.seq < 0",
	}
}

// wide is a table that is far larger than all buffers between the database and the gateway.
func wide(kind servers.Kind) []string {
	return []string{
		"create table wide (id " + map[bool]string{true: "integer", false: "bigint"}[kind == servers.KindSQLite] + " primary key, pad varchar(400))",
		"insert into wide select seq - 1000, '" + strings.Repeat("x", 400) + "' from " + series(kind, wideRows),
	}
}

const wideRows = 210_000

func (f *fixture) start(ctx context.Context, fragment *sdk.Fragment) host.Stream {
	f.T.Helper()
	stream, err := f.Backend.Scan(ctx, fragment)
	if err != nil {
		f.T.Fatal(err)
	}
	return stream
}

func TestCancellationReachesTheServer(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, append(endless(kind), "create view flood as select a.seq from n a, n b")...)
		for _, name := range []string{"endless", "flood"} {
			ctx, cancel := context.WithCancel(t.Context())
			stream := f.start(ctx, f.Use(1, name).Selecting("seq"))
			harness.Eventually(t, name+" runs", func() bool { return f.running(name) == 1 })
			cancel()
			if _, err := stream.Next(); !errors.Is(err, context.Canceled) {
				t.Errorf("got error %v, want context.Canceled", err)
			}
			harness.Eventually(t, name+" stops", func() bool { return f.running(name) == 0 })
		}

		f.start(t.Context(), f.Use(1, "endless").Selecting("seq"))
		harness.Eventually(t, "it runs again", func() bool { return f.running("endless") == 1 })
		_ = f.Backend.Close()
		harness.Eventually(t, "closing the backend stops it", func() bool { return f.running("endless") == 0 })
	})
}

// A reader of a SQLite file keeps writers out, which shows from outside whether it still runs.
func TestCancellationStopsSQLiteBetweenRows(t *testing.T) {
	f := newFixture(t, servers.KindSQLite, append(endless(servers.KindSQLite),
		"create view late as select seq from n union all select seq from endless")...)
	ctx, cancel := context.WithCancel(t.Context())
	stream := f.start(ctx, f.Use(1, "late").Selecting("seq"))
	for range 10_000 / 2048 {
		if _, err := stream.Next(); err != nil {
			t.Fatal(err)
		}
	}
	time.Sleep(100 * time.Millisecond) // for the last rows of n
	cancel()
	f.Exec(t, "delete from n")
}

func TestTheFirstScanOfATableIsSplit(t *testing.T) {
	f := newFixture(t, servers.KindPostgres, wide(servers.KindPostgres)...)
	pad := &sdk.ColumnRef{Name: "pad", Type: sdk.Type{Kind: sdk.VarChar, Length: 400, Nullable: true, Collation: "utf8mb4_0900_bin"}}
	f.start(t.Context(), &sdk.Fragment{From: &sdk.TableRef{Name: "wide"}, Select: []sdk.Expr{pad}, Parallelism: 3})
	harness.Eventually(t, "three parts run", func() bool { return f.transactions() == 3 })
}

func TestSplitScansReadEachRowOnce(t *testing.T) {
	forSampledKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, wide(kind)...)
		if kind == servers.KindSQLite {
			f.Exec(t, "pragma journal_mode = wal")
		}
		if _, err := f.Backend.Statistics(t.Context(), "wide"); err != nil {
			t.Fatal(err)
		}
		table := f.Use(1, "wide")
		fragment := table.Selecting("id", "pad")
		fragment.Parallelism = 3
		var stream host.Stream
		var first arrow.Record
		// InnoDB's own writes, of statistics for one, keep a scan from being split.
		harness.Eventually(t, "three parts run", func() bool {
			ctx, cancel := context.WithCancel(t.Context())
			t.Cleanup(cancel)
			stream = f.start(ctx, fragment)
			var err error
			first, err = stream.Next()
			f.Check(err)
			if kind == servers.KindSQLite || f.transactions() == 3 {
				return true
			}
			cancel()
			harness.Eventually(t, "the scan stops", func() bool { return f.transactions() == 0 })
			return false
		})

		// The snapshots have been taken, so none of this may show.
		f.Exec(t, "update wide set id = -id - 5000, pad = 'moved' where id % 50 = 7 and id > 0", "delete from wide where id > 200000")
		rows, err := drain(stream, fragment)
		if err != nil {
			t.Fatal(err)
		}
		seen := map[string]int{}
		for i := range int(first.NumRows()) {
			seen[first.Column(0).ValueStr(i)]++
		}
		for _, row := range rows {
			id, _, _ := strings.Cut(row, "|")
			seen[id]++
		}
		for id := 1 - 1000; id <= wideRows-1000; id++ {
			if n := seen[strconv.Itoa(id)]; n != 1 {
				t.Fatalf("row %d was read %d times", id, n)
			}
		}
		if len(seen) != wideRows {
			t.Errorf("got %d keys, want %d", len(seen), wideRows)
		}
		if kind != servers.KindSQLite {
			harness.Eventually(t, "the transactions end", func() bool { return f.transactions() == 0 })
		}

		f.Exec(t, "insert into wide values (-9223372036854775808, 'end'), (9223372036854775807, 'end')")
		fragment.Where = []sdk.Expr{harness.Against(sdk.OpEq, table.Column("pad"), "end")}
		if rows, err := f.Scan(t.Context(), fragment); err != nil || len(rows) != 2 || rows[0] == rows[1] {
			t.Errorf("got the rows %v and error %v, want the two at the ends of the key space", rows, err)
		}
	})
}

// transactions counts the open transactions of the database's other sessions.
func (f *fixture) transactions() (n int) {
	f.T.Helper()
	query := "select count(*) from pg_stat_activity where datname = current_database() and application_name = 'headgate' and xact_start is not null"
	if speaksMySQL(f.Kind) {
		time.Sleep(150 * time.Millisecond) // the list is refreshed only after it has gone unread
		query = `select count(*) from information_schema.innodb_trx join information_schema.processlist p on p.id = trx_mysql_thread_id
			where db = database() and p.id <> connection_id()`
	}
	if err := f.DB.QueryRow(query).Scan(&n); err != nil {
		f.T.Fatal(err)
	}
	return n
}

func TestManyStalledScansBlockNobody(t *testing.T) {
	forSampledKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table n (seq bigint)", "insert into n select seq from "+series(kind, 10_000),
			"create view flood as select a.seq from n a, n b")
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		flood := f.Use(1, "flood").Selecting("seq")
		for range 20 {
			if _, err := f.start(ctx, flood).Next(); err != nil {
				t.Fatal(err)
			}
		}
		if rows, err := f.Scan(ctx, f.Use(1, "n").Selecting("seq")); err != nil || len(rows) != 10_000 {
			t.Errorf("got %d rows and error %v", len(rows), err)
		}
	})
}

func TestBurstsShareTheServersConnections(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		db := servers.NewDatabase(t, kind)
		user, password := "few"+db.Name, "p@ss/w:rd#?% &"
		db.Exec(t, "create table t (a int)", "insert into t values (1)", fmt.Sprintf(perKind[string]{
			servers.KindMySQL:    "create user %[1]s@'127.0.0.1' identified by '%s' with max_user_connections 3; grant select on t to %[1]s@'127.0.0.1'",
			servers.KindPostgres: "create user %[1]s password '%s' connection limit 3; grant select on t to %[1]s",
		}.of(kind), user, password))
		t.Setenv("DB_PASSWORD", "wrong-"+password)
		f := attach(t, db, fmt.Sprintf("%s://%s:${DB_PASSWORD}@%s/%s", kind.Scheme(), user, servers.Shared(t, kind).Addr, db.Name))
		if _, err := f.Backend.Tables(t.Context()); !errors.Is(err, sdk.ErrUnreachable) || strings.Contains(err.Error(), password) {
			t.Errorf("with a wrong password, got error %v", err)
		}

		t.Setenv("DB_PASSWORD", password)
		fragment := f.Use(1, "t").Selecting("a")
		var group sync.WaitGroup
		for range 100 {
			group.Go(func() { f.Expect(fragment, "1") })
		}
		group.Wait()
	})
}

func TestServerRestart(t *testing.T) {
	forSampledKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		server := servers.Dedicated(t, kind)
		db := server.NewDatabase(t)
		db.Exec(t, append(endless(kind), "create table t as select 1 as a")...)
		f := attach(t, db, db.URL)
		fragment := f.Use(1, "t").Selecting("a")
		restart := func() {
			server.Kill()
			if err := server.Start(); err != nil {
				t.Fatal(err)
			}
		}

		stream := f.start(t.Context(), f.Use(1, "endless").Selecting("seq"))
		harness.Eventually(t, "the scan runs", func() bool { return f.running("endless") == 1 })
		server.Kill()
		if _, err := stream.Next(); !errors.Is(err, sdk.ErrUnreachable) {
			t.Errorf("a running scan got error %v, want ErrUnreachable", err)
		}
		if _, err := f.Backend.Table(t.Context(), "t"); !errors.Is(err, sdk.ErrUnreachable) {
			t.Errorf("while the server is down, got error %v, want ErrUnreachable", err)
		}
		restart()
		f.Expect(fragment, "1")
		restart() // this time the pool holds a stale session
		f.Expect(fragment, "1")
	})
}

func TestSilentServerTimesOut(t *testing.T) {
	forKinds(t, []servers.Kind{servers.KindMySQL, servers.KindPostgres}, func(t *testing.T, kind servers.Kind) {
		t.Parallel()
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer listener.Close()
		_, err = attach(t, nil, fmt.Sprintf("%s://u:p@%s/db", kind.Scheme(), listener.Addr())).Backend.Tables(t.Context())
		if !errors.Is(err, sdk.ErrUnreachable) || !strings.Contains(err.Error(), "no answer in 5s") {
			t.Errorf("got error %v, want ErrUnreachable after 5s", err)
		}
	})
}

func TestSessionsCannotWrite(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (a int)", perKind[string]{
			servers.KindMySQL:    "create function touch() returns int begin insert into t values (1); return 1; end",
			servers.KindPostgres: "create function touch() returns int language sql as 'insert into t values (1) returning 1'",
		}.of(kind), "create view v as select touch() as a")
		_, err := f.Scan(t.Context(), &sdk.Fragment{From: &sdk.TableRef{Name: "v"}, Select: []sdk.Expr{&sdk.ColumnRef{Name: "a", Type: harness.BigInt}}})
		if err == nil || !strings.Contains(strings.ToLower(err.Error()), "only transaction") {
			t.Errorf("got error %v, want a refusal to write", err)
		}
		f.Expect(f.Use(1, "t").Selecting("a"), "")
	})
}

package gateway_test

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// bothForms runs a statement with one integer as text, and as a statement that was prepared once.
type bothForms struct {
	t        *testing.T
	conn     *sql.Conn
	prepared map[string]*sql.Stmt
}

func inBothForms(t *testing.T, conn *sql.Conn) bothForms {
	return bothForms{t, conn, map[string]*sql.Stmt{}}
}

func (b bothForms) expect(query string, value int, want string) {
	b.t.Helper()
	if got := answer(b.t.Context(), b.conn, strings.Replace(query, "?", fmt.Sprint(value), 1)); got != want {
		b.t.Errorf("%s with %d as text\n got: %s\nwant: %s", query, value, got, want)
	}
	if got := b.execute(query, value); got != want {
		b.t.Errorf("%s with %d\n got: %s\nwant: %s", query, value, got, want)
	}
}

func (b bothForms) execute(query string, value int) string {
	if b.prepared[query] == nil {
		stmt, err := b.conn.PrepareContext(b.t.Context(), query)
		if err != nil {
			return failure(err)
		}
		b.prepared[query] = stmt
	}
	rows, err := b.prepared[query].QueryContext(b.t.Context(), value)
	if err != nil {
		return failure(err)
	}
	defer rows.Close()
	return format(rows)
}

func TestACachedPlanGivesNoRights(t *testing.T) {
	const (
		byKey, scan = "select v from app.secret where id = ?", "select count(*) from app.secret where v > ?"
		nested      = "select v from app.open where id in (select id from app.secret where id = ?)"
		view        = "select v from app.over_secret where v > ?"
		update      = "update app.secret set v = 99 where id = ?"
		remove      = "delete from app.secret where id = ?"
		upsert      = "insert into app.secret values (?, 99) on duplicate key update v = 99"
		who         = "select current_user() from app.open where id = ?"
		denied      = "error 1142"
	)
	server, root := startOffice(t)
	succeed(t, root, "create user bob identified by 'pw'", "grant select on app.open to ann, bob",
		"grant select, insert, update, delete on app.secret to ann", "grant select on app.over_secret to ann")
	ann, bob := inBothForms(t, connectAs(t, server, "ann")), inBothForms(t, connectAs(t, server, "bob"))
	cases := []struct {
		query string
		value int
		want  string
	}{{byKey, 1, "99"}, {scan, 1, "1"}, {nested, 1, "10"}, {view, 1, "99"}, {update, 1, ""}, {remove, 2, ""}, {upsert, 1, ""}}
	expectAll := func(b bothForms, refused ...string) {
		t.Helper()
		for _, c := range cases {
			if slices.Contains(refused, c.query) {
				c.want = denied
			}
			b.expect(c.query, c.value, c.want)
		}
	}
	all := []string{byKey, scan, nested, view, update, remove, upsert}
	expectAll(ann)
	expectAll(bob, all...)
	ann.expect(who, 1, "ann@%")
	bob.expect(who, 1, "bob@%")

	succeed(t, root, "grant all on app.* to bob", "revoke update on app.secret from ann")
	expectAll(bob)
	expectAll(ann, update, upsert)
	succeed(t, root, "revoke select on app.secret from ann", "revoke select on app.over_secret from ann")
	expectAll(ann, all...)
	expectAll(bob)

	succeed(t, root, "drop user bob")
	for _, c := range cases {
		if got := bob.execute(c.query, c.value); got == c.want {
			t.Errorf("%s still works for an account that was dropped", c.query)
		}
	}
	expectAll(inBothForms(t, root))
}

func TestACachedPlanReadsTheClockAnew(t *testing.T) {
	conn := connect(t, start(t), "")
	succeed(t, conn, "create database app", "use app", "set time_zone = '+00:00'",
		"create table t (id int primary key, n int, given datetime(6), made datetime(6) default current_timestamp(6), changed timestamp(6) null on update current_timestamp(6))",
		"insert into t (id) values (0)")
	const format = "2006-01-02 15:04:05.000000"
	b := inBothForms(t, conn)
	for _, c := range []struct{ write, read string }{
		{"", "select now(6) from t where id = 0"},
		{"", "select m from (select id, now(6) as m from t) x where id = 0"},
		{"insert into t (id) values (?)", "select max(made) from t"},
		{"replace into t (id, given) values (?, now(6))", "select max(given) from t"},
		{"update t set n = ? where id = 0", "select changed from t where id = 0"},
		{"update t set n = n + ? where id = 0", "select changed from t where id = 0"},
		{"update t set n = ? where id <= 0", "select changed from t where id = 0"},
		{"update t set n = ?, given = now(6) where id = 0", "select given from t where id = 0"},
		{"update t set n = ?, made = default where id = 0", "select made from t where id = 0"},
		{"insert into t (id) values (0) on duplicate key update n = ?", "select changed from t where id = 0"},
		{"insert into t (id) select id + 100 + ? from t where id = 0", "select max(made) from t"},
	} {
		for run := 1; run <= 6; run++ {
			from := time.Now().UTC().Format(format)
			if c.write != "" && run%2 == 0 {
				succeed(t, conn, strings.Replace(c.write, "?", fmt.Sprint(run), 1))
			} else if c.write != "" {
				if got := b.execute(c.write, run); got != "" {
					t.Fatalf("%s: %s", c.write, got)
				}
			}
			if got := answer(t.Context(), conn, c.read); got < from || got > time.Now().UTC().Format(format) {
				t.Errorf("run %d of %q, begun at %s: %s gives %s", run, c.write, from, c.read, got)
			}
			b.expect("select count(*) from t where id = ? and made > now(6)", 0, "0")
			b.expect("select count(*) from t where made > now(6) - interval ? second", 0, "0")
		}
	}
	// An update that changes nothing leaves the column.
	succeed(t, conn, "update t set n = 1 where id = 0")
	was := answer(t.Context(), conn, "select changed from t where id = 0")
	b.expect("update t set n = ? where id = 0", 1, "")
	b.expect("update t set n = n + ? where id = 0", 0, "")
	b.expect("select changed from t where id = ?", 0, was)
}

// Each session has rows of its own, so a value that strays from another's run shows.
func TestManySessionsShareOnePlan(t *testing.T) {
	const sessions, rounds = 8, 12
	server := start(t)
	succeed(t, connect(t, server, ""), "create database app", "create table app.t (id int primary key, n int, s varchar(20))")
	var running sync.WaitGroup
	for i := range sessions {
		conn := connect(t, server, "app")
		running.Go(func() {
			b := inBothForms(t, conn)
			for round := range rounds {
				id, inTransaction := 1000*(i+1)+round, round%3 == 2
				if inTransaction {
					script(t, conn, [][2]string{{"set transaction isolation level read committed", ""}, {"begin", ""}})
				}
				script(t, conn, [][2]string{
					{fmt.Sprintf("insert into t values (%d, %[1]d, 'old')", id), ""},
					{fmt.Sprintf("update t set s = 'row %d' where id = %[1]d", id), ""},
				})
				b.expect("update t set n = n + 1 where id = ?", id, "")
				b.expect("select n, s from t where id = ?", id, fmt.Sprintf("%d|row %d", id+2, id))
				b.expect("select a.id from t a join t b on a.s = b.s where b.n - 2 = ?", id, fmt.Sprint(id))
				b.expect("select ? + 0 from t where s <> '' limit 1", round, fmt.Sprint(round))
				b.expect("delete from t where id = ?", id, "")
				b.expect("select n, s from t where id = ?", id, "")
				if inTransaction {
					script(t, conn, [][2]string{{"commit", ""}})
				}
			}
		})
	}
	running.Wait()
}

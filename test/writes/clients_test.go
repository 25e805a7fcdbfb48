package writes

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMessagesAreMySQL8s(t *testing.T) {
	g := startMixed(t, "create table t (id int primary key, n tinyint not null default 0, s varchar(2), d date, j json, b binary(2), unique key ub (id, b), constraint c check (n <> 5))",
		"create table bare (a int not null)")
	c := connect(t, g, "app")
	for statement, want := range map[string]string{
		"insert into t (id) values (1), (1)":             "1062|Duplicate entry '1' for key 't.PRIMARY'",
		"insert into t (id, n) values (1, 1), (2, 300)":  "1264|Out of range value for column 'n' at row 2",
		"insert into t (id, n) values (1, 'x')":          "1366|Incorrect integer value: 'x' for column 'n' at row 1",
		"insert into t (id, n) values (1, '1x')":         "1265|Data truncated for column 'n' at row 1",
		"insert into t (id, n) values (1, null)":         "1048|Column 'n' cannot be null",
		"insert into t (id, n) values (1, 5)":            "3819|Check constraint 'c' is violated.",
		"insert into t (id, s) values (1, 'abc')":        "1406|Data too long for column 's' at row 1",
		"insert into t (id, s) values (1, x'61ff')":      `1366|Incorrect string value: '\xFF' for column 's' at row 1`,
		"insert into t (id, d) values (1, '2021-02-29')": "1292|Incorrect date value: '2021-02-29' for column 'd' at row 1",
		"insert into t (id, j) values (1, '[1, x')":      `3140|Invalid JSON text: "Invalid value." at position 4 in value for column 't.j'.`,
		"insert into t (id) values (1), (2, 3)":          "1136|Column count doesn't match value count at row 2",
		"insert into bare values ()":                     "1364|Field 'a' doesn't have a default value",
	} {
		c.reply(statement)
		c.expect("show warnings", "Error|"+want)
	}
}

func TestPreparedWritesAndFoundRows(t *testing.T) {
	g := startMixed(t, "create table t (id int auto_increment primary key, s varchar(9), b blob, at datetime, f double)")
	db := g.Connect(t, "app")
	exec := func(wantAffected, wantID int64, statement string, args ...any) {
		t.Helper()
		result, err := db.ExecContext(t.Context(), statement, args...)
		if err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
		affected, _ := result.RowsAffected()
		if id, _ := result.LastInsertId(); affected != wantAffected || id != wantID {
			t.Errorf("%s: %d rows and ID %d, want %d and %d", statement, affected, id, wantAffected, wantID)
		}
	}
	exec(2, 1, "insert into t values (?, ?, ?, ?, ?), (null, ?, null, null, null)", nil, "it's", []byte{0, 0xff}, time.Date(2020, 1, 2, 3, 4, 5, 0, time.UTC), 0.5, 7)
	exec(2, 2, "insert into t (id) values (?) on duplicate key update s = concat(s, ?)", 2, "!")
	exec(1, 0, "update t set f = f + ? order by id limit ?", 1, 1)
	exec(0, 0, "delete from t where s = ?", "other")
	if _, err := db.PrepareContext(t.Context(), "update t set nope = ?"); err == nil || !strings.Contains(err.Error(), "1054") {
		t.Errorf("preparing a write to an unknown column: %v", err)
	}

	params := mysql.ConnParams{Uname: "root", Pass: g.Password, DbName: "app"}
	params.EnableClientFoundRows()
	c := dial(t, g.Addr, params)
	c.expect("select id, s, hex(b), at, f from t order by id", "1|it's|00FF|2020-01-02 03:04:05|1.5; 2|7!|NULL|NULL|NULL")
	c.expect("update t set s = s", "ok 2, Rows matched: 2 Changed: 0 Warnings: 0")
	c.expect("insert into t (id) values (1) on duplicate key update s = s", "ok 1")
	if plan := c.reply("explain update t set s = 'x' where id = 1"); strings.Count(plan, "SELECT") != 1 {
		t.Errorf("the plan of a point update should read one node: %s", plan)
	}
	c.expect("select s from t where id = 1", "it's")
}

func TestTransactionEndsWithItsClient(t *testing.T) {
	g := startMixed(t, "create table t (id int primary key, v int)", "insert into t values (1, 0), (2, 0), (3, 0), (4, 0)")
	leaver, other := connect(t, g, "app"), connect(t, g, "app")
	inTransaction := func(statement string) bool {
		result, err := leaver.ExecuteFetch(statement, 9, false)
		return err == nil && result.IsInTransaction()
	}
	if inTransaction("set autocommit = 0") || inTransaction("set @a = 1") || !inTransaction("update t set v = 100") {
		t.Error("a transaction should start with the first statement that uses a table")
	}
	other.expect("select sum(v) from t", "0")
	leaver.Close()
	other.expect("update t set v = v + 1", "ok 4, Rows matched: 4 Changed: 4 Warnings: 0")
	other.expect("select sum(v) from t", "4")
}

func TestTwoGateways(t *testing.T) {
	cluster := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	first := connect(t, cluster.Gateways[0], "")
	first.must("create database app", "use app", "create table counter (k int primary key, n int)", "create table t (id int auto_increment primary key, v int)")

	t.Run("upserts lose no increment", func(t *testing.T) {
		const clients, keys = 6, 30
		var running sync.WaitGroup
		for i := range clients {
			c := connect(t, cluster.Gateways[i%2], "app")
			running.Go(func() {
				for k := range keys {
					statement := fmt.Sprintf("insert into counter values (%d, 1), (-1, 1) on duplicate key update n = n + 1", k)
					if reply := c.reply(statement); !strings.HasPrefix(reply, "ok") {
						t.Errorf("%s: %s", statement, reply)
					}
				}
			})
		}
		running.Wait()
		connect(t, cluster.Gateways[0], "app").expect("select n, count(*) from counter group by n order by n", fmt.Sprintf("%d|%d; %d|1", clients, keys, clients*keys))
	})

	t.Run("a generated value gives way to a stored one", func(t *testing.T) {
		generating, explicit := connect(t, cluster.Gateways[0], "app"), connect(t, cluster.Gateways[1], "app")
		for _, statement := range []string{"insert into t (v) values (2)", "replace into t (v) values (2)", "insert into t (v) values (2) on duplicate key update v = 0"} {
			generating.must("insert into t (v) values (2)")
			explicit.must("insert into t values (" + generating.reply("select last_insert_id() + 1") + ", 1)")
			generating.must(statement)
		}
		generating.expect("select v, count(*) from t group by v order by v", "1|3; 2|6")
	})
}

func TestLargeWrites(t *testing.T) {
	g := startMixed(t, "create table t (id int primary key, s varchar(20))", "create table copy (id bigint primary key, s text)")
	c := connect(t, g, "app")
	const n = 20000
	rows := make([]string, n)
	for i := range rows {
		rows[i] = fmt.Sprintf("(%d, 'row %d')", i+1, i+1)
	}
	values := strings.Join(rows, ",")
	c.expect("insert into t values "+values+", (1, 'again')", "error 1062")
	c.expect("insert into t values "+values+", (0, repeat('x', 21))", "error 1406")
	c.expect("show errors", "Error|1406|Data too long for column 's' at row 20001")
	c.expect("insert into t values "+values, "ok 20000, Records: 20000 Duplicates: 0 Warnings: 0")
	c.expect("update t set id = id - 1", "ok 20000, Rows matched: 20000 Changed: 20000 Warnings: 0")

	// A copy streams, while a write that must read first is held to the limit.
	c.must("set headgate_memory_limit = 100000")
	c.expect("insert into copy select * from t", "ok 20000, Records: 20000 Duplicates: 0 Warnings: 0")
	c.expect("insert into t select id + 20000, s from t", "error 1041")
	c.expect("delete from t", "error 1041")
	c.must("set headgate_memory_limit = default")
	c.expect("insert into copy select id + 10000, s from t on duplicate key update s = 'twice'", "ok 30000, Records: 20000 Duplicates: 10000 Warnings: 0")
	c.expect("select count(*), sum(s = 'twice'), max(id) from copy", "30000|10000|29999")
	c.expect("select count(*) from t where s = concat('row ', id + 1)", "20000")
}

func TestAttachedTables(t *testing.T) {
	for kind, id := range map[servers.Kind]string{servers.KindMySQL: "int auto_increment", servers.KindMariaDB: "int auto_increment", servers.KindPostgres: "serial", servers.KindSQLite: "integer"} {
		t.Run(string(kind), func(t *testing.T) {
			db := servers.NewDatabase(t, kind)
			db.Exec(t, "create table t (id "+id+" primary key, k int unique, s varchar(3) default 'def')", "create table keyless (a int)")
			separator := "?"
			if strings.Contains(db.URL, "?") {
				separator = "&"
			}
			g := gateways.Start(t, gateways.Options{Attach: map[string]string{"rw": db.URL + separator + "writable=true", "ro": db.URL}})
			c := connect(t, g, "rw")
			for _, step := range [][2]string{
				{"insert into t (k) values (1)", "ok 1, id 1"},
				{"insert into t values (null, 2, default), (default, 3, 'c')", "ok 2, id 2, Records: 2 Duplicates: 0 Warnings: 0"},
				{"insert into t (id, k) select id + 10, k + 10 from t", "ok 3, Records: 3 Duplicates: 0 Warnings: 0"},
				{"insert into t (id, k) values (20, 20), (21, 1)", "error 1062"},
				{"update t set k = k + 1", "error 1062"},
				{"update t set k = k + 1 order by k desc", "ok 6, Rows matched: 6 Changed: 6 Warnings: 0"},
				{"update t set s = 'c' where id < 10", "ok 2, Rows matched: 3 Changed: 2 Warnings: 0"},
				{"delete from t where id > 11", "ok 2"},
				{"begin", "ok 0"},
				{"delete from t", "ok 4"},
				{"select count(*) from t", "0"},
				{"rollback", "ok 0"},
				{"select * from ro.t order by id", "1|2|c; 2|3|c; 3|4|c; 11|12|def"},
				{"insert into keyless values (1)", "ok 1"},
				{"delete from keyless", "error 1235"},
				{"replace into t (k) values (1)", "error 1235"},
				{"insert ignore into t (k) values (1)", "error 1235"},
				{"insert into t (k) values (1) on duplicate key update k = 2", "error 1235"},
				{"delete from ro.t", "error 1290"},
			} {
				c.expect(step[0], step[1])
			}
		})
	}
}

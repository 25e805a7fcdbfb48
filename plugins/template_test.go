package plugins_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

// Each list is in rising order. Its values come close, or are the same to a database that converts them.
func TestParametersCompareAsLiteralsDo(t *testing.T) {
	columns := []struct {
		typ    sdk.Type
		values []string
	}{
		{harness.BigInt, []string{strconv.Itoa(math.MinInt64), "-1", "0", "9007199254740992", "9007199254740993", strconv.Itoa(math.MaxInt64)}},
		{harness.Double, []string{"-1.7976931348623157e+308", "-5e-324", "0", "0.1", "0.10000000000000002", "1e+22", "1.7976931348623157e+308"}},
		{harness.KeyBytes, []string{"", "\x00", "\x00\x00", " ", "'", "0", "00", "?", "A", "\\", "\\'", "a", "a\x00", "a ", "\x80", "\xbf'", "\xc3", "\xc3\xa4", "\xf0\x9f\x98\x80", "\xfe", "\xff"}},
	}
	onNodes(t, func(t *testing.T, f *fixture) {
		for c, column := range columns {
			name := fmt.Sprint("values", c)
			table := f.Define(name, []sdk.Column{{Name: "v", Type: column.typ}, {Name: "plain", Type: column.typ}}, sdk.Index{Name: name + "_v", Columns: []string{"v"}, Unique: true})
			tx := f.Begin("")
			for i, v := range column.values {
				tx.Do(&sdk.Insert{Table: name, Rows: harness.RowsOf(harness.Ints("id", int64(i)), harness.Column("v", column.typ, v))})
			}
			for i, v := range column.values {
				key := harness.RowsOf(harness.Column("v", column.typ, v))
				tx.Matches(&sdk.Update{Table: name, Key: key, Set: harness.RowsOf(harness.Column("plain", column.typ, v))}, 1)
				tx.Matches(&sdk.Modify{
					Table: name, Where: []sdk.Expr{equal(table, "id", i), harness.Against(sdk.OpEq, table.Column("plain"), v)},
					Set: []sdk.Assignment{{Column: "plain", Value: &sdk.Literal{Text: v, Type: column.typ}}},
				}, 1)
			}
			tx.Do(harness.Commit)
			for range 3 {
				for i, v := range column.values {
					for _, compared := range []string{"v", "plain"} {
						for op, want := range map[sdk.Op][]int64{
							sdk.OpEq: {int64(i)}, sdk.OpIn: {int64(i)}, sdk.OpLt: harness.Span(0, int64(i))[:i], sdk.OpGe: harness.Span(0, 99)[i:len(column.values)],
						} {
							read := table.Ordered("id").Fragment
							read.Where = []sdk.Expr{harness.Against(op, table.Column(compared), v)}
							f.Expect(read, strings.ReplaceAll(strings.Trim(fmt.Sprint(want), "[]"), " ", "; "))
						}
					}
					read := table.Selecting("plain")
					read.Where = []sdk.Expr{equal(table, "id", i), harness.Against(sdk.OpEq, table.Column("v"), v)}
					f.Expect(read, v)
				}
			}
		}
	})
}

func TestAParameterBeyondItsColumnsRangeMatchesNothing(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (id smallint primary key)", "insert into t values (-32768), (0), (1), (32767)")
		table := f.Use(0, "t")
		for range repeats {
			for id, want := range map[string]string{"1": "1", "32767": "32767", "32768": "", "-32769": "", "65537": "", "4294967296": "", "9223372036854775807": ""} {
				read := table.Selecting("id")
				read.Where = []sdk.Expr{harness.Call(sdk.OpEq, harness.BigInt, table.Column("id"), &sdk.Literal{Text: id, Type: harness.BigInt})}
				f.Expect(read, want)
			}
		}
	})
}

func TestPreparedStatementsFollowTheirTables(t *testing.T) {
	onNodes(t, func(t *testing.T, f *fixture) {
		other := f.Another()
		for i, column := range []sdk.Column{{Name: "v", Type: harness.BigInt}, {Name: "v", Type: harness.BigInt}, {Name: "v", Type: harness.KeyBytes}} {
			table, value := other.Define("changing", []sdk.Column{column}), strconv.Itoa(i)
			read := table.Selecting("v")
			for id := range repeats {
				tx := f.Begin("")
				tx.Do(harness.Balances())
				tx.Do(&sdk.Insert{Table: "changing", Rows: harness.RowsOf(harness.Ints("id", int64(id)), harness.Column("v", column.Type, value))})
				tx.Do(harness.Commit)
				read.Where = []sdk.Expr{equal(table, "id", id)}
				f.Expect(read, value)
			}
			other.Check(other.Backend.DropTable(t.Context(), "changing"))
		}
	})
}

func TestPreparedStatementsLeaveRoomForOtherClients(t *testing.T) {
	forSampledKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		db := servers.Dedicated(t, kind, "--max_prepared_stmt_count=20").NewDatabase(t)
		f := attach(t, db, db.URL)
		f.Furnish()
		readShapes := func(shapes int) {
			for limit := range int64(shapes) {
				read := harness.Balances().Fragment
				read.Limit = new(2 + limit)
				for range repeats {
					f.Expect(read, "1|10; 2|20")
				}
			}
		}
		readShapes(30)
		if held, runs := f.status("Prepared_stmt_count"), f.status("Com_stmt_execute"); held != 10 || runs == 0 {
			t.Errorf("the server holds %d statements, which ran %d times, want half of the 20 that it may", held, runs)
		}

		// This backend learns of room that is gone when it comes to use it.
		f.Exec(t, "set global max_prepared_stmt_count = 1000")
		f = attach(t, db, db.URL)
		readShapes(1)
		f.Exec(t, "set global max_prepared_stmt_count = 0")
		readShapes(5)
		f.Begin("").Do(harness.Open(harness.Span(3, 1000)...), harness.Commit)

		f.Exec(t, "set global max_prepared_stmt_count = 1000")
		f = attach(t, db, db.URL)
		f.Exec(t, "delete from accounts where id > 2")
		before := f.status("Prepared_stmt_count")
		readShapes(200)
		if held := f.status("Prepared_stmt_count") - before; held != 64 {
			t.Errorf("one session holds %d statements, want 64", held)
		}
	})
}

func TestPostgresKeepsThePlanOfAStatementByKeyForAWhile(t *testing.T) {
	forKinds(t, postgresKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		tx, names := f.Begin(""), map[string]bool{}
		for i := range 1500 {
			tx.Matches(harness.Deposit("1", "1"), 1)
			if i == 500 || i == 1499 {
				var last string
				f.Check(f.DB.QueryRow("select query from pg_stat_activity where datname = current_database() and state = 'idle in transaction'").Scan(&last))
				if !strings.HasPrefix(last, "EXECUTE ") || names[last] {
					t.Errorf("run %d was sent as %q, want a statement that has been prepared since the last look", i, last)
				}
				names[last] = true
			}
		}
		tx.Do(harness.Commit)
		f.ExpectBalances("1|1510; 2|20")
	})
}

func TestALocalServerGetsTLSOnlyIfAskedFor(t *testing.T) {
	db := servers.NewDatabase(t, servers.KindMySQL)
	address := servers.Shared(t, servers.KindMySQL).Addr
	db.Exec(t, "create view secure as select variable_value <> '' as tls from performance_schema.session_status where variable_name = 'Ssl_cipher'",
		fmt.Sprintf("create user %[1]s@'127.0.0.1' identified by 'secret' require ssl; grant select on secure to %[1]s@'127.0.0.1'", db.Name))
	for url, want := range map[string]string{
		db.URL: "0", db.URL + "?tls=preferred": "1", fmt.Sprintf("mysql://%[1]s:secret@%s/%[1]s", db.Name, address): "1",
	} {
		f := attach(t, db, url)
		f.Expect(f.Use(0, "secure").Selecting("tls"), want)
	}
}

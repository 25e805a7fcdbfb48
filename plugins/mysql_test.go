package plugins_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"vitess.io/vitess/go/mysql/collations"
	"vitess.io/vitess/go/mysql/collations/colldata"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMySQLIgnoresTheServersDefaults(t *testing.T) {
	forSampledKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		modes, timeLimit, exceeded := "ANSI", "max_execution_time = 500", "maximum statement execution time"
		if kind == servers.KindMariaDB {
			modes, timeLimit, exceeded = "ORACLE,EMPTY_STRING_IS_NULL", "max_statement_time = 0.5", "max_statement_time"
		}
		db := servers.Dedicated(t, kind).NewDatabase(t)
		db.Exec(t, append(wide(kind), "create table t (c char(4), ts timestamp null)", `insert into t values ('a\\', '2024-01-01'), ('', null)`,
			`set global sql_mode = '`+modes+`,NO_BACKSLASH_ESCAPES,PAD_CHAR_TO_FULL_LENGTH,ONLY_FULL_GROUP_BY',
			global time_zone = '+05:00', global sql_select_limit = 1, global autocommit = 0, global net_write_timeout = 1`)...)
		f := attach(t, db, db.URL)
		table := f.Use(1, "t")
		fragment := table.Selecting("c", "ts")
		fragment.Where = []sdk.Expr{harness.Against(sdk.OpIn, table.Column("c"), `a\`, "")}
		f.Expect(fragment, `a\|2024-01-01 00:00:00; |NULL`)
		db.Exec(t, "delete from t where ts is null", "commit")
		f.Expect(fragment, `a\|2024-01-01 00:00:00`)

		fragment = f.Use(1, "wide").Selecting("pad")
		stream := f.start(t.Context(), fragment)
		time.Sleep(2500 * time.Millisecond)
		if rows, err := drain(stream, fragment); err != nil || len(rows) != wideRows {
			t.Errorf("a slow reader got %d rows and error %v, want %d", len(rows), err, wideRows)
		}

		db.Exec(t, append(endless(kind), "set global "+timeLimit)...)
		f = attach(t, db, db.URL)
		f.ExpectError(f.Use(1, "endless").Selecting("seq"), exceeded)
	})
}

func TestMySQLDeclaresOnlyCollationsThatTheGatewayHas(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		capabilities, err := newFixture(t, kind).Backend.Capabilities(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		declared := 0
		for c := range capabilities.Ops {
			if c.Class == sdk.ClassString && c.Op == sdk.OpEq {
				if declared++; colldata.Lookup(collations.MySQL8().LookupByName(c.Collation)) == nil {
					t.Errorf("the gateway lacks %s", c.Collation)
				}
			}
		}
		if declared < 200 {
			t.Errorf("only %d collations are declared", declared)
		}
	})
}

func TestMySQLQuirksStayOutOfAnswers(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "set sql_mode = ''",
			"create table t (id int, d date not null, y year, f float, g double(5,2), s varchar(3) collate utf8mb4_bin, hidden int invisible)",
			"insert into t (id, d, y, f, g, s) values (1, '0000-00-00', 2024, 1.1, 1.1, 'a')", "create view v as select id, id / 3 as third from t")
		table, view := f.Use(1, "t"), f.Use(1, "v")
		if len(table.Columns) != 6 {
			t.Errorf("got the columns %+v, want all but the invisible one", table.Columns)
		}
		double := func(text string) sdk.Expr { return &sdk.Literal{Text: text, Type: sdk.Type{Kind: sdk.Double}} }
		cased := table.Column("s").Type
		choice := harness.Call(sdk.OpCase, cased, table.Column("id"), &sdk.Literal{Text: "x", Type: cased}, &sdk.Literal{Text: "y", Type: cased})
		for _, c := range []struct {
			from      harness.Use
			condition sdk.Expr
			want      string
		}{
			{table, harness.Call(sdk.OpIsNull, harness.BigInt, table.Column("d")), ""},
			{table, harness.Against(sdk.OpEq, harness.Call(sdk.OpYear, harness.BigInt, table.Column("d")), "0"), "1"},
			{table, harness.Against(sdk.OpEq, table.Column("y"), "24"), ""},
			{table, harness.Against(sdk.OpEq, table.Column("y"), "2024"), "1"},
			{table, harness.Call(sdk.OpEq, harness.BigInt, table.Column("f"), double("1.1")), ""},
			{table, harness.Call(sdk.OpEq, harness.BigInt, table.Column("f"), double("1.100000023841858")), "1"},
			{table, harness.Call(sdk.OpEq, harness.BigInt, table.Column("g"), double("1.101")), ""},
			{table, harness.Against(sdk.OpEq, choice, "X"), ""},
			{table, harness.Against(sdk.OpEq, choice, "x"), "1"},
			{view, harness.Against(sdk.OpEq, view.Column("third"), "0.3333"), "1"},
		} {
			fragment := c.from.Selecting("id")
			fragment.Where = []sdk.Expr{c.condition}
			f.Expect(fragment, c.want)
		}
	})
}

// The server's own range for a prefix misses characters that sort very low or very high.
func TestMySQLPrefixesFindWhateverFollows(t *testing.T) {
	characters := []string{"", "a", "\x00", "\t", " ", "ÿ", "\ufffd", "\uffff", "😀", "\U0010ffff"}
	var values []string
	for _, first := range characters {
		for _, second := range characters {
			values = append(values, fmt.Sprintf("(_utf8mb4 x'%x')", "ab"+first+second), fmt.Sprintf("(_utf8mb4 x'%x')", "a_"+first+strings.Repeat(second, 3)))
		}
	}
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		collations := []string{"utf8mb4_bin", "utf8mb4_unicode_ci", "utf8mb4_czech_ci", "utf8mb4_general_ci", "utf8mb4_unicode_520_ci", "utf8mb3_bin", "utf16_bin", "latin1_bin"}
		if kind == servers.KindMySQL {
			collations = append(collations, "utf8mb4_0900_bin", "utf8mb4_0900_ai_ci", "utf8mb4_0900_as_cs", "utf8mb4_zh_0900_as_cs")
		} else {
			collations = append(collations, "utf8mb4_nopad_bin")
		}
		f := newFixture(t, kind)
		for _, collation := range collations {
			f.Exec(t, "set sql_mode = ''", "drop table if exists t",
				fmt.Sprintf("create table t (s varchar(6) collate %[1]s, c char(6) collate %[1]s, x text collate %[1]s, key (s), key (c), key (x(3)))", collation),
				"insert into t (s) values "+strings.Join(values, ","), "insert into t (s) select seq from "+series(kind, 2000), "update t set c = s, x = s", "analyze table t")
			table := f.Use(1, "t")
			patterns := []string{"ab%", "ab_", "ab\t%", `a\_%`}
			if strings.HasPrefix(collation, "utf8mb4") {
				patterns = append(patterns, "ab😀%", "ab😀")
			}
			for _, c := range table.Columns {
				for _, pattern := range patterns {
					var want, plan string
					f.Check(f.DB.QueryRow(fmt.Sprintf("select count(*) from t where concat(%s) like %s", c.Name, quote(kind, pattern))).Scan(&want))
					fragment := table.Counting()
					fragment.Where = []sdk.Expr{harness.Against(sdk.OpLike, table.Column(c.Name), pattern)}
					f.Expect(fragment, want)
					sql, err := f.Backend.Explain(t.Context(), fragment)
					f.Check(err)
					f.Check(f.DB.QueryRow("explain format=json " + sql).Scan(&plan))
					if !strings.Contains(plan, `"access_type": "range"`) {
						t.Errorf("under %s, %s reads no range of the index", collation, sql)
					}
				}
			}
		}
	})
}

func TestMySQLFindsFixedPointFloatsByIndex(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (id int primary key, f float(7,2), g double(7,2), key (f), key (g))",
			"insert into t select seq, seq / 100, seq / 100 from "+series(kind, 3000))
		table := f.Use(1, "t")
		for name, texts := range map[string][]string{"f": {"19.989999771118164", "2.700000047683716"}, "g": {"19.99", "2.7"}} {
			fragment := table.Ordered("id").Fragment
			fragment.Where = []sdk.Expr{harness.Against(sdk.OpEq, table.Column(name), texts[0])}
			f.Expect(fragment, "1999")
			fragment.Where = []sdk.Expr{harness.Against(sdk.OpIn, table.Column(name), texts...)}
			f.Expect(fragment, "270; 1999")
		}
	})
}

// The server takes a row that it finds by its key for constants, but must not round them as it does literals.
func TestMySQLRoundsNoKeyOfAJoin(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind,
			"create table coarse (id int primary key, d decimal(6,2), m datetime, i int, day date, key (d), key (m), key (i), key (day))",
			"insert into coarse select seq, seq, timestamp '2024-01-01 00:00:00' + interval seq day, seq, date '2024-01-01' + interval seq day from "+series(kind, 500),
			"create table fine (id int primary key, d decimal(7,3), m datetime(3))",
			"insert into fine values (1, 1.001, '2024-01-02 00:00:00.001'), (2, 2, '2024-01-03')", "analyze table coarse")
		coarse, fine := f.Use(1, "coarse"), f.Use(2, "fine")
		for name, other := range map[string]string{"d": "d", "m": "m", "i": "d", "day": "m"} {
			key, partner := sdk.Expr(coarse.Column(name)), fine.Column(other)
			if name != other {
				key = harness.Call(sdk.OpWiden, partner.Type, key)
			}
			for id, want := range map[string]string{"1": "", "2": "2"} {
				f.Expect(&sdk.Fragment{
					From:   &sdk.Join{Left: fine.TableRef, Right: coarse.TableRef, On: []sdk.Expr{harness.Call(sdk.OpEq, harness.BigInt, key, partner)}},
					Where:  []sdk.Expr{harness.Against(sdk.OpEq, fine.Column("id"), id)},
					Select: []sdk.Expr{coarse.Column("id")},
				}, want)
			}
		}
	})
}

func ascending(exprs ...sdk.Expr) (keys []sdk.SortKey) {
	for _, e := range exprs {
		keys = append(keys, sdk.SortKey{Expr: e})
	}
	return keys
}

func TestMySQLSortsLongStringsWhole(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (id int, s longtext)")
		table := f.Use(1, "t")
		id, s := table.Column("id"), table.Column("s")
		sorted := &sdk.Fragment{From: table.TableRef, Select: []sdk.Expr{id}, OrderBy: ascending(s, id)}
		top := *sorted
		top.Limit = new(int64(1))
		distinct := harness.Call(sdk.OpCountDistinct, harness.BigInt, id)
		grouped := &sdk.Fragment{From: table.TableRef, Grouped: true, GroupBy: []sdk.Expr{s}, Select: []sdk.Expr{distinct}, OrderBy: ascending(distinct)}
		fill := func(prefix int) {
			f.Exec(t, "delete from t", strings.ReplaceAll("insert into t values (1, concat(@, 'b')), (2, concat(@, 'a')), (3, concat(@, 'b'))",
				"@", "repeat('é', "+strconv.Itoa(prefix)+")"))
		}
		for _, prefix := range []int{511, 5000, 500_000} {
			fill(prefix)
			f.Expect(sorted, "2; 1; 3")
			f.Expect(&top, "2")
			f.Expect(grouped, "1; 2")
			f.Expect(&sdk.Fragment{From: table.TableRef, Grouped: true, Select: []sdk.Expr{harness.Call(sdk.OpCountDistinct, harness.BigInt, s)}}, "2")
		}
		fill(600_000)
		f.ExpectError(sorted, "headgate_pushdown")
	})
}

package sqlparse

import (
	"slices"
	"strings"
	"testing"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// itemAliases lists the aliases of all select items, outermost first.
func itemAliases(stmt sqlparser.Statement) []string {
	var aliases []string
	_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) {
		if item, ok := node.(*sqlparser.AliasedExpr); ok {
			aliases = append(aliases, item.As.String())
		}
		return true, nil
	}, stmt)
	return aliases
}

func TestParseNamesSelectItems(t *testing.T) {
	for sql, want := range map[string][]string{
		"select a, t.b, (c), d x, e as 'y', 1 as '' from t":     {"", "", "", "x", "y", ""},
		"select distinct  A +1 , Count( * ),f(a, b)from t":      {"A +1", "Count( * )", "f(a, b)"},
		`select 'it''s', " x", _utf8mb4'é', N'n', 'a' 'b'`:      {"it's", "x", "é", "n", "a"},
		"select null, (1), +2.50, -3, 1e2, 0x41, (1+2)":         {"NULL", "1", "2.50", "-3", "1e2", "0x41", "(1+2)"},
		"select /* a */ 1 /* b */ + 2 /* c */ -- d":             {"1 /* b */ + 2"},
		"select @@Version, @@session.time_zone, @x, ?":          {"@@Version", "@@session.time_zone", "@x", "?"},
		"select (select max(a) from t), 1+1 union select 2*2":   {"(select max(a) from t)", "max(a)", "1+1", "2*2"},
		"select extract(year from d), t.from+1 from t":          {"extract(year from d)", "t.from+1"},
		"select *, min(ALL a) from t":                           {"min(ALL a)"},
		"select /*!40001 SQL_NO_CACHE */ a+1 from t for update": {"a+1"},
		"select " + strings.Repeat("a+", 200) + "1":             {strings.Repeat("a+", 128)},
	} {
		stmt, err := Parse(sql)
		if err != nil {
			t.Errorf("%s: %v", sql, err)
		} else if got := itemAliases(stmt); !slices.Equal(got, want) {
			t.Errorf("%s: names are %q, want %q", sql, got, want)
		}
	}
}

func TestParseReadsMySQLDialect(t *testing.T) {
	// Each statement must mean what Vitess makes of the plain one beside it.
	for sql, plain := range map[string]string{
		"select sum(all a) s, count(ALL *) c from t;":                                    "select sum(a) s, count(*) c from t",
		"select a /*!50000 , b */ /*!90000 , c */ /*! , d*/ from t":                      "select a, b, d from t",
		"/*!100100 set a = 1 */ select a":                                                "select a",
		"select größe, now, next, t.system, order.id from t":                             "select `größe`, `now`, `next`, t.`system`, `order`.id from t",
		"select cast(a as signed int) x":                                                 "select cast(a as signed integer) x",
		"select cast(a as double precision) x":                                           "select cast(a as double) x",
		"table t order by a":                                                             "select * from t order by a",
		"table a union table b order by c":                                               "select * from a union select * from b order by c",
		"insert into t (a) table u":                                                      "insert into t (a) select * from u",
		"select a from t where a in (table u)":                                           "select a from t where a in (select * from u)",
		"select * from a left join b join c on x on y":                                   "select * from a left join (b join c on x) on y",
		"select * from a join b natural inner join c using (x)":                          "select * from a join (b natural join c) using (x)",
		"select * from a join b join c on x":                                             "select * from a join b join c on x",
		"select * from { oj a left join b on x } where d = {d '2020-01-02'} + {fn f(1)}": "select * from (a left join b on x) where d = date '2020-01-02' + f(1)",
		"select a from t group by rollup (a, b)":                                         "select a from t group by a, b with rollup",
		"select escape, cast from savepoint where a like b escape '!'":                   "select `escape`, `cast` from `savepoint` where a like b escape '!'",
		"select cast(a as dec(3,1)) x, convert(a, character(2)) y":                       "select cast(a as DECIMAL(3,1)) x, convert(a, CHAR(2)) y",
		"update t set t.a := 1, b := (@c := 2)":                                          "update t set t.a = 1, b = (@c := 2)",
		"delete quick from t.* using t, u":                                               "delete from t using t, u",
		"commit and no chain no release":                                                 "commit",
		"lock table t read":                                                              "lock tables t read",
		"select 1e, 0B1, 0x, t.1e2, 1e2x, 1e+2 y, 0x1e z from t":                         "select `1e`, `0B1`, `0x`, t.`1e2`, 1e2 x, 1e+2 y, 0x1e z from t",
		"commit work": "commit",
		"set @a := 1, character_set_results = binary":           "set @a = 1, character_set_results = 'binary'",
		"set names latin1 collate latin1_bin":                   "set names latin1, `collation of names` = latin1_bin",
		"(select a from t order by a limit 3) order by a desc":  "select * from (select a from t order by a limit 3) `(limited)` order by a desc",
		"((select a from t limit 3)) limit 5":                   "select * from (select a from t limit 3) `(limited)` limit 5",
		"insert into t (select a limit 3) limit 5":              "insert into t select * from (select a limit 3) `(limited)` limit 5",
		"create view v as (select a limit 3) order by a":        "create view v as select * from (select a limit 3) `(limited)` order by a",
		"explain format = tree (select a limit 3) limit 5":      "explain format = tree select * from (select a limit 3) `(limited)` limit 5",
		"update t set a = (select b limit 1) limit 2":           "update t set a = (select b limit 1) limit 2",
		"delete from t where a = (select b limit 1) limit 2":    "delete from t where a = (select b limit 1) limit 2",
		"(select a from t) order by a":                          "select a from t order by a",
		"select a union (select a from t limit 1) limit 2":      "select a union (select a from t limit 1) limit 2",
		"select a from t where a in (select b limit 1) limit 2": "select a from t where a in (select b limit 1) limit 2",
	} {
		want, err := vitessParser.ParseStrictDDL(plain)
		if err != nil {
			t.Fatalf("%s: %v", plain, err)
		}
		got, err := Parse(sql)
		if err != nil {
			t.Errorf("%s: %v", sql, err)
		} else if sqlparser.String(got) != sqlparser.String(want) {
			t.Errorf("%s: parsed as %s", sql, sqlparser.String(got))
		}
	}
}

func TestParseErrors(t *testing.T) {
	for _, c := range []struct {
		sql    string
		code   sqlerr.Code
		ending string
	}{
		{"selec 1", sqlerr.Syntax, "near 'selec 1' at line 1"},
		{"select min(all a),\n b from from t;", sqlerr.Syntax, "near 'from t' at line 2"},
		{"select 1 +", sqlerr.Syntax, "near '' at line 1"},
		{"select 1 + ,", sqlerr.Syntax, "near ',' at line 1"},
		{"select (1", sqlerr.Syntax, "near '' at line 1"},
		{"select 1) x", sqlerr.Syntax, "near ') x' at line 1"},
		{`select 'a\'b`, sqlerr.Syntax, `near ''a\'b' at line 1`},
		{"select 1; select 2", sqlerr.Syntax, "near 'select 2' at line 1"},
		{"select 4 //2", sqlerr.Syntax, "near '//2' at line 1"},
		{"select :v1", sqlerr.Syntax, "near ':v1' at line 1"},
		{"select $$", sqlerr.Syntax, "near '$$' at line 1"},
		{"select /*! 1", sqlerr.Syntax, "near '' at line 1"},
		{" ;", sqlerr.EmptyQuery, "Query was empty"},
		{"select group_concat(1) over ()", sqlerr.NotSupported, "'group_concat as window function'"},
		{"create definer = u@h trigger g before insert on t for each row begin l: loop leave l; end loop; end", sqlerr.NotSupported, "'CREATE TRIGGER'"},
		{"call p", sqlerr.NotSupported, "'CALL'"},
		{"select a.``.b", sqlerr.NotSupported, "'an empty name'"},
		{"select a from t for update of 't'", sqlerr.Syntax, "near ''t'' at line 1"},
		{"select cast(a as point)", sqlerr.NotSupported, "'CAST to a spatial type'"},
		{"select a sounds like b", sqlerr.NotSupported, "'SOUNDS LIKE'"},
		{"commit and chain", sqlerr.NotSupported, "'AND CHAIN'"},
		{"create table t (a int references u)", sqlerr.NotSupported, "'REFERENCES without columns'"},
		{"create table t (a enum('a', 0x62))", sqlerr.NotSupported, "not a plain string'"},
		{"set @@session.@a = 5", sqlerr.Syntax, "near '@@session.@a = 5' at line 1"},
		{"create triger g", sqlerr.Syntax, "near 'triger g' at line 1"},
		{"select cast(a as pointer)", sqlerr.Syntax, "near 'pointer)' at line 1"},
		{"table t where a", sqlerr.Syntax, "at line 1"},
		{"select * from a join b on x on y", sqlerr.Syntax, "near 'on y' at line 1"},
		{"select {d '2020-01-02')", sqlerr.Syntax, "near ')' at line 1"},
		{"create role r", sqlerr.NotSupported, "'CREATE ROLE'"},
		{"select /*+ set_var(sql_select_limit=1) */ 1", sqlerr.NotSupported, "'the SET_VAR hint'"},
		{"select " + strings.Repeat("(", 1e6), sqlerr.NestedTooDeep, "1000 levels deep"},
		{"select " + strings.Repeat("not ", 1e5) + "1", sqlerr.NestedTooDeep, "10000 levels deep"},
		{"select 1" + strings.Repeat("+1", 1e5), sqlerr.NestedTooDeep, "10000 levels deep"},
	} {
		_, err := Parse(c.sql)
		if err == nil || sqlerr.CodeOf(err) != c.code || !strings.HasSuffix(err.Error(), c.ending) {
			t.Errorf("%.50s: got %v, want error %d ending in %s", c.sql, err, c.code.Number, c.ending)
		}
	}
}

func TestParseTakesLongStatements(t *testing.T) {
	// Quadratic work on either would take minutes.
	for _, sql := range []string{
		"select a in (0" + strings.Repeat(", 12345", 200_000) + ")",
		"select 0" + strings.Repeat(", (select a+1)", 50_000),
	} {
		start := time.Now()
		if _, err := Parse(sql); err != nil || time.Since(start) > 30*time.Second {
			t.Errorf("%.30s: %v after %v", sql, err, time.Since(start))
		}
	}
}

func TestCut(t *testing.T) {
	for sql, want := range map[string][2]string{
		"select 1":                     {"select 1", ""},
		"select 1; ; -- done":          {"select 1; ; -- done", ""},
		"select ';' /* ; */; select 2": {"select ';' /* ; */", " select 2"},
		"/*!40101 set a=1 */;x":        {"/*!40101 set a=1 */", "x"},
		"select 1; 'open":              {"select 1", " 'open"},
		"select 'open; select 2":       {"select 'open; select 2", ""},
	} {
		if first, rest := Cut(sql); [2]string{first, rest} != want {
			t.Errorf("Cut(%q) = %q, %q; want %q", sql, first, rest, want)
		}
	}
}

// A view is stored as the text of its tree.
func TestRewrittenSyntaxSurvivesPrinting(t *testing.T) {
	for _, sql := range []string{
		"(select a from t union select b from t) intersect all select c from t except select d from t",
		"select sum(a) over v as s from t window w as (partition by b), v as (w order by c rows 1 preceding)",
		"select grouping(a) as g from t group by a with rollup",
	} {
		tree, err := Parse(sql)
		if err != nil {
			t.Fatal(err)
		}
		printed := sqlparser.String(tree)
		if again, err := Parse(printed); err != nil || !sqlparser.Equals.Statement(tree, again) {
			t.Errorf("%s\nprints as %s\nwhich parses otherwise (error %v)", sql, printed, err)
		}
	}
}

// The shown texts are from SHOW CREATE TABLE on MySQL 8.4.
func TestShownExpr(t *testing.T) {
	for written, want := range map[string]string{
		"a+b*2-1=6":                            "(((`a` + (`b` * 2)) - 1) = 6)",
		"a>1 and (b>1 and b<5)":                "((`a` > 1) and (`b` > 1) and (`b` < 5))",
		"not a":                                "(0 = `a`)",
		"not a in (1,2)":                       "(`a` not in (1,2))",
		"-a < -1":                              "(-(`a`) < -(1))",
		"a div 2 != b mod 3":                   "((`a` DIV 2) <> (`b` % 3))",
		"s not like 'a'":                       "(not((`s` like _utf8mb4'a')))",
		"substring(s,1,2)=ucase(s)":            "(substr(`s`,1,2) = upper(`s`))",
		"case when a>1 then 1 else 0 end = 1":  "((case when (`a` > 1) then 1 else 0 end) = 1)",
		"s collate utf8mb4_bin = _latin1 'a'":  "((`s` collate utf8mb4_bin) = _latin1'a')",
		"json_object('it''s', null)":           `json_object(_utf8mb4'it\'s',NULL)`,
		"cast(current_timestamp(6) as signed)": "cast(now(6) as signed)",
	} {
		// A dump has the shown text, and must restore to the same.
		for _, text := range []string{written, want} {
			if got, err := ShownExpr(text); got != want {
				t.Errorf("%s is shown as %s (error %v), want %s", text, got, err, want)
			}
		}
	}
}

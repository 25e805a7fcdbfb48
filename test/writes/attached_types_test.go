package writes

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// twins are two databases of one MySQL with the same tables. One is attached as att.
type twins struct {
	gateway  *gateways.Gateway
	attached *servers.Database
	// through and behind reach the attached database, with and without the gateway.
	through, behind, reference client
}

func newTwins(t *testing.T, setup ...string) twins {
	t.Helper()
	attached, reference := servers.NewDatabase(t, servers.KindMySQL), servers.NewDatabase(t, servers.KindMySQL)
	w := twins{gateway: gateways.Start(t, gateways.Options{}), attached: attached, behind: connectDirectly(t, attached), reference: connectDirectly(t, reference)}
	w.behind.must(setup...)
	w.reference.must(setup...)
	w.gateway.CLI().Run(t, "attach", "att", attached.URL, "--writable")
	w.through = connect(t, w.gateway, "att")
	return w
}

// compare runs statements that must succeed, and get MySQL's replies from c.
func (w twins) compare(c client, statements ...string) {
	c.t.Helper()
	for _, statement := range statements {
		want := w.reference.reply(statement)
		if strings.HasPrefix(want, "error") {
			c.t.Errorf("%s: MySQL gives %s", statement, want)
		}
		c.expect(statement, want)
	}
}

func TestAttachedJSONKeepsItsTypes(t *testing.T) {
	w := newTwins(t,
		"create table s (b bit(10), vb varbinary(9), bi binary(2), tb tinyblob, bl blob, mb mediumblob, lb longblob, ts timestamp(2), u int unsigned)",
		"insert into s values (5, x'ff00', 'x', '', repeat(x'fe', 100), 'b', 'c', '2020-01-01 01:02:03.45', 7)",
		"create table t (id int primary key, doc json)",
		`insert into t select 1, json_object('all', json_array(b, vb, bi, tb, bl, mb, lb, ts, u)) from s`,
		`insert into t values
			(2, json_object('price', 10.50, 'half', 10.5, 'whole', cast(3 as decimal), 'day', date'2020-01-02', 'text', '2020-01-02')),
			(3, json_object('a"\\''\n: ]', json_array(json_array(json_array(), 1.5), json_object(), null, true, time'-25:00:00.5'), '', timestamp'2020-01-02 03:04:05')),
			(4, json_object('n', json_array(5000000000, cast(5000000000 as unsigned), -1, 0.9999999999999999e0, 1.2345678901234567e-100, 123456789012345678901234567890, 1e0))),
			(5, cast(1.50 as json)), (6, cast(date'2020-01-02' as json)), (7, null), (8, 'null'), (9, '{"plain": [1, 2.5, "x"]}')`,
		"create view v as select id, doc, json_array(id, 1.0) made, (select doc from t where id = 5) other from t",
	)
	const storedTypes = `select id, if(n > 1, item, doc), json_type(item)
		from t left join json_table(doc, '$**[0]' columns (n for ordinality, item json path '$')) j on true order by id, n`

	for _, pushdown := range []string{"off", "on"} {
		w.through.must("set headgate_pushdown = " + pushdown)
		for i := range 9 {
			w.compare(w.through, fmt.Sprintf("select json_type(doc->'$.all[%d]'), json_type(doc->'$.n[%[1]d]') from t where id in (1, 4) order by id", i))
		}
		w.compare(w.through,
			"select id, doc, json_type(doc), length(doc) from t order by id",
			"select doc->>'$.price', json_type(doc->'$.half'), json_type(doc->'$.whole'), json_type(doc->'$.text') from t where id = 2",
			"select doc->'$.day' = '2020-01-02', doc->'$.day' = date'2020-01-02', doc->'$.text' = '2020-01-02' from t where id = 2",
			`select json_type(json_extract(doc->'$.*[0][1]', '$[0]')), json_type(json_extract(doc->'$.*[4]', '$[0]')), json_type(doc->'$.""') from t where id = 3`,
			"select a.id, json_type(b.doc), json_type(a.doc) from t a left join t b on b.id = a.id + 3 order by -a.id limit 8",
			"select json_type(doc), json_type(made->'$[1]'), json_type(other) from v order by id desc",
			"select id from t where doc is null",
		)
	}

	for _, write := range []string{
		"update t set doc = json_set(doc, '$.x', 1)",
		"update t set doc = json_array(doc, 2.50)",
		"insert into t select id + 10, doc from t",
		"insert into t values (20, json_object('price', 10.50, 'day', date'2020-01-02')), (21, cast(0.0 as json)), (22, '[0.9007199254740993, 10.50]')",
		"insert into t select 23, json_array(b, vb, bi, tb, bl, mb, lb, ts, u) from s",
		"update t set doc = json_array_append(doc, '$', time'01:02:03') where id = 2",
	} {
		w.compare(w.through, write)
		w.compare(w.behind, storedTypes)
	}
	w.through.expect("insert into t values (30, json_array(time'76:00:00'))", "error 1430")
	w.compare(w.behind, storedTypes)
}

func TestPostgresJSONKeepsItsNumbers(t *testing.T) {
	const numbers = `{"a": 10.50, "b": 1e400, "c": 123456789012345678901234567890, "d": 0.12345678901234567890123, "e": 0.9999999999999999}`
	db := servers.NewDatabase(t, servers.KindPostgres)
	db.Exec(t, "create table t (id int primary key, doc jsonb, spelled json)", "insert into t values (1, '"+numbers+"', null)",
		`create view verdict as select (doc - 'x')::text = '`+numbers+`'::jsonb::text as kept, doc->>'x' as x, spelled::text from t`)
	g := gateways.Start(t, gateways.Options{})
	g.CLI().Run(t, "attach", "pg", db.URL, "--writable")
	c := connect(t, g, "pg")
	c.must("update t set doc = json_set(doc, '$.x', 2.50), spelled = json_array(1.50, date'2020-01-02')")
	c.expect("select * from verdict", `1|2.50|[1.50, "2020-01-02"]`)
}

func TestAttachedZeroFill(t *testing.T) {
	w := newTwins(t,
		`create table z (id int primary key, a int(5) zerofill default 7, d decimal(6,2) zerofill, f float zerofill, g double(8,2) zerofill,
			t tinyint(1) zerofill, b bigint zerofill, h double zerofill)`,
		"insert into z values (1, 42, 1.5, 1.5, 1.5, 1, 1, 1e30), (2, 123456, 0, 0, 0, 10, 0, 0), (3, null, null, null, null, null, null, null)",
		"create table copy (id int primary key, short varchar(20), large text)",
	)
	for _, pushdown := range []string{"off", "on"} {
		w.through.must("set headgate_pushdown = " + pushdown)
		for _, list := range []string{
			"*",
			"concat(a), concat(d), concat(f), concat(g), concat(t), concat(b), concat(h), length(a), a like '000%', a regexp '^0'",
			"+a, -a, a + 0, abs(a), round(a), floor(a), cast(b as unsigned), coalesce(a), ifnull(a, a), if(true, a, a), nullif(a, 1), concat(coalesce(a))",
			"if(id = 1, a, 'x'), coalesce(a, 'x'), case when id = 1 then d else 'x' end, greatest(a, '0'), a = '00042', a in ('42'), strcmp(a, '00042')",
			"cast(a as char), cast(a as binary), cast(a as char(3)), left(a, 2), md5(a), quote(a), hex(a), elt(1, a), concat_ws('-', a, d), trim(a)",
			"json_object(coalesce(a, 'k'), a), json_array(d), (select a from z i where i.id = 1 limit 1), lag(a) over (order by id)",
		} {
			w.compare(w.through, "select "+list+" from z order by id")
		}
		w.compare(w.through,
			"select id from z where a like '000%'",
			"select json_object(a, 1), json_objectagg(a, 1) from z where id = 1 group by a",
			"select max(a), concat(min(a)), sum(a), group_concat(a order by id) from z",
			"select distinct a from z order by a",
			"select a, concat(a), count(*) from z group by a order by a",
			"select a from z union select a from z order by 1",
			"select a from z union select 'x' order by 1",
			"select a, concat(a) from (select a from z order by id limit 2) x order by a",
			"with c as (select id, a from z group by id) select x.a, concat(y.a) from c x left join c y on y.id = x.id - 1 order by x.id",
		)
	}
	w.compare(w.through,
		"show columns from z",
		"select column_type, data_type from information_schema.columns where table_schema = database() and table_name = 'z' order by ordinal_position",
		"insert into copy select id, a, a from z",
		"select * from copy order by id",
		"update copy join z using (id) set short = d, large = d",
		"select * from copy order by id",
	)

	describe := func(c client) (fields string) {
		result, err := c.ExecuteFetch("select a, d, f, g, t, b, h from z limit 0", 0, true)
		if err != nil {
			t.Fatal(err)
		}
		const zeroFillFlag = 64
		for _, f := range result.Fields {
			fields += fmt.Sprintln(f.Name, f.ColumnLength, f.Flags&zeroFillFlag)
		}
		return fields
	}
	if got, want := describe(w.through), describe(w.reference); got != want {
		t.Errorf("the columns are\n%swant\n%s", got, want)
	}

	prepared := func(db *sql.DB) (row [3]string) {
		if err := db.QueryRow("select a, d, concat(a) from z where id = ?", 1).Scan(&row[0], &row[1], &row[2]); err != nil {
			t.Fatal(err)
		}
		return row
	}
	if got, want := prepared(w.gateway.Connect(t, "att")), prepared(w.attached.DB); got != want {
		t.Errorf("a prepared statement gives %q, want %q", got, want)
	}

	w.through.must("create database app", "create table app.declared (a int) select a from z")
	for _, statement := range []string{"like z", "select a from z", "select a from (select a from z) x"} {
		w.through.expect("create table app.t "+statement, "error 1235")
	}
}

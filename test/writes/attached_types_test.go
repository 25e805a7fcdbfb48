package writes

import (
	"fmt"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// twins are two databases of one MySQL with the same tables. One is attached as att.
type twins struct {
	gateway *gateways.Gateway
	// through and behind reach the attached database, with and without the gateway.
	through, behind, reference client
}

func newTwins(t *testing.T, setup ...string) twins {
	t.Helper()
	attached, reference := servers.NewDatabase(t, servers.KindMySQL), servers.NewDatabase(t, servers.KindMySQL)
	w := twins{gateway: gateways.Start(t, gateways.Options{}), behind: connectDirectly(t, attached), reference: connectDirectly(t, reference)}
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

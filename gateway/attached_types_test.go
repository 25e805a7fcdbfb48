package gateway_test

import (
	"testing"

	"github.com/headgate-db/headgate/gateway"
	"github.com/headgate-db/headgate/test/servers"
)

// The rows are those that PostgreSQL gives for the same queries.
func TestPostgresTypesGiveTheRightValueOrAnError(t *testing.T) {
	db := servers.NewDatabase(t, servers.KindPostgres)
	db.Exec(t, "create extension citext", "create type size as enum ('small', 'medium', 'large')",
		"create table t (id int primary key, m money, s size, u uuid, c citext, i interval, ip inet, b bit(3))",
		"create table hosts (ip inet primary key, n int)", "insert into hosts values ('10.0.0.1', 0), ('9.0.0.1', 0)",
		`insert into t values (1, 1234.5, 'large', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', 'Ann', '10 days', '10.0.0.1', '101'),
			(2, 5, 'small', null, 'ANN', '2 days', '2001:db8::a', null), (3, 20, 'medium', null, 'Änn', null, null, null)`)
	const refused = "error 1235"
	script(t, connect(t, start(t, gateway.Backend{Name: "pg", URL: db.URL + "&writable=true"}), "pg"), [][2]string{
		{"select sum(m), max(m) from t", "1259.50|1234.50"},
		{"select s from t order by s", "small; medium; large"},
		{"select id from t where u = 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'", "1"},
		{"select id from t where c = 'ann' order by id", "1; 2"},
		{"select id from t where c in ('änn', 'x')", "3"},
		{"select id from t where ip = '2001:DB8::A'", "2"},
		{"select count(i), count(distinct ip) from t", "2|2"},
		{"select i, length(i) from t where i like '2%' and concat(i) = '2 days'", "2 days|6"},

		{"select sum(i) from t", refused},
		{"select i + 1 from t", refused},
		{"select time_to_sec(i) from t", refused},
		{"select id from t order by i", refused},
		{"select id from t where i = '48 hours'", refused},
		{"select distinct i from t", refused},
		{"select id from t where b = b'101'", refused},
		{"select max(x) from (select coalesce(ip, '') as x from t union all select 'a') u", refused},
		{"with w as (select lag(i) over (order by id) as x from t) select avg(x) from w", refused},

		{"update t set m = m * 2, s = 'large', i = '1 hour' where ip = '2001:db8::a'", ""},
		{"select m, s, i from t where id = 2", "10.00|large|01:00:00"},
		{"update hosts set n = 1 limit 1", ""},
		{"select sum(n) from hosts", "1"},
	})
}

func TestCopyKeepsTheDefaultsOfAMySQLTable(t *testing.T) {
	db := servers.NewDatabase(t, servers.KindMySQL)
	db.Exec(t, `create table t (id int primary key, a varbinary(9) default 'ab', b binary(3) not null default x'ff00', c varchar(9) default '😀?',
		d varchar(9) default '0x61', e enum('?', '😀') default '😀', f bit(9) default b'101', g varchar(9) default 'it''s\\',
		h varchar(9) default (concat('''\\', 'é😀')), i json default (json_array(1)), j float default 1.2345678)`, "insert into t (id) values (1)")
	const query = "select concat_ws(' ', hex(a), hex(b), c, d, e, f + 0, g, h, i, j * 1e0) from t"
	var want string
	if err := db.DB.QueryRow(query).Scan(&want); err != nil {
		t.Fatal(err)
	}
	script(t, connectManaged(t, start(t, gateway.Backend{Name: "my", URL: db.URL}), "d"), [][2]string{
		{"create table t like my.t", ""},
		{"insert into t (id) values (1)", ""},
		{query, want},
		{"select column_default from information_schema.columns where table_schema = 'my' and column_name in ('a', 'c') order by column_name", "0x6162; 😀?"},
	})
}

package gateway_test

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"math"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	vitess "vitess.io/vitess/go/mysql"
	"vitess.io/vitess/go/mysql/collations"
	querypb "vitess.io/vitess/go/vt/proto/query"

	"github.com/headgate-db/headgate/gateway"
	"github.com/headgate-db/headgate/test/servers"
)

// twins is a MySQL database and a gateway that attaches it under its own name.
type twins struct {
	reference *servers.Database
	server    *gateway.Server
	// direct and through are sessions on the reference and on the gateway.
	direct, through *sql.Conn
}

func startTwins(t *testing.T) *twins {
	t.Helper()
	d := servers.NewDatabase(t, servers.KindMySQL)
	d.Exec(t, "set sql_mode = '', time_zone = '+00:00'",
		`create table every (id int primary key, ti tinyint, flag tinyint(1), tu tinyint unsigned, si smallint, mi mediumint,
			iu int unsigned, bi bigint, bu bigint unsigned, y year, b bit(10), de decimal(40,5), fl float, db double,
			d date, dt datetime, d6 datetime(6), ts timestamp(3) null, tm time, t2 time(2), c char(5), vc varchar(300) not null,
			l1 varchar(10) charset latin1, vb varbinary(8), tx text, bl blob, e enum('a','b'), s set('x','y'),
			unique key by_c (c), key by_day (d, si)) charset utf8mb4`,
		`insert into every values
			(1, -128, 1, 255, -32768, -8388608, 4294967295, -9223372036854775808, 18446744073709551615, 2155, 513,
				-12345678901234567890123456789012345.67891, 1.2345678, 1e-300, '2024-02-29', '2024-02-29 00:00:00',
				'9999-12-31 23:59:59.000001', '2024-05-31 10:00:00.120', '-838:59:59', '-00:00:00.25', 'é', repeat('😀', 300),
				'ÿ€', x'00ff', repeat('t', 65535), x'c3', 'b', 'x,y'),
			(2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, '0000-00-00', '0000-00-00', '2024-01-01', null, '00:00:00', '25:00:00',
				'', '', '', '', '', '', 'a', '')`,
		"insert into every (id, vc) values (3, 'x')")
	w := &twins{reference: d, server: start(t, gateway.Backend{Name: d.Name, URL: d.URL})}
	w.direct, w.through = pin(t, d.DB), connect(t, w.server, d.Name)
	return w
}

func (w *twins) compare(t *testing.T, query string, args ...any) {
	t.Helper()
	want, got := answer(t.Context(), w.direct, query, args...), answer(t.Context(), w.through, query, args...)
	if got != want {
		t.Errorf("%s\n got: %.600q\nwant: %.600q", query, got, want)
	}
}

func TestValuesMatchMySQL(t *testing.T) {
	w := startTwins(t)
	for _, setting := range []string{
		"time_zone = '+00:00'", "time_zone = '-09:30'", "names latin1", "names utf8mb3",
		"character_set_results = null", "character_set_results = binary",
	} {
		w.compare(t, "set "+setting)
		w.compare(t, "select * from every order by id")
		w.compare(t, "select * from every where id > ? order by id", 0)
	}
}

func TestParametersMatchMySQL(t *testing.T) {
	w := startTwins(t)
	w.compare(t, "select ?, ?, ?, ?, ?, ?, ?", int64(math.MinInt64), uint64(math.MaxUint64), 0.1, "it's \\ é", []byte{0, 0xff}, nil, true)
	w.compare(t, "select id from every where bu = ?", uint64(math.MaxUint64))
	w.compare(t, "select id from every where bu = ?", -1)
	w.compare(t, "select id from every where c = ?", "E")
	w.compare(t, "select id from every where vb = ?", []byte{0, 0xff})
	w.compare(t, "select id from every where dt = ?", time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC))
	for _, text := range []string{"2024-02-29T00:00:00.000Z", "2024-02-29 00:00:00 UTC"} {
		w.compare(t, "select id from every where dt = ? and ? <= d", text, text)
		w.compare(t, "show warnings")
	}
	for _, c := range []struct {
		conditions []string
		values     []driver.Value
	}{
		{[]string{"si = ?", "de in (?, 1)"}, []driver.Value{"", "soon"}},
		{
			[]string{"d > ?", "d <= ?", "? <> dt", "d6 = ?", "ts < ?", "dt <=> ?", "d not in (?, '2000-01-01')", "d between ? and '2030-01-01'", "date(d6) >= ?"},
			[]driver.Value{"", "soon", "2024-02-31", "2024-13-01", "2024-02-00", "0000-00-00", 1, 20240229},
		},
		{[]string{"t2 > ?", "t2 = ?", "t2 <=> ?", "t2 not between ? and '30:00:00'"}, []driver.Value{"", "soon", "25:00:00Z", "07:61:00", 250000}},
	} {
		for _, condition := range c.conditions {
			for _, value := range c.values {
				w.compare(t, fmt.Sprintf("select /* %v */ id from every where %s order by id", value, condition), value)
				w.compare(t, "select @@warning_count > 0")
			}
		}
	}
	w.compare(t, "select id from every order by id limit ? offset ?", 1, 1)
	w.compare(t, "select id from missing where id = ?", 1)
	w.compare(t, "set @p = ?", 7)
	w.compare(t, "select @p")
}

func TestColumnDefinitionsMatchMySQL(t *testing.T) {
	w := startTwins(t)
	u, err := url.Parse(w.reference.URL)
	if err != nil {
		t.Fatal(err)
	}
	port, _ := strconv.Atoi(u.Port())
	secret, _ := u.User.Password()
	const utf8mb4GeneralCI, latin1SwedishCI = 45, 8
	for _, collation := range []collations.ID{utf8mb4GeneralCI, latin1SwedishCI} {
		want := fields(t, vitess.ConnParams{Host: u.Hostname(), Port: port, Uname: u.User.Username(), Pass: secret, DbName: w.reference.Name, Charset: collation})
		got := fields(t, vitess.ConnParams{Host: "127.0.0.1", Port: w.server.Addr().Port, Uname: "root", Pass: password, DbName: w.reference.Name, Charset: collation})
		for i := range want {
			if got[i] != want[i] {
				t.Errorf("collation %d\n got: %s\nwant: %s", collation, got[i], want[i])
			}
		}
	}
}

func fields(t *testing.T, params vitess.ConnParams) []string {
	t.Helper()
	conn, err := vitess.Connect(t.Context(), &params)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	result, err := conn.ExecuteFetch("select id as renamed, e.* from every e", 10, true)
	if err != nil {
		t.Fatal(err)
	}
	const compared = querypb.MySqlFlag_NOT_NULL_FLAG | querypb.MySqlFlag_PRI_KEY_FLAG | querypb.MySqlFlag_BLOB_FLAG |
		querypb.MySqlFlag_BINARY_FLAG | querypb.MySqlFlag_ENUM_FLAG | querypb.MySqlFlag_SET_FLAG
	var described []string
	for _, f := range result.Fields {
		f.Flags &= uint32(compared) // the client has folded the unsigned flag into the type
		described = append(described, fmt.Sprint(f))
	}
	return described
}

func TestSessionStatementsMatchMySQL(t *testing.T) {
	w := startTwins(t)
	for statement := range strings.Lines(`select @unset
		set @a = 1, @B := 'x', @c = 1.50, @d = 2e0, @e = x'ff', @f = null, @g = 18446744073709551615, @h = date '2024-01-02'
		select @A, @b, @c, @d, @e, @f, @g, @h, @'a' + 1
		set @a = 2, @b = @a
		select @a, @b
		set @a = (select max(id) from every)
		select @a
		set @a = (select id from every)
		set @a = 9, no_such_variable = 1
		select @a
		select @@no_such_variable
		set version = 'x'
		set autocommit = 2
		set autocommit = 1.0
		set autocommit = off, sql_notes = false
		select @@autocommit, @@session.sql_notes, @@global.autocommit
		show variables like 'AUTOCOMMI_'
		set autocommit = default
		show variables where variable_name in ('sql_notes', 'autocommit') and value = 'on'
		set sql_mode = ''
		set sql_mode = concat(@@sql_mode, ',strict_trans_tables')
		select @@sql_mode
		select count(ti), id > 0 from every
		set sql_mode = only_full_group_by
		select count(ti), id > 0 from every
		set sql_mode = 'nonsense'
		set time_zone = '+5:30'
		select @@time_zone, timediff(now(), utc_timestamp())
		set time_zone = '+15:00'
		set time_zone = 'Mars/Olympus'
		set sql_select_limit = 1
		select id from every order by id
		select id from every order by id limit 2
		select count(*) from (select id from every) x
		set sql_select_limit = 'many'
		set sql_select_limit = default
		select @@sql_select_limit
		set names utf8mb4 collate utf8mb4_bin
		select 'a' = 'A', @@collation_connection
		set names nonsense
		set names latin1
		select 'é', hex('é'), char_length('é'), @@character_set_client, @@collation_connection
		set names utf8mb4
		set session transaction isolation level read committed
		start transaction read only
		commit
		begin
		rollback
		/* nothing */
		select ?
		use nowhere
		show warnings
		show errors limit 1, 1
		select database()
		show warnings limit 0
		kill 99999999
		show tables
		show full tables like 'ev%'
		show tables like 'EV%'
		describe every 'v_'
		show columns from every where ` + "`key`" + ` in ('UNI', 'MUL')
		show columns from every where type like '%(%' and type not like '%int%' and type not like 'year%'
		describe missing`) {
		w.compare(t, strings.TrimSpace(statement))
	}
}

// The reference must make the same table again from what SHOW CREATE TABLE prints.
func TestShowCreateTableRoundTrips(t *testing.T) {
	w := startTwins(t)
	w.reference.Exec(t, "create table `odd``name` (id bigint auto_increment primary key, `a b` varchar(9) not null default 'it''s', "+
		"n decimal(4,1) default 1.5, made timestamp(3) not null default current_timestamp(3), e enum('a''b','c\\\\d'), b bit(2) default 2)")
	for _, name := range []string{"every", "`odd``name`"} {
		var ignored, create string
		if err := w.through.QueryRowContext(t.Context(), "show create table "+name).Scan(&ignored, &create); err != nil {
			t.Fatal(err)
		}
		duplicate := servers.NewDatabase(t, servers.KindMySQL)
		duplicate.Exec(t, create)
		query := "show full columns from " + name
		if got, want := answer(t.Context(), pin(t, duplicate.DB), query), answer(t.Context(), w.direct, query); got != want {
			t.Errorf("%s\n got: %s\nwant: %s", create, got, want)
		}
	}
}

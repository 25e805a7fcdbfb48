package differential

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/servers"
)

// extremes has, for each type, distinct literals at the ends of its range and at its odd spots.
var extremes = []struct {
	declared string
	values   []string
}{
	{"tinyint", []string{"-128", "0", "127"}},
	{"tinyint unsigned", []string{"0", "128", "255"}},
	{"smallint", []string{"-32768", "32767"}},
	{"smallint unsigned", []string{"0", "65535"}},
	{"mediumint", []string{"-8388608", "8388607"}},
	{"mediumint unsigned", []string{"0", "16777215"}},
	{"int", []string{"-2147483648", "2147483647"}},
	{"int unsigned", []string{"0", "4294967295"}},
	{"bigint", []string{"-9223372036854775808", "-1", "9223372036854775807"}},
	{"bigint unsigned", []string{"0", "9223372036854775807", "9223372036854775808", "18446744073709551615"}},
	{"decimal(18,4)", []string{"-99999999999999.9999", "-0.0001", "0", "99999999999999.9999"}},
	{"decimal(19,0)", []string{"-9999999999999999999", "9223372036854775808", "9999999999999999999"}},
	{"decimal(65,30)", []string{"-" + nines(35) + "." + nines(30), "-0." + strings.Repeat("0", 29) + "1", "0", nines(35) + "." + nines(30)}},
	{"decimal(65,0)", []string{"-" + nines(65), nines(65)}},
	{"float", []string{"-3.40282e38", "1.17549e-38", "0", "0.1", "16777216", "3.40282e38"}},
	{"double", []string{"-1.7976931348623157e308", "2.2250738585072014e-308", "5e-324", "0", "0.1e0", "1.7976931348623157e308"}},
	{"bit(1)", []string{"0", "1"}},
	{"bit(64)", []string{"0", "9223372036854775808", "18446744073709551615"}},
	{"year", []string{"0", "1901", "2155"}},
	{"date", []string{"'0000-00-00'", "'0001-01-01'", "'1582-10-10'", "'2024-02-00'", "'2024-02-29'", "'9999-12-31'"}},
	{"datetime", []string{"'0000-00-00 00:00:00'", "'1000-01-01 00:00:00'", "'9999-12-31 23:59:59'"}},
	{"datetime(6)", []string{"'1000-01-01 00:00:00.000001'", "'1969-12-31 23:59:59.999999'", "'9999-12-31 23:59:59.999999'"}},
	{"timestamp(6)", []string{"'0000-00-00 00:00:00'", "'1970-01-01 00:00:01'", "'2038-01-19 03:14:07.999999'"}},
	{"time", []string{"'-838:59:59'", "'00:00:00'", "'24:00:00'", "'838:59:59'"}},
	{"time(6)", []string{"'-838:59:58.999999'", "'-00:00:00.000001'", "'838:59:58.999999'"}},
	{"char(255)", []string{"''", "' a'", "'b  '", "repeat('😀', 255)"}},
	{"varchar(20)", []string{"''", "'a'", "'a '", `'b\0c'`, `'\\''"%'`, "'日本語'", "repeat('😀', 20)"}},
	{"varchar(16000)", []string{"''", "repeat('😀', 16000)"}},
	{"varchar(9) character set latin1", []string{"''", "'ÿ'", "'€'"}},
	{"binary(4)", []string{"''", "x'01'", "x'ffffffff'"}},
	{"varbinary(255)", []string{"''", "x'00'", "x'0000'", "x'20'", "x'5c27ff'", "repeat(x'ff', 255)"}},
	{"tinytext", []string{"''", "repeat('x', 255)"}},
	{"text", []string{"''", `'\0'`, "repeat('€', 21845)"}},
	{"mediumtext", []string{"''", "repeat('é', 100000)"}},
	{"longtext", []string{"''", "repeat('é', 100000)"}},
	{"tinyblob", []string{"''", "repeat(x'00', 255)"}},
	{"blob", []string{"''", "repeat(x'c3', 65535)"}},
	{"mediumblob", []string{"''", "repeat(x'00ff', 100000)"}},
	{"longblob", []string{"''", "repeat(x'00ff27', 2000000)"}},
	{"json", []string{`'null'`, `'""'`, `'{"x":17,"x":[3,5,7]}'`, `'{ "b":{}, "a":[[]] }'`, `'["😀", true, 0.5]'`, `'[18446744073709551615]'`, `'-9223372036854775808'`}},
	{"enum('z', '', 'it''s', '1')", []string{"'z'", "''", "'it''s'", "'1'"}},
	{"set(" + members(63) + ")", []string{"''", "'m0'", "'m62'", "'m0,m61,m62'"}},
	{widestSet, []string{"''", "'m0'", "'m63'", "'m0,m62,m63'"}},
}

var widestSet = "set(" + members(64) + ")"

func nines(n int) string { return strings.Repeat("9", n) }

func members(n int) string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf("'m%d'", i)
	}
	return strings.Join(names, ", ")
}

func TestTypesRoundTrip(t *testing.T) {
	t.Parallel()
	for _, kind := range kinds {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			const session = "set sql_mode = 'STRICT_ALL_TABLES', time_zone = '+00:00'"
			gateway := newManaged(t, startOn(t, servers.NewDatabase(t, kind)), "types", defaultCollation)
			exec(t, gateway, session)
			reference := pin(t, newTwin(t, defaultCollation).DB, session+", sort_buffer_size = 64 * 1024 * 1024")
			for i, c := range extremes {
				t.Run(fmt.Sprintf("%.20s", c.declared), func(t *testing.T) {
					roundTrip(t, reference, gateway, fmt.Sprint("t", i), c.declared, c.values)
				})
			}
		})
	}
}

// roundTrip stores the values, and where the type can be a key also chunks a table by them.
func roundTrip(t *testing.T, reference, gateway *sql.Conn, name, declared string, values []string) {
	rows := []string{"(0, null)"}
	for i, value := range values {
		rows = append(rows, fmt.Sprintf("(%d, %s)", i+1, value))
	}
	setup := []string{"create table @ (id int primary key, v " + declared + " null)", "insert into @ values " + strings.Join(rows, ", ")}
	queries := []string{"select * from @ order by id"}
	// MySQL has no order for JSON's arrays and objects, and its sort takes a set's last member for a sign.
	if declared != "json" && declared != widestSet {
		queries = append(queries, "select id from @ order by v desc, id limit 3")
	}
	if declared != "json" && !strings.HasSuffix(declared, "text") && !strings.HasSuffix(declared, "blob") && declared != "varchar(16000)" {
		setup = append(setup, "create table @key (v "+declared+" primary key, id int)", "insert into @key select v, id from @ where id > 0")
		queries = append(queries, "select * from @key order by v", "select a.id, b.id from @ a join @key b on a.v = b.v order by 1")
		for _, value := range values {
			queries = append(queries, "select id from @key where v = "+value)
		}
	}
	for _, statement := range setup {
		exec(t, reference, strings.ReplaceAll(statement, "@", name))
		exec(t, gateway, strings.ReplaceAll(statement, "@", name))
	}
	comparison := answers.Comparison{Ordered: true, Stored: func(string) bool { return true }}
	for _, query := range queries {
		query = strings.ReplaceAll(query, "@", name)
		if diff := comparison.Diff(mustAnswer(t, reference, query), mustAnswer(t, gateway, query)); diff != "" {
			t.Errorf("%s: %.1000s", query, diff)
		}
	}
}

func mustAnswer(t *testing.T, conn *sql.Conn, query string) answers.Answer {
	t.Helper()
	a, err := answers.Fetch(t.Context(), conn, query)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

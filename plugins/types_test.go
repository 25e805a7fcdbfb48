package plugins_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

const bin = "utf8mb4_0900_bin"

var (
	text      = sdk.Type{Kind: sdk.Text, Collation: bin}
	caseless  = sdk.Type{Kind: sdk.Text, Collation: "utf8mb4_0900_as_ci"}
	blob      = sdk.Type{Kind: sdk.Text, Collation: "binary"}
	unbounded = sdk.Type{Kind: sdk.Decimal, Length: 65, Scale: 30}
	widest    = "-" + strings.Repeat("9", 35) + "." + strings.Repeat("9", 30)
)

func decimal(digits, scale int) sdk.Type {
	return sdk.Type{Kind: sdk.Decimal, Length: digits, Scale: scale}
}

// roundTrip stores a value in a column. A want that starts with "!" is part of the error of reading it.
type roundTrip struct {
	declared, stored string
	typ              sdk.Type
	want             string
}

var mysqlRoundTrips = []roundTrip{
	{"tinyint(1)", "-128", sdk.Type{Kind: sdk.TinyInt, Length: 1}, "-128"},
	{"mediumint unsigned", "16777215", sdk.Type{Kind: sdk.MediumInt, Unsigned: true}, "16777215"},
	{"int(5) zerofill", "42", sdk.Type{Kind: sdk.Int, Unsigned: true}, "42"},
	{"bigint", "-9223372036854775808", sdk.Type{Kind: sdk.BigInt}, "-9223372036854775808"},
	{"bigint unsigned", "18446744073709551615", sdk.Type{Kind: sdk.BigInt, Unsigned: true}, "18446744073709551615"},
	{"year", "2155", sdk.Type{Kind: sdk.Year, Unsigned: true}, "2155"},
	{"bit(64)", "0xffffffffffffffff", sdk.Type{Kind: sdk.Bit, Unsigned: true, Length: 64}, "18446744073709551615"},
	{"decimal(18,4)", "-99999999999999.9999", decimal(18, 4), "-99999999999999.9999"},
	{"decimal(65,30)", widest, unbounded, widest},
	{"float", "1.2345678", sdk.Type{Kind: sdk.Float}, fmt.Sprint(float64(float32(1.2345678)))},
	{"float(7,2)", "1.1", sdk.Type{Kind: sdk.Float, Length: 7, Scale: 2}, fmt.Sprint(float64(float32(1.1)))},
	{"double", "1.7976931348623157e308", sdk.Type{Kind: sdk.Double}, "1.7976931348623157e+308"},
	{"date", "'0000-00-00'", sdk.Type{Kind: sdk.Date}, "0000-00-00"},
	{"datetime(6)", "'9999-12-31 23:59:59.999999'", sdk.Type{Kind: sdk.Datetime, Scale: 6}, "9999-12-31 23:59:59.999999"},
	{"timestamp(3) null", "'2024-05-31 12:00:00.123'", sdk.Type{Kind: sdk.Timestamp, Scale: 3}, "2024-05-31 10:00:00.123"},
	{"time(1)", "'-838:59:58.5'", sdk.Type{Kind: sdk.Time, Scale: 1}, "-838:59:58.5"},
	{"char(4) charset latin1", "'é€ '", sdk.Type{Kind: sdk.Char, Length: 4, Collation: "latin1_swedish_ci"}, "é€"},
	{"varchar(4) collate utf8mb3_bin", "''", sdk.Type{Kind: sdk.VarChar, Length: 4, Collation: "utf8mb3_bin"}, ""},
	{"binary(3)", "0xff", sdk.Type{Kind: sdk.Char, Length: 3, Collation: "binary"}, "\xff\x00\x00"},
	{`enum('a,b','it''s','\\') charset ascii`, "2", sdk.Type{Kind: sdk.Enum, Length: 4, Collation: "ascii_general_ci", Members: []string{"a,b", "it's", `\`}}, "it's"},
	{"set('x','y') charset ascii", "3", sdk.Type{Kind: sdk.Set, Length: 3, Collation: "ascii_general_ci", Members: []string{"x", "y"}}, "x,y"},
}

var roundTrips = perKind[[]roundTrip]{
	servers.KindMySQL: append(slices.Clip(mysqlRoundTrips), []roundTrip{
		{"json", `'{"bb":1,"c":[1.0,"😀"]}'`, sdk.Type{Kind: sdk.JSON}, `{"c": [1.0, "😀"], "bb": 1}`},
		{"varchar(4)", "'😀'", sdk.Type{Kind: sdk.VarChar, Length: 4, Collation: "utf8mb4_0900_ai_ci"}, "😀"},
	}...),
	servers.KindMariaDB: append(slices.Clip(mysqlRoundTrips), []roundTrip{
		{"decimal(40,38)", "1e-38", decimal(32, 30), "!more digits after the point"},
		{"varchar(4) collate utf8mb4_uca1400_ai_ci", "'😀'", sdk.Type{Kind: sdk.VarChar, Length: 4, Collation: "utf8mb4_unicode_520_ci"}, "😀"},
		{"inet6", "'::1'", sdk.Type{Kind: sdk.VarChar, Length: 39, Collation: "utf8mb4_0900_ai_ci"}, "::1"},
	}...),
	servers.KindPostgres: {
		{"bool", "true", sdk.Type{Kind: sdk.TinyInt, Length: 1}, "1"},
		{"int2", "-32768", sdk.Type{Kind: sdk.SmallInt}, "-32768"},
		{"price", "1.5", decimal(6, 2), "1.50"},
		{"numeric", widest, unbounded, widest},
		{"numeric", "1e-31", unbounded, "!more digits after the point"},
		{"numeric", "1e35", unbounded, "!out of range"},
		{"numeric(5,2)", "'NaN'", decimal(5, 2), "!NaN"},
		{"numeric(2,-3)", "12000", decimal(5, 0), "12000"},
		{"numeric(2,4)", "0.0012", decimal(4, 4), "0.0012"},
		{"float4", "1.2345678", sdk.Type{Kind: sdk.Float}, fmt.Sprint(float64(float32(1.2345678)))},
		{"float8", "5e-324", sdk.Type{Kind: sdk.Double}, "5e-324"},
		{"float8", "'infinity'", sdk.Type{Kind: sdk.Double}, "!infinity"},
		{"date", "'0001-01-01'", sdk.Type{Kind: sdk.Date}, "0001-01-01"},
		{"date", "'0001-12-31 BC'", sdk.Type{Kind: sdk.Date}, "!1 BC"},
		{"date", "'10000-01-01'", sdk.Type{Kind: sdk.Date}, "!9999"},
		{"timestamp", "'infinity'", sdk.Type{Kind: sdk.Datetime, Scale: 6}, "!infinity"},
		{"timestamptz(3)", "'2024-05-31 12:00:00.123+02'", sdk.Type{Kind: sdk.Timestamp, Scale: 3}, "2024-05-31 10:00:00.123"},
		{"time(0)", "'24:00:00'", sdk.Type{Kind: sdk.Time}, "24:00:00"},
		{"char(6)", "'ab'", sdk.Type{Kind: sdk.Char, Length: 6, Collation: bin}, "ab"},
		{"varchar(6)", "'é '", sdk.Type{Kind: sdk.VarChar, Length: 6, Collation: bin}, "é "},
		{"citext", "'Ab'", caseless, "Ab"},
		{"bytea", `'\x00ff'`, blob, "\x00\xff"},
		{"json", `'{"bb":1,"c":[true,null]}'`, sdk.Type{Kind: sdk.JSON}, `{"c": [true, null], "bb": 1}`},
		{"int[]", "'{1,NULL}'", sdk.Type{Kind: sdk.JSON}, "[1, null]"},
		{"uuid", "'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'", sdk.Type{Kind: sdk.VarChar, Length: 36, Collation: "ascii_general_ci"}, "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"},
		{"interval", "'1 day 2 hours'", text, "1 day 02:00:00"},
		{"inet", "'127.0.0.1'", caseless, "127.0.0.1"},
		{"mood", "'ok'", sdk.Type{Kind: sdk.Enum, Length: 5, Collation: bin, Members: []string{"ok", `a,"b\`}}, "ok"},
		{"money", "'-92233720368547758.08'", decimal(19, 2), "-92233720368547758.08"},
		{"oid", "4294967295", sdk.Type{Kind: sdk.BigInt}, "4294967295"},
		{"pair", "row(null, null)", text, "(,)"},
	},
	servers.KindSQLite: {
		{"tinyint", "9223372036854775807", sdk.Type{Kind: sdk.BigInt}, "9223372036854775807"},
		{"integer", "'abc'", sdk.Type{Kind: sdk.BigInt}, `!"abc"`},
		{"integer", "1.5", sdk.Type{Kind: sdk.BigInt}, "!1.5"},
		{"boolean", "true", sdk.Type{Kind: sdk.TinyInt, Length: 1}, "1"},
		{"float", "2", sdk.Type{Kind: sdk.Double}, "2"},
		{"real", "9e999", sdk.Type{Kind: sdk.Double}, "!infinity"},
		{"decimal(6,2)", "0.1 + 0.2", decimal(6, 2), "0.30"},
		{"decimal(6,2)", "-1.005", decimal(6, 2), "-1.01"},
		{"decimal(6,2)", "7", decimal(6, 2), "7.00"},
		{"decimal(6,2)", "10000", decimal(6, 2), "!out of range"},
		{"decimal(6,2)", "''", decimal(6, 2), "!no value of the declared type"},
		{"numeric", "0.001", unbounded, "0.001" + strings.Repeat("0", 27)},
		{"date", "'2024-02-29T23:00:00-05:00'", sdk.Type{Kind: sdk.Date}, "2024-02-29"},
		{"date", "'2023-02-29'", sdk.Type{Kind: sdk.Date}, "!2023-02-29"},
		{"date", "20240131", sdk.Type{Kind: sdk.Date}, "!20240131"},
		{"date", "julianday('2024-01-31')", sdk.Type{Kind: sdk.Date}, "2024-01-31"},
		{"datetime", "'2024-12-31 23:59:59.5'", sdk.Type{Kind: sdk.Datetime}, "2025-01-01 00:00:00"},
		{"datetime(6)", "'2024-05-31T12:00:00.000001+02:00'", sdk.Type{Kind: sdk.Datetime, Scale: 6}, "2024-05-31 10:00:00.000001"},
		{"timestamp", "unixepoch('2024-05-31 12:34:56')", sdk.Type{Kind: sdk.Datetime}, "2024-05-31 12:34:56"},
		{"timestamp", "1717158896000", sdk.Type{Kind: sdk.Datetime}, "!1717158896000"},
		{"time", "'12:30'", sdk.Type{Kind: sdk.Time}, "12:30:00"},
		{"nvarchar(2)", "'a' || char(0) || 'bc'", sdk.Type{Kind: sdk.VarChar, Length: 2, Collation: bin}, "a\x00bc"},
		{"text", "cast(x'ff' as text)", text, "!UTF-8"},
		{"blob", "x''", blob, ""},
		{"blob", "'ab'", blob, "ab"},
		{"uuid", "12", text, "12"},
		{"", "12", sdk.Type{Kind: sdk.BigInt}, "12"},
	},
}

func TestTypesRoundTrip(t *testing.T) {
	setups := perKind[string]{
		servers.KindMySQL: "set sql_mode = '', time_zone = '+02:00'",
		servers.KindPostgres: `create extension citext; create type mood as enum ('ok', 'a,"b\'); create type pair as (a int, b int);
			create domain amount as numeric(6,2); create domain price as amount`,
		servers.KindSQLite: "select 1",
	}
	forKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		var declared, stored []string
		for i, c := range roundTrips.of(kind) {
			declared, stored = append(declared, fmt.Sprintf("c%d %s", i, c.declared)), append(stored, c.stored)
		}
		f := newFixture(t, kind, setups.of(kind), "create table t (id int, "+strings.Join(declared, ", ")+")",
			"insert into t values (1, "+strings.Join(stored, ", ")+")", "insert into t (id) values (2)")
		table := f.Use(1, "t")
		for i, c := range roundTrips.of(kind) {
			column := table.Columns[i+1]
			if c.typ.Nullable = true; !reflect.DeepEqual(column.Type, c.typ) {
				t.Errorf("%s is shown as %+v, want %+v", c.declared, column.Type, c.typ)
			}
			if cause, fails := strings.CutPrefix(c.want, "!"); fails {
				f.ExpectError(table.Selecting(column.Name), `"`+column.Name+`"`, cause)
			} else {
				f.Expect(table.Selecting(column.Name), c.want+"; NULL")
			}
		}
		// Values that cannot be read must not keep the others from being planned for.
		if s, err := f.Backend.Statistics(t.Context(), "t"); err != nil || s.Rows != 2 || s.Columns["id"].Max != "2" {
			t.Errorf("got statistics %+v and error %v, want 2 rows", s, err)
		}
	})
}

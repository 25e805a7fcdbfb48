package kernel

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// sample is values of one type. literal is a format that makes SQL of their text.
type sample struct {
	t       types.Type
	literal string
	values  []string
}

func (s sample) with(values ...string) sample { return sample{s.t, s.literal, values} }

func words(s string) []string { return strings.Fields(s) }

func texts(name string) sample {
	c := collation(name)
	return sample{types.VarChar(50, c), "(convert('%s' using " + c.Charset() + ") collate " + name + ")",
		[]string{"", "a", "A", "a  ", "a\t", "ab", "É", "e", "  héllo wörld ", "www.MySQL.com.Example", "a%b_c"}}
}

var (
	ints      = sample{types.BigInt, "cast('%s' as signed)", words("0 1 -1 7 -30 3037000500 9223372036854775807 -9223372036854775807")}
	uints     = sample{types.Uint, "cast('%s' as unsigned)", words("0 1 7 9223372036854775808 18446744073709551615")}
	counts    = ints.with(words("0 1 2 5 -1 -2 -5 100 -100")...)
	truths    = sample{types.Bool, "%s", words("0 1")}
	decimals  = sample{types.Decimal(30, 2), "cast('%s' as decimal(30,2))", words("0 0.05 -0.50 1 2.50 -17.45 92233720368547758.07 -92233720368547758.08 1234567890123456789012345.67")}
	doubles   = sample{types.Double, "('%s' + 0e0)", words("0 1.5 2.5 -0.125 1234.5678 1e-7 1e14")}
	dates     = sample{dateType, "date'%s'", words("2024-02-29 2023-01-31 1999-12-31 1900-03-01 1000-01-01 9999-12-31 0000-00-00")}
	datetimes = sample{datetimeType, "cast('%s' as datetime(6))", []string{"2024-02-29 12:30:45.123456", "2024-03-29 12:30:45", "2023-12-31 23:59:59.5", "1970-01-01 00:00:00"}}
	times     = sample{timeType, "cast('%s' as time(6))", words("00:00:00 12:30:45.25 -01:02:03.5 100:59:59.75")}
	text      = texts("utf8mb4_general_ci")
	blobs     = sample{binaryText, "cast('%s' as binary)", text.values}
)

// reference is a connection to MySQL.
type reference struct{ conn *sql.Conn }

func newReference(t *testing.T) reference {
	conn, err := servers.MySQL(t).NewDatabase(t).DB.Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	const settings = "set names utf8mb4, sql_mode='NO_BACKSLASH_ESCAPES', time_zone='+12:00', timestamp=%d"
	if _, err := conn.ExecContext(t.Context(), fmt.Sprintf(settings, testEnv.Now.Unix())); err != nil {
		t.Fatal(err)
	}
	return reference{conn}
}

// agree replays what build makes of the samples' columns, on every combination
// of their values and NULL, against MySQL's answers to query.
func (r reference) agree(t *testing.T, query string, build func(c ...plan.Expr) plan.Expr, samples ...sample) {
	t.Run(query, func(t *testing.T) {
		var columns []types.Type
		var args []plan.Expr
		examples := []example{{}}
		for i, s := range samples {
			columns, args = append(columns, s.t), append(args, col(i, s.t))
			var longer []example
			for _, x := range examples {
				for _, v := range append(slices.Clone(s.values), null) {
					longer = append(longer, example{in: append(slices.Clone(x.in), v)})
				}
			}
			examples = longer
		}
		for i, x := range examples {
			examples[i].want = r.answer(t, query, samples, x.in)
		}
		replay(t, build(args...), columns, examples)
	})
}

func (r reference) answer(t *testing.T, query string, samples []sample, in []string) string {
	for i, s := range samples {
		literal := null
		if in[i] != null {
			literal = fmt.Sprintf(s.literal, in[i])
		}
		query = strings.ReplaceAll(query, fmt.Sprintf(":a%d", i), literal)
	}
	var answer sql.NullString
	err := r.conn.QueryRowContext(t.Context(), "select concat("+query+")").Scan(&answer)
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return failure(refusal.Number)
	} else if err != nil {
		t.Fatal(err)
	}
	if !answer.Valid {
		return null
	}
	return answer.String
}

func calling(f plan.Func, t types.Type) func(...plan.Expr) plan.Expr {
	return func(args ...plan.Expr) plan.Expr { return call(f, t, args...) }
}

func TestComparisonsAgreeWithMySQL(t *testing.T) {
	r := newReference(t)
	samples := []sample{ints, uints, decimals, doubles, dates, datetimes, times, text, blobs, texts("utf8mb4_bin"), texts("latin1_swedish_ci"),
		text.with("DELIVER IN PERSON", "deliver in person ", "DELIVER IN PERSOM", "deliver ", "DELIVER", "@[", "`{", "")}
	for _, s := range samples {
		for f := range relations {
			r.agree(t, ":a0 "+string(f)+" :a1", calling(f, types.Bool), s, s)
		}
		r.agree(t, ":a0 is null", calling(plan.IsNull, types.Bool), s)
		for _, list := range [][]string{s.values[:1], s.values[2:], slices.Repeat(s.values[1:3], 5), {s.values[1], null}} {
			var items []string
			var constants []plan.Expr
			for _, v := range list {
				constants = append(constants, lit(v, s.t))
				if v != null {
					v = fmt.Sprintf(s.literal, v)
				}
				items = append(items, v)
			}
			r.agree(t, ":a0 in ("+strings.Join(items, ",")+")", func(c ...plan.Expr) plan.Expr {
				return call(plan.In, types.Bool, append(c, constants...)...)
			}, s)
		}
	}
}

func TestLikeAgreesWithMySQL(t *testing.T) {
	r := newReference(t)
	patterns := []string{"", "%", "a", "a%", "%A", "e", "%LLO%w%", "_", "a_", "%.%.%.%", "www%com%example", `a\%b\_c`, "é%", "a%a", "%%b%"}
	for _, s := range []sample{text, blobs, texts("utf8mb4_bin"), texts("utf8mb4_unicode_ci"), texts("latin1_swedish_ci"), texts("latin1_general_cs")} {
		r.agree(t, `:a0 like :a1 escape '\'`, calling(plan.Like, types.Bool), s, s.with(patterns...))
	}
	turkish := texts("utf8mb4_turkish_ci").with("i", "I", "ı", "İ")
	r.agree(t, ":a0 like :a1", calling(plan.Like, types.Bool), turkish, turkish)
}

func TestLogicAndChoicesAgreeWithMySQL(t *testing.T) {
	r := newReference(t)
	r.agree(t, "not :a0", calling(plan.Not, types.Bool), truths)
	r.agree(t, ":a0 and :a1 and :a2", calling(plan.And, types.Bool), truths, truths, truths)
	r.agree(t, ":a0 or :a1 or :a2", calling(plan.Or, types.Bool), truths, truths, truths)
	r.agree(t, ":a0 or not (:a1 and :a2)", func(c ...plan.Expr) plan.Expr {
		return plan.Predicate(plan.Or, c[0], plan.Predicate(plan.Not, plan.Predicate(plan.And, c[1], c[2])))
	}, truths, truths, truths)
	for _, s := range []sample{ints, decimals, doubles, text} {
		ends := s.with(s.values[1], s.values[len(s.values)-1])
		r.agree(t, "case when :a0 then :a1 when :a2 then :a3 else :a4 end", calling(plan.Case, s.t), truths, ends, truths, ends, s.with(s.values[2]))
		r.agree(t, "coalesce(:a0, :a1, :a2)", calling(plan.Coalesce, s.t), ends, s, ends)
	}
}

func TestArithmeticAgreesWithMySQL(t *testing.T) {
	r := newReference(t)
	for _, f := range []plan.Func{plan.Add, plan.Sub, plan.Mul, plan.IntDiv} {
		query := ":a0 " + string(f) + " :a1"
		r.agree(t, query, calling(f, types.BigInt), ints, ints)
		r.agree(t, query, calling(f, types.Uint), uints, uints)
		r.agree(t, query, calling(f, types.Uint), ints, uints)
		r.agree(t, query, calling(f, types.Uint), uints, ints)
	}
	r.agree(t, ":a0 % :a1", calling(plan.Mod, types.BigInt), ints, uints)
	r.agree(t, ":a0 % :a1", calling(plan.Mod, types.Uint), uints, ints)
	r.agree(t, ":a0 % :a1", calling(plan.Mod, types.BigInt), ints, ints)
	r.agree(t, ":a0 + :a1", calling(plan.Add, decimals.t), decimals, decimals)
	r.agree(t, ":a0 div :a1", calling(plan.IntDiv, types.BigInt), decimals, decimals)
	r.agree(t, "truncate(:a0 / :a1, 4)", calling(plan.Div, types.Decimal(40, 4)), decimals, decimals)
	huge := doubles.with("0", "2.5", "7", "1e308")
	for _, f := range []plan.Func{plan.Add, plan.Sub, plan.Mul, plan.Div, plan.Mod} {
		r.agree(t, ":a0 "+string(f)+" :a1", calling(f, types.Double), huge, huge)
	}
	for _, s := range []sample{ints, decimals, doubles.with("1.5", "-2")} {
		r.agree(t, "-:a0", calling(plan.Neg, s.t), s)
		r.agree(t, "abs(:a0)", calling(plan.Abs, s.t), s)
	}
}

func TestCastsAgreeWithMySQL(t *testing.T) {
	r := newReference(t)
	seconds, clock := types.Type{Kind: sdk.Datetime}, types.Type{Kind: sdk.Time}
	numerals := text.with("", "abc", "12abc", "  -7.5", "+.5", "5.", "1e3", "1e", "1.25e-1x", "0.0049", "99.95", "123456789012.345", "--1")
	moments := text.with("2024-02-29", "2023-02-29", "24-2-9", "70/1/2", "20240229", "240229", "20240229123045", "240229123045.5",
		"2024-02-29T01:02:03", "2024-02-29 10:20", "2024.02.29 1+2+3", "2024-12-31 23:59:59.5", "2024-01-01 24:00:00", "2024-13-01",
		"0000-00-00", "2024-00-00", " 2024-02-29  10:20:30 x", "", "abc", "2024-02")
	clocks := text.with("10:20:30", "10:20", "-1:2:3.5", "102030", "2030", "5", "2 10:20:30", "10:61:00", "2024-02-29 10:20:30.5", "20240229102030", "abc", "838:59:59")
	digits := ints.with(words("0 20240229 240229 700101 20240229123045 240229123045 20241301 99 -20240229")...)
	for _, c := range []struct {
		sql  string
		to   types.Type
		from []sample
	}{
		{"signed", types.BigInt, []sample{uints, decimals, doubles, numerals, dates, text.with("18446744073709551615", "-9223372036854775809")}},
		{"unsigned", types.Uint, []sample{ints, decimals.with("0.5", "18446744073709551615.2"), numerals, dates}},
		{"decimal(65,1)", types.Decimal(65, 1), []sample{ints, uints, decimals, doubles, numerals, dates, datetimes, times}},
		{"decimal(65,20)", types.Decimal(65, 20), []sample{ints, uints, decimals, doubles, numerals, datetimes, times}},
		{"double", types.Double, []sample{ints, uints, decimals, numerals, dates, times}},
		{"float", types.Type{Kind: sdk.Float}, []sample{doubles.with("0", "1.5", "-0.125", "1234.5678", "1e-7", "16777217", "1e20"), counts}},
		{"char", utf8Text, []sample{ints, uints, decimals, doubles, dates, datetimes, times, blobs}},
		{"char character set ascii", types.VarChar(50, collation("ascii_bin")), []sample{text}},
		{"date", dateType, []sample{moments, digits, datetimes, times}},
		{"datetime", seconds, []sample{moments, digits, dates, datetimes, times, decimals.with("20241231235959.50")}},
		{"datetime(6)", datetimeType, []sample{moments}},
		{"time", clock, []sample{clocks, dates, datetimes, times, ints.with("0", "5", "102030", "-2030", "61", "20240229123045")}},
	} {
		for _, from := range c.from {
			r.agree(t, "cast(:a0 as "+c.sql+")", calling(plan.Cast, c.to), from)
		}
	}
	for f, name := range map[plan.Func]string{plan.Year: "year", plan.Month: "month", plan.Day: "day"} {
		r.agree(t, name+"(:a0)", calling(f, types.BigInt), dates)
		r.agree(t, name+"(:a0)", calling(f, types.BigInt), datetimes)
	}
}

// genericCase is a Generic call whose SQL MySQL also understands.
type genericCase struct {
	sql     string
	t       types.Type
	samples []sample
}

func applied(sql string, t types.Type, samples ...sample) genericCase {
	return genericCase{sql, t, samples}
}

func (r reference) agreeOnGenerics(t *testing.T, wantNative bool, cases []genericCase) {
	vitess, err := vitessEnv()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		r.agree(t, c.sql, func(args ...plan.Expr) plan.Expr {
			e := generic(c.sql, c.t, args...)
			ast, err := vitess.Parser().ParseExpr(c.sql)
			if plain := plainCall(c.sql); plain != nil {
				ast = plain
			}
			if err != nil || (newCompiler(nil, testEnv).findNative(e, ast).kernel != nil) != wantNative {
				t.Errorf("%s: having a kernel should be %t (%v)", c.sql, wantNative, err)
			}
			return e
		}, c.samples...)
	}
}

func TestNativesAgreeWithMySQL(t *testing.T) {
	var cases []genericCase
	for _, s := range []sample{text, blobs, texts("latin1_swedish_ci")} {
		if s.t.Collation.Charset() == "latin1" { // the client sees UTF-8
			cases = append(cases, applied("length(:a0)", types.BigInt, s))
			continue
		}
		parts := s.with("", ".", "a", " ", "ö", "ww")
		cases = append(cases,
			applied("substring(:a0, :a1)", s.t, s, counts), applied("substr(:a0 from :a1 for :a2)", s.t, s, counts, ints.with("-1", "0", "3")),
			applied("left(:a0, :a1)", s.t, s, counts), applied("right(:a0, :a1)", s.t, s, counts), applied("left(:a0, :a1)", s.t, s, uints),
			applied("substring_index(:a0, :a1, :a2)", s.t, s, parts, ints.with("0", "1", "2", "-1", "-2", "9", "-9")),
			applied("concat(:a0, '-', :a1, :a2)", s.t, s, decimals.with("1.5"), dates.with("2024-02-29")),
			applied("replace(:a0, :a1, '<>')", s.t, s, parts),
			applied("length(:a0)", types.BigInt, s), applied("char_length(:a0)", types.BigInt, s),
			applied("lower(:a0)", s.t, s), applied("upper(:a0)", s.t, s),
			applied("trim(:a0)", s.t, s), applied("ltrim(:a0)", s.t, s), applied("trim(trailing :a1 from :a0)", s.t, s, parts))
	}
	whole, positive := types.Decimal(40, 0), doubles.with("1.5", "2.5", "1234.5678", "-77.125")
	small := ints.with("0", "15", "-15", "14", "123456")
	cases = append(cases,
		applied("round(:a0)", whole, decimals), applied("round(:a0, 1)", types.Decimal(40, 1), decimals),
		applied("round(:a0, 5)", types.Decimal(40, 2), decimals), applied("round(:a0, -1)", whole, decimals),
		applied("truncate(:a0, 1)", types.Decimal(40, 1), decimals), applied("floor(:a0)", whole, decimals),
		applied("ceil(:a0)", whole, decimals.with("0.05", "-17.45", "1", "1234567890123456789012345.67")),
		applied("round(:a0, -1)", types.BigInt, small), applied("truncate(:a0, -1)", types.BigInt, small), applied("floor(:a0)", types.Uint, uints),
		applied("round(:a0, 2)", types.Double, positive), applied("round(:a0)", types.Double, positive),
		applied("floor(:a0)", types.Double, positive), applied("truncate(:a0, -1)", types.Double, positive),
		applied("datediff(:a0, :a1)", types.BigInt, dates, datetimes),
		applied("timediff(:a0, :a1)", timeType, times, times),
		applied("timediff(:a0, :a1)", timeType, datetimes.with(datetimes.values[:2]...), datetimes.with(datetimes.values[:2]...)))
	for _, s := range []sample{dates, datetimes} {
		cases = append(cases, applied("to_days(:a0)", types.BigInt, s), applied("to_seconds(:a0)", types.BigInt, s))
		cases = append(cases, applied("date(:a0)", dateType, s), applied("last_day(:a0)", dateType, s), applied("dayname(:a0)", text.t, s))
		for _, name := range words("quarter weekday dayofweek") {
			cases = append(cases, applied(name+"(:a0)", types.BigInt, s))
		}
	}
	for _, s := range []sample{ints, uints, decimals, doubles, datetimes} {
		cases = append(cases, applied("least(:a0, :a1)", s.t, s, s), applied("greatest(:a0, :a1, :a2)", s.t, s, s.with(s.values[1]), s))
	}
	for _, name := range words("hour minute second microsecond") {
		cases = append(cases, applied(name+"(:a0)", types.BigInt, datetimes), applied(name+"(:a0)", types.BigInt, times))
	}
	for i, unit := range words("year quarter month week day hour minute second microsecond") {
		cases = append(cases,
			applied("timestampdiff("+unit+", :a0, :a1)", types.BigInt, datetimes, datetimes),
			applied("date_sub(:a0, interval :a1 "+unit+")", datetimeType, datetimes, counts))
		if i < 5 {
			cases = append(cases, applied(":a0 + interval :a1 "+unit, dateType, dates, counts), applied(":a0 - interval '3' "+unit, dateType, dates))
		}
	}
	cases = append(cases, applied("date_add(:a0, interval :a1 hour)", types.Type{Kind: sdk.Datetime}, dates, ints))
	cases = append(cases,
		applied("strcmp(:a0, :a1)", types.BigInt, texts("utf8mb4_bin").with("a", "A"), texts("utf8mb4_bin").with("a", "A")),
		applied("concat_ws(',', :a0, :a1)", text.t, text, decimals),
		applied("date_format(:a0, '%Y/%j %H')", text.t, datetimes),
		applied("from_unixtime(:a0)", types.Type{Kind: sdk.Datetime}, ints.with("1", "1717160400")),
		applied("date_format(:a0, '%Y/%m/%d')", text.t, dates.with("2024-02-29", "0000-00-00")),
		applied("dayofyear(:a0)", types.BigInt, dates),
		applied("monthname(:a0)", text.t, dates),
		applied("week(:a0, 3)", types.BigInt, dates),
		applied("yearweek(:a0)", types.BigInt, dates),
		applied("unix_timestamp(:a0)", types.Decimal(20, 6), datetimes.with(datetimes.values[:3]...)),
		applied("lpad(:a0, :a1, 'é-')", text.t, text, counts),
		applied("locate(:a0, :a1)", types.BigInt, text.with("a", "L", "w", ""), text),
	)
	newReference(t).agreeOnGenerics(t, true, cases)
}

func TestEvalengineAgreesWithMySQL(t *testing.T) {
	latin1, seconds := texts("latin1_swedish_ci"), types.Type{Kind: sdk.Datetime}
	newReference(t).agreeOnGenerics(t, false, []genericCase{
		applied("reverse(:a0)", latin1.t, latin1), applied("hex(:a0)", text.t, latin1), applied("upper(:a0)", latin1.t, latin1),
		applied("reverse(:a0)", blobs.t, blobs),
		applied("greatest(:a0, :a1)", decimals.t, decimals, counts),
		applied("sqrt(:a0)", types.Double, doubles), applied(":a0 | :a1", types.Uint, ints, uints),
		applied("date_add(:a0, interval '1-2' year_month)", dateType, dates),
		applied("now()", seconds), applied("utc_timestamp()", seconds),
	})
}

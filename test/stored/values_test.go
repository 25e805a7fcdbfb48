package stored

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"
)

// edges has, for each family, constants at the limits of its types and of their syntax.
var edges = map[family][]string{
	numbers: split(`0 | 1 | -1 | 2 | 3 | 7 | 31 | 32 | 69 | 70 | 99 | 100 | 127 | 128 | -128 | -129 | 255 | 256 | 1900 | 1901 | 2024 | 2155 | 2156 | 4095 | 4096
		32767 | -32769 | 16777215 | 16777217 | 2147483647 | 2147483648 | -2147483649 | 4294967296 | 9007199254740993
		9223372036854775807 | 9223372036854775808 | -9223372036854775808 | -9223372036854775809 | 18446744073709551615 | 18446744073709551616
		0.0 | 0.4 | 0.5 | -0.4 | -0.5 | 1.5 | 2.5 | -2.5 | 1.005 | -0.001 | 19.99 | 127.5 | 999.994 | 999.995 | 99999.995 | 2155.5 | 1/3 | 2/3
		9223372036854775807.5 | 18446744073709551615.5 | 99999999999999999999999999999999999.999999999999999999999999999999 | 0.000000000000000000000000000005
		0e0 | 0.5e0 | 1.5e0 | 2.5e0 | -0.4e0 | -1.5e0 | 1.1e0 | 69.5e0 | 127.5e0 | 2155.5e0 | 0.125e0 | 1e0/3 | 123456.789e0 | -1234567.125e0 | 0.00001234e0
		1e15 | 1e-15 | 1.5e-16 | 9.223372036854775807e18 | 1.8446744073709552e19 | -1e19 | 3.4028234e38 | 3.5e38 | 1e-46 | 1e100 | 1.7976931348623157e308 | 5e-324
		cast(1.1 as float) | cast(16777217 as float) | true | b'101' | x'41' | x'0100' | x'' | 0xffffffffffffffff | x'010000000000000000'
		'0' | '00' | '0000' | '1' | '+2' | '-1' | ' 12' | '12 ' | '\t12\n' | '1.5' | '2.5' | '-0.4' | '-0.5' | '.5' | '5.' | '.' | '-' | '1e2' | '1e' | '1e+' | '15e-1'
		'1e400' | '-1e400' | '1e-400' | '12x' | '300x' | '1.239x' | '1,5' | '0x10' | '1 2' | '2024' | '18446744073709551615' | '18446744073709551616' | '-9223372036854775809'`),
	temporals: split(`'2024-02-29' | '2023-02-29' | '2024-13-01' | '2024-2-9' | '24-02-29' | '69-12-31' | '70-01-01' | '2024/02/29' | '20240229' | '240229' | '2024-02'
		'0000-00-00' | '0000-00-00 00:00:00' | '0000-00-00 10:00:00' | '2024-00-10' | '2024-02-00' | '0000-01-01' | '0001-01-01' | '0999-12-31' | '10000-01-01'
		'2024-02-29 12:34:56' | '2024-02-29T12:34:56' | '2024-02-29 12:34' | '2024-02-29 12' | '20240229123456' | '240229123456.5' | ' 2024-02-29  12:34:56 '
		'2024-02-29 24:00:00' | '2024-02-29 12:60:00' | '2024-02-29 12:34:56x' | '2024-02-29x' | '2024-02-29 12:34:56Z' | '2024.02.29 12.34.56'
		'2024-02-29 12:34:56.4999995' | '2024-02-29 12:34:56.789' | '2024-12-31 23:59:59.5' | '2024-12-31 23:59:59.9999995' | '9999-12-31 23:59:59' | '9999-12-31 23:59:59.9999'
		'2024-02-29 12:34:56+02:00' | '2024-02-29 23:34:56.25-08:00' | '2024-02-29 12:34:56+14:01' | '2024-02-29 12:34:56-00:00' | '2024-00-10 12:34:56+02:00'
		'1969-12-31 23:00:00-03:00' | '2050-01-01 00:00:00+01:00'
		'1970-01-01 05:30:00' | '1970-01-01 05:30:00.6' | '1970-01-01 05:30:01' | '2038-01-19 08:44:07' | '2038-01-19 08:44:07.9999' | '2038-01-19 08:44:08'
		'12:34:56' | '-12:34:56.78' | '12:34' | '1 02:03:04' | '123456' | '59.5' | '00:00:00' | '-00:00:00.4' | '23:59:59.99999' | '12:60:00' | '12:34:56x'
		'838:59:59' | '838:59:59.4' | '-838:59:59' | '839:00:00' | '35 00:00:00'
		60 | 101 | 1231 | 123456 | 240229 | 691231 | 700101 | 8385959 | 8390000 | -123456 | 20240229 | 20230229 | 20240010 | 99991231 | 240229123456 | 20240229123456
		20240229246060 | 100000000000000 | 123456.789 | 20240229.5 | 20240229123456.789 | 20241231235959.5 | 123456.5e0 | 20240229e0 | 20240229123456.5e0
		date'2024-02-29' | date'1000-01-01' | time'12:34:56.789' | time'-100:00:00' | time'00:00:07' | timestamp'2024-02-29 12:34:56.789' | timestamp'2024-12-31 23:59:59.9999'
		timestamp'2024-02-29 00:00:00' | timestamp'1960-01-01 00:00:01'`),
	texts: split(`'' | ' ' | 'a' | 'A' | 'a ' | ' a' | 'b' | 'e' | 'é' | 'b,a' | 'a,a' | 'a,' | 'a, b' | 'a,x' | '1,2' | '3' | '03' | ' 3' | '8' | '32' | 'x' | 'abcde' | 'abcdef'
		'abcde    ' | 'abcdefgh\t' | 'äöüßé' | 'äöüßéäöüß' | '€' | '茶' | 'a😀b' | 'abcdefgh😀' | 'a\0b' | 'it''s \\ "q"\r\n' | 'NULL'
		repeat('x', 255) | repeat('x', 256) | repeat('é', 128) | concat(repeat('x', 255), '  ') | concat(repeat('x', 70), '茶')
		x'00' | x'6120' | x'c3a9' | x'ff' | x'61ff62' | x'61c3' | x'f09f9880' | x'eda080' | x'd800' | _binary'12' | _binary'12 ' | _latin1 x'e9'`),
	documents: split(`'{}' | '[]' | '{"b":[1,2.50,{"c":null}],"a":"é😀"}' | '{"a":1,"a":2}' | ' [ 1 , 2 ] ' | 'null' | 'true' | 'false' | '"a"' | '""' | '"12"' | '"1.5"' | '"12x"'
		'"2024-02-29"' | '"12:34:56"' | '"\\u00e9\\n"' | '12' | '-1' | '300' | '2.5' | '1e30' | '18446744073709551615' | '{' | '[1,]' | '[1] 2' | 'TRUE'
		json_array(1, 'a') | json_object('k', 1.5e0) | cast('2' as json) | cast('2.5' as json) | cast('"a"' as json) | cast('"12"' as json) | cast('true' as json) | cast('null' as json)`),
}

// split takes constants apart at bars and at the ends of lines.
func split(list string) []string {
	constants := strings.FieldsFunc(list, func(r rune) bool { return r == '|' || r == '\n' })
	for i := range constants {
		constants[i] = strings.TrimSpace(constants[i])
	}
	return constants
}

// constantsFor returns NULL, the edges of a type's family, those of the others or a sample of them, and random constants.
func (g *generator) constantsFor(c columnType) []string {
	var others []string
	for f := numbers; f <= documents; f++ {
		if f != c.family {
			others = append(others, edges[f]...)
		}
	}
	constants := slices.Concat([]string{"null"}, edges[c.family], some(g, others, 40))
	for range 8 {
		constants = append(constants, randomConstant(g.random, c.family), randomConstant(g.random, family(g.random.IntN(len(edges)))))
	}
	return constants
}

func randomConstant(r *rand.Rand, f family) string {
	digits := func(most int) string {
		text := make([]byte, 1+r.IntN(most))
		for i := range text {
			text[i] = oneOf(r, []byte("01234567899905")...)
		}
		return string(text)
	}
	switch f {
	case numbers:
		text := oneOf(r, "", "", "-") + oneOf(r, digits(4), digits(20), digits(6)+"."+digits(8), digits(30)+"."+digits(30),
			strconv.FormatFloat(r.Float64()*math.Pow10(r.IntN(50)-20), 'e', r.IntN(17), 64))
		return oneOf(r, text, text, "'"+text+"'")
	case temporals:
		at := time.Date(1950+r.IntN(100), 1, 1+r.IntN(366), 0, 0, r.IntN(24*60*60), 0, time.UTC)
		fraction := oneOf(r, "", "."+digits(9))
		return oneOf(r, at.Format("'2006-01-02'"), at.Format("20060102"), at.Format("20060102150405")+fraction,
			at.Format("'2006-01-02 15:04:05")+fraction+"'",
			// With an offset MySQL has no value to compare with before 1970, where it leaves that of the previous
			// row, nor when it rounds up to the next second, where it forgets the offset.
			at.AddDate(21, 0, 0).Format("'2006-01-02 15:04:05")+oneOf(r, "", ".3"+digits(8))+oneOf(r, "+09:00'", "-03:30'"),
			fmt.Sprintf("'%s%d:%s%s'", oneOf(r, "", "-"), r.IntN(900), at.Format("04:05"), fraction))
	case texts:
		text := make([]rune, r.IntN(oneOf(r, 6, 12, 80)))
		for i := range text {
			text[i] = oneOf(r, []rune("abcxyzAB    ,12éß€茶😀")...)
		}
		return oneOf(r, "'"+string(text)+"'", "'"+string(text)+"'", fmt.Sprintf("_binary x'%x'", string(text)))
	default:
		return "'" + randomDocument(r, 3) + "'"
	}
}

func randomDocument(r *rand.Rand, depth int) string {
	if depth == 0 || r.IntN(4) == 0 {
		return oneOf(r, "null", "true", `"é"`, `"a b"`, strconv.Itoa(r.IntN(2000)-1000), fmt.Sprintf("%.3f", r.NormFloat64()))
	}
	elements, members := make([]string, r.IntN(4)), []string{}
	for i := range elements {
		elements[i] = randomDocument(r, depth-1)
		members = append(members, fmt.Sprintf("%q:%s", oneOf(r, "a", "b", "aa", "B", ""), elements[i]))
	}
	return oneOf(r, "["+strings.Join(elements, ",")+"]", "{"+strings.Join(members, ",")+"}")
}

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// parametersFor returns what a program binds, in each of the types that its driver sends.
func parametersFor(c columnType) []any {
	switch {
	case c.family == numbers:
		return append([]any{uint64(math.MaxUint64)}, parameters...)
	case c.is("binary", "varbinary", "tinyblob"):
		return append([]any{[]byte{0, 0xff, 0xc3}}, parameters...)
	default:
		return parameters
	}
}

var parameters = []any{
	nil, true, int64(0), int64(2), int64(-1), int64(70), int64(300), int64(123456), int64(20240229), int64(math.MinInt64),
	0.5, 2.5, -1.5, 19.99, 1.0 / 3, 1e30, 20240229123456.5,
	"", "a", "b,a", "2", "2.5", "12x", "1e2", "é😀", "abcdefghi", "2024-02-29", "2024-02-29 12:34:56.789", "2024-02-29 12:34:56+02:00", "2023-02-29", "-12:34:56.5", `{"k":[1,2.5]}`,
	[]byte{}, []byte("12"), []byte{0, '\''}, time.Date(2024, 2, 29, 12, 34, 56, 789e6, time.UTC),
}

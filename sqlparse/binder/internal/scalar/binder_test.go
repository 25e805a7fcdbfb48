package scalar_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func TestShapes(t *testing.T) {
	eachLine(t, "shapes.txt", func(t *testing.T, line string) {
		expr, want, _ := strings.Cut(line, " => ")
		if got := bind(t, expr).String(); got != want {
			t.Errorf("%s: got %s, want %s", expr, got, want)
		}
	})
}

func TestErrors(t *testing.T) {
	eachLine(t, "errors.txt", func(t *testing.T, line string) {
		expr, want, _ := strings.Cut(line, " => ")
		number, words, _ := strings.Cut(want, " ")
		e, err := newBinder().Bind(parse(t, expr))
		if err == nil {
			t.Fatalf("%s: got %s, want error %s", expr, e, want)
		}
		if got := fmt.Sprint(sqlerr.CodeOf(err).Number); got != number || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %s %v, want %s", expr, got, err, want)
		}
	})
}

// The lengths follow "Precision Math" and "CAST" in MySQL's manual.
func TestResultTypes(t *testing.T) {
	literal := types.VarChar(3, general)
	literal.Coercibility = types.Coercible
	for expr, want := range map[string]types.Type{
		"12.50":               types.Decimal(4, 2),
		"'abé'":               literal,
		"n + 1":               types.Decimal(16, 2).WithNullable(true),
		"n * n":               types.Decimal(30, 4).WithNullable(true),
		"id / 2":              types.Decimal(14, 4).WithNullable(true),
		"coalesce(n, id)":     types.Decimal(15, 2),
		"id + 1":              {Kind: sdk.BigInt, Length: 11},
		"if(i, id, id)":       {Kind: sdk.Int, Length: 10},
		"ifnull(iu, id)":      {Kind: sdk.BigInt, Length: 10},
		"i is null":           types.Bool,
		"concat(s, c)":        types.VarChar(25, general).WithNullable(true),
		"substring(s, 1, 2)":  types.VarChar(2, general).WithNullable(true),
		"cast(id as char(4))": types.VarChar(4, general).WithNullable(true),
	} {
		if got := bind(t, expr).Type(); got != want {
			t.Errorf("%s: got %+v, want %+v", expr, got, want)
		}
	}
}

func TestEachNodeIsResolvedOnce(t *testing.T) {
	b := newBinder()
	resolve, offers := b.Resolve, map[sqlparser.Expr]int{}
	b.Resolve = func(node sqlparser.Expr) (plan.Expr, error) {
		offers[node]++
		return resolve(node)
	}
	root := parse(t, `i between 1 and n and nullif(i, 2) and case i when 1 then s when 2 then c end
		and i in (1, n, f) and (i, n) < (1, 2) or extract(day_second from dt) or s like 'a' escape '!'`)
	if _, err := b.Bind(root); err != nil {
		t.Fatal(err)
	}
	_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) { // the visitor never fails
		_, row := node.(sqlparser.ValTuple)
		if e, ok := node.(sqlparser.Expr); ok && !row && offers[e] != 1 {
			t.Errorf("%s was offered %d times", sqlparser.String(e), offers[e])
		}
		return true, nil
	}, root)
}

func TestLongListsStayFlat(t *testing.T) {
	const n = 100_000
	numbers := make([]string, n)
	for i := range numbers {
		numbers[i] = strconv.Itoa(i)
	}
	for _, c := range []struct {
		sql  string
		f    plan.Func
		args int
	}{
		{"n in (" + strings.Join(numbers, ",") + ")", plan.In, n + 1},
		{"sb in ('" + strings.Join(numbers, "','") + "')", plan.In, n + 1},
		{"i = " + strings.Join(numbers, " or i = "), plan.Or, n},
	} {
		if call, ok := plan.AsCall(bind(t, c.sql), c.f); !ok || len(call.Args) != c.args {
			t.Errorf("%.30s... is not one %s of %d arguments", c.sql, c.f, c.args)
		}
	}
}

func TestDeepNestingIsAnError(t *testing.T) {
	for _, sql := range []string{
		"i" + strings.Repeat(" + 1", 100_000),
		strings.Repeat("nullif(", 60) + "i" + strings.Repeat(", 1)", 60),
	} {
		if _, err := newBinder().Bind(parse(t, sql)); sqlerr.CodeOf(err) != sqlerr.StackOverrun {
			t.Errorf("%.30s...: got %v, want error 1436", sql, err)
		}
	}
}

func TestSettledQuotientHasOneGuardDigit(t *testing.T) {
	cast, ok := plan.AsCall(bind(t, "n / n"), plan.Cast)
	if !ok {
		t.Fatal("the quotient is not rounded")
	}
	if held := cast.Args[0].Type(); cast.T.Scale != 6 || held.Scale != 7 || held.Guard != 1 {
		t.Errorf("got %+v from %+v", cast.T, held)
	}
}

func TestSumAndAverage(t *testing.T) {
	// The average is that of two values whose sum is the column.
	for _, c := range []struct{ arg, adds, sumType, average string }{
		{"i", "signed", "decimal(0)", "3.5000"},
		{"u", "unsigned", "decimal(0)", "3.5000"},
		{"n", "decimal(2)", "decimal(2)", "3.500000"},
		{"s", "double", "double", "3.5"},
	} {
		b := newBinder()
		added, sumType := b.Sum(column(c.arg))
		if typeName(added.Type()) != c.adds || typeName(sumType) != c.sumType || !sumType.Nullable {
			t.Errorf("sum(%s) adds %+v into %+v", c.arg, added.Type(), sumType)
		}
		sum := &plan.Call{Func: plan.Cast, Args: []plan.Expr{added}, T: sumType}
		average := b.Settle(b.Average(sum, bind(t, "2"), column(c.arg).T))
		if got := evaluate(t, average)[0]; got != c.average {
			t.Errorf("avg(%s) is %s, want %s", c.arg, got, c.average)
		}
	}
}

func TestSortKey(t *testing.T) {
	key := newBinder().SortKey(column("e"))
	if got := evaluate(t, key); !slices.Equal(got, []string{"1", "2", "3", "NULL"}) {
		t.Errorf("an ENUM sorts by %q", got)
	}
}

// The order is that of "Comparison and Ordering of JSON Values" in MySQL's manual.
func TestJSONSortKey(t *testing.T) {
	keyOf := func(text string) (*plan.Const, error) {
		key := newBinder().SortKey(bind(t, "cast('"+text+"' as json)"))
		return kernel.Fold(key, kernel.Env{})
	}
	previous := ""
	for _, text := range strings.Fields(`null -1e30 -10 -9.5 -9 -0.01 0 1e-20 0.5 2 10 9223372036854775806 9223372036854775807 1e30 "" "A" "a" "ab" false true`) {
		key, err := keyOf(text)
		if err != nil || key.Value.Bytes <= previous {
			t.Fatalf("%s does not sort after the value before it: %v", text, err)
		}
		previous = key.Value.Bytes
	}
	if _, err := keyOf("[1]"); sqlerr.CodeOf(err) != sqlerr.NotSupported {
		t.Errorf("sorting an array: got %v, want error 1235", err)
	}
}

func TestLikeIsNotExponential(t *testing.T) {
	if got := evaluate(t, bind(t, "repeat('é', 5000) like concat(repeat('%e', 500), '%x%')"))[0]; got != "0" {
		t.Errorf("got %s, want 0", got)
	}
}

func TestSleepEndsWithItsStatement(t *testing.T) {
	done := make(chan struct{})
	if got, err := kernel.Fold(bind(t, "sleep(0.001)"), kernel.Env{Done: done}); err != nil || got.Value.Int != 0 {
		t.Errorf("got %v, %v, want 0", got, err)
	}
	close(done)
	if _, err := kernel.Fold(bind(t, "sleep(1e30)"), kernel.Env{Done: done}); sqlerr.CodeOf(err) != sqlerr.Interrupted {
		t.Errorf("got %v, want error 1317", err)
	}
}

func TestConstantIsTypedAsItsLiteral(t *testing.T) {
	for literal, value := range map[string]sqltypes.Value{
		"null":                              sqltypes.NULL,
		"-12":                               sqltypes.NewInt64(-12),
		"18446744073709551615":              sqltypes.NewUint64(1<<64 - 1),
		"-0.50":                             sqltypes.NewDecimal("-0.50"),
		"1.5e0":                             sqltypes.NewFloat64(1.5),
		"'é'":                               sqltypes.NewVarChar("é"),
		"_binary 'a'":                       sqltypes.NewVarBinary("a"),
		"date '2024-02-29'":                 sqltypes.NewDate("2024-02-29"),
		"time '-10:00:00.5'":                sqltypes.NewTime("-10:00:00.5"),
		"timestamp '2024-02-29 01:02:03.4'": sqltypes.NewDatetime("2024-02-29 01:02:03.4"),
	} {
		if got, err := newBinder().Parameter(value); err != nil || !plan.Equal(got, bind(t, literal)) {
			t.Errorf("%s: got %#v, %v", literal, got, err)
		}
	}
	if _, err := newBinder().Parameter(sqltypes.MakeTrusted(sqltypes.Float64, []byte("NaN"))); err == nil {
		t.Error("NaN was accepted")
	}
}

func TestFailuresWaitForEvaluation(t *testing.T) {
	for expr, want := range map[string]sqlerr.Code{
		"9223372036854775807 + 1":         sqlerr.OutOfRange,
		"cast(0 as unsigned) - 1":         sqlerr.OutOfRange,
		"pow(10, 400)":                    sqlerr.OutOfRange,
		"exp(1000)":                       sqlerr.OutOfRange,
		"cot(0)":                          sqlerr.OutOfRange,
		"sleep(1)":                        sqlerr.NotSupported,
		"repeat('a', 99) regexp '(a+)+b'": sqlerr.RegexpTimeout,
		"'a' regexp '(a'":                 sqlerr.RegexpParenthesis,
		"regexp_instr('a', 'a', 0)":       sqlerr.RegexpIndex,
		"json_type('[1,]')":               sqlerr.InvalidJSON,
		"json_type(1)":                    sqlerr.InvalidJSONType,
		"json_extract('1', '$[')":         sqlerr.InvalidJSONPath,
		"json_set('1', '$[*]', 1)":        sqlerr.JSONPathWildcard,
		"json_remove('1', '$')":           sqlerr.JSONPathIsRoot,
		"json_object(null, 1)":            sqlerr.JSONNullKey,
		"json_depth(concat(repeat('[', 101), repeat(']', 101)))": sqlerr.JSONTooDeep,
	} {
		if got, err := kernel.Fold(bind(t, expr), kernel.Env{}); sqlerr.CodeOf(err) != want {
			t.Errorf("%s: got %v, %v, want error %d", expr, got, err, want.Number)
		}
	}
}

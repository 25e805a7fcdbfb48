package gateway_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"
)

// nested puts a core in a pattern's @, and the result in it again, n times.
func nested(pattern, core string, n int) string {
	before, after, _ := strings.Cut(pattern, "@")
	return strings.Repeat(before, n) + core + strings.Repeat(after, n)
}

func TestDeepNestingIsAnsweredOrRefused(t *testing.T) {
	conn := connect(t, startShop(t), "shop")
	check := func(pattern string, depth int, sql string) {
		// The deadline only ends a run that is exponential.
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
		defer cancel()
		got := answer(ctx, conn, sql)
		if refused := got == "error 1473" || got == "error 1436" || got == "error 1116"; got != "1" && (!refused || depth <= 10) {
			t.Fatalf("%s, %d deep: got %.100s", pattern, depth, got)
		}
	}
	for _, depth := range []int{10, 60, 900, 20_000} {
		for _, pattern := range []string{
			"(@)", "not not @", "- - @", "@ * id", "@ or id", "abs(@)", "case when id then @ end", "case @ when 1 then 1 when 2 then 2 end",
			"nullif(@, 0)", "(@ between 1 and id)", "(@ in (id, 2))", "coalesce(@, id)", "(@ is true)", "cast(@ as signed)", "(select @)",
			"exists (select 1 from dual where @)", "((@, 1) = (id, 1))",
		} {
			check(pattern, depth, "select "+nested(pattern, "id", depth)+" from item where id = 1")
		}
		for _, pattern := range []string{
			"(@)", "select a from (@) t", "select a * a * a a from (@) t where a > 0", "@ union select 1", "select 1 a union (@)",
			"with c as (@) select a from c", "with c as (@) select x.a from c x, c y",
			"with c as (@) select x.a from c x, c y where x.a = y.a group by y.a", "select id a from item where id in (@)",
		} {
			check(pattern, depth, nested(pattern, "select id a from item where id = 1", depth))
		}
	}
}

func TestExponentialViewsAreRefused(t *testing.T) {
	conn := connect(t, start(t), "")
	succeed(t, conn, "create database d", "use d", "create view v0 as select 1 a")
	for i := range 12 {
		got := answer(t.Context(), conn, fmt.Sprintf("create view v%d as select x.a from v%d x, v%[2]d y", i+1, i))
		if got == "error 1116" {
			return
		} else if got != "" {
			t.Fatal(got)
		}
	}
	t.Error("a view of 4,096 tables was accepted")
}

func TestHugeTextIsRefused(t *testing.T) {
	script(t, connect(t, startShop(t), "shop"), [][2]string{
		{"select repeat('x', 1e12) is null, lpad('x', 1e12, 'y') is null, space(1e12) is null", "1|1|1"},
		{"set @big = repeat('x', 30000000)", ""},
		{"select 1" + strings.Repeat(", @big", 30), "error 1041"},
		{"set headgate_pushdown = off, headgate_memory_limit = 50000000", ""},
		{"select 1" + strings.Repeat(", md5(repeat(name, 1000000))", 30) + " from item", "error 1041"},
	})
}

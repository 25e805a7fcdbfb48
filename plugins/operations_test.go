package plugins_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

func quote(kind servers.Kind, text string) string {
	if speaksMySQL(kind) {
		text = strings.ReplaceAll(text, `\`, `\\`)
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}

func TestHostileNamesAndMalformedLiteralsStayOutOfSQL(t *testing.T) {
	const name = "a\"b`c'd\\e; -- /* ? $1 é"
	values := []string{`'; drop table t; --`, `\'; select 1; --`, `\`, `$$ ? $1 %s`, "\"`\n\r\x1a", `*/`}
	forKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		quoted := `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		if speaksMySQL(kind) {
			quoted = "`" + strings.ReplaceAll(name, "`", "``") + "`"
		}
		f := newFixture(t, kind, fmt.Sprintf("create table %[1]s (%[1]s varchar(50) primary key, n int)", quoted))
		for _, v := range values {
			f.Exec(t, "insert into "+quoted+" values ("+quote(kind, v)+", 1)")
		}
		table := f.Use(1, name)
		if s, err := f.Backend.Statistics(t.Context(), name); err != nil || s.Columns[name].Distinct != float64(len(values)) {
			t.Errorf("got statistics %+v and error %v", s, err)
		}
		for _, typ := range []sdk.Type{harness.BigInt, decimal(5, 2), {Kind: sdk.Double}, {Kind: sdk.Date}, {Kind: sdk.Datetime}, {Kind: sdk.Time}} {
			fragment := table.Selecting("n")
			fragment.Where = []sdk.Expr{harness.Call(sdk.OpIsNull, harness.BigInt, &sdk.Literal{Text: "1') or ('1", Type: typ})}
			f.ExpectError(fragment, "no value of its type")
		}
	})
}

func TestLongListsOfKeys(t *testing.T) {
	const n = 100_000
	forSampledKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (id integer primary key, n smallint, s varchar(9), d decimal(9,1), x double precision)",
			"insert into t select seq, seq % 30000, seq, seq, seq from "+series(kind, n))
		table, keys := f.Use(1, "t"), make([]string, n)
		for i := range keys {
			keys[i] = strconv.Itoa(2*i + 1)
		}
		for _, c := range table.Columns {
			t.Run(c.Name, func(*testing.T) { // a search of the list for each row would take minutes
				f.Expect(&sdk.Fragment{
					From: table.TableRef, Where: []sdk.Expr{harness.Against(sdk.OpIn, table.Column(c.Name), keys...)},
					Grouped: true, Select: []sdk.Expr{harness.Call(sdk.OpCount, harness.BigInt)},
				}, "50000")
			})
		}
	})
}

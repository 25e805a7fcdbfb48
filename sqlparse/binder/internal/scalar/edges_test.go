package scalar_test

import (
	"database/sql"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// domain is the values, besides NULL, that a $name of edges.txt takes. They are parted by |.
type domain struct {
	declaration string
	t           types.Type
	values      string
}

func textDomain(values string) domain {
	return domain{"varchar(60)", types.VarChar(60, general), values}
}

var domains = map[string]domain{
	"int":     {"bigint", types.BigInt, "0|1|-1|2|3|7|-30|255|65536|4294967296|9223372036854775807|-9223372036854775807"},
	"uint":    {"bigint unsigned", types.Uint, "0|1|255|9223372036854775808|18446744073709551615"},
	"count":   {"bigint", types.BigInt, "0|1|2|3|5|12|-1|-4"},
	"pos":     {"bigint", types.BigInt, "1|2|3|5|12"},
	"huge":    {"bigint", types.BigInt, "2147483648|9223372036854775807"},
	"mode":    {"bigint", types.BigInt, "0|1|2|3|4|5|6|7|11"},
	"base":    {"bigint", types.BigInt, "2|10|16|36|-10|-16|1|37"},
	"year":    {"bigint", types.BigInt, "0|69|70|100|2024|9999|10000|-1"},
	"days":    {"bigint", types.BigInt, "0|1|60|365|366|367|730669|3652424|-1"},
	"period":  {"bigint", types.BigInt, "202401|199912|6912|7001"},
	"decimal": {"decimal(30,6)", types.Decimal(30, 6), "0|0.5|2.5|-1.005|59.999999|1234567.891|3020399|-4000000|1700000000.25|12345678901234567890.5"},
	"double":  {"double", types.Double, "0|1|-1|0.5|2.5|-1234.5678|1e15|1e100"},
	"date": {"date", types.Type{Kind: sdk.Date}, "2024-02-29|2023-01-01|2021-01-03|2020-12-31|2019-12-30|2018-01-01|2016-01-02|" +
		"2015-01-01|2014-01-04|2012-12-31|2000-11-22|1000-01-01|9999-12-31|0000-00-00"},
	"partial":  {"date", types.Type{Kind: sdk.Date}, "2024-00-10|2024-05-00"},
	"datetime": {"datetime(6)", types.Type{Kind: sdk.Datetime, Scale: 6}, "2024-02-29 13:14:15.000678|1999-12-31 23:59:59.999999|2001-03-11 00:00:00|2037-06-13 12:00:01.5"},
	"time":     {"time(6)", types.Type{Kind: sdk.Time, Scale: 6}, "00:00:00|12:00:00|23:59:59.5|-01:02:03.000004|100:30:00"},
	"bytes":    {"varbinary(60)", types.VarChar(60, types.Binary), "|a|A|abcb|é"},
	"text":     textDomain("|a|B|b |abcb|É|héllo wörld|中文😀|it's \\\\"),
	"word":     textDomain("|a|B|bc|abcb|wö|中"),
	"filler":   textDomain("x|é中"),
	"list":     textDomain("|a|,|b,a,É|x,,abcb"),
	"name":     textDomain("|Hello|Quadratically|Tymczak|  pfister|123|Ashcraft|été"),
	"numeral":  textDomain("|0|12|-12|ff|Zz|1x|18446744073709551615|99999999999999999999999"),
	"encoded":  textDomain("|YQ==|YWJj|YQ|YW Jj|4142|f|xyz|!"),
	"address":  textDomain("|10.0.5.9|255.255.255.255|256.1.1.1|1.2.3|127.1|::1|::ffff:1.2.3.4|::1.2.3.4|fdfe::5a55:caff:fefa:9089|x"),
	"pattern":  textDomain("|%|_|a%|%b|%B%b|_é%|%\\\\%|h_llo%d|%_%_%_%_%|中_😀|%\\\\\\\\"),
	"moment":   textDomain("2024-02-29 13:14:15|2024-02-28 23:59:59.25|10:11:12|-1:02:03.5|1 01:00:00"),
	"daytext":  textDomain("2024-02-29|2024-01-31 10:00:00|2024-02-29 13:14:15.5|20240229|2024-02-30|x|"),
	"amount":   textDomain("1|1 2|-1:2|1.5| 3-04"),
	"offset":   textDomain("+00:00|-05:30|+13:00|+1:00|+15:00|nowhere|"),
}

var domainName = regexp.MustCompile(`\$[a-z]+\b`)

func (d domain) literals() []string {
	return append(strings.Split("'"+strings.NewReplacer("'", "''", "|", "'|'").Replace(d.values)+"'", "|"), "null")
}

func TestEdgesAsTheReferenceServer(t *testing.T) {
	conn := connectToReference(t)
	for name, d := range domains {
		script := fmt.Sprintf("create table `$%s` (id serial, v %s) collate utf8mb4_general_ci;"+
			"set sql_mode = ''; insert into `$%[1]s` (v) values (%[3]s); set sql_mode = default",
			name, d.declaration, strings.Join(d.literals(), "), ("))
		if _, err := conn.ExecContext(t.Context(), script); err != nil {
			t.Fatal(err)
		}
	}
	eachLine(t, "edges.txt", func(t *testing.T, line string) {
		var columns []plan.Expr
		var tables, order []string
		expr := domainName.ReplaceAllStringFunc(line, func(name string) string {
			alias := fmt.Sprint("t", len(columns))
			columns = append(columns, &plan.Column{ID: plan.ColumnID(len(columns)), Name: alias, T: domains[name[1:]].t.WithNullable(true)})
			tables, order = append(tables, "`"+name+"` "+alias), append(order, alias+".id")
			return alias + ".v"
		})
		b := newBinder()
		b.Resolve = func(node sqlparser.Expr) (plan.Expr, error) {
			if name, ok := node.(*sqlparser.ColName); ok {
				return columns[name.Qualifier.Name.String()[1]-'0'], nil
			}
			return nil, nil
		}
		e, err := b.Bind(parse(t, expr))
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		batch, ids := combinations(t, domainName.FindAllString(line, -1))
		evaluator, err := kernel.Compile(e, ids, b.Env)
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		v, err := evaluator.Eval(batch)
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		query := fmt.Sprintf("select concat(%s) from %s order by %s", expr, strings.Join(tables, ", "), strings.Join(order, ", "))
		for i, want := range answers(t, conn, query, batch.Rows) {
			if got := v.ValueAt(i, e.Type()).Text(e.Type()); got != want {
				var args []string
				for c, column := range columns {
					args = append(args, batch.Cols[c].ValueAt(i, column.Type()).Text(column.Type()))
				}
				t.Errorf("%s on %q: got %.200q, want %.200q", line, args, got, want)
			}
		}
	})
}

// combinations returns the cross product of some domains, in which the last varies fastest.
func combinations(t *testing.T, names []string) (*types.Batch, []plan.ColumnID) {
	t.Helper()
	batch := &types.Batch{Rows: 1}
	for _, name := range names {
		batch.Rows *= len(domains[name[1:]].literals())
	}
	var ids []plan.ColumnID
	run := batch.Rows
	for i, name := range names {
		d := domains[name[1:]]
		literals, v := d.literals(), types.NewVector(d.t)
		run /= len(literals)
		for row := range batch.Rows {
			value, err := kernel.Fold(&plan.Call{Func: plan.Cast, Args: []plan.Expr{bind(t, literals[row/run%len(literals)])}, T: d.t}, kernel.Env{})
			if err != nil {
				t.Fatal(err)
			}
			v.AppendValue(value.Value, d.t)
		}
		ids, batch.Cols = append(ids, plan.ColumnID(i)), append(batch.Cols, v)
	}
	return batch, ids
}

func answers(t *testing.T, conn *sql.Conn, query string, count int) []string {
	t.Helper()
	result, err := conn.QueryContext(t.Context(), query)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	defer result.Close()
	var texts []string
	for result.Next() {
		var text sql.NullString
		if err := result.Scan(&text); err != nil {
			t.Fatal(err)
		}
		if !text.Valid {
			text.String = "NULL"
		}
		texts = append(texts, text.String)
	}
	if err := result.Err(); err != nil || len(texts) != count {
		t.Fatalf("%s: got %d rows of %d: %v", query, len(texts), count, err)
	}
	return texts
}

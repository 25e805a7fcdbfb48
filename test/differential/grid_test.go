package differential

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
)

// gridColumn is a dimension, with values on and around the edges of its strides and of its type.
type gridColumn struct {
	declared, cut string
	values        string
	// probes are further constants for conditions, which the column cannot hold.
	probes string
}

var gridColumns = []gridColumn{
	{"int", `"stride":10`, "-2147483648|-11|-10|-1|0|9|10|11|2147483647", "9.5|-0.5|'10'|1e1|99999999999"},
	{"bigint", `"from":-5,"stride":1`, "-9223372036854775808|-4503599627370502|-6|-5|0|4503599627370491|4503599627370492|9223372036854775807", "9223372036854775808"},
	{"bigint unsigned", `"from":10,"to":18446744073709551615,"stride":9223372036854775807`, "0|9|10|9223372036854775816|9223372036854775817|18446744073709551615", "-1"},
	{"decimal(9,6)", `"from":-180,"to":180,"stride":12.5`, "-999|-180|-167.500001|-167.5|0|7.5|169.999999|170|180|181", "7.4999999|7.5000001|7.5e0|8"},
	{"decimal(40,2)", `"stride":0.01`, "-99999999999999999999999999999999999999.99|-0.01|0|0.01|0.02|99999999999999999999999999999999999999.99", "0.015"},
	{"double", `"stride":0.1`, "-1e300|-0.1|-1e-300|0|0.1|0.2|0.3|0.30000000000000004|0.7|1e300", "0.25|1"},
	{"float", `"from":-1,"to":1,"stride":0.1`, "-3|-1|-0.1|0|0.1|0.3|0.5|0.7|1|3", "0.3e0"},
	{"year", `"from":2000,"stride":10`, "0|1901|1999|2000|2009|2010|2155", "2005"},
	{"date", `"stride":"1 month"`, "'0000-00-00'|'1969-12-31'|'1970-01-01'|'2024-00-00'|'2024-01-31'|'2024-02-00'|'2024-02-01'|'2024-02-29'|'2024-03-01'|'9999-12-31'", "'2024-02-01 00:00:01'|20240201"},
	{"date", `"from":"2024-01-01","stride":"1 week"`, "'2023-12-31'|'2024-01-01'|'2024-01-07'|'2024-01-08'|'2024-03-31'|'2024-04-00'|'2024-04-01'", "'2024-01-07 12:00:00'"},
	{"datetime(6)", `"stride":"6 hours"`, "'0000-00-00'|'1969-12-31 23:59:59.999999'|'2024-01-31 23:59:59.999999'|'2024-02-00 12:00:00'|'2024-02-01'|'2024-02-01 05:59:59.999999'|'2024-02-01 06:00:00'", "date '2024-02-01'"},
	{"timestamp", `"from":"2024-01-01","to":"2024-01-04","stride":"1 day"`, "'2001-01-01'|'2024-01-01 23:59:59'|'2024-01-02'|'2024-01-02 01:00:00'|'2024-01-02 23:00:00'|'2030-01-01'", "'2024-01-01 23:59:59.5'"},
	{"time(3)", `"stride":"90 minute"`, "'-838:59:59'|'-01:30:00.001'|'-01:30:00'|'-00:00:00.001'|'00:00:00'|'01:29:59.999'|'01:30:00'|'838:59:59'", "'01:30:00.0001'"},
}

// TestGridBoxes has a grid over each type and the next. A condition that prunes a cell too many loses rows.
func TestGridBoxes(t *testing.T) {
	t.Parallel()
	const tests = 40
	session := []string{"set sql_mode = 'STRICT_ALL_TABLES'", "set time_zone = '+00:00'"}
	twin, gateway := newTwin(t, defaultCollation), startOn(t, gateways.MixedNodes(t)...)
	both := []*sql.Conn{pin(t, twin.DB, "use "+twin.Name), newManaged(t, gateway, "grids", defaultCollation)}
	r := rand.New(rand.NewPCG(uint64(sample.Seed(t)), 0))
	for i, x := range gridColumns {
		y := gridColumns[(i+1)%len(gridColumns)]
		var rows []string
		for a := range strings.SplitSeq(x.values+"|null", "|") {
			for b := range strings.SplitSeq(y.values+"|null", "|") {
				rows = append(rows, fmt.Sprintf("(%d, %s, %s)", len(rows), a, b))
			}
		}
		create := fmt.Sprintf("create table t%d (id int, x %s null, y %s null) %s", i, x.declared, y.declared, grid(`"x",`+x.cut, `"y",`+y.cut))
		for k, create := range []string{forMySQL(create), create} {
			for _, statement := range append(session, create, fmt.Sprintf("insert into t%d values %s", i, strings.Join(rows, ", ")), "set time_zone = '-01:00'") {
				exec(t, both[k], statement)
			}
		}
		for n := range tests {
			where := x.test(r, "x")
			if n%2 == 0 {
				where += writer{r}.oneOf(" and ", " and ", " or ") + y.test(r, "y")
			}
			query := fmt.Sprintf("select id from t%d where %s", i, where)
			if diff := (answers.Comparison{}).DiffRows(fetch(t, both[0], query), fetch(t, both[1], query)); diff != "" {
				t.Errorf("x %s, y %s: %s: %s", x.declared, y.declared, query, diff)
			}
		}
	}
	gateway.CLI().Run(t, "rebalance", "verify")
}

func (c gridColumn) test(r *rand.Rand, name string) string {
	w := writer{r}
	value := func() string { return w.oneOf(strings.Split(c.values+"|"+c.probes, "|")...) }
	op := w.oneOf("<", "<", "<=", ">", ">=", "=", "<=>", "<>")
	return w.oneOf(name+" "+op+" "+value(), name+" "+op+" "+value(), name+" "+op+" "+value(), value()+" "+op+" "+name,
		name+" between "+value()+" and "+value(), name+" in ("+value()+", "+value()+")", w.oneOf(name+" is null", name+" <=> null", name+" < null"))
}

func TestGridPrunesOnEveryDimension(t *testing.T) {
	t.Parallel()
	conn := newManaged(t, startOn(t, gateways.MixedNodes(t)...), "plans", defaultCollation)
	exec(t, conn, "create table tracks (at datetime, lon decimal(9,6), lat double) "+
		grid(`"at","from":"2024-01-01","stride":"1 day"`, `"lon","from":-20,"to":20,"stride":10`, `"lat","stride":5`))
	// 5 days, 4 strides of lon and 3 of lat.
	var rows []string
	for i := range 60 {
		rows = append(rows, fmt.Sprintf("('2024-01-0%d 12:00:00', %d, %d)", 1+i%5, i%4*10-15, i%3*5-3))
	}
	exec(t, conn, "insert into tracks values "+strings.Join(rows, ", "))
	for where, want := range map[string]int{
		"true": 60,
		"at >= '2024-01-02' and at < '2024-01-04'": 24,
		"at <= '2024-01-02'":                       24,
		"at < date '2024-01-02'":                   12,
		"at >= '2024-01-06' - interval 1 day":      12,
		"lon < 0":                                  30,
		"lon > 500":                                15,
		"lon between -5.5 and 5.5":                 30,
		"lat < 0":                                  20,
		"lat in (1, 2, 7)":                         40,
		"lon < -10 or lat >= 5":                    30,
		"at > '2024-01-05' and lon >= 10 and lat between 0 and 4.5": 1,
	} {
		visits, plan := explain(t, conn, "select * from tracks where "+where)
		chunks := 0
		for _, v := range visits {
			chunks += v.chunks
		}
		if chunks != want {
			t.Errorf("%s: got %d chunks, want %d\n%s", where, chunks, want, plan)
		}
	}
}

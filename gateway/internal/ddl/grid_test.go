package ddl_test

import (
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/schema"
)

const gridColumns = "create table t (i int, d decimal(4,2), f double, day date, at datetime(3), tm time, s char(1), b bit(2)"

func grid(dimensions string) string { return ` engine_attribute='{"grid":[` + dimensions + `]}'` }

func TestGridIsShownAsDeclared(t *testing.T) {
	const dimensions = `{"column":"at","from":"2024-01-01","stride":"3 Months"},{"column":"d","from":-1.5,"to":9,"stride":0.25}`
	draft := mustRun(t, gridColumns+", primary key (i, d, at))"+grid(strings.ReplaceAll(dimensions, ",", ", ")), "alter table t add x int")
	if text := show(t, draft.Def); draft.Chunking != nil || !draft.Def.Grid || !strings.HasSuffix(strings.ReplaceAll(text, `\"`, `"`), dimensions+"]}' */") {
		t.Errorf("got %+v, shown as %s", draft, text)
	}
	draft = mustRun(t, show(t, draft.Def), "alter table t engine_attribute=''")
	if draft.Def.Grid || draft.Chunking.Group.Chunking != schema.ByHash {
		t.Errorf("got %+v", draft.Def)
	}
}

func TestGridErrors(t *testing.T) {
	for dimensions, want := range map[string]string{
		``:                          "from 1 to 8 dimensions",
		`{"column":"i"}`:            `needs "column" and "stride"`,
		`{"column":"i","step":1}`:   `unknown field "step"`,
		`{"column":"x","stride":1}`: "not found in table",
		`{"column":"s","stride":1}`: "not allowed type",
		`{"column":"b","stride":1}`: "not allowed type",
		`{"column":"i","stride":1},{"column":"I","stride":2}`:             "Duplicate partition field",
		`{"column":"i","stride":0}`:                                       "positive number",
		`{"column":"i","stride":null}`:                                    "positive number",
		`{"column":"i","stride":0.5}`:                                     "at most 0 decimals",
		`{"column":"d","stride":0.001}`:                                   "at most 2 decimals",
		`{"column":"f","stride":"NaN"}`:                                   "positive number",
		`{"column":"f","stride":1e999}`:                                   "positive number",
		`{"column":"f","from":"Inf","stride":1}`:                          "not a value of the column",
		`{"column":"i","to":5,"stride":1}`:                                `"to" needs "from"`,
		`{"column":"i","from":5,"to":5,"stride":1}`:                       "must be less",
		`{"column":"i","from":"2024-01-01","stride":1}`:                   "not a value of the column",
		`{"column":"at","stride":86400}`:                                  `such as "1 day"`,
		`{"column":"at","stride":"-1 day"}`:                               `such as "1 day"`,
		`{"column":"at","from":"2024-02-30","stride":"1 day"}`:            "not a value of the column",
		`{"column":"at","from":"2024-01-01 00:00:00.5","stride":"1 day"}`: "whole second",
		`{"column":"day","from":"2024-01-02","stride":"1 month"}`:         "start of a month",
		`{"column":"day","stride":"36 hours"}`:                            "whole days",
		`{"column":"tm","stride":"1 year"}`:                               "cannot be in months",
	} {
		if _, err := run(gridColumns + ")" + grid(dimensions)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", dimensions, err, want)
		}
	}
}

func TestDimensionsKeepTheirColumns(t *testing.T) {
	options := grid(`{"column":"i","stride":1},{"column":"day","stride":"1 day"}`)
	for want, scripts := range map[int][][]string{
		0:    {{gridColumns + ", primary key (f, day, i), unique (i, day), key (s))" + options}},
		3855: {{gridColumns + ")" + options, "alter table t drop day"}, {gridColumns + ")" + options, "alter table t rename column i to j"}},
	} {
		for _, script := range scripts {
			if _, err := run(script...); number(err) != want {
				t.Errorf("%s: got %v, want error %d", script, err, want)
			}
		}
	}
}

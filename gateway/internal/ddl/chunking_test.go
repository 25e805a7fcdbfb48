package ddl_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/internal/schema"
)

// chunking describes a draft's as "kind(columns) chunks bounds".
func chunking(d *ddl.Draft) string {
	if d.Chunking == nil {
		return "kept"
	}
	var key []string
	for _, i := range d.Def.Ordinals(d.Def.ShardKey) {
		if c := d.Def.Columns[i]; c.Hidden {
			key = append(key, "hidden")
		} else {
			key = append(key, c.Name)
		}
	}
	text := fmt.Sprintf("%s(%s)", d.Chunking.Group.Chunking, strings.Join(key, ","))
	if d.Chunking.Chunks > 0 {
		text += fmt.Sprint(" ", d.Chunking.Chunks)
	}
	for _, bound := range d.Chunking.Group.Bounds {
		text += " <" + strings.Join(bound, ",")
	}
	return text
}

func ranges(by string, bounds ...string) string {
	for i, bound := range bounds {
		bounds[i] = fmt.Sprintf("partition p%d values less than (%s)", i, bound)
	}
	return " partition by range " + by + " (" + strings.Join(bounds, ", ") + ")"
}

func equalRanges(from, to string, chunks int) string {
	return fmt.Sprintf(` engine_attribute='{"range":{"column":"a","from":%s,"to":%s,"chunks":%d}}'`, from, to, chunks)
}

func TestChunking(t *testing.T) {
	for definition, want := range map[string]string{
		"(a int, b int, primary key (b, a))":                                    "hash(b)",
		"(a int, key (a))":                                                      "hash(hidden)",
		"(a int unique, b int not null, unique (b, a))":                         "hash(a)",
		"(a int primary key, b int, unique (b, a))":                             "hash(a)",
		"(a int primary key, b int unique)":                                     "hash(a)",
		"(a int, b int, primary key (b, a)) partition by key() partitions 8192": "hash(b,a) 8192",
		"(a int, b char(3)) partition by linear key (b, a) partitions 3":        "hash(b,a) 3",
		"(a int) partition by hash (a) (partition x, partition y)":              "hash(a) 2",
		"(a int) partition by hash (a)":                                         "hash(a)",
		"(a tinyint)" + ranges("(a)", "-5", "2 * 500", "maxvalue"):              "range(a) <-5 <1000 <",
		"(a bigint unsigned)" + ranges("(a)", "1", "18446744073709551615"):      "range(a) <1 <18446744073709551615",
		"(a date)" + ranges("(year(a))", "1990", "2000", "10000"):               "range(a) <1990-01-01 <2000-01-01 <",
		// The manual gives TO_DAYS('2007-10-07') as 733321.
		"(a datetime)" + ranges("(to_days(a))", "0", "733321", "to_days('2024-03-01')"):                            "range(a) <0000-00-00 00:00:00 <2007-10-07 00:00:00 <2024-03-01 00:00:00",
		"(a char(2), b date)" + ranges("columns (a, b)", "'a', '2020-1-2'", "'A', maxvalue", "maxvalue, maxvalue"): "range(a,b) <a,2020-01-02 <A <",
		"(a varbinary(2))" + ranges("columns (a)", "x'80ff'"):                                                      "range(a) <80ff",
		`(a int key, b int unique) engine_attribute='{"replicated": true}'`:                                        "replicated()",
		`(a int key) engine_attribute='{"whole":true}'`:                                                            "whole()",
		`(a int key) engine_attribute='{"whole":false}'`:                                                           "hash(a)",
		"(a int)" + equalRanges("0", "1e6", 4):                                                                     "range(a) <250000 <500000 <750000 <",
		"(a decimal(4,2))" + equalRanges("-1", "0", 4):                                                             "range(a) <-0.75 <-0.50 <-0.25 <",
		"(a double)" + equalRanges("0", "1", 2):                                                                    "range(a) <0.5 <",
		"(a date)" + equalRanges(`"2024-01-01"`, `"2024-01-31"`, 3):                                                "range(a) <2024-01-11 <2024-01-21 <",
	} {
		draft := mustRun(t, "create table t "+definition)
		if got := chunking(draft); got != want {
			t.Errorf("%s\n got: %s\nwant: %s", definition, got, want)
		}
		if again := chunking(mustRun(t, show(t, draft.Def))); again != want {
			t.Errorf("%s is recreated as %s", definition, again)
		}
	}
}

func TestIndexesWithoutTheShardKeyAreGlobal(t *testing.T) {
	const global = ` engine_attribute='{"global":true}'`
	days := grid(`{"column":"a","stride":1},{"column":"b","stride":"1 day"}`)
	for definition, want := range map[string]string{
		"(a int primary key, b int, unique u (b), unique v (b, a), key k (b))":                 "u",
		"(a int primary key, b int, key k (b)" + global + ", key l (b, a)" + global + ")":      "k",
		"(a int primary key, b int, unique u (b)) partition by key (b)":                        "PRIMARY",
		"(a int, b int, unique u (a), unique v (b))":                                           "v",
		"(a int, b int) partition by key (b)":                                                  "",
		"(a int primary key, b date, unique u (b), unique v (b, a))" + days:                    "PRIMARY u",
		`(a int key, b int unique, key k (b)` + global + `) engine_attribute='{"whole":true}'`: "",
	} {
		def := mustRun(t, "create table t "+definition).Def
		for _, def := range []*schema.TableDef{def, mustRun(t, show(t, def)).Def} {
			var names []string
			for _, index := range def.Indexes {
				if index.Global != nil {
					names = append(names, index.Name)
				}
			}
			if got := strings.Join(names, " "); got != want {
				t.Errorf("%s: got %q, want %q", definition, got, want)
			}
		}
	}
}

func TestAttributeErrors(t *testing.T) {
	for attribute, want := range map[string]string{
		` engine_attribute='{"replicate":true}'`:                  `unknown field "replicate"`,
		` engine_attribute='{"range":{"colum":"a"}}'`:             `unknown field "colum"`,
		` engine_attribute='{"range":{"column":"a"}}'`:            `needs "column", "from"`,
		` engine_attribute='{"whole":true,"replicated":true}'`:    "only one of",
		` engine_attribute='{"whole":true} x'`:                    "text follows",
		` engine_attribute='{"whole":true}' partition by key (a)`: "not by several",
		equalRanges("5", "5", 2):                                  "must be less",
		equalRanges("0", "3", 8):                                  "too narrow",
		equalRanges("0", "1e30", 8):                               "too wide",
		equalRanges("0", "1e999999999", 8):                        "must be values",
		equalRanges(`"2024-01-01"`, "9", 2):                       "must be values",
		equalRanges("0", "100000", 8193):                          "Too many",
	} {
		if _, err := run("create table t (a int primary key, b int)" + attribute); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", attribute, err, want)
		}
	}
}

package planner_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/planner"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// These tests say which rules fire and which do not. That the rules keep the
// answer is checked against MySQL, in test/differential.

// backend names a database that is planned for and never read.
type backend string

func (b backend) Name() string { return string(b) }

func (backend) Scan(context.Context, *sdk.Fragment) (schema.Stream, error) {
	return nil, errors.ErrUnsupported
}

func (backend) Explain(context.Context, *sdk.Fragment) (string, error) {
	return "", errors.ErrUnsupported
}

// schema gives every database the tables small, mid and big, each with the
// columns id (the primary key), k, n (nullable) and s (text that ignores case).
// The tables of "keyless" have no key, and those of "named" have s for it.
// Backends do integers exactly and text not at all; only "hashing" joins without an index.
type testCatalog struct{}

func (testCatalog) Table(_ context.Context, database, name string) (*schema.Table, error) {
	caps := &sdk.Capabilities{Ops: map[sdk.Capability]sdk.Support{}, JoinsWithoutIndex: database == "hashing"}
	for _, op := range strings.Fields("eq ne lt le gt ge in is_null and or not add count sum min max group sort limit join left_join exists") {
		for _, class := range []sdk.Class{sdk.ClassNull, sdk.ClassInt} {
			caps.Ops[sdk.Capability{Op: sdk.Op(op), Class: class}] = sdk.Exact
		}
	}
	caps.Ops[sdk.Capability{Op: sdk.OpLike, Class: sdk.ClassString, Collation: types.DefaultCollation.Name()}] = sdk.Superset
	integer := types.Type{Kind: sdk.Int, Length: 10}
	t := &schema.Table{
		Database: database, Name: name, Backend: backend(database), Capabilities: caps,
		Rows: map[string]float64{"small": 100, "mid": 1e4, "big": 1e6}[name],
		Columns: []schema.Column{
			{Name: "id", Type: integer}, {Name: "k", Type: integer}, {Name: "n", Type: integer.WithNullable(true)},
			{Name: "s", Type: types.VarChar(9, types.DefaultCollation)},
		},
		Indexes: []schema.Index{{Columns: []int{0}, Primary: true, Unique: true}},
	}
	if database == "keyless" {
		t.Indexes = nil
	}
	if database == "named" {
		t.Indexes[0].Columns = []int{3}
	}
	if database == "warm" || database == "busy" {
		manage(t)
	}
	return t, nil
}

// manage shards a table by its id, and gives it the wide column w.
func manage(t *schema.Table) {
	t.Columns = append(t.Columns, schema.Column{Name: "w", Type: types.VarChar(500, types.DefaultCollation)})
	t.Columns[0].Statistics = sdk.ColumnStatistics{Min: "1", Max: fmt.Sprint(int(t.Rows))}
	t.Columns[2].Statistics.Distinct = 10
	t.Def, t.Group = &schema.TableDef{ShardKey: []int{0}}, &schema.Group{ID: 1, Chunking: schema.ByHash, Owners: []string{"x", "y"}}
	for id, c := range t.Columns {
		t.Def.Columns = append(t.Def.Columns, schema.ColumnDef{ID: id, Name: c.Name, Type: c.Type})
	}
}

// Misses has all of "warm" cached, and every chunk of "busy" written between any two scans.
func (testCatalog) Misses(t *schema.Table, _ []int) (now, always float64, ok bool) {
	if t.Database == "busy" {
		return 1, 1, true
	}
	return 0, 0, t.Def != nil
}

var alone = planner.Options{Pushdown: true, SmallRows: 50_000}

func bind(t testing.TB, sql string, catalog binder.Catalog) *plan.Query {
	t.Helper()
	stmt, err := sqlparse.Parse(sql)
	if err != nil {
		t.Fatal(err)
	}
	session := binder.Session{Database: "a", Zone: time.UTC, Collation: types.DefaultCollation, OnlyFullGroupBy: true}
	q, err := binder.Bind(t.Context(), stmt.(sqlparser.TableStatement), catalog, session)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func skipsNone(string) bool { return false }

func optimize(t testing.TB, sql string, opts planner.Options) *plan.Query {
	t.Helper()
	q := bind(t, sql, testCatalog{})
	if err := planner.OptimizeValidated(q, opts, skipsNone); err != nil {
		t.Fatal(err)
	}
	return q
}

// shape writes a plan in the notation that testdata/rules.txt explains.
func shape(n plan.Node) string {
	var inputs []string
	for _, input := range plan.Inputs(n) {
		inputs = append(inputs, shape(*input))
	}
	name := strings.ToLower(strings.TrimPrefix(fmt.Sprintf("%T", n), "*plan."))
	switch n := n.(type) {
	case *plan.Remote:
		return remoteShape(n)
	case *plan.CachedScan:
		return "@" + n.Name.Table + strings.Repeat("+bloom", len(n.RuntimeFilters))
	case *plan.Exchange:
		name = fmt.Sprintf("<%s of %d%s>", n.Kind, len(n.Cols), strings.Repeat("+bloom", len(n.RuntimeFilters)))
	case *plan.Project:
		return inputs[0]
	case *plan.Sort:
		if n.Top != plan.NoLimit {
			name = "top"
		}
		if n.Trial() != nil {
			name += "+trial"
		}
		if n.Within > 0 {
			name = "sort-few"
		}
		if n.IfWithin() != nil {
			name += "+again"
		}
	case *plan.Window:
		if n.Ordered {
			name += "+order"
		}
	case *plan.Join:
		name = string(n.Kind)
		if len(n.Keys)+len(n.TestKeys) == 0 {
			name += "-loop"
		}
		if n.KeepBuild {
			name += "-once"
		}
		if n.Kind == plan.InnerJoin && n.BuildLeft {
			inputs[0], inputs[1] = inputs[1], inputs[0]
		}
	}
	if len(inputs) == 0 {
		return name
	}
	return name + "(" + strings.Join(inputs, ", ") + ")"
}

func remoteShape(n *plan.Remote) string {
	var tables func(sdk.Source) string
	tables = func(s sdk.Source) string {
		if join, ok := s.(*sdk.Join); ok {
			pair := []string{tables(join.Left), tables(join.Right)}
			return min(pair[0], pair[1]) + "*" + max(pair[0], pair[1])
		}
		return s.(*sdk.TableRef).Name
	}
	f := n.Fragment
	text := tables(f.From)
	if n.Serial {
		text += "+serial"
	}
	for i, present := range []bool{len(f.Where) > 0, len(n.KeyFilters) > 0, f.Grouped, len(f.Having) > 0, len(f.OrderBy) > 0, f.Limit != nil} {
		if present {
			text += "+" + []string{"where", "keys", "group", "having", "order", "limit"}[i]
		}
	}
	return text
}

func TestRules(t *testing.T) { checkShapes(t, "testdata/rules.txt", alone) }

const orderCases = "testdata/order.txt"

func TestOrder(t *testing.T) {
	checkShapes(t, orderCases, planner.Options{Pushdown: true, Cache: testCatalog{}, Workers: 3, SmallRows: 50_000})
}

func TestDistribution(t *testing.T) {
	checkShapes(t, "testdata/distribution.txt", cached)
}

type planCase struct{ reason, sql, shape string }

func readCases(t *testing.T, file string) (cases []planCase) {
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	for _, paragraph := range strings.Split(strings.TrimSpace(string(data)), "\n\n")[1:] {
		lines := strings.Split(paragraph, "\n")
		cases = append(cases, planCase{strings.TrimPrefix(lines[0], "# "), lines[1], lines[2]})
	}
	return cases
}

func checkShapes(t *testing.T, file string, opts planner.Options) {
	for _, c := range readCases(t, file) {
		t.Run(c.reason, func(t *testing.T) {
			root := optimize(t, c.sql, opts).Root
			// Most plans end in this sort, which only the cases about order mention.
			if sort, ok := root.(*plan.Sort); ok && sort.Within > 0 && file != orderCases {
				root = sort.Input
			}
			if got := shape(root); got != c.shape {
				t.Errorf("%s\n got %s\nwant %s", c.sql, got, c.shape)
			}
		})
	}
}

// chain joins tables of alternating databases, naming them in an order that no plan should follow.
func chain(tables int) string {
	var from, where []string
	for i := range tables {
		from = append(from, fmt.Sprintf("%c.mid t%d", 'a'+i*7%tables%2, i*7%tables))
		if i > 0 {
			where = append(where, fmt.Sprintf("t%d.k = t%d.id", i-1, i))
		}
	}
	return "select t0.s from " + strings.Join(from, ", ") + " where " + strings.Join(where, " and ")
}

func TestConnectedTablesNeedNoCrossProduct(t *testing.T) {
	unshared := planner.Options{Pushdown: true, SmallRows: math.Inf(1)}
	for _, tables := range []int{4, 10, 11, 64} {
		if got := shape(optimize(t, chain(tables), unshared).Root); strings.Contains(got, "loop") || strings.Count(got, "mid") != tables {
			t.Errorf("%d tables: %s", tables, got)
		}
	}
}

func TestNestedAnyIsNotExponential(t *testing.T) {
	const depth = 60
	q := optimize(t, "select "+strings.Repeat("(", depth)+"n"+strings.Repeat(" <> any (select n from b.small))", depth)+" from big", alone)
	if got := strings.Count(shape(q.Root), "small"); got != depth {
		t.Errorf("the plan has %d subqueries, want %d", got, depth)
	}
}

func BenchmarkPlanChain(b *testing.B) {
	for _, tables := range []int{2, 10, 64} {
		b.Run(fmt.Sprint(tables), func(b *testing.B) {
			sql := chain(tables)
			for b.Loop() {
				if err := planner.Optimize(bind(b, sql, testCatalog{}), alone); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

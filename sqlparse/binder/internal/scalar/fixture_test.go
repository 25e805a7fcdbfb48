package scalar_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse/binder/internal/scalar"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

func collation(name string) *types.Collation {
	c, err := types.LookupCollation(name)
	if err != nil {
		panic(err)
	}
	return c
}

// general pads with spaces, which the default collation does not.
var general = collation("utf8mb4_general_ci")

// columns is the table that expressions may read, with four rows. The last is
// all NULL, but for the column that cannot be.
var columns = []struct {
	name, declaration string
	t                 types.Type
	values            []string
}{
	{"id", "int not null", types.Type{Kind: sdk.Int, Length: 10}, []string{"1", "2", "3", "4"}},
	{"i", "int", types.Type{Kind: sdk.Int, Length: 10}, []string{"7", "-3", "0"}},
	{"iu", "int unsigned", types.Type{Kind: sdk.Int, Length: 10, Unsigned: true}, []string{"7", "4294967295", "0"}},
	{"big", "bigint", types.BigInt, []string{"7", "9007199254740993", "-1"}},
	{"u", "bigint unsigned", types.Uint, []string{"7", "9007199254740992", "18446744073709551615"}},
	{"n", "decimal(15,2)", types.Decimal(15, 2), []string{"7.00", "-2.55", "1234.56"}},
	{"f", "double", types.Double, []string{"7", "-2.5", "0.1"}},
	{"y", "year", types.Type{Kind: sdk.Year, Length: 4}, []string{"2024", "1999", "2000"}},
	{"bits", "bit(8)", types.Type{Kind: sdk.Bit, Length: 8}, []string{"7", "65", "100"}},
	{"d", "date", types.Type{Kind: sdk.Date}, []string{"'1994-01-01'", "'2024-02-29'", "'1995-03-31'"}},
	{"dt", "datetime(3)", types.Type{Kind: sdk.Datetime, Scale: 3}, []string{"'1994-01-01'", "'2024-02-29 13:14:15.678'", "'1995-03-30 23:59:59'"}},
	{"tm", "time", types.Type{Kind: sdk.Time}, []string{"'10:11:12'", "'-01:02:03'", "'100:00:00'"}},
	{"s", "varchar(20)", types.VarChar(20, general), []string{"'7'", "'Ébc'", "'1995-03-31'"}},
	{"c", "char(5)", types.Type{Kind: sdk.Char, Length: 5, Collation: general}, []string{"'7'", "'ebc'", "''"}},
	{"sb", "varchar(9) collate utf8mb4_bin", types.VarChar(9, collation("utf8mb4_bin")), []string{"'x'", "'ebc'", "'X'"}},
	{"su", "varchar(9) collate utf8mb4_unicode_ci", types.VarChar(9, collation("utf8mb4_unicode_ci")), []string{"'x'", "'ß'", "'X'"}},
	{"sl", "varchar(9) charset latin1", types.VarChar(9, collation("latin1_swedish_ci")), []string{"'x'", "'ébc'", "'X'"}},
	{"raw", "varbinary(9)", types.VarChar(9, types.Binary), []string{"'7'", "'ebc'", "'A'"}},
	{"e", "enum('z','a','m')", types.Type{Kind: sdk.Enum, Length: 1, Collation: general, Members: &[]string{"z", "a", "m"}}, []string{"'z'", "'a'", "'m'"}},
}

const rows = 4

func column(name string) *plan.Column {
	for i, c := range columns {
		if c.name == name {
			return &plan.Column{ID: plan.ColumnID(i), Name: name, T: c.t.WithNullable(len(c.values) < rows)}
		}
	}
	return nil
}

// newBinder's statement starts at 03:04:05.678901 UTC on 2 January 2024, in the zone -05:00.
func newBinder() *scalar.Binder {
	return &scalar.Binder{
		Env:       kernel.Env{Zone: time.FixedZone("", -5*3600), Now: time.Date(2024, 1, 2, 3, 4, 5, 678901234, time.UTC), Mode: kernel.Mode{NoZeroDate: true, NoZeroInDate: true}},
		Collation: general,
		Resolve: func(node sqlparser.Expr) (plan.Expr, error) {
			name, ok := node.(*sqlparser.ColName)
			if !ok {
				return nil, nil
			}
			if c := column(name.Name.Lowered()); c != nil {
				return c, nil
			}
			return nil, fmt.Errorf("no column %s", name.Name)
		},
	}
}

func parse(t *testing.T, sql string) sqlparser.Expr {
	t.Helper()
	node, err := sqlparser.NewTestParser().ParseExpr(sql)
	if err != nil {
		t.Fatalf("parsing %.100s: %v", sql, err)
	}
	return node
}

// bind returns an expression as a select list has it.
func bind(t *testing.T, sql string) plan.Expr {
	t.Helper()
	b := newBinder()
	e, err := b.Bind(parse(t, sql))
	if err != nil {
		t.Fatalf("binding %.100s: %v", sql, err)
	}
	return b.Settle(e)
}

// evaluate returns the text of e for each row of the table.
func evaluate(t *testing.T, e plan.Expr) []string {
	t.Helper()
	env := newBinder().Env
	batch := &types.Batch{Rows: rows}
	var ids []plan.ColumnID
	for i, c := range columns {
		v := types.NewVector(c.t)
		for _, literal := range c.values {
			value, err := kernel.Fold(&plan.Call{Func: plan.Cast, Args: []plan.Expr{bind(t, literal)}, T: c.t}, env)
			if err != nil {
				t.Fatal(err)
			}
			v.AppendValue(value.Value, c.t)
		}
		if v.Len() < rows {
			v.AppendNull()
		}
		ids, batch.Cols = append(ids, plan.ColumnID(i)), append(batch.Cols, v)
	}
	evaluator, err := kernel.Compile(e, ids, env)
	if err != nil {
		t.Fatalf("compiling %s: %v", e, err)
	}
	v, err := evaluator.Eval(batch)
	if err != nil {
		t.Fatalf("evaluating %s: %v", e, err)
	}
	texts := make([]string, rows)
	for i := range texts {
		if v.IsNull(i) && !e.Type().Nullable {
			t.Errorf("%s is NULL, though its type says that it cannot be", e)
		}
		texts[i] = v.ValueAt(i, e.Type()).Text(e.Type())
	}
	return texts
}

// typeName leaves out what may be declared larger than in MySQL: the size of an
// integer or a string, and the digits of a decimal before its point.
func typeName(t types.Type) string {
	switch t.Class() {
	case sdk.ClassInt, sdk.ClassUint:
		if t.Unsigned || t.Kind == sdk.Year || t.Kind == sdk.Bit {
			return "unsigned"
		}
		return "signed"
	case sdk.ClassDecimal:
		return fmt.Sprintf("decimal(%d)", t.Scale)
	case sdk.ClassDatetime:
		return fmt.Sprintf("datetime(%d)", t.Scale)
	case sdk.ClassTime:
		return fmt.Sprintf("time(%d)", t.Scale)
	case sdk.ClassString:
		if t.Collation == types.Binary {
			return "binary"
		}
		return "text"
	default:
		return map[sdk.Kind]string{sdk.Null: "null", sdk.Float: "float", sdk.Double: "double", sdk.Date: "date", sdk.JSON: "json"}[t.Kind]
	}
}

// eachLine runs a subtest for each line of a data file but blank ones and comments.
func eachLine(t *testing.T, file string, test func(t *testing.T, line string)) {
	t.Helper()
	data, err := os.ReadFile("testdata/" + file)
	if err != nil {
		t.Fatal(err)
	}
	for i, line := range strings.Split(string(data), "\n") {
		if line != "" && !strings.HasPrefix(line, "#") {
			t.Run(fmt.Sprintf("%s:%d", file, i+1), func(t *testing.T) { test(t, line) })
		}
	}
}

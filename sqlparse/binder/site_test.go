package binder

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// oneColumn is a catalog whose tables have a column c of this type.
type oneColumn types.Type

func (c oneColumn) Table(_ context.Context, database, name string) (*schema.Table, error) {
	return &schema.Table{Database: database, Name: name, Columns: []schema.Column{{Name: "c", Type: types.Type(c)}}}, nil
}

// comparisonRun is a comparison of c with a number, which is a literal or a parameter.
type comparisonRun struct {
	sql     string
	session Session
}

func newComparisonRun(operator, number string, prepared bool) comparisonRun {
	r := comparisonRun{
		sql:     "select c from t where c " + operator + " " + number,
		session: Session{Database: "d", Zone: time.UTC, Collation: types.DefaultCollation, Warnings: new(sqlerr.Warnings)},
	}
	if prepared {
		digits, unsigned := strings.CutSuffix(number, "u")
		value := sqltypes.MakeTrusted(map[bool]sqltypes.Type{false: sqltypes.Int64, true: sqltypes.Uint64}[unsigned], []byte(digits))
		r.sql = strings.TrimSuffix(r.sql, number) + "?"
		r.session.Value = func(sqlparser.Expr) (sqltypes.Value, bool, error) { return value, true, nil }
	}
	return r
}

// record has the whole binder bind the run. It returns nil if the plan could not be cached.
func (r comparisonRun) record(t *testing.T, column types.Type) *Sites {
	tree, err := sqlparse.Parse(r.sql)
	if err != nil {
		t.Fatal(err)
	}
	r.session.Recorder = NewRecorder(tree, sqlparse.LiteralNodes(r.sql, tree))
	if _, err := Bind(t.Context(), tree.(sqlparser.TableStatement), oneColumn(column), r.session); err != nil {
		t.Fatalf("%s: %v", r.sql, err)
	}
	return r.session.Recorder.Sites(r.session.Warnings.Count())
}

func TestTheShortcutForIntegersBindsAsTheBinderDoes(t *testing.T) {
	columns := []types.Type{{Kind: sdk.Year}, {Kind: sdk.Double}, {Kind: sdk.Date}, {Kind: sdk.Decimal, Length: 10, Scale: 2}}
	for kind := sdk.TinyInt; kind <= sdk.BigInt; kind++ {
		columns = append(columns, types.Type{Kind: kind}, types.Type{Kind: kind, Unsigned: true})
	}
	numbers := map[bool][]string{
		false: strings.Fields("0 1 007 70 127 128 256 20240229 2147483648 9223372036854775807 9223372036854775808 18446744073709551616"),
		true:  strings.Fields("0 1 -1 70 128 -129 20240229 9223372036854775807 -9223372036854775808 1u 9223372036854775807u 9223372036854775808u"),
	}
	for _, column := range columns {
		shortcuts := 0
		for _, operator := range []string{"=", "<>", "<", "<=", ">", ">=", "<=>"} {
			for prepared, list := range numbers {
				for _, first := range list {
					for _, second := range list {
						if checkRebinding(t, column, newComparisonRun(operator, first, prepared), newComparisonRun(operator, second, prepared)) {
							shortcuts++
						}
					}
				}
			}
		}
		fitsBigInt := column.Kind >= sdk.TinyInt && column.Kind <= sdk.BigInt && column.Class() == sdk.ClassInt
		if fitsBigInt != (shortcuts > 0) {
			t.Errorf("the shortcut served %v %d times", column, shortcuts)
		}
	}
}

// checkRebinding reports whether the first run's site has the shortcut, and serves the second.
func checkRebinding(t *testing.T, column types.Type, first, second comparisonRun) bool {
	recorded := first.record(t, column)
	shape, _ := sqlparse.ShapeOf(second.sql) // a prepared statement has none
	if recorded == nil {
		return false
	}
	rebound := new(Rebinder).Rebind(recorded, &second.session, shape.Literals)
	if rebound == nil {
		return false
	}
	warnings := second.session.Warnings.Count()
	whole := second.record(t, column)
	if whole == nil || warnings != 0 || !sameWith(rebound.Arguments, recorded.conditions[0].bound, whole.conditions[0].bound) {
		t.Errorf("on %v, the site %v is given %v, but the binder makes something else of %s", column, recorded.conditions[0].bound, rebound.Arguments, second.sql)
	}
	return recorded.conditions[0].integer != nil
}

// sameWith reports whether an expression is another, once its placeholders have their arguments.
func sameWith(arguments []*plan.Const, e, other plan.Expr) bool {
	switch e := e.(type) {
	case *plan.Const:
		if number, ok := e.Placeholder(); ok {
			e = arguments[number]
		}
		c, ok := other.(*plan.Const)
		return ok && c.Value == e.Value && c.T == e.T
	case *plan.Call:
		c, ok := other.(*plan.Call)
		return ok && c.Func == e.Func && c.T == e.T && slices.EqualFunc(e.Args, c.Args, func(a, b plan.Expr) bool { return sameWith(arguments, a, b) })
	default:
		return e.Type() == other.Type()
	}
}

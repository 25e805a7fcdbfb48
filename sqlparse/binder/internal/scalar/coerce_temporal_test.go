package scalar_test

import (
	"testing"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse/binder/internal/scalar"
)

// The answers are MySQL 8.4's, for DATE '2024-01-01' = ? and for the same with a literal.
func TestOffsetOfAParameterCountsInEveryComparison(t *testing.T) {
	const midnight = "2024-01-01 02:00:00+02:00"
	b := &scalar.Binder{Collation: types.DefaultCollation}
	date, err := b.Parameter(sqltypes.NewDate("2024-01-01"))
	if err != nil {
		t.Fatal(err)
	}
	parameter, err := b.Parameter(sqltypes.NewVarChar(midnight))
	if err != nil {
		t.Fatal(err)
	}
	literal, err := b.Bind(sqlparser.NewStrLiteral(midnight))
	if err != nil {
		t.Fatal(err)
	}
	for operand, want := range map[plan.Expr]plan.Expr{parameter: plan.True, literal: plan.False} {
		if got, err := b.Compare(sqlparser.EqualOp, []plan.Expr{date}, []plan.Expr{operand}); got != want {
			t.Errorf("got %v, %v, want %v", got, err, want)
		}
	}
}

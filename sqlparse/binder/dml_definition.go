package binder

import (
	"math"
	"strings"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder/internal/scalar"
)

// definitionBlock returns a block for the expressions of the target's definition, whose meaning no session changes.
func (w *writeBlock) definitionBlock() *block { return w.definitionBlockOver(w.own) }

func (b *binder) definitionBlockOver(columns scope) *block {
	blk := b.newBlock(surroundings{})
	blk.from, blk.scalar.Collation = columns, types.DefaultCollation
	return blk
}

// bindChecks binds the constraints that read any of some columns, or none at all.
func (w *writeBlock) bindChecks(written []*plan.Column) error {
	if w.Table.Def == nil {
		return nil
	}
	for _, check := range w.Table.Def.Checks {
		if check.NotEnforced {
			continue
		}
		e, err := sqlparse.ParseExpr(check.Condition)
		if err != nil {
			return err
		}
		conds, err := w.definitionBlock().bindCondition(e, inWhere)
		if err != nil {
			return err
		}
		cond := w.overRow(plan.Conjunction(conds))
		if _, constant := cond.(*plan.Const); constant || plan.Refs(cond).Intersects(plan.SetOf(written...)) {
			w.Checks = append(w.Checks, Check{check.Name, cond})
		}
	}
	return nil
}

// defaultOf returns the default of a managed table's column, or nil if it has none.
func (w *writeBlock) defaultOf(i int) (plan.Expr, error) {
	if value, ok := w.defaults[i]; ok {
		return value, nil
	}
	value, err := w.bindDefault(w.Table.Def.Columns[i])
	w.defaults[i] = value
	return value, err
}

func (w *writeBlock) bindDefault(c schema.ColumnDef) (plan.Expr, error) {
	t := c.Type
	switch {
	case defaultsToNow(c):
		return timestampOf(w.scalar.Env.Time(), t), nil
	case c.Default != "":
	case t.Nullable && (!c.DefaultDropped || t.Kind == sdk.Enum), c.AutoIncrement:
		return &plan.Const{Value: types.NullValue, T: types.Null}, nil
	case t.Kind == sdk.Enum:
		return &plan.Const{Value: types.Value{Bytes: (*t.Members)[0]}, T: t}, nil
	default:
		return nil, nil
	}
	e, err := sqlparse.ParseExpr(c.Default)
	if err != nil {
		return nil, err
	}
	if literal, ok := e.(*sqlparser.Literal); ok && c.Default[0] == '\'' && t.Kind != sdk.Bit {
		if v, err := types.ParseValue(literal.Val, t); err == nil && t.Kind == sdk.Timestamp {
			return inSessionZone(&plan.Const{Value: v, T: t}), nil
		} else if err == nil {
			return &plan.Const{Value: v, T: t}, nil
		}
	}
	return w.definitionBlock().scalar.Bind(e)
}

func defaultsToNow(c schema.ColumnDef) bool { return strings.HasPrefix(c.Default, "CURRENT_TIMESTAMP") }

// timestampOf is CURRENT_TIMESTAMP in a form that keeps the instant, which a wall clock does not when it is put back.
func timestampOf(now time.Time, t types.Type) plan.Expr {
	tick := time.Second / time.Duration(math.Pow10(t.Scale))
	packed := sdk.Calendar(now.Truncate(tick)).Pack()
	return inSessionZone(&plan.Const{Value: types.Value{Int: packed}, T: types.Type{Kind: sdk.Timestamp, Scale: t.Scale}})
}

func inSessionZone(instant plan.Expr) plan.Expr {
	return &plan.Call{Func: plan.ToSessionZone, Args: []plan.Expr{instant}, T: instant.Type()}
}

// SourceOf describes the values of an expression that is assigned to a column.
func SourceOf(value plan.Expr) assign.Source {
	source := assign.Source{Type: value.Type()}
	if call, ok := plan.AsCall(value, plan.ToSessionZone); ok {
		value = call.Args[0]
	}
	if _, named := value.(*plan.Column); named {
		source.Route = assign.Selected
	} else if scalar.IsHexLiteral(value) {
		source.Route = assign.HexLiteral
	}
	return source
}

package kernel

import (
	"time"

	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// NewConverter returns a converter from a source to a column.
func NewConverter(source assign.Source, to assign.Column, rules assign.Rules) (*assign.Converter, error) {
	return assign.New(source, to, rules, storing{Env{Zone: rules.Zone, Now: rules.Now}})
}

// storing implements assign.Kernels.
type storing struct{ env Env }

func (s storing) Caster(from types.Type, through ...types.Type) (func(*types.Vector) (*types.Vector, error), error) {
	input := &plan.Column{T: from}
	var e plan.Expr = input
	for _, t := range through {
		e = &plan.Call{Func: plan.Cast, Args: []plan.Expr{e}, T: t.WithNullable(true)}
	}
	cast, err := Compile(e, []plan.ColumnID{input.ID}, s.env)
	return func(v *types.Vector) (*types.Vector, error) {
		return cast.Eval(&types.Batch{Cols: []*types.Vector{v}, Rows: v.Len()})
	}, err
}

func (storing) Rezone(x int64, from, to *time.Location) (int64, bool) { return Rezone(x, from, to) }

// Store returns a call of plan.Store.
func Store(value plan.Expr, route assign.Route, to assign.Column) plan.Expr {
	name := func(s string) plan.Expr {
		return &plan.Const{Value: types.Value{Bytes: s}, T: types.VarChar(len(s), types.Binary)}
	}
	return &plan.Call{Func: plan.Store, T: to.Type, Args: []plan.Expr{
		value, &plan.Const{Value: types.Value{Int: int64(route)}, T: types.BigInt}, name(to.Table), name(to.Name),
	}}
}

func (c *compiler) store(e *plan.Call) (Evaluator, error) {
	arg := func(i int) types.Value { return e.Args[i].(*plan.Const).Value }
	converter, err := NewConverter(
		assign.Source{Type: e.Args[0].Type(), Route: assign.Route(arg(1).Int)},
		assign.Column{Table: arg(2).Bytes, Name: arg(3).Bytes, Type: e.T},
		assign.Rules{Zone: c.env.Zone, Now: c.env.Time(), NoZeroDate: c.env.Mode.NoZeroDate, NoZeroInDate: c.env.Mode.NoZeroInDate})
	if err != nil {
		return nil, err
	}
	layout := types.NewVector(e.T).Layout
	return c.apply(func(f *frame) error {
		f.out.Reset(layout)
		f.nulls = f.nulls[:0]
		_, err := converter.Append(&f.out, f.args[0])
		return err
	}, e.Args[0])
}

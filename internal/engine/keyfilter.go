package engine

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// maxKeyBytes keeps a list of long strings well inside a backend's largest packet.
const maxKeyBytes = 1 << 20

// keyConditions returns what a fragment should add to its WHERE for a key
// filter. none reports that no row can pass.
func (x *execution) keyConditions(filter plan.KeyFilter) (conds []sdk.Expr, none bool, err error) {
	set := x.keySet(filter.KeyRequest, false)
	values, listed := set.Values, set.Listed && len(set.Values) <= filter.MaxKeys
	switch {
	case set.isEmpty():
		return nil, true, nil
	case listed:
	case set.Bounded && filter.Range:
		values = []types.Value{set.Low, set.High}
	default:
		return nil, false, nil
	}
	literals, err := literalsOf(values, filter.Built.Type(), filter.Target.ResultType())
	if literals == nil {
		return nil, false, err
	}
	truth := types.Bool.WithNullable(true).SDK()
	if listed {
		return []sdk.Expr{&sdk.Call{Op: sdk.OpIn, Args: slices.Insert(literals, 0, filter.Target), Type: truth}}, false, nil
	}
	return []sdk.Expr{
		&sdk.Call{Op: sdk.OpGe, Args: []sdk.Expr{filter.Target, literals[0]}, Type: truth},
		&sdk.Call{Op: sdk.OpLe, Args: []sdk.Expr{filter.Target, literals[1]}, Type: truth},
	}, false, nil
}

// literalsOf returns values of type t as literals for a column of type target,
// or nil if a backend should not be sent them.
func literalsOf(values []types.Value, t types.Type, target sdk.Type) (_ []sdk.Expr, err error) {
	switch t.Kind {
	case sdk.Bit:
		t = types.Uint
	case sdk.Year:
		t = types.BigInt
	case sdk.Enum, sdk.Set:
		t.Kind, t.Members = sdk.VarChar, nil
	}
	if t.Class() == sdk.ClassString {
		if t.Collation, err = types.LookupCollation(target.Collation); err != nil {
			return nil, err
		}
	}
	literals, size := make([]sdk.Expr, 0, len(values)+1), 0
	for _, v := range values {
		literal, ok := plan.Literal(v, t)
		size += len(literal.Text)
		if !ok || size > maxKeyBytes {
			return nil, nil
		}
		literals = append(literals, literal)
	}
	return literals, nil
}

package scalar

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// StoredType returns the type of a recursive CTE's column, given the anchor's.
func (b *Binder) StoredType(t types.Type) types.Type {
	switch {
	case t.Kind == sdk.Null:
		t = types.VarChar(0, types.Binary)
	case t.Class() == sdk.ClassString:
		t.Coercibility = types.Implicit
	}
	return t.WithNullable(true)
}

// Hold returns an anchor's value held as its StoredType is.
func (b *Binder) Hold(e plan.Expr, t types.Type) (plan.Expr, error) { return b.convert(e, t), nil }

// Store converts a value of a recursive step for a column of type t, in a way
// that loses nothing of its size, so that the engine can tell whether it fits.
// An integer therefore becomes a decimal. Conversions that could fail in other
// ways under MySQL's strict mode are refused.
func (b *Binder) Store(e plan.Expr, t types.Type) (plan.Expr, error) {
	column := &plan.Column{T: t}
	from := e.Type()
	switch {
	case isEnumerated(column) || t.Kind == sdk.Year || t.Kind == sdk.Bit:
		if isNullType(e) || from.Kind == t.Kind && from.Members == t.Members && from.Length <= t.Length {
			return b.convert(e, t), nil
		}
	case isExact(column) && (isNumber(e) || isNullType(e)):
		return b.retype(b.withoutBits(e), decimalType(maxHeldDigits, t.Scale, t.Scale)), nil
	case isNullType(e), isString(column), isFloat(column) && isNumber(e), isJSON(column) && (isJSON(e) || isString(e)):
		return b.retype(e, t), nil
	case hasDate(column) && hasDate(e), isTime(column) && isTime(e):
		return b.retype(e, t), nil
	}
	return nil, sqlerr.Unsupported("a recursive query block whose column is of another kind than the first block's, without a CAST")
}

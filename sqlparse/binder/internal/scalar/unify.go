package scalar

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Unify returns the type of a result that may be any of exprs, as a column of
// a UNION is, and each of them converted to be held as that type.
func (b *Binder) Unify(exprs []plan.Expr) ([]plan.Expr, types.Type, error) {
	converted, t, err := b.unify("UNION", exprs)
	// The column holds no more digits than its type has.
	if t.Kind == sdk.Float {
		converted = mapped(exprs, func(e plan.Expr) plan.Expr { return b.convert(e, t) })
	} else if t.IsFixedFloat() && !all(exprs, func(e plan.Expr) bool { return e.Type().Kind == t.Kind || isNullType(e) }) {
		converted = mapped(converted, func(e plan.Expr) plan.Expr { return b.roundFloat(e, t.Scale) })
	}
	return converted, t, err
}

func (b *Binder) unify(operation string, exprs []plan.Expr) ([]plan.Expr, types.Type, error) {
	t, err := b.commonType(operation, slices.DeleteFunc(slices.Clone(exprs), isNullType))
	if err != nil {
		return nil, t, err
	}
	held := t
	if t.Kind == sdk.Float { // an integer keeps all its digits until it is shown
		held.Kind = sdk.Double
	}
	converted := mapped(exprs, func(e plan.Expr) plan.Expr { return b.convert(e, held) })
	return converted, t.WithNullable(anyNullable(converted...)), nil
}

func (b *Binder) commonType(operation string, exprs []plan.Expr) (types.Type, error) {
	if len(exprs) == 0 {
		return types.Null, nil
	}
	first := exprs[0].Type()
	oneKind := all(exprs, func(e plan.Expr) bool { return e.Type().Kind == first.Kind })
	switch {
	case oneKind && (first.Kind == sdk.JSON || first.Kind == sdk.Year || first.Kind == sdk.Bit):
		first.Length = largest(exprs, func(t types.Type) int { return t.Length })
		return first, nil
	case all(exprs, isNumber):
		t := commonNumber(mapped(exprs, b.withoutBits))
		if staysFloat(exprs) {
			t.Kind = sdk.Float
		}
		return t, nil
	case all(exprs, isTemporal):
		t := datetimeType(largest(exprs, heldScale))
		if oneKind {
			t.Kind = first.Kind
		}
		return t, nil
	}
	merged, err := b.mergeClaims(operation, exprs...)
	if err != nil {
		return types.Type{}, err
	}
	t := stringType(largest(mapped(exprs, func(e plan.Expr) plan.Expr { return b.toStringAs(e, merged) }), textLength), merged)
	if oneKind && first.Kind == sdk.Char {
		t.Kind = sdk.Char
	} else if slices.ContainsFunc(exprs, func(e plan.Expr) bool { return e.Type().Kind == sdk.Text }) {
		t.Kind = sdk.Text
	}
	return t, nil
}

// staysFloat reports whether some numbers have FLOAT as their common type. Small integers leave
// it so. Oddly, in MySQL a BIGINT such as a literal does too, but only if it comes after the FLOAT.
func staysFloat(exprs []plan.Expr) bool {
	float := false
	for _, e := range exprs {
		switch kind := e.Type().Kind; {
		case kind == sdk.Float:
			float = true
		case kind <= sdk.MediumInt, kind == sdk.Year, kind == sdk.BigInt && float:
		default:
			return false
		}
	}
	return float
}

func commonNumber(exprs []plan.Expr) types.Type {
	switch {
	case slices.ContainsFunc(exprs, isFloat):
		t := commonDouble(exprs...)
		if t.IsFixedFloat() {
			t.Length = largest(exprs, wholeDigits) + t.Scale
		}
		return t
	case slices.ContainsFunc(exprs, isDecimal):
		return commonDecimal(exprs...)
	}
	t := types.Type{Kind: sdk.TinyInt, Length: largest(exprs, wholeDigits)}
	t.Unsigned = all(exprs, func(e plan.Expr) bool { return isUnsigned(e.Type()) })
	for _, e := range exprs {
		// The integer kinds are numbered by size, and among signed values an
		// unsigned one needs the next size up.
		kind := e.Type().Kind
		if kind == sdk.Year {
			kind = sdk.SmallInt
		} else if e.Type().Unsigned && !t.Unsigned {
			kind++
		}
		t.Kind = max(t.Kind, kind)
	}
	if t.Kind > sdk.BigInt {
		return commonDecimal(exprs...)
	}
	return t
}

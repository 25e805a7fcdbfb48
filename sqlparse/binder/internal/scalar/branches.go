package scalar

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// branches are the results of a choice as they were before they got a common
// type. MySQL converts the value of IF, CASE, NULLIF or ELT by converting the
// branch that is taken, so CONCAT(IF(c, 1.50, 0)) is '0' and not '0.00', and
// IF(c, 0x41, 0x42) + 0 is 65.
type branches struct {
	// conditions is nil for COALESCE, whose branches keep only the scale of a decimal.
	conditions []plan.Expr
	results    []plan.Expr
	// extreme names a GREATEST or LEAST that makes a string of temporal and other values. Where a number is wanted, it compares the results as numbers.
	extreme string
}

// noteBranches remembers the branches of e, if a conversion could tell one of them from e.
func (b *Binder) noteBranches(e plan.Expr, of branches) plan.Expr {
	t := e.Type()
	differs := func(result plan.Expr) bool {
		_, nested := b.branches[result]
		own := result.Type()
		return nested || isDual(result) || isEnumerated(result) || own.Kind == sdk.Bit || own.Kind == sdk.Year || own.Kind == sdk.Float ||
			!isNullType(result) && (own.Class() != t.Class() || own.Scale != t.Scale || own.Guard != t.Guard)
	}
	if !isTemporal(e) && !isNull(e) && (of.extreme != "" || slices.ContainsFunc(of.results, differs)) {
		if b.branches == nil {
			b.branches = map[plan.Expr]branches{}
		}
		b.branches[e] = of
	}
	return e
}

// asOneValue returns e, whose conversions no longer look at its branches.
func (b *Binder) asOneValue(e plan.Expr) plan.Expr {
	delete(b.branches, e)
	return e
}

// eachBranch returns the choice among what convert makes of its branches, which are held as t is.
func (b *Binder) eachBranch(of branches, t types.Type, convert func(plan.Expr) plan.Expr) plan.Expr {
	results := mapped(of.results, convert)
	switch {
	case of.conditions != nil:
		return b.caseOf(t.WithNullable(anyNullable(results...)), of.conditions, results)
	case of.extreme != "" && len(results) > 1:
		return b.generic(callSQL(of.extreme, len(results)), t.WithNullable(anyNullable(results...)), results...)
	default:
		return b.call(plan.Coalesce, t.WithNullable(all(results, isNullable)), results...)
	}
}

// retypeBranches is retype for a choice that leaves the conversion to its branches. It returns nil for anything else.
func (b *Binder) retypeBranches(e plan.Expr, t types.Type) plan.Expr {
	of, ok := b.branches[e]
	target := &plan.Column{T: t}
	switch {
	case !ok || classOf(e) == t.Class() || isJSON(target):
		return nil
	case of.extreme != "" && (isFloat(target) || isDecimal(target)):
	case of.conditions == nil && isString(target) && e.Type().Kind == sdk.Float:
		return b.retype(b.widenFloat(e), t)
	case of.conditions == nil, isExact(e) && isNumber(target):
		return nil
	case isString(e) && isInteger(target): // CAST reads the text; toInteger and toBits ask the branches
		return nil
	}
	return b.eachBranch(of, t, func(result plan.Expr) plan.Expr { return b.convert(result, t) })
}

// toIntegerType converts e as an operand that must be an integer of type t.
func (b *Binder) toIntegerType(e plan.Expr, t types.Type) plan.Expr {
	switch of := b.branches[e]; {
	case of.extreme != "":
		return b.convert(b.eachBranch(of, types.BigInt, func(result plan.Expr) plan.Expr { return b.toIntegerType(result, types.BigInt) }), t)
	case of.conditions != nil && isString(e):
		return b.eachBranch(of, t, func(result plan.Expr) plan.Expr { return b.toIntegerType(result, t) })
	default:
		return b.convert(e, t)
	}
}

// keepingScale converts a number to the type t, a string or JSON, with the decimals of the branch that a choice takes.
func (b *Binder) keepingScale(e plan.Expr, t types.Type) plan.Expr {
	if of, ok := b.branches[e]; ok && isDecimal(e) {
		return b.eachBranch(of, t, func(result plan.Expr) plan.Expr { return b.keepingScale(b.toDecimal(b.toNumber(result)), t) })
	}
	if isNull(e) {
		return null(t)
	}
	return b.call(plan.Cast, t.WithNullable(isNullable(e)), e)
}

// ShownText returns the bytes that a client gets for a decimal choice whose branches differ in scale, and nil for anything else.
func (b *Binder) ShownText(e plan.Expr) plan.Expr {
	if !b.variesInScale(e) {
		return nil
	}
	return b.digitsOf(e)
}

func (b *Binder) variesInScale(e plan.Expr) bool {
	return b.branches[e].conditions != nil && isDecimal(e) && !plan.IsVolatile(e)
}

// RowScale returns the decimals with which such a choice prints, and the values that they can have. It returns nil for anything else.
func (b *Binder) RowScale(e plan.Expr) (scale plan.Expr, possible []int) {
	if !b.variesInScale(e) {
		return nil, nil
	}
	var scaleOf func(plan.Expr) plan.Expr
	scaleOf = func(e plan.Expr) plan.Expr {
		if of := b.branches[e]; of.conditions != nil {
			return b.eachBranch(of, types.BigInt, scaleOf)
		}
		possible = append(possible, shownScale(e.Type()))
		return signed(int64(shownScale(e.Type())))
	}
	scale = scaleOf(e)
	slices.Sort(possible)
	return scale, slices.Compact(possible)
}

// NoteRowScale has a column convert as the choice does that it comes from.
func (b *Binder) NoteRowScale(col *plan.Column, scale *plan.RowScale) {
	var of branches
	for i, decimals := range scale.Possible {
		of.results = append(of.results, b.retype(&plan.Column{ID: col.ID, Name: col.Name, T: col.T}, decimalType(wholeDigits(col.T), decimals, decimals)))
		if i < len(scale.Possible)-1 {
			of.conditions = append(of.conditions, b.predicate(plan.Eq, scale.Column.Nullable(), signed(int64(decimals))))
		}
	}
	if of.conditions != nil {
		b.noteBranches(col, of)
	}
}

// digitsOf returns the text of an exact number, which for a BIT too is its digits.
func (b *Binder) digitsOf(e plan.Expr) plan.Expr {
	if of, ok := b.branches[e]; ok && of.conditions != nil {
		return b.eachBranch(of, stringType(textLength(e.Type()), binaryClaim), b.digitsOf)
	}
	return b.toStringAs(b.withoutBits(e), binaryClaim)
}

// widenFloat returns a FLOAT as the DOUBLE that MySQL computes it in.
func (b *Binder) widenFloat(e plan.Expr) plan.Expr {
	t := e.Type()
	t.Kind = sdk.Double
	return b.retype(e, t)
}

package scalar

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func (b *Binder) bindCase(node *sqlparser.CaseExpr) (plan.Expr, error) {
	subject, err := b.bindAll(node.Expr)
	if err == nil && len(node.Whens) > 1 {
		err = checkRepeatable(subject...)
	}
	if err != nil {
		return nil, err
	}
	var conditions, results []plan.Expr
	for _, when := range node.Whens {
		pair, err := b.bindAll(when.Cond, when.Val)
		if err == nil && node.Expr != nil {
			operands := b.withoutJSON(subject[0], pair[0])
			pair[0], err = b.compare(plan.Eq, operands[0], operands[1])
		}
		if err != nil {
			return nil, err
		}
		conditions, results = append(conditions, pair[0]), append(results, pair[1])
	}
	var otherwise plan.Expr = null(types.Null)
	if node.Else != nil {
		if otherwise, err = b.Bind(node.Else); err != nil {
			return nil, err
		}
	}
	return b.choose("case", conditions, append(results, otherwise))
}

// choose returns the result of the first true condition, or else the one extra result.
func (b *Binder) choose(operation string, conditions, results []plan.Expr) (plan.Expr, error) {
	converted, t, err := b.unify(operation, results)
	if err != nil {
		return nil, err
	}
	truths := make([]plan.Expr, len(conditions))
	for i, condition := range conditions {
		if truths[i], err = b.Truth(condition); err != nil {
			return nil, err
		}
	}
	return b.noteBranches(b.caseOf(t, truths, converted), branches{conditions: truths, results: results}), nil
}

// caseOf is choose for truth values, and for results that are held as t is.
func (b *Binder) caseOf(t types.Type, truths, results []plan.Expr) plan.Expr {
	args := make([]plan.Expr, 0, len(truths)+len(results))
	for i, truth := range truths {
		args = append(args, truth, results[i])
	}
	return b.call(plan.Case, t, append(args, results[len(truths)])...)
}

func (b *Binder) ifThenElse(name string, args []plan.Expr) (plan.Expr, error) {
	return b.choose(name, args[:1], args[1:])
}

func (b *Binder) coalesce(name string, args []plan.Expr) (plan.Expr, error) {
	converted, t, err := b.unify(name, args)
	if err != nil {
		return nil, err
	}
	if len(args) == 1 {
		return b.retype(b.asOneValue(converted[0]), t), nil
	}
	return b.noteBranches(b.call(plan.Coalesce, t.WithNullable(all(converted, isNullable)), converted...), branches{results: args}), nil
}

func (b *Binder) nullIf(name string, args []plan.Expr) (plan.Expr, error) {
	if err := checkRepeatable(args[0]); err != nil {
		return nil, err
	}
	equal, err := b.relate(plan.Eq, args[0], args[1])
	if err != nil {
		return nil, err
	}
	return b.choose(name, []plan.Expr{equal}, []plan.Expr{null(types.Null), args[0]})
}

// extreme is GREATEST or LEAST. Arguments are compared as the type that they
// make together, except that one date among them makes all of them dates.
func (b *Binder) extreme(name string, args []plan.Expr) (plan.Expr, error) {
	if slices.ContainsFunc(args, isJSON) {
		return nil, sqlerr.Unsupported("JSON values in GREATEST and LEAST")
	}
	operands, t, err := b.unify(name, args)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(operands, isNull) {
		return null(t), nil
	}
	winner := b.generic(callSQL(name, len(operands)), t, operands...)
	switch {
	case t.Kind == sdk.Float:
		return b.noteBranches(winner, branches{results: args}), nil
	case slices.ContainsFunc(args, hasDate) && !all(args, isTemporal):
		return b.extremeDate(name, args, winner)
	case isString(winner) && slices.ContainsFunc(args, func(e plan.Expr) bool { return isTime(e) || e.Type().Kind == sdk.Year }):
		return b.noteBranches(winner, branches{results: args, extreme: name}), nil
	default:
		return winner, nil
	}
}

// extremeDate compares dates with numbers or strings, of which one that is no
// date counts as the zero date. If that wins, the result is asText, the winner
// among the arguments as strings, or as a number zero.
func (b *Binder) extremeDate(name string, args []plan.Expr, asText plan.Expr) (plan.Expr, error) {
	if err := checkRepeatable(args...); err != nil {
		return nil, err
	}
	compared, shown := datetimeType(maxSecondScale), dateType
	zero := &plan.Const{T: compared}
	dates, scale := make([]plan.Expr, len(args)), 0
	for i, arg := range args {
		dates[i], scale = b.call(plan.Coalesce, compared, b.convert(arg, compared), zero), max(scale, secondScale(arg))
	}
	if slices.ContainsFunc(args, func(e plan.Expr) bool { return classOf(e) == sdk.ClassDatetime }) {
		shown = datetimeType(scale)
	}
	winner := b.generic(callSQL(name, len(dates)), compared, dates...)
	hasNull, date := b.predicate(plan.IsNull, asText), b.retype(winner, shown)
	text, err := b.choose(name, []plan.Expr{b.connect(plan.Or, hasNull, b.predicate(plan.Eq, winner, zero))}, []plan.Expr{asText, date})
	if err != nil {
		return nil, err
	}
	date = b.caseOf(shown.WithNullable(true), []plan.Expr{hasNull}, []plan.Expr{null(shown), date})
	return b.noteBranches(text, branches{results: []plan.Expr{date}, extreme: name}), nil
}

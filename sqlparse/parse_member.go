package sqlparse

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"
)

var (
	comparisons = []int{'=', '<', '>', sqlparser.LE, sqlparser.GE, sqlparser.NE, sqlparser.NULL_SAFE_EQUAL}
	// operandEnds are the last tokens of the operands after which MEMBER can do without OF.
	operandEnds = []int{')', sqlparser.END, sqlparser.ID, sqlparser.AT_ID, sqlparser.STRING, sqlparser.INTEGRAL, sqlparser.DECIMAL}
	// predicateOpeners are the other tokens after which a predicate can start.
	predicateOpeners = []int{'(', ',', sqlparser.AND, sqlparser.OR, sqlparser.XOR, sqlparser.NOT, sqlparser.ASSIGNMENT_OPT,
		sqlparser.SELECT, sqlparser.WHERE, sqlparser.HAVING, sqlparser.ON, sqlparser.BY,
		sqlparser.CASE, sqlparser.WHEN, sqlparser.THEN, sqlparser.ELSE}
)

// editMemberOf puts "a MEMBER OF (b)" in parentheses if it stands beside a comparison, which in MySQL binds less tightly.
func (src *tokenized) editMemberOf(member int) {
	open := member + 1
	switch {
	case src.spells(open, "OF ("):
		open++
	case src.kind(open) == '(' && src.kind(0) == sqlparser.SELECT && slices.Contains(operandEnds, src.kind(member-1)):
		src.follow(member, "OF")
	default:
		return
	}
	before, end := src.beforePredicate(member), src.step(open)
	if slices.Contains(comparisons, src.kind(before)) || slices.Contains(comparisons, src.kind(end)) {
		src.follow(before, "(")
		src.follow(end-1, ")")
	}
}

// beforePredicate returns the position before the left operand of the operator at i.
func (src *tokenized) beforePredicate(i int) int {
	for cases := 0; ; {
		i = src.stepBack(i)
		switch kind := src.kind(i); {
		case kind == endOfText, kind == '(', kind == sqlparser.OF && cases == 0:
			return i
		case kind == sqlparser.END && !opensPredicate(src.kind(i-1)): // or else a column's name
			cases++
		case cases > 0:
			if kind == sqlparser.CASE {
				cases--
			}
		case opensPredicate(kind):
			return i
		}
	}
}

func opensPredicate(kind int) bool {
	return slices.Contains(comparisons, kind) || slices.Contains(predicateOpeners, kind) || isSelectOption(kind)
}

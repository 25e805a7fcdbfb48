package sqlparse

import (
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"
)

// SetOperator carries INTERSECT or EXCEPT through a grammar that has only
// UNION. "a EXCEPT ALL b" becomes "a UNION ALL SELECT * FROM op UNION ALL b",
// where op is a table with the operator's name in a database that cannot exist.
type SetOperator string

// The operators.
const (
	Except SetOperator = "except"
	// Vitess forgets the parentheses in "(a UNION b) INTERSECT c", so the
	// operator says whether its left operand is all that precedes it or just the last term.
	IntersectAll  SetOperator = "intersect with all"
	IntersectLast SetOperator = "intersect with last"
)

// operatorDatabase ends in a space, which no database's name may.
const operatorDatabase = "set operator "

// markSetOperators gives their own kind to the words that Vitess takes for names.
func (src *tokenized) markSetOperators() {
	for i := range src.tokens {
		if src.kind(i) != sqlparser.ID || src.kind(i-1) == '.' {
			continue
		}
		switch word := src.text(i); src.kind(i + 1) {
		case sqlparser.SELECT, sqlparser.VALUES, sqlparser.TABLE, sqlparser.ALL, sqlparser.DISTINCT, '(':
			if strings.EqualFold(word, "INTERSECT") || strings.EqualFold(word, "EXCEPT") {
				src.tokens[i].kind = setOperatorWord
			}
		}
	}
}

func (src *tokenized) translateSetOperator(i int) string {
	op := Except
	if strings.EqualFold(src.text(i), "INTERSECT") {
		op = IntersectAll
		for i = src.stepBack(i); i >= 0 && src.kind(i) != '(' && op == IntersectAll; i = src.stepBack(i) {
			if src.kind(i) == sqlparser.UNION || src.kind(i) == setOperatorWord {
				op = IntersectLast
			}
		}
	}
	return "UNION ALL SELECT * FROM `" + operatorDatabase + "`.`" + string(op) + "` UNION"
}

// SetOperatorOf returns the operator that a member of a union stands for, or "".
func SetOperatorOf(member sqlparser.TableStatement) SetOperator {
	sel, ok := member.(*sqlparser.Select)
	if !ok || len(sel.From) != 1 {
		return ""
	}
	table, ok := sel.From[0].(*sqlparser.AliasedTableExpr)
	if !ok {
		return ""
	}
	name, _ := table.Expr.(sqlparser.TableName)
	op := SetOperator(name.Name.String())
	if name.Qualifier.String() != operatorDatabase || op != Except && op != IntersectAll && op != IntersectLast {
		return ""
	}
	return op
}

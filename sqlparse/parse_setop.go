package sqlparse

import (
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"
)

// setOperator carries INTERSECT or EXCEPT through a grammar that has only
// UNION. "a EXCEPT ALL b" becomes "a UNION ALL SELECT * FROM op UNION ALL b",
// where op is a table with the operator's name in a database that cannot exist.
type setOperator string

const (
	except setOperator = "except"
	// Vitess forgets the parentheses in "(a UNION b) INTERSECT c", so the
	// operator says whether its left operand is all that precedes it or just the last term.
	intersectAll  setOperator = "intersect with all"
	intersectLast setOperator = "intersect with last"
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
	op := except
	if strings.EqualFold(src.text(i), "INTERSECT") {
		op = intersectAll
		for i = src.stepBack(i); i >= 0 && src.kind(i) != '(' && op == intersectAll; i = src.stepBack(i) {
			if src.kind(i) == sqlparser.UNION || src.kind(i) == setOperatorWord {
				op = intersectLast
			}
		}
	}
	return "UNION ALL SELECT * FROM `" + operatorDatabase + "`.`" + string(op) + "` UNION"
}

// setOperatorOf returns the operator that a member of a union stands for, or "".
func setOperatorOf(member sqlparser.TableStatement) setOperator {
	sel, ok := member.(*sqlparser.Select)
	if !ok || len(sel.From) != 1 {
		return ""
	}
	table, ok := sel.From[0].(*sqlparser.AliasedTableExpr)
	if !ok {
		return ""
	}
	name, _ := table.Expr.(sqlparser.TableName)
	op := setOperator(name.Name.String())
	if name.Qualifier.String() != operatorDatabase || op != except && op != intersectAll && op != intersectLast {
		return ""
	}
	return op
}

package sqlparse

import "vitess.io/vitess/go/vt/sqlparser"

// nestJoins puts parentheses into "a JOIN b JOIN c ON x ON y", where y belongs to the first JOIN.
// It reads the tokens from first on, as far as the parenthesis that closes them.
func (src *tokenized) nestJoins(first int) {
	var waiting []int // the joins that can still take a condition
	last := 0
	for i := first; src.kind(i) != ')' && src.kind(i) != endOfText; i = src.step(i) {
		switch src.kind(i) {
		case '(':
			src.nestJoins(i + 1)
		case ',', sqlparser.FROM, sqlparser.WHERE:
			waiting = waiting[:0]
		case sqlparser.JOIN, sqlparser.STRAIGHT_JOIN:
			if !src.isJoinOperator(i) {
				continue
			}
			last = i
			if !src.isNatural(i) {
				waiting = append(waiting, i)
			}
		case sqlparser.ON, sqlparser.USING:
			if len(waiting) == 0 || src.spells(i, "ON DUPLICATE KEY") {
				continue
			}
			join := waiting[len(waiting)-1]
			waiting = waiting[:len(waiting)-1]
			if join != last {
				src.follow(join, "(")
				src.follow(i-1, ")")
			}
		}
	}
}

// isJoinOperator tells a JOIN or a STRAIGHT_JOIN between tables from one in an index hint or after SELECT.
func (src *tokenized) isJoinOperator(i int) bool {
	before := src.kind(i - 1)
	return before != sqlparser.FOR && before != sqlparser.SELECT && !isSelectOption(before)
}

func (src *tokenized) isNatural(join int) bool {
	for i := join - 1; ; i-- {
		switch src.kind(i) {
		case sqlparser.INNER, sqlparser.LEFT, sqlparser.RIGHT, sqlparser.OUTER:
		default:
			return src.kind(i) == sqlparser.NATURAL
		}
	}
}

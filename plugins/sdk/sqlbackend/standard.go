package sqlbackend

import (
	"math"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// operation is the form of an operation in standard SQL.
type operation struct {
	// word is the operator or the function.
	word        string
	least, most int  // operands
	predicate   bool // gives a truth value
	logical     bool // takes truth values
	comparison  bool
	aggregate   bool
}

func comparison(word string) operation {
	return operation{word: word, least: 2, most: 2, predicate: true, comparison: true}
}

var operations = map[sdk.Op]operation{
	sdk.OpEq:            comparison("="),
	sdk.OpNe:            comparison("<>"),
	sdk.OpLt:            comparison("<"),
	sdk.OpLe:            comparison("<="),
	sdk.OpGt:            comparison(">"),
	sdk.OpGe:            comparison(">="),
	sdk.OpNullSafeEq:    comparison("IS NOT DISTINCT FROM"),
	sdk.OpIn:            {least: 2, most: math.MaxInt, predicate: true},
	sdk.OpLike:          {word: "LIKE", least: 2, most: 2, predicate: true},
	sdk.OpIsNull:        {least: 1, most: 1, predicate: true},
	sdk.OpAnd:           {word: "AND", least: 1, most: math.MaxInt, predicate: true, logical: true},
	sdk.OpOr:            {word: "OR", least: 1, most: math.MaxInt, predicate: true, logical: true},
	sdk.OpNot:           {least: 1, most: 1, predicate: true, logical: true},
	sdk.OpAdd:           {word: "+", least: 2, most: 2},
	sdk.OpSub:           {word: "-", least: 2, most: 2},
	sdk.OpMul:           {word: "*", least: 2, most: 2},
	sdk.OpWiden:         {least: 1, most: 1},
	sdk.OpYear:          {word: "YEAR", least: 1, most: 1},
	sdk.OpMonth:         {word: "MONTH", least: 1, most: 1},
	sdk.OpDay:           {word: "DAY", least: 1, most: 1},
	sdk.OpCase:          {least: 3, most: math.MaxInt},
	sdk.OpCoalesce:      {least: 1, most: math.MaxInt},
	sdk.OpCount:         {word: "COUNT", most: 1, aggregate: true},
	sdk.OpCountDistinct: {least: 1, most: 1, aggregate: true},
	sdk.OpSum:           {word: "SUM", least: 1, most: 1, aggregate: true},
	sdk.OpMin:           {word: "MIN", least: 1, most: 1, aggregate: true},
	sdk.OpMax:           {word: "MAX", least: 1, most: 1, aggregate: true},
}

// Standard spells an operation in standard SQL, in which widening is implicit.
func Standard(c *sdk.Call, args []Term) string {
	s := operations[c.Op]
	sql := make([]string, len(args))
	for i, a := range args {
		sql[i] = a.SQL
	}
	switch c.Op {
	case sdk.OpIn:
		return "(" + sql[0] + " IN (" + strings.Join(sql[1:], ", ") + "))"
	case sdk.OpIsNull:
		return "(" + sql[0] + " IS NULL)"
	case sdk.OpNot:
		return "(NOT " + sql[0] + ")"
	case sdk.OpWiden:
		return sql[0]
	case sdk.OpYear, sdk.OpMonth, sdk.OpDay:
		return "EXTRACT(" + s.word + " FROM " + sql[0] + ")"
	case sdk.OpCase:
		var out strings.Builder
		for ; len(sql) > 1; sql = sql[2:] {
			out.WriteString(" WHEN " + sql[0] + " THEN " + sql[1])
		}
		return "(CASE" + out.String() + " ELSE " + sql[0] + " END)"
	case sdk.OpCoalesce:
		if len(sql) == 1 {
			return sql[0]
		}
		return "COALESCE(" + strings.Join(sql, ", ") + ")"
	case sdk.OpCountDistinct:
		return "COUNT(DISTINCT " + sql[0] + ")"
	case sdk.OpMul:
		product := "(" + sql[0] + " * " + sql[1] + ")"
		// MySQL keeps no more than 30 digits after the point, and others keep more.
		if c.Type.Class() == sdk.ClassDecimal && args[0].Type().Scale+args[1].Type().Scale > c.Type.Scale {
			return "ROUND(" + product + ", " + strconv.Itoa(c.Type.Scale) + ")"
		}
		return product
	}
	switch {
	case len(sql) == 0:
		return "COUNT(*)"
	case s.aggregate:
		return s.word + "(" + sql[0] + ")"
	default:
		return "(" + chain(sql, " "+s.word+" ") + ")"
	}
}

package scalar

import (
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

var dateFormat = signature{params: "dl", result: formattedText}

// strToDate takes its type from the specifiers of a constant format. A day of
// the month does not make a date: beside a time it counts 24 hours.
func (b *Binder) strToDate(name string, args []plan.Expr) (plan.Expr, error) {
	t := datetimeType(maxSecondScale)
	if format, ok := valueOf(b.toString(args[1])); ok {
		var specifiers []byte
		for i := 0; i+1 < len(format.Bytes); i++ {
			if format.Bytes[i] == '%' {
				i++
				specifiers = append(specifiers, format.Bytes[i])
			}
		}
		has := func(letters string) bool { return strings.ContainsAny(string(specifiers), letters) }
		if !has("f") {
			t.Scale = 0
		}
		if !has("HISTfhiklrs") {
			t = dateType
		} else if !has("MUVWXYabcjmuvwxy") {
			t = timeType(t.Scale)
		}
	}
	return signature{params: "ss", result: always(t)}.apply(b, name, args)
}

// standardFormats has the answers of GET_FORMAT, in the order of standards.
var (
	standards       = []string{"usa", "jis", "iso", "eur", "internal"}
	standardFormats = map[string][]string{
		"date":     {"%m.%d.%Y", "%Y-%m-%d", "%Y-%m-%d", "%d.%m.%Y", "%Y%m%d"},
		"time":     {"%h:%i:%s %p", "%H:%i:%s", "%H:%i:%s", "%H.%i.%s", "%H%i%s"},
		"datetime": {"%Y-%m-%d %H.%i.%s", "%Y-%m-%d %H:%i:%s", "%Y-%m-%d %H:%i:%s", "%Y-%m-%d %H.%i.%s", "%Y%m%d%H%i%s"},
	}
)

// bindGetFormat takes for its kind a keyword, which the parser has read as a column.
func (b *Binder) bindGetFormat(kind, standardNode sqlparser.Expr) (plan.Expr, error) {
	var formats []string
	if word, ok := kind.(*sqlparser.ColName); ok && word.Qualifier.IsEmpty() {
		formats = standardFormats[strings.Replace(word.Name.Lowered(), "timestamp", "datetime", 1)]
	}
	if formats == nil {
		return nil, sqlerr.Syntax.New("The first argument of GET_FORMAT must be DATE, TIME, DATETIME or TIMESTAMP")
	}
	standard, err := b.Bind(standardNode)
	if err != nil {
		return nil, err
	}
	literal := func(s string) plan.Expr { return stringLiteral(s, b.Collation) }
	names := literal(strings.Join(standards, ","))
	place, err := signature{params: "CC", result: digits(1)}.apply(b, "find_in_set", []plan.Expr{b.toStringAs(standard, systemClaim), b.toStringAs(names, systemClaim)})
	if err != nil {
		return nil, err
	}
	choices := []plan.Expr{place}
	for _, format := range formats {
		choices = append(choices, literal(format))
	}
	return signature{params: "iS", variadic: true, result: chosenText}.apply(b, "elt", choices)
}

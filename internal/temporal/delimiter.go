package temporal

import (
	"fmt"
	"strconv"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Delimiter is a character of a date or a time that is not the standard one. The zero value is none.
type Delimiter struct {
	char     byte
	position int
	// standard is what belongs there, or zero if nothing does.
	standard byte
}

// Found reports whether there is such a character.
func (d Delimiter) Found() bool { return d.char != 0 }

// Warning returns MySQL's advice on the delimiter, which was found in the text for a row of a statement.
func (d Delimiter) Warning(text []byte, row int) sqlerr.Warning {
	quoted := strconv.Quote(string(d.char))
	if d.char == '"' || d.char == '\\' {
		quoted = `"` + string(d.char) + `"`
	}
	where := fmt.Sprintf("Delimiter '%s' in position %d in datetime value '%.39s' at row %d", quoted[1:len(quoted)-1], d.position, text, row)
	if d.standard == 0 {
		return sqlerr.Warning{Code: sqlerr.SuperfluousDelimiter, Message: where + " is superfluous and is deprecated. Please remove."}
	}
	return sqlerr.Warning{Code: sqlerr.DeprecatedDelimiter, Message: fmt.Sprintf("%s is deprecated. Prefer the standard '%c'.", where, d.standard)}
}

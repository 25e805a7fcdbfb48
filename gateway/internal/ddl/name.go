package ddl

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// maxName is in characters.
const maxName = 64

// CheckTableName returns MySQL's error for a name that no table or view can have.
func CheckTableName(name string) error { return checkName(name, sqlerr.WrongTableName, "table") }

func checkName(name string, wrong sqlerr.Code, kind string) error {
	if err := checkText(name); err != nil {
		return err
	}
	if utf8.RuneCountInString(name) > maxName {
		return sqlerr.NameTooLong.New("Identifier name '%.100s' is too long", name)
	}
	if name == "" || strings.HasSuffix(name, " ") || strings.ContainsRune(name, 0) {
		return wrong.New("Incorrect %s name '%s'", kind, name)
	}
	return nil
}

// checkText refuses what the catalog, which is JSON, would change.
func checkText(s string) error {
	if !utf8.ValidString(s) {
		return sqlerr.InvalidCharacters.New("Invalid utf8mb4 character string: '%.32X'", s)
	}
	return nil
}

// Generated names of constraints are the table's, one of these and a number.
const (
	checkInfix      = "_chk_"
	foreignKeyInfix = "_ibfk_"
)

// generatedNumber returns the number in a name that is the prefix and a number, or zero.
func generatedNumber(name, prefix string) int {
	digits, ok := strings.CutPrefix(name, prefix)
	if n, err := strconv.Atoi(digits); ok && err == nil && n > 0 {
		return n
	}
	return 0
}

// Renamed returns a definition under another name. Generated names of constraints follow the table's.
func Renamed(def *schema.TableDef, name schema.Name) *schema.TableDef {
	renamed := clone(def)
	renamed.Name = name
	follow := func(constraint *string, infix string) {
		if generatedNumber(*constraint, def.Table+infix) > 0 {
			*constraint = name.Table + strings.TrimPrefix(*constraint, def.Table)
		}
	}
	for i := range renamed.Checks {
		follow(&renamed.Checks[i].Name, checkInfix)
	}
	for i := range renamed.ForeignKeys {
		follow(&renamed.ForeignKeys[i].Name, foreignKeyInfix)
	}
	sortConstraints(renamed)
	return renamed
}

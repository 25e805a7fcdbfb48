package postgres

import (
	"context"
	"regexp"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

var (
	sequencePattern = regexp.MustCompile(`^nextval\(`)
	constantPattern = regexp.MustCompile(`^'((?:[^']|'')*)'::[^':]+$`)
)

// setDefault gives a column its default and the Extra that goes with it, as DESCRIBE shows them.
func setDefault(ctx context.Context, s sqlbackend.Session, c *sqlbackend.Column, expression string) error {
	switch match := constantPattern.FindStringSubmatch(expression); {
	case expression == "" || strings.HasPrefix(expression, "NULL::"):
	case expression == "true":
		c.Default = new("1")
	case expression == "false":
		c.Default = new("0")
	case strings.Trim(expression, "0123456789.") == "":
		c.Default = &expression
	case expression == "now()":
		c.Default, c.Extra = new("CURRENT_TIMESTAMP"), sdk.DefaultGenerated
	case match == nil:
		c.Default, c.Extra = &expression, sdk.DefaultGenerated
	default:
		c.Default = new(strings.ReplaceAll(match[1], "''", "'"))
		shown := shownConstant(c, "("+expression+")")
		if shown == "" {
			return nil
		}
		row, err := sqlbackend.FetchRow(ctx, s, "SELECT "+shown)
		switch {
		case errorCode(err) != "": // such as that of a type in a schema which may not be used
			c.Default, c.Extra = &expression, sdk.DefaultGenerated
		case err != nil:
			return err
		default:
			c.Default = &row[0]
		}
	}
	return nil
}

// shownConstant returns SQL for the text of a constant as the column is shown, or "" if that is the constant's own.
func shownConstant(c *sqlbackend.Column, constant string) string {
	if c.Value != nil {
		constant = c.Value(constant)
	}
	switch class := c.Type.Class(); {
	case c.Type.Collation == "binary" && *c.Default != `\x`:
		return "'0x' || upper(encode(" + constant + ", 'hex'))"
	case c.Type.Collation == "binary":
		return "''"
	case class == sdk.ClassDate, class == sdk.ClassDatetime:
		return isoText(constant)
	case class == sdk.ClassJSON, isMoney(c), strings.Contains(*c.Default, `\`):
		return constant + "::text"
	default:
		return ""
	}
}

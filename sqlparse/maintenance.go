package sqlparse

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Analyze is ANALYZE TABLE. Vitess's own node holds one table only.
type Analyze struct {
	*sqlparser.Analyze
	Tables sqlparser.TableNames
}

// CheckTable is CHECK TABLE. Its options are dropped: they choose among checks, and there is only the full one.
type CheckTable struct {
	sqlparser.OtherAdmin
	Tables sqlparser.TableNames
}

var checkOptions = []string{"QUICK", "FAST", "MEDIUM", "EXTENDED", "CHANGED", "FOR UPGRADE"}

// editMaintenance has Vitess read ANALYZE TABLE and CHECK TABLE as FLUSH TABLES, which takes the same list of names.
func (src *tokenized) editMaintenance() error {
	var options []string
	noun := 1
	switch {
	case src.spells(0, "CHECK"):
		options = checkOptions
	case src.spells(0, "ANALYZE LOCAL"), src.spells(0, "ANALYZE NO_WRITE_TO_BINLOG"):
		noun = 2
	case !src.spells(0, "ANALYZE"):
		return nil
	}
	if !src.spells(noun, "TABLE") && !src.spells(noun, "TABLES") {
		return src.syntaxErrorAtToken(noun)
	}
	end := src.afterName(noun + 1)
	for src.kind(end) == ',' {
		end = src.afterName(end + 1)
	}
	if src.spells(end, "UPDATE HISTOGRAM") || src.spells(end, "DROP HISTOGRAM") {
		return sqlerr.Unsupported("histograms")
	}
	for i := end; i != len(src.tokens); {
		found := slices.IndexFunc(options, func(option string) bool { return src.spells(i, option) })
		if found < 0 {
			return src.syntaxErrorAtToken(i)
		}
		i += len(strings.Fields(options[found]))
	}
	src.replace(0, noun+1, "FLUSH TABLES")
	src.replace(end, len(src.tokens), "")
	return nil
}

// finishMaintenance returns the statement that editMaintenance disguised, or any other as it is.
func (src *tokenized) finishMaintenance(stmt sqlparser.Statement) sqlparser.Statement {
	flush, ok := stmt.(*sqlparser.Flush)
	switch {
	case ok && src.kind(0) == sqlparser.ANALYZE:
		return &Analyze{Analyze: new(sqlparser.Analyze), Tables: flush.TableNames}
	case ok && src.kind(0) == sqlparser.CHECK:
		return &CheckTable{Tables: flush.TableNames}
	default:
		return stmt
	}
}

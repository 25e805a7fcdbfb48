package sqlparse

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"
)

// missingStatements are the openings of MySQL's statements that Headgate lacks. What follows one is not read.
var missingStatements = []string{
	"ALTER EVENT", "ALTER FUNCTION", "ALTER INSTANCE", "ALTER LOGFILE GROUP", "ALTER PROCEDURE", "ALTER RESOURCE GROUP",
	"ALTER SERVER", "ALTER TABLESPACE", "ALTER UNDO TABLESPACE", "BINLOG", "CACHE INDEX", "CALL", "CHANGE REPLICATION",
	"CHECKSUM TABLE", "CHECKSUM TABLES", "CLONE", "CREATE AGGREGATE FUNCTION", "CREATE EVENT", "CREATE FUNCTION",
	"CREATE LOGFILE GROUP", "CREATE OR REPLACE SPATIAL REFERENCE SYSTEM", "CREATE PROCEDURE", "CREATE RESOURCE GROUP",
	"CREATE ROLE", "CREATE SERVER", "CREATE SPATIAL REFERENCE SYSTEM", "CREATE TABLESPACE", "CREATE TRIGGER",
	"CREATE UNDO TABLESPACE", "DROP EVENT", "DROP FUNCTION", "DROP LOGFILE GROUP", "DROP RESOURCE GROUP", "DROP ROLE",
	"DROP SERVER", "DROP SPATIAL REFERENCE SYSTEM", "DROP TABLESPACE", "DROP TRIGGER", "DROP UNDO TABLESPACE",
	"GET CURRENT DIAGNOSTICS", "GET DIAGNOSTICS", "GET STACKED DIAGNOSTICS", "HANDLER", "HELP", "IMPORT TABLE", "INSTALL",
	"LOAD INDEX", "LOAD XML", "LOCK INSTANCE", "RENAME USER", "RESET", "RESIGNAL", "RESTART", "SET DEFAULT",
	"SET PERSIST_ONLY", "SET RESOURCE GROUP", "SET ROLE", "SHOW COUNT", "SHOW EXTENDED", "SHUTDOWN", "SIGNAL",
	"START GROUP_REPLICATION", "START REPLICA", "STOP GROUP_REPLICATION", "STOP REPLICA", "UNINSTALL", "UNLOCK INSTANCE", "XA",
}

// missingStatement returns the opening of a statement that Headgate lacks, or "".
// It needs only the first tokens, since the body of a stored program cannot be tokenized.
func (src *tokenized) missingStatement() string {
	switch src.kind(0) {
	case sqlparser.SELECT, sqlparser.INSERT, sqlparser.UPDATE, sqlparser.DELETE:
		return ""
	}
	second := src.afterDefiner(1)
	for _, opening := range missingStatements {
		if verb, rest, _ := strings.Cut(opening, " "); src.spells(0, verb) && (rest == "" || src.spells(second, rest)) {
			return opening
		}
	}
	return ""
}

// afterDefiner returns the position after the DEFINER clause that starts at token i, or i if none does.
func (src *tokenized) afterDefiner(i int) int {
	switch {
	case !src.spells(i, "DEFINER ="):
		return i
	case src.spells(i+3, "( )"):
		return i + 5
	case src.kind(i+3) == sqlparser.AT_ID:
		return i + 4
	default:
		return i + 3
	}
}

// missingClause is syntax of MySQL's that Vitess's grammar lacks.
type missingClause struct {
	// verbs are the first words of the statements that can have the clause. If it is empty, any can.
	verbs string
	// pattern has a word for each token. ^ marks the one at which Vitess gives up, | parts choices, and _ is any token.
	pattern string
	name    string
}

const (
	defining     = "CREATE ALTER"
	explaining   = "EXPLAIN DESCRIBE DESC"
	spatialTypes = "POINT|LINESTRING|POLYGON|MULTIPOINT|MULTILINESTRING|MULTIPOLYGON|GEOMETRYCOLLECTION|GEOMCOLLECTION"
	odbcUnits    = "SQL_TSI_SECOND|SQL_TSI_MINUTE|SQL_TSI_HOUR|SQL_TSI_DAY|SQL_TSI_WEEK|SQL_TSI_MONTH|SQL_TSI_QUARTER|SQL_TSI_YEAR"
)

var missingClauses = []missingClause{
	{"", "AS|, ^YEAR )", "CAST to YEAR"},
	{"", "RETURNING ^YEAR", "CAST to YEAR"},
	{"", "AS|, ^" + spatialTypes + " )", "CAST to a spatial type"},
	{"", "^AT TIME ZONE", "AT TIME ZONE"},
	{"", "CHAR|) ^BYTE )", "CAST to CHAR BYTE"},
	{"", "SOUNDS ^LIKE", "SOUNDS LIKE"},
	{"", "^SOUNDS LIKE", "SOUNDS LIKE"},
	{"", "TABLESAMPLE ^SYSTEM|BERNOULLI", "TABLESAMPLE"},
	{"", "^TABLESAMPLE SYSTEM|BERNOULLI", "TABLESAMPLE"},
	{"", "QUALIFY ^_", "QUALIFY"},
	{"", "^QUALIFY _", "QUALIFY"},
	{"", "^GROUPS BETWEEN|UNBOUNDED|CURRENT", "GROUPS in a frame"},
	{"", "^GROUPS _ PRECEDING", "GROUPS in a frame"},
	{"", "PRECEDING|FOLLOWING|ROW ^EXCLUDE", "EXCLUDE in a frame"},
	{"", "ON ERROR ^NULL|ERROR|DEFAULT", "ON ERROR before ON EMPTY"},
	{"", "DEFAULT ^_ ON EMPTY|ERROR", "a default that is not a string, in a JSON function"},
	{"", "DEFAULT ^_ _ ON EMPTY|ERROR", "a default that is not a string, in a JSON function"},
	{"", "SEPARATOR ^_ )", "a separator that is not a plain string"},
	{"", "WEIGHT_STRING ( _ ^,", "WEIGHT_STRING"},
	{"", "ST_COLLECT ( ^DISTINCT", "ST_COLLECT"},
	{"", "^" + odbcUnits, "SQL_TSI_ in a unit or a type"},
	{"", "+|-|*|/|%|=|<|>|<=|>=|<>|!=|AND|OR|NOT _ ^:=", "an assignment as an operand, without parentheses"},
	{"DO", "^AS", "an alias in DO"},
	{"INSERT", "^AS _ ON|(", "a row alias after SET"},
	{"INSERT REPLACE", "(|, _ . _ ^. _ ,|)", "a database's name in a list of columns"},
	{"COMMIT ROLLBACK", "^AND CHAIN", "AND CHAIN"},
	{"COMMIT ROLLBACK", "^RELEASE", "RELEASE after COMMIT or ROLLBACK"},
	{"FLUSH", "FOR CHANNEL ^_", "FLUSH RELAY LOGS"},
	{explaining, "^FOR CONNECTION", "EXPLAIN FOR CONNECTION"},
	{explaining, "^FOR SCHEMA|DATABASE", "EXPLAIN FOR SCHEMA"},
	{explaining, "= _ ^INTO", "EXPLAIN INTO"},
	{"ALTER", "^READ ONLY", "READ ONLY"},
	{"ALTER", "^SECONDARY_LOAD|SECONDARY_UNLOAD", "a secondary engine"},
	{"ALTER", "REORGANIZE PARTITION ^", "REORGANIZE PARTITION"},
	{"ALTER", "SET|CHARSET ^DEFAULT", "CHARACTER SET DEFAULT"},
	{defining, "^SECONDARY_ENGINE", "a secondary engine"},
	{defining, "NOT ^SECONDARY", "a secondary engine"},
	{defining, "^STORAGE DISK|MEMORY|DEFAULT", "STORAGE"},
	{defining, "^TABLE_CHECKSUM", "TABLE_CHECKSUM"},
	{defining, "^START TRANSACTION", "CREATE TABLE ... START TRANSACTION"},
	{defining, "AUTOEXTEND_SIZE = ^_", "AUTOEXTEND_SIZE"},
	{defining, "STATS_SAMPLE_PAGES = ^DEFAULT", "STATS_SAMPLE_PAGES"},
	{defining, "REFERENCES _ ^", "REFERENCES without columns"},
	{defining, "REFERENCES _ ^,|)|ON|MATCH", "REFERENCES without columns"},
}

// missingClauseAt names the valid MySQL that made Vitess give up at token i, or returns "".
func (src *tokenized) missingClauseAt(i int) string {
	verb := strings.ToUpper(src.text(0))
	for _, c := range missingClauses {
		if (c.verbs == "" || slices.Contains(strings.Fields(c.verbs), verb)) && src.matchesAt(i, c.pattern) {
			return c.name
		}
	}
	afterCall := func(name string) bool { return src.kind(i-1) == ')' && src.spells(src.stepBack(i), name) }
	switch kind := src.kind(i); {
	case kind == sqlparser.OVER && afterCall("GROUP_CONCAT"):
		return "group_concat as window function"
	case kind == sqlparser.OVER && afterCall("ST_COLLECT"):
		return "ST_COLLECT"
	case kind == sqlparser.DECIMAL && (src.spells(i-2, "AUTO_INCREMENT =") || src.spells(i-1, "AUTO_INCREMENT")):
		return "a fraction for AUTO_INCREMENT"
	case src.spells(0, "CREATE") || src.spells(0, "ALTER"):
		if slices.Contains([]int{sqlparser.HEX, sqlparser.HEXNUM, sqlparser.BIT_LITERAL, sqlparser.BITNUM}, kind) && src.isInMembers(i) {
			return "a member of ENUM or SET that is not a plain string"
		}
	}
	return ""
}

func (src *tokenized) matchesAt(i int, pattern string) bool {
	before, _, _ := strings.Cut(pattern, "^")
	i -= strings.Count(before, " ")
	for n, choices := range strings.Split(strings.Replace(pattern, "^", "", 1), " ") {
		text := strings.ToUpper(src.text(i + n))
		if matches := choices == "_" && text != "" || slices.Contains(strings.Split(choices, "|"), text); !matches {
			return false
		}
	}
	return true
}

// isInMembers reports whether token i is in the parentheses after ENUM or SET.
func (src *tokenized) isInMembers(i int) bool {
	for i >= 0 && src.kind(i) != '(' {
		i = src.stepBack(i)
	}
	return src.kind(i-1) == sqlparser.ENUM || src.kind(i-1) == sqlparser.SET
}

// missingFeature names valid MySQL in the statement that Vitess would misread, or returns "".
func (src *tokenized) missingFeature() string {
	if src.spells(0, "ALTER TABLE") && src.spells(src.afterName(2), "ORDER BY") {
		return "ALTER TABLE ... ORDER BY"
	}
	for i := range src.tokens {
		if src.kind(i) == sqlparser.GROUP && src.spells(i+1, "BY CUBE (") {
			return "CUBE"
		}
		if src.namesTableDual(i) {
			return "a table named dual without its database's name"
		}
		if src.kind(i) == sqlparser.AT_ID {
			if name := unquote(src.text(i)[len("@"):]); name == "" || name[0] == '`' {
				return "a variable whose name is empty or starts with a backtick"
			}
		}
	}
	return ""
}

// namesTableDual reports whether token i is a table's name in quotes that Vitess would take for the keyword DUAL.
func (src *tokenized) namesTableDual(i int) bool {
	if src.kind(i) != sqlparser.ID || !strings.EqualFold(src.text(i), "`dual`") || src.kind(i+1) == '.' || src.kind(0) == sqlparser.SHOW {
		return false
	}
	for src.kind(i-1) == '(' {
		i--
	}
	switch src.kind(i - 1) {
	case sqlparser.FROM, sqlparser.JOIN, sqlparser.USING:
		return true
	case sqlparser.TABLE:
		return src.isTableQuery(i - 1)
	default:
		return src.kind(0) == sqlparser.UPDATE && (i == 1 || src.kind(i-1) == sqlparser.IGNORE || src.kind(i-1) == sqlparser.LOW_PRIORITY)
	}
}

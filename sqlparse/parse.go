// Package sqlparse turns SQL text into Vitess's tree, and makes up for what that parser lacks or gets
// wrong. It also writes the definitions that are kept as text. Of Headgate it imports schema and sqlerr.
package sqlparse

import (
	"errors"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// MySQLVersion is the release of MySQL whose dialect is parsed.
const MySQLVersion = "8.0.40"

// mysqlVersionID is MySQLVersion as a /*!NNNNN */ comment writes it.
const mysqlVersionID = 80040

// Every later pass recurses over the tree, and Go cannot recover from a stack overflow.
const (
	maxParentheses = 1000
	// maxTreeDepth also bounds a chain such as a OR b OR c, which nests to the left.
	maxTreeDepth = 10000
)

// MaxTables bounds the table references in a statement, with each use of a
// CTE counted anew, and so the time that planning can take.
const MaxTables = 1024

// MaxColumnName is in characters.
const MaxColumnName = 64

// vitessParser needs no options: it never sees a versioned comment.
var vitessParser = new(sqlparser.Parser)

// Parse parses one statement, which may end in a semicolon. Every select item
// that is not a plain column comes back with the name that MySQL gives it as
// its alias. The time taken is linear in the length of sql.
func Parse(sql string) (sqlparser.Statement, error) {
	src, err := tokenize(sql)
	if opening := src.missingStatement(); opening != "" {
		return nil, sqlerr.Unsupported(opening)
	}
	if err != nil {
		return nil, err
	}
	if len(src.tokens) == 0 {
		if strings.Trim(sql, sqlBlanks+";") == "" {
			return nil, sqlerr.EmptyQuery.New("Query was empty")
		}
		return &sqlparser.CommentOnly{}, nil
	}
	if stmt, err := src.parseAccountStatement(); err != nil {
		return nil, err
	} else if stmt != nil {
		return stmt, nil
	}
	if feature := src.missingFeature(); feature != "" {
		return nil, sqlerr.Unsupported(feature)
	}
	if err := src.editMaintenance(); err != nil {
		return nil, err
	}
	if err := src.editScopes(); err != nil {
		return nil, err
	}
	if err := src.editLocks(); err != nil {
		return nil, err
	}
	if err := src.editAlgorithm(); err != nil {
		return nil, err
	}
	src.editSynonyms()
	src.nestJoins(0)
	src.editDefinition()
	src.editAddPartition()
	if src.refusal != nil {
		return nil, src.refusal
	}
	text, ends := src.translate()
	stmt, err := vitessParser.ParseStrictDDL(text)
	if err != nil {
		return nil, src.parseError(err, ends)
	}
	if err := src.finishTree(stmt); err != nil {
		return nil, err
	}
	finishDefinition(stmt)
	src.finishAddPartition(stmt)
	return src.finishMaintenance(stmt), nil
}

// Cut splits the first statement off a list of them. If no statement follows
// it, rest is empty. Text that cannot be tokenized is left for Parse to report.
func Cut(sql string) (first, rest string) {
	if !strings.Contains(sql, ";") {
		return sql, ""
	}
	end := -1
	for s := newScanner(sql); ; {
		switch t := s.next(); {
		case t.kind == ';':
			if end < 0 && !s.versioned {
				end = int(t.start)
			}
		case end >= 0 && t.kind != endOfText:
			return sql[:end], sql[end+1:]
		case t.kind == endOfText || t.kind == sqlparser.LEX_ERROR:
			return sql, ""
		}
	}
}

// parseError finds the token at which Vitess gave up, given where each token
// ends in the text that Vitess read.
func (src *tokenized) parseError(err error, ends []int32) error {
	i := len(ends)
	if failure, ok := errors.AsType[sqlparser.PositionedErr](err); ok {
		// Pos counts from one and is just past the token.
		i = sort.Search(len(ends), func(i int) bool { return int(ends[i]) >= failure.Pos-1 })
		if clause := src.missingClauseAt(i); clause != "" {
			return sqlerr.Unsupported(clause)
		}
		if src.followsDerivedTable(i) {
			return sqlerr.DerivedNeedsAlias.New("Every derived table must have its own alias")
		}
	}
	return src.syntaxErrorAtToken(i)
}

// syntaxErrorAtToken quotes the statement from token i on, which may be past its end.
func (src *tokenized) syntaxErrorAtToken(i int) error {
	if i >= len(src.tokens) {
		return syntaxErrorAt(src.sql, len(src.sql))
	}
	return syntaxErrorAt(src.sql, int(src.tokens[i].start))
}

// followsDerivedTable reports whether token i comes right after a query in parentheses in a FROM clause.
func (src *tokenized) followsDerivedTable(i int) bool {
	if src.kind(i-1) != ')' {
		return false
	}
	open := int(src.tokens[i-1].partner)
	first := open
	for src.kind(first) == '(' {
		first++
	}
	if !slices.Contains([]int{sqlparser.SELECT, sqlparser.WITH, sqlparser.VALUES, sqlparser.TABLE}, src.kind(first)) {
		return false
	}
	switch src.kind(open - 1) {
	case sqlparser.FROM, sqlparser.JOIN, sqlparser.LATERAL:
		return true
	case ',':
		for i = open; !slices.Contains([]int{endOfText, '(', sqlparser.SELECT, sqlparser.BY, sqlparser.FROM}, src.kind(i-1)); {
			i = src.stepBack(i-1) + 1
		}
		return src.kind(i-1) == sqlparser.FROM
	}
	return false
}

// beforePassword matches the words after which a password may come.
var beforePassword = regexp.MustCompile(`(?i)\b(identified|set\s+password)\b`)

// syntaxErrorAt quotes the text from an offset on, short of any password.
func syntaxErrorAt(sql string, offset int) error {
	const quoted, searched = 80, 4096
	from := max(offset-searched, 0)
	if found := beforePassword.FindStringIndex(sql[from:min(offset+quoted, len(sql))]); found != nil {
		sql = sql[:max(from+found[1], offset)]
	}
	return sqlerr.Syntax.New("You have an error in your SQL syntax; check the manual that corresponds to your MySQL "+
		"server version for the right syntax to use near '%s' at line %d",
		clipText(strings.TrimRight(sql[offset:], sqlBlanks+";"), quoted), 1+strings.Count(sql[:offset], "\n"))
}

func nestingError(limit int) error {
	return sqlerr.NestedTooDeep.New("The statement is nested more than %d levels deep", limit)
}

// finishTree checks the depth of the tree, names its select items and gives each block its locking clauses.
func (src *tokenized) finishTree(stmt sqlparser.Statement) error {
	depth, tooDeep := 0, false
	enter := func(c *sqlparser.Cursor) bool {
		tooDeep = tooDeep || depth == maxTreeDepth
		if tooDeep {
			return false
		}
		depth++
		if sel, ok := c.Node().(*sqlparser.Select); ok {
			marks := sel.Comments.GetComments()
			sel.Comments = nil
			for _, mark := range marks {
				if keyword, err := strconv.Atoi(strings.Trim(mark, "/*")); err == nil {
					src.nameItems(sel, keyword)
					sel.Comments = src.locks[keyword].Parsed()
				}
			}
		}
		return true
	}
	leave := func(*sqlparser.Cursor) bool {
		depth--
		return !tooDeep
	}
	sqlparser.Rewrite(stmt, enter, leave)
	if tooDeep {
		return nestingError(maxTreeDepth)
	}
	return nil
}

// clipText cuts s to at most n bytes, between two characters.
func clipText(s string, n int) string {
	if len(s) <= n {
		return s
	}
	for n > 0 && !utf8.RuneStart(s[n]) {
		n--
	}
	return s[:n]
}

package sqlparse

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Unsupported returns the error for a statement that is not run, which it names by its leading keywords.
func Unsupported(sql string) error {
	operands := []int{sqlparser.ID, sqlparser.STRING, sqlparser.INTEGRAL, sqlparser.IF, sqlparser.FROM, sqlparser.IN,
		sqlparser.FOR, sqlparser.LIKE, sqlparser.WHERE, sqlparser.AT_ID}
	var words []string
	for kind, word := range Tokens(sql) {
		if len(words) == 3 || word == "" || slices.Contains(operands, kind) {
			break
		}
		words = append(words, strings.ToUpper(word))
	}
	return sqlerr.Unsupported(strings.Join(words, " "))
}

// LoadQualifier finds the database in LOAD DATA ... INTO TABLE db.t, of which Vitess keeps nothing.
func LoadQualifier(sql string) sqlparser.IdentifierCS {
	var name string
	sinceTable := -1
	for kind, word := range Tokens(sql) {
		switch {
		case kind == sqlparser.TABLE:
			sinceTable = 0
		case sinceTable == 0:
			name, sinceTable = word, 1
		case sinceTable == 1 && kind == '.':
			return sqlparser.NewIdentifierCS(name)
		default:
			sinceTable = -1
		}
	}
	return sqlparser.IdentifierCS{}
}

// Tokens yields the kind and the value of each token but the comments.
func Tokens(sql string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		parser, _ := sqlparser.New(sqlparser.Options{MySQLServerVersion: MySQLVersion}) // only a malformed version fails
		tokenizer := parser.NewStringTokenizer(sql)
		for kind, value := tokenizer.Scan(); kind != 0; kind, value = tokenizer.Scan() {
			if kind != sqlparser.COMMENT && !yield(kind, value) {
				return
			}
		}
	}
}

// SelectFrom returns the tree of SELECT item FROM table.
func SelectFrom(item sqlparser.Expr, table sqlparser.TableName) *sqlparser.Select {
	return &sqlparser.Select{
		SelectExprs: &sqlparser.SelectExprs{Exprs: []sqlparser.SelectExpr{&sqlparser.AliasedExpr{Expr: item}}},
		From:        []sqlparser.TableExpr{&sqlparser.AliasedTableExpr{Expr: table}},
	}
}

// Qualify returns the full name of a table, which is in a default database unless it names its own.
func Qualify(name sqlparser.TableName, database string) schema.Name {
	return schema.Name{Database: cmp.Or(name.Qualifier.String(), database), Table: name.Name.String()}
}

// Unquote returns the value of a quoted string or name.
func Unquote(text string) string {
	_, value := vitessParser.NewStringTokenizer(text).Scan()
	return value
}

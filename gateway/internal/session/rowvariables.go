package session

import (
	"maps"
	"slices"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// maxDefinitionNodes bounds a variable's definition, which could otherwise double with each select item.
const maxDefinitionNodes = 5000

// unsettled is what a query leaves in a variable that it assigns. MySQL leaves
// the last row's value, and rows that run in parallel have no last.
var unsettled = sqltypes.MakeTrusted(sqltypes.Expression, nil)

// inlineRowVariables rewrites a SELECT that uses := only to name a value within
// each row, as the catalog queries of MariaDB's ODBC driver do. Later items get
// the expression in place of the variable. It returns the variables' names. A
// variable that could carry a value from one row to the next is refused.
func inlineRowVariables(query sqlparser.TableStatement) ([]string, error) {
	sel, ok := query.(*sqlparser.Select)
	if !ok || !slices.ContainsFunc(sel.GetColumns(), func(item sqlparser.SelectExpr) bool { return contains(item, isAssignment) }) {
		return nil, nil
	}
	refusal := sqlerr.Unsupported(":= other than to name a value for the later items of a select list")
	if sel.GroupBy != nil || !namesTable(sel) {
		return nil, refusal
	}
	defined := map[string]sqlparser.Expr{}
	isDefined := func(node sqlparser.SQLNode) bool {
		v, ok := node.(*sqlparser.Variable)
		return ok && v.Scope == sqlparser.VariableScope && defined[variableName(v)] != nil
	}
	for _, entry := range sel.GetColumns() {
		item, ok := entry.(*sqlparser.AliasedExpr)
		if !ok {
			continue
		}
		if contains(item.Expr, isDefined) {
			if contains(item.Expr, changesScope) {
				return nil, refusal
			}
			item.Expr = sqlparser.Rewrite(item.Expr, nil, func(c *sqlparser.Cursor) bool {
				if isDefined(c.Node()) {
					c.Replace(sqlparser.Clone(defined[variableName(c.Node().(*sqlparser.Variable))]))
				}
				return true
			}).(sqlparser.Expr)
		}
		if !contains(item.Expr, isAssignment) {
			continue
		}
		value := &item.Expr
		if cast, ok := item.Expr.(*sqlparser.CastExpr); ok {
			value = &cast.Expr
		}
		name := unwrapAssignments(value)
		if name == "" || !isRepeatable(*value) {
			return nil, refusal
		}
		defined[name] = *value
	}
	if contains(sel, isDefined) {
		return nil, refusal
	}
	return slices.Collect(maps.Keys(defined)), nil
}

// unwrapAssignments removes the assignments from an expression that always
// assigns its own value to one variable, and returns that variable's name. For
// any other it returns "" and leaves the expression unusable.
func unwrapAssignments(e *sqlparser.Expr) (name string) {
	var branches []*sqlparser.Expr
	switch node := (*e).(type) {
	case *sqlparser.AssignmentExpr:
		if v, ok := node.Left.(*sqlparser.Variable); ok {
			*e = node.Right
			return variableName(v)
		}
	case *sqlparser.CaseExpr:
		for _, when := range node.Whens {
			branches = append(branches, &when.Val)
		}
		branches = append(branches, &node.Else)
	case *sqlparser.FuncExpr:
		if node.Name.EqualString("if") && len(node.Exprs) == 3 {
			branches = append(branches, &node.Exprs[1], &node.Exprs[2])
		}
	}
	for i, branch := range branches {
		assigned := unwrapAssignments(branch)
		if i > 0 && assigned != name {
			return ""
		}
		name = assigned
	}
	return name
}

// isRepeatable reports whether an expression is small and surely has the same value each time in a row.
func isRepeatable(e sqlparser.Expr) bool {
	nodes := 0
	return !contains(e, func(node sqlparser.SQLNode) bool {
		nodes++
		if nodes > maxDefinitionNodes {
			return true
		}
		if call, ok := node.(*sqlparser.FuncExpr); ok {
			return !call.Name.EqualString("if")
		}
		_, isCall := node.(sqlparser.Callable)
		return isCall || isAssignment(node) || changesScope(node)
	})
}

func isAssignment(node sqlparser.SQLNode) bool {
	_, ok := node.(*sqlparser.AssignmentExpr)
	return ok
}

// changesScope reports whether names within a node may mean something other than this row's columns.
func changesScope(node sqlparser.SQLNode) bool {
	switch node.(type) {
	case *sqlparser.Subquery, sqlparser.AggrFunc, *sqlparser.OverClause:
		return true
	}
	return false
}

func contains(tree sqlparser.SQLNode, wanted func(sqlparser.SQLNode) bool) (found bool) {
	_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) { // the visitor returns no error
		found = found || wanted(node)
		return !found, nil
	}, tree)
	return found
}

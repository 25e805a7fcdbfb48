package scalar

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

var (
	document  = always(jsonType)
	jsonClaim = claim{types.JSONCollation, types.Coercible}
	jsonText  = always(stringType(maxTextLength, jsonClaim))
	// jsonEditor takes a document, and then pairs of a path and a value.
	jsonEditor = signature{params: "xsj", variadic: true, pairs: true, result: document}
	jsonMerger = signature{params: "xx", variadic: true, result: document}
)

// bindJSONFunction binds the JSON functions, for each of which the parser has a node.
func (b *Binder) bindJSONFunction(node sqlparser.Expr) (plan.Expr, error) {
	switch n := node.(type) {
	case *sqlparser.JSONExtractExpr:
		return b.bindCall("json_extract", prepend(n.PathList, n.JSONDoc)...)
	case *sqlparser.JSONRemoveExpr:
		return b.bindCall("json_remove", prepend(n.PathList, n.JSONDoc)...)
	case *sqlparser.JSONContainsPathExpr:
		return b.bindCall("json_contains_path", prepend(n.PathList, n.JSONDoc, n.OneOrAll)...)
	case *sqlparser.JSONKeysExpr:
		return b.bindCall("json_keys", n.JSONDoc, n.Path)
	case *sqlparser.JSONUnquoteExpr:
		return b.bindCall("json_unquote", n.JSONValue)
	case *sqlparser.JSONArrayExpr:
		return b.bindCall("json_array", n.Params...)
	case *sqlparser.JSONObjectExpr:
		return b.bindCall("json_object", flatten(n.Params)...)
	case *sqlparser.JSONAttributesExpr:
		return b.bindCall(n.Type.ToString(), n.JSONDoc, n.Path)
	case *sqlparser.JSONValueModifierExpr:
		return b.bindCall(n.Type.ToString(), prepend(flatten(n.Params), n.JSONDoc)...)
	case *sqlparser.JSONValueMergeExpr:
		return b.bindCall(n.Type.ToString(), prepend(n.JSONDocList, n.JSONDoc)...)
	case *sqlparser.JSONContainsExpr:
		return b.bindCall("json_contains", prepend(n.PathList, n.Target, n.Candidate)...)
	case *sqlparser.JSONOverlapsExpr:
		return b.bindCall("json_overlaps", n.JSONDoc1, n.JSONDoc2)
	case *sqlparser.JSONSearchExpr:
		return b.bindCall("json_search", prepend(n.PathList, n.JSONDoc, n.OneOrAll, n.SearchStr, n.EscapeChar)...)
	case *sqlparser.JSONPrettyExpr:
		return b.bindCall("json_pretty", n.JSONVal)
	case *sqlparser.JSONQuoteExpr:
		return b.bindCall("json_quote", n.StringArg)
	case *sqlparser.JSONValueExpr:
		return b.bindJSONValue(n)
	case *sqlparser.MemberOfExpr:
		args, err := b.bindAll(n.Value, n.JSONArr)
		if err != nil {
			return nil, err
		}
		return truthValued{signature{params: "jx", result: digits(1)}}.apply(b, "json_member_of", args)
	default:
		return nil, sqlerr.Unsupported(syntaxName(node))
	}
}

func flatten(pairs []*sqlparser.JSONObjectParam) []sqlparser.Expr {
	var args []sqlparser.Expr
	for _, pair := range pairs {
		args = append(args, pair.Key, pair.Value)
	}
	return args
}

func (b *Binder) jsonSearch(name string, args []plan.Expr) (plan.Expr, error) {
	if len(args) > 3 {
		var err error
		if args[2], err = escapeWithBackslash(b.toString(args[2]), b.toString(args[3])); err != nil {
			return nil, err
		}
		args = slices.Delete(args, 3, 4)
	}
	return signature{params: "xs", variadic: true, result: document}.apply(b, name, args)
}

func (b *Binder) bindJSONValue(node *sqlparser.JSONValueExpr) (plan.Expr, error) {
	for _, response := range []*sqlparser.JtOnResponse{node.EmptyOnResponse, node.ErrorOnResponse} {
		if response != nil && response.ResponseType != sqlparser.NullJSONType {
			return nil, sqlerr.Unsupported("JSON_VALUE with ERROR or DEFAULT")
		}
	}
	length, f := 512, signature{params: "xs"}
	switch returning := node.ReturningType; {
	case returning == nil:
	case strings.EqualFold(returning.Type, "json"):
		f.result = document
	case !strings.EqualFold(returning.Type, "char") || returning.Charset != sqlparser.ColumnCharset{}:
		return nil, sqlerr.Unsupported("JSON_VALUE returning another type than CHAR or JSON")
	case returning.Length != nil:
		length = *returning.Length
	default:
		length = maxTextLength
	}
	if f.result == nil {
		collation, err := types.LookupCollation("utf8mb4_0900_bin")
		if err != nil {
			return nil, err
		}
		f.result = always(stringType(length, claim{collation, types.Implicit}))
	}
	args, err := b.bindAll(node.JSONDoc, node.Path)
	if err != nil {
		return nil, err
	}
	return f.apply(b, "json_value", args)
}

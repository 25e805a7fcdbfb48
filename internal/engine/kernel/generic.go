package kernel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"vitess.io/vitess/go/mysql/collations"
	"vitess.io/vitess/go/mysql/sqlerror"
	"vitess.io/vitess/go/sqltypes"
	vtrpcpb "vitess.io/vitess/go/vt/proto/vtrpc"
	"vitess.io/vitess/go/vt/sqlparser"
	"vitess.io/vitess/go/vt/vtenv"
	"vitess.io/vitess/go/vt/vterrors"
	"vitess.io/vitess/go/vt/vtgate/evalengine"

	"github.com/headgate-db/headgate/internal/engine/kernel/jsondoc"
	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var vitessEnv = sync.OnceValues(func() (*vtenv.Environment, error) { return vtenv.New(vtenv.Options{}) })

func (c *compiler) generic(e *plan.Call) (Evaluator, error) {
	vitess, err := vitessEnv()
	if err != nil {
		return nil, fmt.Errorf("starting the evaluator: %w", err)
	}
	if n := c.findNative(e, plainCall(e.SQL)); n.kernel != nil {
		return c.compileNative(n, e.T)
	}
	ast, err := vitess.Parser().ParseExpr(e.SQL)
	if err != nil {
		return nil, fmt.Errorf("parsing %q: %w", e.SQL, err)
	}
	if n := c.findNative(e, ast); n.kernel != nil {
		return c.compileNative(n, e.T)
	}
	return c.interpret(e, ast, vitess)
}

var plainCallShape = regexp.MustCompile(`^(\w+)\(((?::a\d+(?:, )?)*)\)$`)

// plainCall reads name(:a0, :a1, ...), to which the parser would give a node of
// its own for each name that is a keyword. It returns nil for any other SQL.
func plainCall(sql string) sqlparser.Expr {
	match := plainCallShape.FindStringSubmatch(sql)
	if match == nil {
		return nil
	}
	call := sqlparser.NewFuncExpr(match[1])
	for name := range strings.FieldsSeq(match[2]) {
		call.Exprs = append(call.Exprs, sqlparser.NewArgument(strings.Trim(name, ":,")))
	}
	return call
}

// placeholder returns the argument of e for which node stands, or -1.
func placeholder(node sqlparser.SQLNode, e *plan.Call) int {
	if arg, ok := node.(*sqlparser.Argument); ok {
		if i, err := strconv.Atoi(strings.TrimPrefix(arg.Name, "a")); err == nil && i < len(e.Args) {
			return i
		}
	}
	return -1
}

// interpreter evaluates a Generic call row by row with Vitess's evalengine.
type interpreter struct {
	call *plan.Call
	name string
	env  Env
	expr evalengine.Expr
	// state holds the row of arguments.
	state *evalengine.ExpressionEnv
	// texts has the memory behind each argument.
	texts [][]byte
	parse textParser
	// needsRealDays is set for the functions of realDayFunctions.
	needsRealDays bool
}

// realDayFunctions are NULL in MySQL on a date with a zero month or day, from
// which evalengine would compute an answer.
var realDayFunctions = []string{"date_add", "date_sub"}

func (c *compiler) interpret(e *plan.Call, ast sqlparser.Expr, vitess *vtenv.Environment) (_ Evaluator, err error) {
	defer recoverVitess(e.SQL, &err)
	name, _, _ := decompose(ast)
	feature := featureName(ast)
	expr, err := evalengine.Translate(bindColumns(ast, e), &evalengine.Config{
		ResolveType: func(node sqlparser.Expr) (evalengine.Type, bool) {
			if i := placeholder(node, e); i >= 0 {
				return evalType(e.Args[i].Type()), true
			}
			return evalengine.Type{}, false
		},
		Collation:   types.DefaultCollation.ID(),
		Environment: vitess,
		// Its folding knows neither the session's zone nor the statement's start.
		NoConstantFolding: true,
		NoCompilation:     true,
	})
	if vterrors.Code(err) == vtrpcpb.Code_UNIMPLEMENTED {
		return nil, sqlerr.Unsupported(feature)
	} else if err != nil {
		return nil, fromVitess(err)
	}
	in := &interpreter{call: e, name: name, env: c.env, expr: expr, texts: make([][]byte, len(e.Args)), parse: parserOf(e.T)}
	in.needsRealDays = slices.Contains(realDayFunctions, name)
	in.state = evalengine.NewExpressionEnv(context.Background(), nil, evalengine.NewEmptyVCursor(vitess, c.env.Zone))
	in.state.SetTime(c.env.Time())
	in.state.Row = make([]sqltypes.Value, len(e.Args))
	if report := nullReport(name, ast, e); report != nil {
		return c.apply(reportingNulls(in.run, report), e.Args...)
	}
	return c.apply(in.run, e.Args...)
}

// nullReport returns the warning of a call that is NULL though its arguments are not, if it has one. Evalengine raises none.
func nullReport(name string, ast sqlparser.Expr, e *plan.Call) func(*frame, int) {
	if operation, ok := ast.(*sqlparser.BinaryExpr); ok && operation.Operator == sqlparser.IntDivOp {
		return (*frame).warnDivisionByZero
	}
	switch name {
	case "unhex", "inet6_aton", "inet6_ntoa", "inet_ntoa":
		t, typeName := e.Args[0].Type(), "string"
		if isInteger(t) {
			typeName = "integer"
		}
		return func(f *frame, i int) {
			f.warn(sqlerr.WrongValueForType, "Incorrect %s value: '%s' for function %s", typeName, shownText(f.args[0].AppendText(nil, i, t)), name)
		}
	case "sha2":
		return func(f *frame, _ int) {
			f.warn(sqlerr.WrongParameters, "Incorrect parameters in the call to native function 'sha2'")
		}
	default:
		return nil
	}
}

// featureName names what a refusal of ast is about.
func featureName(ast sqlparser.Expr) string {
	text := sqlparser.String(ast)
	if name, _, ok := strings.Cut(text, "("); ok && name != "" && !strings.ContainsAny(name, " :") {
		return "function " + strings.ToLower(name)
	}
	return text
}

// bindColumns turns placeholders into columns, which unlike bind variables
// carry a collation. They have no coercibility, so the arguments whose
// collation wins are given a COLLATE clause.
func bindColumns(ast sqlparser.Expr, e *plan.Call) sqlparser.Expr {
	winner := winningCollation(e.Args)
	bound := sqlparser.Rewrite(ast, nil, func(cursor *sqlparser.Cursor) bool {
		if i := placeholder(cursor.Node(), e); i >= 0 {
			var column sqlparser.Expr = &sqlparser.Offset{V: i, Original: sqlparser.NewArgument("a" + strconv.Itoa(i))}
			if t := e.Args[i].Type(); winner != nil && t.Class() == sdk.ClassString && t.Collation == winner {
				column = &sqlparser.CollateExpr{Expr: column, Collation: winner.Name()}
			}
			cursor.Replace(column)
		}
		return true
	})
	return bound.(sqlparser.Expr)
}

// winningCollation returns the one collation with the strongest claim, or nil
// if there is a tie or evalengine would choose that collation anyway.
func winningCollation(args []plan.Expr) *types.Collation {
	var winner *types.Collation
	claim, contested := types.Ignorable, false
	for _, arg := range args {
		t := arg.Type()
		if t.Class() != sdk.ClassString {
			continue
		}
		contested = contested || t.Collation != types.DefaultCollation
		if t.Coercibility < claim {
			winner, claim = t.Collation, t.Coercibility
		} else if t.Coercibility == claim && t.Collation != winner {
			winner = nil
		}
	}
	if !contested || winner == types.Binary {
		return nil
	}
	return winner
}

func (in *interpreter) run(f *frame) (err error) {
	defer recoverVitess(in.call.SQL, &err)
	f.nulls = f.nulls[:0] // a NULL argument need not make the result NULL
	f.out.Reset(in.call.T.Layout())
	for row := range f.rows {
		for i, v := range f.args {
			if isPartialDate(v, row, in.call.Args[i].Type()) {
				return sqlerr.Unsupported("a date whose month or day is zero in " + in.call.String())
			}
			in.state.Row[i] = in.argument(i, v, row)
		}
		result, err := in.state.EvaluateAST(in.expr)
		if err != nil {
			return cmp.Or(in.damagedDocument(f, row), fromVitess(err))
		}
		if err := in.appendResult(f, result); err != nil {
			return err
		}
		if err := f.checkGrowth(); err != nil {
			return err
		}
	}
	return nil
}

// damagedDocument returns the error of a JSON argument that cannot be read, whose cause evalengine's does not name.
func (in *interpreter) damagedDocument(f *frame, row int) error {
	for i, v := range f.args {
		if in.call.Args[i].Type().Kind == sdk.JSON && !v.IsNull(row) {
			if _, err := jsondoc.ParseStored(v.BytesAt(row)); err != nil {
				return err
			}
		}
	}
	return nil
}

// isPartialDate finds a date such as 2024-00-10, which evalengine would read as one in January.
func isPartialDate(v *types.Vector, row int, t types.Type) bool {
	if !hasDate(t) || v.IsNull(row) {
		return false
	}
	date := v.Ints[row]
	if t.Kind != sdk.Date {
		date >>= types.DateShift
	}
	_, isDay := dayNumber(date)
	return date != 0 && !isDay
}

// argument always copies, since evalengine may change a value in place.
func (in *interpreter) argument(i int, v *types.Vector, row int) sqltypes.Value {
	t, text := in.call.Args[i].Type(), in.texts[i][:0]
	switch {
	case v.IsNull(row), in.needsRealDays && hasDate(t) && !hasMonthAndDay(v.Ints[row]>>dateShift(t)):
		return sqltypes.NULL
	case t.Class() == sdk.ClassFloat:
		text = strconv.AppendFloat(text, v.Floats[row], 'g', -1, 64)
	case t.Class() == sdk.ClassUint:
		text = strconv.AppendUint(text, uint64(v.Ints[row]), 10)
	case t.Class() == sdk.ClassString:
		text = append(text, t.Collation.Encode(v.BytesAt(row))...)
	default:
		text = v.AppendText(text, row, t)
	}
	in.texts[i] = text
	return sqltypes.MakeTrusted(wireType(t), text[:len(text):len(text)])
}

// appendResult converts a result, whose type evalengine chooses row by row, to the call's type.
func (in *interpreter) appendResult(f *frame, result evalengine.EvalResult) error {
	out, to := &f.out, in.call.T
	encoding := types.DefaultCollation.ID()
	if to.Collation == types.Binary {
		encoding = result.Collation()
	}
	value := result.Value(encoding)
	from, text := resultType(value), value.Raw()
	switch {
	case value.IsNull() || to.Kind == sdk.Null:
		out.AppendNull()
	case len(text) > maxStringBytes && in.name != "hex": // which MySQL does not limit
		f.name = in.name
		f.warnTooLong()
		out.AppendNull()
	case to.Class() == sdk.ClassString && to.Collation == types.Binary, to.Kind == sdk.JSON && from.Kind == sdk.JSON:
		out.AppendBytes(text)
	case to.Class() == sdk.ClassString && from.Collation != types.Binary:
		out.AppendBytes(to.Collation.Restrict(text))
	case to.Layout() != types.Bytes && (from.Class() == to.Class() || from.Class() == sdk.ClassString || isInteger(from) && !isTemporal(to)):
		in.parse(out, text)
	default:
		return in.appendCast(out, text, from)
	}
	return nil
}

func (in *interpreter) appendCast(out *types.Vector, text []byte, from types.Type) error {
	v := types.NewVector(from)
	if v.Layout == types.Bytes {
		v.AppendBytes(text)
	} else {
		parserOf(from)(v, text)
	}
	k, err := Evaluate(castTo(&plan.Const{Value: v.ValueAt(0, from), T: from}, in.call.T), in.env)
	if err == nil {
		out.AppendValue(k.Value, k.T)
	}
	return err
}

func evalType(t types.Type) evalengine.Type {
	collation := collations.ID(collations.CollationBinaryID)
	if t.Collation != nil {
		collation = t.Collation.ID()
	}
	var members *evalengine.EnumSetValues
	if t.Members != nil {
		members = (*evalengine.EnumSetValues)(t.Members)
	}
	return evalengine.NewTypeEx(wireType(t), collation, true, int32(min(t.Length, 1<<31-1)), int32(t.Scale), members)
}

// wireType returns the type under which evalengine is given values of type t.
func wireType(t types.Type) sqltypes.Type {
	switch t.Class() {
	case sdk.ClassInt:
		if t.Unsigned {
			return sqltypes.Uint64
		}
		return sqltypes.Int64
	case sdk.ClassUint:
		return sqltypes.Uint64
	case sdk.ClassDecimal:
		return sqltypes.Decimal
	case sdk.ClassFloat:
		return sqltypes.Float64
	case sdk.ClassDate:
		return sqltypes.Date
	case sdk.ClassDatetime:
		return sqltypes.Datetime
	case sdk.ClassTime:
		return sqltypes.Time
	case sdk.ClassJSON:
		return sqltypes.TypeJSON
	case sdk.ClassString:
		if t.Collation == types.Binary {
			return sqltypes.VarBinary
		}
		return sqltypes.VarChar
	default:
		return sqltypes.Null
	}
}

// resultType returns a type that holds a value from evalengine without loss.
func resultType(v sqltypes.Value) types.Type {
	switch t := v.Type(); {
	case sqltypes.IsSigned(t):
		return types.BigInt
	case sqltypes.IsUnsigned(t):
		return types.Uint
	case sqltypes.IsFloat(t):
		return types.Double
	case t == sqltypes.Decimal:
		return types.Decimal(types.MaxDecimalDigits, min(len(numeral.Scan(v.Raw()).Fraction), types.MaxDecimalScale))
	case t == sqltypes.Date:
		return dateType
	case t == sqltypes.Datetime || t == sqltypes.Timestamp:
		return datetimeType
	case t == sqltypes.Time:
		return timeType
	case t == sqltypes.TypeJSON:
		return types.Type{Kind: sdk.JSON, Collation: types.JSONCollation}
	case sqltypes.IsBinary(t):
		return binaryText
	default:
		return utf8Text
	}
}

// fromVitess gives an error of evalengine MySQL's number, where Vitess knows it.
func fromVitess(err error) error {
	code := sqlerr.Unknown
	if known, ok := errors.AsType[*sqlerror.SQLError](sqlerror.NewSQLErrorFromError(err)); ok {
		code = sqlerr.Code{Number: uint16(known.Num), State: known.State}
	}
	return code.New("%s", err)
}

// recoverVitess keeps a panic in Vitess, which some odd arguments cause, to its query.
func recoverVitess(expression string, err *error) {
	if cause := recover(); cause != nil {
		*err = sqlerr.Unknown.New("Cannot evaluate %s: %v", expression, cause)
	}
}

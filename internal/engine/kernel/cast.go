package kernel

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Types through which a conversion with no kernel of its own passes.
var (
	utf8Text   = types.VarChar(0, types.DefaultCollation)
	binaryText = types.VarChar(0, types.Binary)
	// temporalNumber holds YYYYMMDDhhmmss with a fraction.
	temporalNumber = types.Decimal(21, 7)
)

func castTo(e plan.Expr, t types.Type) *plan.Call {
	return &plan.Call{Func: plan.Cast, Args: []plan.Expr{e}, T: t}
}

// cast compiles the conversion of e. One that changes no value adds no node.
func (c *compiler) cast(e plan.Expr, to types.Type) (Evaluator, error) {
	from := e.Type()
	var k kernel
	switch {
	case from.Kind == sdk.Null || to.Kind == sdk.Null:
		return newConstant(types.NullValue, to), nil
	case from.Kind == sdk.JSON && to.Kind != sdk.JSON && to.Class() != sdk.ClassString:
		k = fromJSON(to)
	case to.Kind == sdk.JSON:
		return c.castToJSON(e)
	case from.Kind == sdk.JSON:
		return c.castJSONToString(e, to)
	case to.Class() == sdk.ClassString && from.Class() == sdk.ClassFloat && !from.IsFixedFloat():
		k = floatToString(e)
	case to.Class() == sdk.ClassString:
		if from.Kind == sdk.Bit && to.Collation != types.Binary {
			return c.cast(castTo(e, binaryText), to)
		}
		k = toString(from, to)
	case isTemporal(to):
		return c.castToTemporal(e, to)
	default:
		return c.castToNumber(e, to)
	}
	return c.convert(k, e)
}

// convert applies k to e, where a nil kernel stands for no change.
func (c *compiler) convert(k kernel, e plan.Expr) (Evaluator, error) {
	if k == nil {
		return c.evaluator(e)
	}
	return c.apply(k, e)
}

// textParser appends the value that a string stands for, or NULL if there is none.
type textParser func(out *types.Vector, s []byte)

// parserOf returns the parser of a numeric or temporal type. It raises no warning.
func parserOf(t types.Type) textParser {
	switch t.Class() {
	case sdk.ClassDecimal:
		return func(out *types.Vector, s []byte) { out.AppendWide(parseDecimal(s, t.Scale).wide()) }
	case sdk.ClassFloat:
		return func(out *types.Vector, s []byte) { out.Floats = append(out.Floats, toPrecision(parseFloat(s), t)) }
	case sdk.ClassDate, sdk.ClassDatetime, sdk.ClassTime:
		return func(out *types.Vector, s []byte) {
			if x, ok := parseTemporal(s, t); ok {
				out.Ints = append(out.Ints, x)
			} else {
				out.AppendNull()
			}
		}
	default:
		return func(out *types.Vector, s []byte) {
			x, _ := parseInteger(s)
			out.Ints = append(out.Ints, x)
		}
	}
}

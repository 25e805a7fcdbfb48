package dml

import (
	"slices"
	"time"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// converters carries values between the two columns of a foreign key, by their types.
type converters map[[2]types.Type]*assign.Converter

// exactly returns a value, which is not NULL, in another type. It reports false if that type has no such value.
func (c *converters) exactly(v types.Value, from, to types.Type) (types.Value, bool) {
	from, to = from.WithNullable(false), to.WithNullable(false)
	if from == to {
		return v, true
	}
	converted, ok := c.convert(v, from, to)
	if !ok {
		return converted, false
	}
	back, ok := c.convert(converted, to, from)
	return converted, ok && back.Compare(v, from) == 0
}

func (c *converters) convert(v types.Value, from, to types.Type) (_ types.Value, ok bool) {
	converter := (*c)[[2]types.Type{from, to}]
	if converter == nil {
		var err error
		converter, err = kernel.NewConverter(assign.Source{Type: from, Route: assign.Altered}, assign.Column{Type: to}, assign.Rules{Zone: time.UTC, Strict: true})
		if err != nil {
			return v, false
		}
		if *c == nil {
			*c = converters{}
		}
		(*c)[[2]types.Type{from, to}] = converter
	}
	stored := types.NewVector(to)
	problems, err := converter.Append(stored, vectorOf(v, from))
	if err != nil || slices.ContainsFunc(problems, func(p assign.Problem) bool { return p.Severity < assign.Advice }) {
		return v, false
	}
	return stored.ValueAt(0, to), true
}

func vectorOf(v types.Value, t types.Type) *types.Vector {
	vector := types.NewVector(t)
	vector.AppendValue(v, t)
	return vector
}

func isExactNumber(t types.Type) bool {
	return t.Kind >= sdk.TinyInt && t.Kind <= sdk.BigInt || t.Kind == sdk.Decimal
}

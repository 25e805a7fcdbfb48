// Package keyspace measures and cuts the values of a range-chunked shard key,
// by its first column. It does no I/O, and imports schema and types.
package keyspace

import (
	"math"
	"math/big"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const secondsPerDay = 24 * 60 * 60

// hasWidth reports whether there is a distance between values of a type.
func hasWidth(t types.Type) bool { return t.Class() != sdk.ClassString && t.Class() != sdk.ClassJSON }

// position places a value on a line on which equal widths are equal distances.
// The unit is the step between values, and a second for times.
func position(v types.Value, t types.Type) float64 {
	seconds := func(d sdk.DateTime) float64 {
		return float64(time.Date(d.Year, time.Month(d.Month), d.Day, d.Hour, d.Minute, d.Second, 0, time.UTC).Unix())
	}
	switch t.Class() {
	case sdk.ClassUint:
		return float64(uint64(v.Int))
	case sdk.ClassFloat:
		return v.Float
	case sdk.ClassDecimal:
		x, _ := v.Decimal.Big(new(big.Int)).Float64()
		return x
	case sdk.ClassDate:
		return seconds(types.UnpackDate(v.Int)) / secondsPerDay
	case sdk.ClassDatetime:
		return seconds(types.UnpackDatetime(v.Int))
	case sdk.ClassTime:
		return float64(v.Int) / 1e6
	default:
		return float64(v.Int)
	}
}

// past returns the first value after a position, which must be before that of some value.
func past(x float64, t types.Type) types.Value {
	next := math.Floor(x) + 1
	calendar := func(seconds float64) sdk.DateTime {
		at := time.Unix(int64(seconds), 0).UTC()
		return sdk.DateTime{Year: at.Year(), Month: int(at.Month()), Day: at.Day(), Hour: at.Hour(), Minute: at.Minute(), Second: at.Second()}
	}
	switch t.Class() {
	case sdk.ClassUint:
		return types.Value{Int: int64(uint64(next))}
	case sdk.ClassFloat:
		return types.Value{Float: x}
	case sdk.ClassDecimal:
		wide, _ := big.NewFloat(next).Int(nil)
		scaled, _ := types.Int256FromBig(wide)
		return types.Value{Decimal: scaled}
	case sdk.ClassDate:
		return types.Value{Int: calendar(next * secondsPerDay).PackDate()}
	case sdk.ClassDatetime:
		return types.Value{Int: calendar(next).Pack()}
	case sdk.ClassTime:
		return types.Value{Int: int64(next) * 1e6}
	default:
		return types.Value{Int: int64(next)}
	}
}

// Widths returns the extent of each of a group's chunks, in order. A chunk that has no
// extent of its own, being hashed, open at one end or of strings, gets the mean of those that have.
func Widths(g *schema.Group) []float64 {
	widths := make([]float64, len(g.InOrder()))
	edge := func(chunk int) float64 {
		if len(g.Bounds[chunk]) > 0 && hasWidth(g.Key[0]) {
			if v, err := schema.ParseBound(g.Bounds[chunk][0], g.Key[0]); err == nil {
				return position(v, g.Key[0])
			}
		}
		return math.NaN()
	}
	var total, known float64
	for chunk := 1; chunk < len(g.Bounds); chunk++ {
		if width := edge(chunk) - edge(chunk-1); width > 0 && !math.IsInf(total+width, 0) {
			widths[chunk], total, known = width, total+width, known+1
		}
	}
	if known == 0 {
		total, known = 1, 1
	}
	for chunk, width := range widths {
		if width == 0 {
			widths[chunk] = total / known
		}
	}
	return widths
}

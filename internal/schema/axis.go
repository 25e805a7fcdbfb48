package schema

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// MaxStride bounds the numbers of strides on either side of zero, so that any reader of JSON keeps them exact.
const MaxStride = 1 << 52

const secondsPerDay = 24 * 60 * 60

// strideUnits has each unit's length, in seconds or in months.
var strideUnits = map[string]struct{ seconds, months int64 }{
	"second": {seconds: 1}, "minute": {seconds: 60}, "hour": {seconds: 60 * 60}, "day": {seconds: secondsPerDay},
	"week": {seconds: 7 * secondsPerDay}, "month": {months: 1}, "quarter": {months: 3}, "year": {months: 12},
}

// Axis is a Dimension, ready for use. Stored rows are placed by it, so its arithmetic can never change.
type Axis struct {
	// First and Last are the outermost strides.
	First, Last int64

	t types.Type
	// origin and stride are positions, and floatOrigin and floatStride serve a FLOAT or a DOUBLE in their place.
	origin, stride           *big.Int
	floatOrigin, floatStride float64
	inMonths                 bool
}

// NewAxis reads a dimension over a column of a numeric or temporal type.
func NewAxis(d Dimension, t types.Type) (Axis, error) {
	a := Axis{First: -MaxStride, Last: MaxStride, t: t, origin: new(big.Int)}
	if err := a.readStride(d.Stride); err != nil {
		return a, err
	}
	if d.From == "" {
		if d.To != "" {
			return a, errors.New(`"to" needs "from"`)
		}
		return a, nil
	}
	from, err := a.readEnd(d.From)
	if err != nil {
		return a, fmt.Errorf(`"from": %w`, err)
	}
	a.origin, a.floatOrigin = a.position(from), from.Float
	if a.position(a.Before(from)).Cmp(a.origin) == 0 && t.Class() != sdk.ClassFloat {
		return a, errors.New(`"from" must be a whole second, and the start of a month if the stride is in months`)
	}
	if d.To == "" {
		return a, nil
	}
	to, err := a.readEnd(d.To)
	if err != nil {
		return a, fmt.Errorf(`"to": %w`, err)
	}
	if from.Compare(to, t) >= 0 {
		return a, errors.New(`"from" must be less than "to"`)
	}
	a.First, a.Last = 0, a.Stride(a.Before(to))
	return a, nil
}

func (a *Axis) readStride(text string) error {
	switch class := a.t.Class(); class {
	case sdk.ClassInt, sdk.ClassUint, sdk.ClassDecimal:
		v, err := types.ParseValue(text, types.Decimal(a.t.Length, a.t.Scale))
		a.stride = v.Decimal.Big(new(big.Int))
		if err != nil || a.stride.Sign() <= 0 {
			return fmt.Errorf(`"stride" must be a positive number with at most %d decimals`, a.t.Scale)
		}
	case sdk.ClassFloat:
		var err error
		if a.floatStride, err = strconv.ParseFloat(text, 64); err != nil || !(a.floatStride > 0) || math.IsInf(a.floatStride, 0) {
			return errors.New(`"stride" must be a positive number`)
		}
	case sdk.ClassDate, sdk.ClassDatetime, sdk.ClassTime:
		number, name, _ := strings.Cut(text, " ")
		count, err := strconv.ParseInt(number, 10, 32)
		unit, known := strideUnits[strings.TrimSuffix(strings.ToLower(name), "s")]
		switch {
		case err != nil || count <= 0 || !known:
			return errors.New(`"stride" must be a count of seconds, minutes, hours, days, weeks, months, quarters or years, such as "1 day"`)
		case class == sdk.ClassDate && count*unit.seconds%secondsPerDay != 0:
			return errors.New(`the "stride" of a DATE must be whole days`)
		case class == sdk.ClassTime && unit.months > 0:
			return errors.New(`the "stride" of a TIME cannot be in months`)
		}
		a.stride, a.inMonths = big.NewInt(count*(unit.seconds+unit.months)), unit.months > 0
	default:
		return errors.New("a dimension needs a numeric or temporal type")
	}
	return nil
}

// readEnd is stricter than ParseValue, since the text is a user's.
func (a Axis) readEnd(text string) (types.Value, error) {
	class := a.t.Class()
	if class == sdk.ClassDatetime && !strings.Contains(text, " ") {
		text += " 00:00:00"
	}
	v, err := types.ParseValue(text, a.t)
	if layout := map[sdk.Class]string{sdk.ClassDate: time.DateOnly, sdk.ClassDatetime: time.DateTime}[class]; layout != "" && err == nil {
		_, err = time.Parse(layout, text)
	}
	if err != nil || math.IsNaN(v.Float) || math.IsInf(v.Float, 0) {
		return v, fmt.Errorf("%.40q is not a value of the column", text)
	}
	return v, nil
}

// Bounded reports whether the dimension has a "to".
func (a Axis) Bounded() bool { return a.First == 0 }

// Stride returns the number of the stride that a value is in. It never falls as the value rises. NULL is in stride 0.
func (a Axis) Stride(v types.Value) int64 {
	if v.Null {
		return 0
	}
	if a.t.Class() == sdk.ClassFloat {
		stride := math.Floor((v.Float - a.floatOrigin) / a.floatStride)
		// The quotient of a value beside an edge may have been rounded across it.
		if v.Float < a.floatEdge(stride) {
			stride--
		} else if v.Float >= a.floatEdge(stride+1) {
			stride++
		}
		return int64(min(max(stride, float64(a.First)), float64(a.Last)))
	}
	x := a.position(v)
	x.Div(x.Sub(x, a.origin), a.stride)
	switch {
	case x.IsInt64():
		return min(max(x.Int64(), a.First), a.Last)
	case x.Sign() < 0:
		return a.First
	default:
		return a.Last
	}
}

// floatEdge rounds its product, which some processors would otherwise fuse with the sum.
func (a Axis) floatEdge(stride float64) float64 { return a.floatOrigin + float64(stride*a.floatStride) }

// Before returns something for Stride that no value below v exceeds. A date may come out with fields that no day has.
func (a Axis) Before(v types.Value) types.Value {
	switch class := a.t.Class(); {
	case class == sdk.ClassFloat:
		v.Float = math.Nextafter(v.Float, math.Inf(-1))
	case class == sdk.ClassDecimal:
		v.Decimal, _ = v.Decimal.Add(types.Int256Of(-1)) // no decimal comes near 256 bits
	case class == sdk.ClassUint && v.Int == 0, class != sdk.ClassUint && v.Int == math.MinInt64:
	default:
		v.Int--
	}
	return v
}

// position counts a value in its type's smallest steps, or a time in seconds or in months since 1970.
func (a Axis) position(v types.Value) *big.Int {
	var d sdk.DateTime
	switch a.t.Class() {
	case sdk.ClassUint:
		return new(big.Int).SetUint64(uint64(v.Int))
	case sdk.ClassDecimal:
		return v.Decimal.Big(new(big.Int))
	case sdk.ClassTime:
		return big.NewInt(time.UnixMicro(v.Int).Unix())
	case sdk.ClassDate:
		d = types.UnpackDate(v.Int)
	case sdk.ClassDatetime:
		d = types.UnpackDatetime(v.Int)
	default:
		return big.NewInt(v.Int)
	}
	seconds := secondsOf(d)
	if a.inMonths {
		year, month, _ := time.Unix(seconds, 0).UTC().Date()
		return big.NewInt(int64(year-1970)*12 + int64(month-1))
	}
	return big.NewInt(seconds)
}

// secondsOf counts a moment that the calendar lacks, such as one of a zero date, as the last second before it.
func secondsOf(d sdk.DateTime) int64 {
	first := func(month int) int64 { return time.Date(d.Year, time.Month(month), 1, 0, 0, 0, 0, time.UTC).Unix() }
	switch {
	case d.Month > 12:
		return first(13) - 1
	case d.Month == 0 || d.Day == 0:
		return first(max(d.Month, 1)) - 1
	}
	ofDay := min(d.Hour*60*60+min(d.Minute*60+min(d.Second, 59), 60*60-1), secondsPerDay-1)
	return min(first(d.Month)+int64((d.Day-1)*secondsPerDay+ofDay), first(d.Month+1)-1)
}

// Start returns the least value of a stride, as MySQL prints it.
func (a Axis) Start(stride int64) string {
	if a.t.Class() == sdk.ClassFloat {
		return strconv.FormatFloat(a.floatEdge(float64(stride)), 'g', -1, 64)
	}
	x := big.NewInt(stride)
	x.Add(x.Mul(x, a.stride), a.origin)
	at := time.Unix(x.Int64(), 0).UTC()
	if a.inMonths {
		at = time.Date(1970, time.Month(1+x.Int64()), 1, 0, 0, 0, 0, time.UTC)
	}
	switch a.t.Class() {
	case sdk.ClassDate:
		return at.Format(time.DateOnly)
	case sdk.ClassDatetime:
		return at.Format(time.DateTime)
	case sdk.ClassTime:
		return types.Value{Int: at.UnixMicro()}.Text(a.t)
	default:
		return new(big.Rat).SetFrac(x, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(a.t.Scale)), nil)).FloatString(a.t.Scale)
	}
}

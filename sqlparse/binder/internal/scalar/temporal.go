package scalar

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// fractionShape finds the decimals of a second in a constant.
var fractionShape = regexp.MustCompile(`(?:^[\s-]*\d+(?:T\d+)?|:\d+|\s\d+\.\d+\.\d+)\.(\d+)(?:$|[^\d.])`)

func temporalName(t types.Type) string {
	switch t.Kind {
	case sdk.Date:
		return "DATE"
	case sdk.Time:
		return "TIME"
	case sdk.Timestamp:
		return "TIMESTAMP"
	default:
		return "DATETIME"
	}
}

// secondScale returns the decimals of a second that e has when read as a time.
func secondScale(e plan.Expr) int {
	v, constant := valueOf(e)
	switch {
	case isTemporal(e) || isExact(e) || isNullType(e):
		return min(shownScale(e.Type()), maxSecondScale)
	case constant && isString(e):
		if match := fractionShape.FindStringSubmatch(v.Bytes); match != nil {
			return min(len(match[1]), maxSecondScale)
		}
		return 0
	default:
		return maxSecondScale
	}
}

// dateParameter leaves as a string what is no date under the sql_mode, so that its use decides what becomes of it.
func (b *Binder) dateParameter(text string, kind sdk.Kind) plan.Expr {
	if date, err := b.temporalLiteral(text, kind); err == nil {
		return date
	}
	return stringLiteral(text, b.Collation)
}

// readDate returns e as a datetime for a function of dates. The named kernel
// reads a string or a number, by another rule for zero parts than that of CAST.
func (b *Binder) readDate(reader string, e plan.Expr) plan.Expr {
	t := datetimeType(secondScale(e))
	if !isString(e) && !isNumber(e) || isNull(e) {
		return b.convert(e, t)
	}
	return b.generic(callSQL(reader, 1), t.WithNullable(true), b.Settle(e))
}

func (b *Binder) bindClock(node *sqlparser.CurTimeFuncExpr) (plan.Expr, error) {
	name := node.Name.Lowered()
	if node.Fsp > maxSecondScale {
		return nil, errTooPrecise(node.Fsp, name, maxSecondScale)
	}
	if name == "sysdate" {
		return &plan.Call{Func: plan.Generic, SQL: callSQL(name, 0), T: datetimeType(node.Fsp), Volatile: true}, nil
	}
	if name == "curtime" || name == "current_time" || name == "utc_time" {
		return b.convert(b.now(name, node.Fsp), timeType(node.Fsp)), nil
	}
	return b.now(name, node.Fsp), nil
}

func (b *Binder) today(name string, _ []plan.Expr) (plan.Expr, error) {
	return b.convert(b.now(name, 0), dateType), nil
}

// now returns the start of the statement in the zone of the named function.
func (b *Binder) now(function string, scale int) plan.Expr {
	at := b.Env.Time().UTC().Truncate(time.Second / time.Duration(powerOfTen(scale).Int64()))
	if !strings.HasPrefix(function, "utc_") && b.Env.Zone != nil {
		at = at.In(b.Env.Zone)
	}
	packed := sdk.DateTime{
		Year: at.Year(), Month: int(at.Month()), Day: at.Day(),
		Hour: at.Hour(), Minute: at.Minute(), Second: at.Second(), Microsecond: at.Nanosecond() / 1000,
	}.Pack()
	return &plan.Const{Value: types.Value{Int: packed}, T: datetimeType(scale)}
}

func (b *Binder) unixTimestamp(name string, args []plan.Expr) (plan.Expr, error) {
	if len(args) == 0 {
		return signed(b.Env.Time().Unix()), nil
	}
	t, scale := types.BigInt, secondScale(args[0])
	if v, ok := valueOf(args[0]); ok && isString(args[0]) && !temporal.ParseDatetime([]byte(v.Bytes)).Valid {
		scale = maxSecondScale
	}
	if scale > 0 {
		t = decimalType(12, scale, scale)
	}
	if !isString(args[0]) && !isNumber(args[0]) {
		args[0] = b.toDatetime(args[0])
	}
	return b.generic(callSQL(name, 1), t.WithNullable(true), b.Settle(args[0])), nil
}

func (b *Binder) fromUnixTime(name string, args []plan.Expr) (plan.Expr, error) {
	seconds := b.toSeconds(args[0])
	at := b.generic(callSQL(name, 1), datetimeType(secondScale(seconds)).WithNullable(true), seconds)
	if len(args) == 1 {
		return at, nil
	}
	return dateFormat.apply(b, "date_format", []plan.Expr{at, args[1]})
}

func (b *Binder) bindTimestampDiff(node *sqlparser.TimestampDiffExpr) (plan.Expr, error) {
	args, err := b.bindAll(node.Expr1, node.Expr2)
	if err != nil {
		return nil, err
	}
	sql := fmt.Sprintf("timestampdiff(%s, :a0, :a1)", node.Unit.ToString())
	return b.generic(sql, types.BigInt.WithNullable(true), mapped(args, b.toRealDay)...), nil
}

// toTemporalText leaves it to each row whether an argument is a time or a datetime.
func (b *Binder) toTemporalText(e plan.Expr) plan.Expr {
	if isTemporal(e) || isNumber(e) {
		return b.Settle(e)
	}
	return b.toString(e)
}

func (b *Binder) timeDiff(name string, args []plan.Expr) (plan.Expr, error) {
	t := timeType(max(secondScale(args[0]), secondScale(args[1]))).WithNullable(true)
	if isTemporal(args[0]) && isTemporal(args[1]) && classOf(args[0]) != classOf(args[1]) {
		return null(t), nil
	}
	return b.generic(callSQL(name, 2), t, mapped(args, b.toTemporalText)...), nil
}

// addTime is ADDTIME or SUBTIME.
func (b *Binder) addTime(name string, args []plan.Expr) (plan.Expr, error) {
	t, scale := b.temporalTextType(), max(secondScale(args[0]), secondScale(args[1]))
	if hasDate(args[0]) {
		t = datetimeType(scale)
	} else if isTime(args[0]) {
		t = timeType(scale)
	}
	return b.generic(callSQL(name, 2), t.WithNullable(true), mapped(args, b.toTemporalText)...), nil
}

// temporalTextType is the result of date arithmetic on anything but a date or a time.
func (b *Binder) temporalTextType() types.Type {
	return stringType(len("2006-01-02 15:04:05.000000"), b.connectionClaim()).WithNullable(true)
}

// datePart is YEAR, MONTH or DAY.
func datePart(f plan.Func, digits int) func(*Binder, string, []plan.Expr) (plan.Expr, error) {
	return func(b *Binder, _ string, args []plan.Expr) (plan.Expr, error) {
		return b.call(f, integerType(digits, false).WithNullable(true), b.toDatetime(args[0])), nil
	}
}

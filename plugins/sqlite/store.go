package sqlite

import (
	"bytes"
	"database/sql/driver"
	"fmt"
	"strconv"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// SQLite takes any value, and rounds a long decimal without a word. This file
// lets in only what will read back as itself.

const storeError = "SQLite cannot store "

func storedValue(f *sqlbackend.Field, row int) (driver.Value, error) {
	switch {
	case f.IsNull(row):
		return nil, nil
	case f.Class == sdk.ClassInt:
		return f.Values.Ints[row], nil
	case f.Class == sdk.ClassFloat:
		return f.Values.Floats[row], nil
	}
	text := f.Values.Text[row]
	switch {
	case f.Type.Collation == "binary" && text == nil:
		return []byte{}, nil // nil would be bound as NULL
	case f.Type.Collation == "binary":
		return text, nil
	case f.Class == sdk.ClassDecimal:
		var d decimal
		if err := d.setStored(string(text), f.Type.Scale); err != nil {
			return nil, err
		}
		return d.stored()
	case f.Class == sdk.ClassDate, f.Class == sdk.ClassDatetime:
		if _, err := readDateTime(string(text), 6); err != nil {
			return nil, fmt.Errorf("%sthe date %.80q", storeError, text)
		}
	}
	return string(text), nil
}

// stored returns the integer or the float that a column of NUMERIC affinity would make of the decimal.
func (d *decimal) stored() (driver.Value, error) {
	text := d.text()
	whole, fraction, _ := bytes.Cut(text, []byte("."))
	if v, err := strconv.ParseInt(string(whole), 10, 64); err == nil && len(bytes.Trim(fraction, "0")) == 0 {
		return v, nil
	}
	var back decimal
	v, err := strconv.ParseFloat(string(text), 64)
	if err == nil {
		err = back.setStored(v, d.scale)
	}
	if back.sub(d); err != nil || back.unscaled.Sign() != 0 {
		return nil, fmt.Errorf("%sall the digits of %s", storeError, text)
	}
	return v, nil
}

// Stored undoes the forms that decimals and dates have inside a statement.
func (*dialect) Stored(c *sqlbackend.Column, value sqlbackend.Term) string {
	switch c.Type.Class() {
	case sdk.ClassDecimal:
		return fmt.Sprintf("headgate_store_decimal(%s, %d)", value.SQL, c.Type.Scale)
	case sdk.ClassDate:
		return "substr(headgate_store_datetime(" + value.SQL + ", 0), 1, 10)"
	case sdk.ClassDatetime:
		return fmt.Sprintf("headgate_store_datetime(%s, %d)", value.SQL, c.Type.Scale)
	default:
		return value.SQL
	}
}

func storeDecimal(args []driver.Value) (driver.Value, error) {
	var d decimal
	if err := d.setOperand(args[0], int64(computed)); err != nil {
		return nil, err
	}
	d.round(scaleArgument(args[1], maxDecimalScale))
	return d.stored()
}

func storeDateTime(args []driver.Value) (driver.Value, error) {
	packed, _ := args[0].(int64)
	d, scale := unpack(packed), scaleArgument(args[1], 6)
	t := time.Date(d.Year, time.Month(d.Month), d.Day, d.Hour, d.Minute, d.Second, d.Microsecond*1000, time.UTC)
	layout, tick := time.DateTime, time.Second
	if scale > 0 {
		layout += ".000000"[:scale+1]
	}
	for range scale {
		tick /= 10
	}
	return t.Round(tick).Format(layout), nil
}

package harness

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/plugins/host"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Value is NULL or the text of a value.
type Value struct {
	Null bool
	Text string
}

// Row is a row of a result.
type Row []Value

// String joins the values by "|".
func (r Row) String() string {
	texts := make([]string, len(r))
	for i, v := range r {
		if texts[i] = v.Text; v.Null {
			texts[i] = "NULL"
		}
	}
	return strings.Join(texts, "|")
}

// Lines returns the text of each row.
func Lines(rows []Row) (lines []string) {
	for _, row := range rows {
		lines = append(lines, row.String())
	}
	return lines
}

// Collect reads a result to its end or, unless enough is negative, until it has more rows than that.
func Collect(stream host.Stream, fragment *sdk.Fragment, enough int) (rows []Row, _ error) {
	for enough < 0 || len(rows) <= enough {
		record, err := stream.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return rows, err
		}
		rows = append(rows, RowsIn(fragment, record)...)
	}
	return rows, nil
}

// RowsIn returns the rows in records of a fragment.
func RowsIn(fragment *sdk.Fragment, records ...arrow.Record) (rows []Row) {
	for _, record := range records {
		for i := range int(record.NumRows()) {
			row := make(Row, len(fragment.Select))
			for c, e := range fragment.Select {
				if row[c].Null = record.Column(c).IsNull(i); !row[c].Null {
					row[c].Text = format(record.Column(c), i, e.ResultType())
				}
			}
			rows = append(rows, row)
		}
	}
	return rows
}

// format prints a value as MySQL does, and a float as Go does.
func format(column arrow.Array, row int, t sdk.Type) string {
	decimal := func(unscaled *big.Int) string {
		return new(big.Rat).SetFrac(unscaled, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(t.Scale)), nil)).FloatString(t.Scale)
	}
	fraction := func(micros int64) string { return strings.TrimSuffix(fmt.Sprintf(".%06d", micros)[:1+t.Scale], ".") }
	date := func(v int64) string { return fmt.Sprintf("%04d-%02d-%02d", v>>9, v>>5&15, v&31) }
	switch column := column.(type) {
	case *array.Binary:
		return string(column.Value(row))
	case *array.Float64:
		return fmt.Sprint(column.Value(row) + 0) // MariaDB never prints -0
	case *array.Uint64:
		return fmt.Sprint(column.Value(row))
	case *array.Decimal256:
		return decimal(column.Value(row).BigInt())
	}
	switch v := column.(*array.Int64).Value(row); t.Class() {
	case sdk.ClassDecimal:
		return decimal(big.NewInt(v))
	case sdk.ClassDate:
		return date(v)
	case sdk.ClassDatetime:
		return fmt.Sprintf("%s %02d:%02d:%02d%s", date(v>>37), v>>32&31, v>>26&63, v>>20&63, fraction(v&(1<<20-1)))
	case sdk.ClassTime:
		sign := ""
		if v < 0 {
			sign, v = "-", -v
		}
		return fmt.Sprintf("%s%02d:%02d:%02d%s", sign, v/3600e6, v/60e6%60, v/1e6%60, fraction(v%1e6))
	default:
		return strconv.FormatInt(v, 10)
	}
}

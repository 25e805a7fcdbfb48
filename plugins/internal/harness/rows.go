package harness

import (
	"strconv"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// Ints returns a column of integers.
func Ints(name string, values ...int64) sdk.Values {
	return sdk.Values{Name: name, Type: BigInt, Ints: values}
}

// Column parses values, of which "NULL" is NULL.
func Column(name string, t sdk.Type, texts ...string) sdk.Values {
	v := sdk.Values{Name: name, Type: t}
	for _, text := range texts {
		v.Null = append(v.Null, text == "NULL")
		switch t.Class() {
		case sdk.ClassInt:
			n, _ := strconv.ParseInt(text, 10, 64)
			v.Ints = append(v.Ints, n)
		case sdk.ClassFloat:
			x, _ := strconv.ParseFloat(text, 64)
			v.Floats = append(v.Floats, x)
		default:
			v.Text = append(v.Text, []byte(text))
		}
	}
	return v
}

// RowsOf puts columns side by side.
func RowsOf(columns ...sdk.Values) sdk.Rows {
	first := columns[0]
	return sdk.Rows{Count: len(first.Ints) + len(first.Floats) + len(first.Text), Columns: columns}
}

// Span returns the integers between two, both included.
func Span(from, to int64) (ids []int64) {
	for id := from; id <= to; id++ {
		ids = append(ids, id)
	}
	return ids
}

// NoWait makes a step decline to wait for locks.
func NoWait(step sdk.Step) sdk.Step {
	switch s := step.(type) {
	case *sdk.Read:
		s.NoWait = true
	case *sdk.Insert:
		s.NoWait = true
	case *sdk.Update:
		s.NoWait = true
	case *sdk.Delete:
		s.NoWait = true
	case *sdk.Modify:
		s.NoWait = true
	}
	return step
}

package nodetest

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/headgate-db/headgate/plugins/sdk"
)

func rowOf(rows sdk.Rows, i int) row {
	r := row{}
	for _, c := range rows.Columns {
		if c.Ints != nil {
			r[c.Name] = value{number: c.Ints[i]}
		} else {
			r[c.Name] = value{bytes: string(c.Text[i])}
		}
	}
	return r
}

// with returns the row with some other values, or nil if it is nil.
func (r row) with(set row) row {
	changed := maps.Clone(r)
	if r != nil {
		maps.Copy(changed, set)
	}
	return changed
}

func (r row) meets(conds []sdk.Expr) bool {
	return r != nil && !slices.ContainsFunc(conds, func(e sdk.Expr) bool { return r.evaluate(e).number == 0 })
}

func (r row) evaluate(e sdk.Expr) value {
	switch e := e.(type) {
	case *sdk.ColumnRef:
		return r[e.Name]
	case *sdk.Literal:
		if x, err := strconv.ParseInt(e.Text, 10, 64); err == nil && e.Type.Class() == sdk.ClassInt {
			return value{number: x}
		}
		return value{bytes: e.Text}
	}
	call := e.(*sdk.Call)
	args := make([]value, len(call.Args))
	for i, arg := range call.Args {
		args[i] = r.evaluate(arg)
	}
	var holds bool
	switch call.Op {
	case sdk.OpAdd:
		return value{number: args[0].number + args[1].number}
	case sdk.OpEq, sdk.OpIn:
		holds = slices.Contains(args[1:], args[0])
	case sdk.OpLe:
		holds = args[0].number <= args[1].number
	case sdk.OpGt:
		holds = args[0].number > args[1].number
	case sdk.OpAnd:
		holds = !slices.Contains(args, value{})
	case sdk.OpOr:
		holds = slices.Contains(args, value{number: 1})
	case sdk.OpNot:
		holds = args[0] == value{}
	default:
		panic(fmt.Sprint("a node in memory lacks the operation ", call.Op))
	}
	if holds {
		return value{number: 1}
	}
	return value{}
}

func recordOf(rows []row, selected []sdk.Expr) arrow.Record {
	fields := make([]arrow.Field, len(selected))
	for i, e := range selected {
		if fields[i].Type = arrow.BinaryTypes.Binary; e.ResultType().Class() == sdk.ClassInt {
			fields[i].Type = arrow.PrimitiveTypes.Int64
		}
	}
	columns := make([]arrow.Array, len(selected))
	for i, e := range selected {
		builder := array.NewBuilder(memory.DefaultAllocator, fields[i].Type)
		for _, r := range rows {
			switch b := builder.(type) {
			case *array.Int64Builder:
				b.Append(r.evaluate(e).number)
			case *array.BinaryBuilder:
				b.AppendString(r.evaluate(e).bytes)
			}
		}
		columns[i] = builder.NewArray()
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), columns, int64(len(rows)))
}

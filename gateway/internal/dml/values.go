package dml

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// feedValues adds the rows of VALUES, a batch at a time and within that a column at a time.
func (in *insert) feedValues(ctx context.Context) error {
	attached := in.Table.Def == nil
	for rest := in.bound.Values; len(rest) > 0; {
		if err := ctx.Err(); err != nil {
			return err
		}
		batch := rest[:min(len(rest), types.BatchRows)]
		if attached {
			batch = withSameDefaults(batch)
		}
		rest = rest[len(batch):]
		rows := storage.Rows{Cols: make([]*types.Vector, len(in.Row)), Count: len(batch)}
		var problems []assign.Problem
		for position, ordinal := range in.bound.Ordinals {
			if attached && batch[0][position] == nil {
				continue
			}
			column, found, err := in.convertCells(batch, position, rows)
			if err != nil {
				return err
			}
			rows.Cols[ordinal], problems = column, append(problems, found...)
		}
		if err := in.add(ctx, rows, problems); err != nil {
			return err
		}
		if attached { // the next batch may have other columns
			if err := in.flush(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// withSameDefaults returns the leading rows that leave the same columns to the backend.
func withSameDefaults(rows [][]plan.Expr) [][]plan.Expr {
	for i, row := range rows {
		if !slices.EqualFunc(row, rows[0], func(a, b plan.Expr) bool { return (a == nil) == (b == nil) }) {
			return rows[:i]
		}
	}
	return rows
}

// alikeCells is the values of one column that convert in the same way.
type alikeCells struct {
	conversion
	values *types.Vector
	rows   []int32
}

// convertCells makes a column of the values at one position, each of which has a type of its own.
func (in *insert) convertCells(batch [][]plan.Expr, position int, earlier storage.Rows) (*types.Vector, []assign.Problem, error) {
	ordinal := in.bound.Ordinals[position]
	var groups []alikeCells
	var problems []assign.Problem
	for row, cells := range batch {
		cell := cells[position]
		if cell == nil {
			cell, problems = in.zero(ordinal, true), append(problems, in.noDefault(ordinal, row))
		}
		cell, c := in.conversionOf(ordinal, in.withConstants(cell), true)
		value, err := in.evaluate(cell, earlier, row)
		if err != nil {
			return nil, nil, err
		}
		from := &c.from.Type
		from.Nullable = true
		if from.Kind != sdk.Bit && from.Class() != sdk.ClassFloat { // only there does the length bear on a value
			from.Length = 0
		}
		i := slices.IndexFunc(groups, func(g alikeCells) bool { return g.conversion == c })
		if i < 0 {
			i, groups = len(groups), append(groups, alikeCells{conversion: c, values: types.NewVector(*from)})
		}
		groups[i].values.AppendValue(value, *from)
		groups[i].rows = append(groups[i].rows, int32(row))
	}

	grouped, places := types.NewVector(in.Table.Columns[ordinal].Type), make([]int32, len(batch))
	for _, g := range groups {
		for i, row := range g.rows {
			places[row] = int32(grouped.Len() + i)
		}
		converter, err := in.converter(g.conversion)
		if err != nil {
			return nil, nil, err
		}
		found, err := converter.Append(grouped, g.values)
		if err != nil {
			return nil, nil, err
		}
		for _, p := range found {
			p.Row = int(g.rows[p.Row])
			problems = append(problems, p)
		}
	}
	column := new(types.Vector)
	column.Gather(grouped, places)
	return column, problems, nil
}

// evaluate returns a value of VALUES, which may read the earlier columns of its row.
func (in *insert) evaluate(cell plan.Expr, earlier storage.Rows, row int) (types.Value, error) {
	if constant, ok := cell.(*plan.Const); ok {
		return constant.Value, nil
	}
	evaluator, err := kernel.Compile(cell, idsOf(in.Row), in.kernels)
	if err != nil {
		return types.Value{}, err
	}
	v, err := evaluator.Eval(&types.Batch{Cols: earlier.Cols, Rows: 1, Sel: []int32{int32(row)}})
	if err != nil {
		return types.Value{}, err
	}
	return v.ValueAt(0, cell.Type()), nil
}

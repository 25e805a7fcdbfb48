package dml

import (
	"slices"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// conversion says how values reach a column.
type conversion struct {
	ordinal int
	from    assign.Source
	// inUTC marks a TIMESTAMP that goes to a TIMESTAMP as it is. The way through
	// the session's zone would lose an hour when the clocks are put back.
	inUTC bool
	// keepsNull lets NULL ask for an AUTO_INCREMENT value.
	keepsNull bool
	// keepsZeros admits zero dates whatever sql_mode says.
	keepsZeros bool
}

func (e Env) rules() assign.Rules {
	return assign.Rules{
		Zone: e.Engine.Zone, Now: e.Engine.Now,
		Strict: e.Mode.Strict, Ignored: e.ignoresStrict, NoZeroDate: e.Mode.NoZeroDate, NoZeroInDate: e.Mode.NoZeroInDate,
	}
}

func (t *target) converter(c conversion) (*assign.Converter, error) {
	column, rules := t.Table.Columns[c.ordinal], t.env.rules()
	if c.inUTC {
		rules.Zone = time.UTC
	}
	if c.keepsZeros {
		rules.NoZeroDate, rules.NoZeroInDate = false, false
	}
	to := column.Type.WithNullable(column.Type.Nullable || c.keepsNull)
	return kernel.NewConverter(c.from, assign.Column{Table: t.Table.Name, Name: column.Name, Type: to}, rules)
}

// conversionOf returns what to evaluate in order to assign a value, and how to convert that.
func (t *target) conversionOf(ordinal int, value plan.Expr, newRow bool) (plan.Expr, conversion) {
	c := conversion{ordinal: ordinal, keepsNull: newRow && binder.GeneratesValues(t.Table, ordinal)}
	if call, ok := plan.AsCall(value, plan.ToSessionZone); ok && t.Table.Columns[ordinal].Type.Kind == sdk.Timestamp {
		value, c.inUTC = call.Args[0], true
	}
	c.from = binder.SourceOf(value)
	switch t.Origins[value] {
	case binder.Parameter:
		c.from.Parameter = true
	case binder.Subquery:
		c.from.Route = assign.Computed
	}
	return value, c
}

// assignments is a compiled list of them.
type assignments []assignment

type assignment struct {
	ordinal   int
	value     kernel.Evaluator
	converter *assign.Converter
	// lacking, unless nil, is the problem of a DEFAULT that the column does not have.
	lacking *assign.Problem
	// generation is set for a generated column.
	generation *generation
}

// compile prepares assignments for rows whose columns are input, which begins with the target's Row.
func (t *target) compile(list []binder.Assignment, input []plan.ColumnID, newRow bool) (assignments, error) {
	compiled := make(assignments, len(list))
	for i, a := range list {
		step := &compiled[i]
		step.ordinal = a.Ordinal
		if a.Value == nil {
			step.lacking = new(t.noDefault(a.Ordinal, 0))
			a.Value = t.zero(a.Ordinal, newRow)
		}
		value, c := t.conversionOf(a.Ordinal, a.Value, newRow)
		kernels := t.kernels
		if step.generation = t.generationOf(a.Ordinal); step.generation != nil {
			kernels = step.generation.kernels(kernels)
			c.keepsZeros = t.Table.Columns[a.Ordinal].Hidden
		}
		var err error
		if step.value, err = kernel.Compile(value, input, kernels); err != nil {
			return nil, err
		}
		if step.converter, err = t.converter(c); err != nil {
			return nil, err
		}
	}
	return compiled, nil
}

// zero is the value of a column that needs one and has no default.
func (t *target) zero(ordinal int, newRow bool) *plan.Const {
	columnType := t.Table.Columns[ordinal].Type
	if newRow && columnType.Nullable {
		return &plan.Const{Value: types.NullValue, T: types.Null}
	}
	return &plan.Const{Value: assign.Zero(columnType), T: columnType}
}

// apply returns at most types.BatchRows rows as the assignments leave them, and adds to their problems.
func (list assignments) apply(rows storage.Rows, problems []assign.Problem) (storage.Rows, []assign.Problem, error) {
	rows.Cols = slices.Clone(rows.Cols)
	for _, a := range list {
		values, err := a.value.Eval(&types.Batch{Cols: rows.Cols, Rows: rows.Count})
		if err != nil {
			return rows, nil, err
		}
		stored := types.NewVector(a.converter.Type)
		found, err := a.converter.Append(stored, values)
		if err == nil && a.generation != nil {
			found, err = a.generation.problems(a.value, rows, found)
		}
		if err != nil {
			return rows, nil, err
		}
		rows.Cols[a.ordinal] = stored
		problems = append(problems, found...)
		for row := 0; a.lacking != nil && row < rows.Count; row++ {
			problems = append(problems, *a.lacking)
			problems[len(problems)-1].Row = row
		}
	}
	return rows, problems, nil
}

// Constant returns what a column would store for an expression that reads no
// table, or the error that strict mode would make of it.
func Constant(env Env, e sqlparser.Expr, column schema.ColumnDef) (types.Value, error) {
	bound, err := binder.BindOver(e, nil, env.Binding)
	if err != nil {
		return types.Value{}, err
	}
	constant, err := kernel.Fold(bound, env.Engine.Kernels())
	if err != nil {
		return types.Value{}, err
	}
	rules := env.rules()
	// Outside strict mode these two only warn.
	rules.NoZeroDate, rules.NoZeroInDate, rules.Strict = rules.NoZeroDate && rules.Strict, rules.NoZeroInDate && rules.Strict, true
	converter, err := kernel.NewConverter(binder.SourceOf(constant), assign.Column{Name: column.Name, Type: column.Type}, rules)
	if err != nil {
		return types.Value{}, err
	}
	given, stored := types.NewVector(constant.T), types.NewVector(column.Type)
	given.AppendValue(constant.Value, constant.T)
	problems, err := converter.Append(stored, given)
	if err != nil {
		return types.Value{}, err
	}
	if i := slices.IndexFunc(problems, func(p assign.Problem) bool { return p.Severity < assign.Advice }); i >= 0 {
		return types.Value{}, problems[i].Code.New("%s", problems[i].Message(1))
	}
	return stored.ValueAt(0, column.Type), nil
}

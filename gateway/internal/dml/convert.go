package dml

import (
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/headgate-db/headgate/gateway/internal/rowname"
	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// Converter turns rows of a table into rows of a new definition of it, as ALTER TABLE does. It writes nothing, and is a job.Converter.
type Converter struct {
	Conversion
	in *insert
	// carried computes columns of the new table from a row of the old one.
	carried assignments
}

// Conversion describes a Converter.
type Conversion struct {
	Old, New *schema.TableDef
	// Implicit has, by ID, the values of the new columns that have no default and cannot be NULL, and of those that are OnRead and not to be checked.
	Implicit map[int]types.Value
	// Converts is set where MySQL would use ALGORITHM=COPY. Otherwise it leaves values as they are, whatever sql_mode says of them.
	Converts bool
	// KeepsSequence is that of job.Rebuild.
	KeepsSequence bool
	// Kept is that of job.Rebuild. A generated column that it lacks is computed anew.
	Kept []int
	// NextID, unless zero, is where a new sequence starts.
	NextID uint64
}

// NewConverter returns a Converter that serves until ctx ends.
func NewConverter(ctx context.Context, env Env, c Conversion) (*Converter, error) {
	env = env.forStatement(false)
	q := new(plan.Query)
	var row []*plan.Column
	for _, column := range c.Old.Columns {
		row = append(row, q.NewColumn(column.Name, column.Type))
	}
	var ordinals []int
	var values []plan.Expr
	for i, column := range c.New.Columns {
		if value := c.valueOf(column, row); value != nil {
			ordinals, values = append(ordinals, i), append(values, value)
		}
	}
	bound, err := binder.BindLoad(ctx, table.Describe(c.New), ordinals, q, env.Binding)
	if err != nil {
		return nil, err
	}
	in := &insert{target: describeTarget(env, bound.Target, false), bound: bound}
	if err := in.prepare(ctx); err != nil {
		return nil, err
	}
	for _, a := range in.defaults {
		if a.generation != nil {
			a.generation.unchecked = !c.Converts && isOnlyRead(in.Table, a.ordinal)
		}
	}
	converter := &Converter{Conversion: c, in: in}
	for i, ordinal := range ordinals {
		step := assignment{ordinal: ordinal}
		_, how := in.conversionOf(ordinal, values[i], true)
		how.inUTC = values[i].Type().Kind == sdk.Timestamp && c.New.Columns[ordinal].Type.Kind == sdk.Timestamp
		if stored := c.Old.Ordinal(c.New.Columns[ordinal].ID) >= 0; stored && c.Converts {
			how.from.Route = assign.Altered
		} else {
			how.keepsZeros = stored || how.inUTC || c.New.Columns[ordinal].OnRead
		}
		if step.value, err = kernel.Compile(values[i], idsOf(row), in.kernels); err != nil {
			return nil, err
		}
		if step.converter, err = in.converter(how); err != nil {
			return nil, err
		}
		converter.carried = append(converter.carried, step)
	}
	return converter, nil
}

// valueOf returns what a column takes of an old row, or nil if it is filled as an INSERT would fill it.
func (c Conversion) valueOf(column schema.ColumnDef, row []*plan.Column) plan.Expr {
	was := c.Old.Ordinal(column.ID)
	switch implicit, ok := c.Implicit[column.ID]; {
	case ok:
		return &plan.Const{Value: implicit, T: column.Type}
	case was < 0, column.IsRowNumber(), column.Generated != "" && !slices.Contains(c.Kept, column.ID):
		return nil
	case row[was].T.Kind == sdk.Timestamp && column.Type.Kind != sdk.Timestamp:
		return &plan.Call{Func: plan.ToSessionZone, Args: []plan.Expr{row[was]}, T: row[was].T}
	default:
		return row[was]
	}
}

// Convert implements job.Converter.
func (c *Converter) Convert(ctx context.Context, old storage.Rows) (rows storage.Rows, err error) {
	for batch := range slices.Chunk(types.Sequence(old.Count), types.BatchRows) {
		var some storage.Rows
		some, err = c.convertBatch(ctx, table.Pick(old, batch...))
		if old.Count == len(batch) {
			return some, err
		}
		if some.Count > 0 {
			appendRows(&rows, some.Cols, types.Sequence(some.Count)...)
		}
		if err != nil {
			break
		}
	}
	return rows, err
}

func (c *Converter) convertBatch(ctx context.Context, old storage.Rows) (storage.Rows, error) {
	defer c.in.passOnWarnings()
	rows, unfit := c.values(old, c.in.records+1)
	// An expression that fails does not say for which row.
	for row := 0; unfit != nil && row < old.Count; row++ {
		if _, err := c.values(table.Pick(old, int32(row)), c.in.records+1+row); err != nil {
			unfit, old = c.named(err, c.Old, old, row), table.Pick(old, types.Sequence(row)...)
			rows, _ = c.values(old, c.in.records+1) // each of them fits
			break
		}
	}
	if rows.Count == 0 {
		return rows, unfit
	}
	c.in.records += rows.Count
	rows, err := c.number(ctx, old, rows)
	if err != nil {
		return storage.Rows{}, err
	}
	return rows, unfit
}

// values returns all the rows or, with an error, none. The first has a number in its statement.
func (c *Converter) values(old storage.Rows, first int) (storage.Rows, error) {
	rows := storage.Rows{Cols: make([]*types.Vector, len(c.in.Row)), Count: old.Count}
	var problems []assign.Problem
	for _, step := range c.carried {
		values, err := step.value.Eval(&types.Batch{Cols: old.Cols, Rows: old.Count})
		if err != nil {
			return storage.Rows{}, err
		}
		rows.Cols[step.ordinal] = types.NewVector(step.converter.Type)
		found, err := step.converter.Append(rows.Cols[step.ordinal], values)
		if err != nil {
			return storage.Rows{}, err
		}
		problems = append(problems, found...)
	}
	rows, problems, err := c.in.defaults.apply(rows, problems)
	if err == nil {
		_, err = c.in.screen(rows, problems, first)
	}
	if sqlerr.CodeOf(err) == sqlerr.NullValue && !c.Converts {
		err = sqlerr.InvalidUseOfNull.New("Invalid use of NULL value: %v", err)
	}
	if err != nil {
		return storage.Rows{}, err
	}
	return rows, nil
}

// number gives rows the AUTO_INCREMENT values and the row numbers that they lack.
func (c *Converter) number(ctx context.Context, old, rows storage.Rows) (storage.Rows, error) {
	in := c.in
	if !c.KeepsSequence {
		if c.NextID > 1 {
			if err := in.env.Store.Tables.Sequences.SkipID(ctx, c.New, c.NextID-1); err != nil {
				return rows, err
			}
		}
		if _, err := in.generateIDs(ctx, rows, in.wantingIDs(rows)); err != nil {
			return rows, err
		}
		if err := in.skipIDs(ctx, rows); err != nil {
			return rows, err
		}
	}
	if in.hidden < 0 || !slices.Contains(c.Kept, c.New.Columns[in.hidden].ID) {
		return in.env.Store.Tables.Sequences.Number(ctx, c.New, rows)
	}
	rows.Cols[in.hidden] = old.Cols[c.Old.Ordinal(c.New.Columns[in.hidden].ID)]
	return rows, nil
}

// Duplicate implements job.Converter. The value in the message names the rows.
func (c *Converter) Duplicate(rows storage.Rows, row, index int) error {
	return c.in.duplicate(rows, row, index, 0)
}

// Orphan implements job.Converter.
func (c *Converter) Orphan(rows storage.Rows, row int, key schema.ForeignKey) error {
	return c.named(errNoParent(c.New, key), c.New, rows, row)
}

// named adds to an error the values by which SQL can find its row: those of a key, or else of all the short columns that the rows have.
func (c *Converter) named(err error, def *schema.TableDef, rows storage.Rows, row int) error {
	t := table.Describe(def)
	var terms []string
	for _, i := range rowname.Columns(t) {
		if column := t.Columns[i]; rows.Cols[i] != nil {
			terms = append(terms, rowname.Term(column.Name, c.in.shown(rows.Cols[i].ValueAt(row, column.Type), column.Type), column.Type, utf8.Valid))
		}
	}
	if len(terms) == 0 {
		return err
	}
	return sqlerr.CodeOf(err).New("%s; in the row where %s", strings.TrimSuffix(err.Error(), "."), strings.Join(terms, " AND "))
}

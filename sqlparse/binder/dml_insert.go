package binder

import (
	"context"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Insert is a bound INSERT or REPLACE.
type Insert struct {
	Target
	// Ordinals are the columns that the statement gives values.
	Ordinals []int
	// Omitted has the defaults of a managed table's other columns, and then the values of its generated ones, which read Row.
	Omitted []Assignment
	// Values has rows that are parallel to Ordinals, unless there is a Source. A
	// value may read the Row's columns that come before it. It is nil for a
	// default that the column lacks, or that is an attached table's own affair.
	Values [][]plan.Expr
	// Source has a column for each of Ordinals, and then one for each of Carried.
	Source *plan.Query
	// Subqueries give one row each, whose columns Values and OnDuplicate read.
	Subqueries []*plan.Query

	Replace, Ignore bool
	// OnDuplicate, unless nil, applies to the Row with which a new one collides.
	// It may also read the new row as Proposed, and columns of the source as Carried.
	OnDuplicate       *Changes
	Proposed, Carried []*plan.Column
}

// insertBinder is an Insert while it is bound.
type insertBinder struct {
	*writeBlock
	insert Insert
}

func (b *binder) newInsertBinder(table *schema.Table) (*insertBinder, error) {
	src, err := b.scan(table, table.Name)
	if err != nil {
		return nil, err
	}
	blk := b.newBlock(surroundings{})
	blk.from = src.scope
	return &insertBinder{writeBlock: blk.aimAt(table, src.node, src.scope)}, nil
}

// BindInsert plans an INSERT or a REPLACE that came from sqlparse.
func BindInsert(ctx context.Context, stmt *sqlparser.Insert, cat WritableCatalog, s Session) (*Insert, error) {
	root := newBinder(ctx, cat, s)
	replace := stmt.Action == sqlparser.ReplaceAct
	switch {
	case len(stmt.Partitions) > 0:
		return nil, sqlerr.Unsupported("PARTITION in a table reference")
	case replace && (bool(stmt.Ignore) || len(stmt.OnDup) > 0 || stmt.RowAlias != nil):
		return nil, sqlerr.Syntax.New("You have an error in your SQL syntax; REPLACE takes no IGNORE, row alias or ON DUPLICATE KEY UPDATE")
	}
	needed := []schema.Privileges{schema.MayInsert}
	if replace {
		needed = append(needed, schema.MayDelete)
	} else if len(stmt.OnDup) > 0 { // its assignments can read the old row
		needed = append(needed, schema.MayUpdate, schema.MaySelect)
	}
	table, err := root.lookUpTarget(stmt.Table.Expr.(sqlparser.TableName), "INSERT", needed...)
	if err != nil {
		return nil, err
	}
	if table.Def == nil && (replace || bool(stmt.Ignore) || len(stmt.OnDup) > 0) {
		return nil, sqlerr.Unsupported("IGNORE, REPLACE or ON DUPLICATE KEY UPDATE on an attached table")
	}
	b, err := root.newInsertBinder(table)
	if err != nil {
		return nil, err
	}
	b.insert.Replace, b.insert.Ignore = replace, bool(stmt.Ignore)
	if err := b.bindColumnList(stmt); err != nil {
		return nil, err
	}
	source, _ := stmt.Rows.(sqlparser.TableStatement)
	if values, ok := stmt.Rows.(sqlparser.Values); ok {
		if err := b.bindValues(values); err != nil {
			return nil, err
		}
	}
	if len(stmt.OnDup) > 0 {
		if source, err = b.bindOnDuplicate(stmt, source); err != nil {
			return nil, err
		}
	}
	if source != nil {
		if err := b.bindSource(source); err != nil {
			return nil, err
		}
	}
	if err := b.leaveOutGenerated(); err != nil {
		return nil, err
	}
	return b.finish()
}

// BindLoad plans the insertion of a bound query's rows into some columns of a table. A generated column among them is not computed.
func BindLoad(ctx context.Context, table *schema.Table, ordinals []int, source *plan.Query, s Session) (*Insert, error) {
	b, err := newBinder(ctx, nil, s).newInsertBinder(table)
	if err != nil {
		return nil, err
	}
	b.insert.Ordinals, b.insert.Source = ordinals, source
	return b.finish()
}

func (b *insertBinder) finish() (*Insert, error) {
	in := &b.insert
	for i, c := range b.Table.Columns {
		if b.Table.Def == nil || c.Hidden || isGenerated(b.Table, i) || slices.Contains(in.Ordinals, i) {
			continue
		}
		if defaultsToNow(b.Table.Def.Columns[i]) {
			in.Omitted = append(in.Omitted, Assignment{i, b.ownNow(c.Type)})
			continue
		}
		value, err := b.defaultOf(i)
		if err != nil {
			return nil, err
		}
		in.Omitted = append(in.Omitted, Assignment{i, value})
	}
	for i := range b.Table.Columns {
		if !isGenerated(b.Table, i) || slices.Contains(in.Ordinals, i) {
			continue
		}
		value, err := b.generationOf(i)
		if err != nil {
			return nil, err
		}
		in.Omitted = append(in.Omitted, Assignment{i, value})
	}
	if err := b.bindChecks(b.Row); err != nil {
		return nil, err
	}
	if in.OnDuplicate != nil {
		if err := b.bindPrior(in.OnDuplicate); err != nil {
			return nil, err
		}
	}
	in.Target = b.Target
	return in, nil
}

// newQuery returns a query that goes on from the column IDs used so far.
func (b *binder) newQuery(root plan.Node, columns []plan.Output) *plan.Query {
	q := *b.query
	q.Root, q.Columns = root, columns
	return &q
}

func (b *insertBinder) bindColumnList(stmt *sqlparser.Insert) error {
	in := &b.insert
	for _, name := range stmt.Columns {
		i, err := b.ordinal(&sqlparser.ColName{Name: name})
		if err != nil {
			return err
		}
		if slices.Contains(in.Ordinals, i) {
			return sqlerr.ColumnTwice.New("Column '%s' specified twice", b.Table.Columns[i].Name)
		}
		in.Ordinals = append(in.Ordinals, i)
	}
	if values, ok := stmt.Rows.(sqlparser.Values); len(stmt.Columns) > 0 || ok && len(values[0]) == 0 {
		return nil
	}
	for i, c := range b.Table.Columns {
		if !c.Hidden && !c.Invisible {
			in.Ordinals = append(in.Ordinals, i)
		}
	}
	return nil
}

func errValueCount(row int) error {
	return sqlerr.ValueCount.New("Column count doesn't match value count at row %d", row)
}

func (b *insertBinder) bindSource(source sqlparser.TableStatement) error {
	rel, err := b.bindQuery(source, surroundings{}, asInserted)
	if err != nil {
		return err
	}
	if len(rel.outputs) != len(b.insert.Ordinals)+len(b.insert.Carried) {
		return errValueCount(1)
	}
	var defs []plan.Assignment
	for i, ordinal := range b.insert.Ordinals {
		if out := &rel.outputs[i]; out.Scale != nil || out.Column.ZeroFill > 0 {
			if out.Scale != nil {
				b.scalar.NoteRowScale(out.Column, out.Scale)
			}
			e := b.scalar.Assigned(out.Column, b.Row[ordinal].T)
			out.Column = b.query.NewColumn(out.Name, e.Type())
			defs = append(defs, plan.Assignment{Col: out.Column, Expr: e})
		}
	}
	b.insert.Source = b.newQuery(plan.Projected(rel.node, defs), rel.outputs)
	return nil
}

func (b *insertBinder) bindValues(rows sqlparser.Values) error {
	in := &b.insert
	width := len(in.Ordinals)
	cells := make([]plan.Expr, 0, width*len(rows))
	for r, row := range rows {
		if len(row) != width {
			return errValueCount(r + 1)
		}
		if err := b.ctx.Err(); err != nil {
			return err
		}
		for position, e := range row {
			cell, err := b.bindCell(e, position, cells[r*width:])
			if err != nil {
				return err
			}
			cells = append(cells, cell)
		}
		in.Values = append(in.Values, cells[r*width:])
	}
	return nil
}

// bindCell binds the value that follows some others in a row.
func (b *insertBinder) bindCell(e sqlparser.Expr, position int, earlier []plan.Expr) (plan.Expr, error) {
	ordinals, attached := b.insert.Ordinals, b.Table.Def == nil
	if (attached || isGenerated(b.Table, ordinals[position])) && isDefault(e) {
		return nil, nil
	}
	b.tableCount = 0 // each value's subqueries are planned apart
	value, err := b.bindValue(e, ordinals[position])
	if value == nil {
		return nil, err
	}
	if _, constant := value.(*plan.Const); constant {
		b.takePending()
		if leavesToAttached(b.Table, ordinals[position], value) {
			return nil, nil
		}
		return value, nil
	}
	if err := b.detachSubqueries(value); err != nil {
		return nil, err
	}
	// A column that has no value yet reads as its default.
	value = plan.Replace(value, func(e plan.Expr) plan.Expr {
		col, ok := e.(*plan.Column)
		if !ok || err != nil {
			return nil
		}
		i := slices.IndexFunc(b.Row, func(own *plan.Column) bool { return own.ID == col.ID })
		if at := slices.Index(ordinals[:position], i); i < 0 || at >= 0 && !isGenerated(b.Table, i) && (!attached || earlier[at] != nil) {
			return nil
		}
		var initial plan.Expr
		initial, err = b.initialValue(i)
		return initial
	})
	return value, err
}

// leavesToAttached reports whether a cell is a NULL that asks an attached database for a column's next value.
func leavesToAttached(t *schema.Table, ordinal int, cell plan.Expr) bool {
	constant, ok := cell.(*plan.Const)
	return ok && t.Def == nil && constant.Value.Null && GeneratesValues(t, ordinal)
}

// initialValue returns what a new row holds in a column, as a constant of the column's type.
func (b *insertBinder) initialValue(i int) (plan.Expr, error) {
	refusal := sqlerr.Unsupported("reading a column in VALUES while it has a computed or attached table's default")
	if b.Table.Def == nil {
		return nil, refusal
	}
	t := b.Row[i].T
	initial, err := b.defaultOf(i)
	constant, isConstant := initial.(*plan.Const)
	switch {
	case err != nil:
		return nil, err
	case isConstant && constant.T == t:
		return constant, nil
	case t.Nullable && (initial == nil || isConstant && constant.Value.Null):
		return &plan.Const{Value: types.NullValue, T: t}, nil
	case b.Table.Def.Columns[i].Default == "" && t.Kind != sdk.JSON:
		return &plan.Const{T: t}, nil
	default:
		return nil, refusal
	}
}

// GeneratesValues reports whether NULL in a new row asks for a column's next AUTO_INCREMENT value.
func GeneratesValues(t *schema.Table, ordinal int) bool {
	if t.Def != nil {
		return t.Def.Columns[ordinal].AutoIncrement
	}
	return strings.Contains(t.Columns[ordinal].Extra, "auto_increment")
}

// detachSubqueries makes a query of its own of the pending subqueries, which value reads.
func (b *insertBinder) detachSubqueries(value plan.Expr) error {
	joins := b.takePending()
	if len(joins) == 0 {
		return nil
	}
	root := attach(plan.OneRow(), joins)
	if len(plan.Free(root)) > 0 {
		return sqlerr.Unsupported("a subquery in INSERT that reads the row being written")
	}
	b.insert.Subqueries = append(b.insert.Subqueries, b.newQuery(root, outputsReadBy(plan.Outputs(root), value)))
	return nil
}

// outputsReadBy lists those of some columns that the expressions read.
func outputsReadBy(among plan.ColSet, exprs ...plan.Expr) []plan.Output {
	var outputs []plan.Output
	var seen plan.ColSet
	for _, e := range exprs {
		plan.EachColumn(e, func(col *plan.Column) {
			if among.Has(col.ID) && !seen.Has(col.ID) {
				seen.Add(col.ID)
				outputs = append(outputs, plan.Output{Column: col, Name: col.Name})
			}
		})
	}
	return outputs
}

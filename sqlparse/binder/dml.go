package binder

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse/binder/internal/scalar"
)

// WritableCatalog is the catalog of a statement that writes. Its Locking refuses a table that is read-only.
type WritableCatalog interface {
	Catalog
	Locker
}

// Target is the table that a statement writes.
type Target struct {
	Table *schema.Table
	// Row is parallel to the table's columns. It stands for one row's values as
	// they are stored, and so for a TIMESTAMP in UTC.
	Row []*plan.Column
	// Checks are the constraints that the statement could break.
	Checks []Check
	// Origins tells of the assigned values whose expression does not show how they were written.
	Origins map[plan.Expr]Origin
}

// Origin is how an assigned value was written, which bears on its conversion.
type Origin int

// The origins. The zero value is any other.
const (
	// Parameter is a constant that was a prepared statement's '?'.
	Parameter Origin = iota + 1
	// Subquery is a column that holds a subquery's result.
	Subquery
)

// Check is a CHECK constraint, which a row breaks if Condition is false.
type Check struct {
	Name      string
	Condition plan.Expr
}

// Assignment gives a column a value, which has not been converted to the column's type.
type Assignment struct {
	Ordinal int
	// Value is nil for the default of a column that has none.
	Value plan.Expr
}

// Changes is a SET list.
type Changes struct {
	// Prior computes, from the row as it is, the virtual columns that the others or the checks read and whose stored values will not do.
	Prior []Assignment
	// Set applies in order: Row has what the earlier assignments have stored.
	Set []Assignment
	// Automatic has the ON UPDATE CURRENT_TIMESTAMP of rows that Set changes.
	Automatic []Assignment
	// Generated computes anew the generated columns that read what the others assign.
	Generated []Assignment
}

// All returns the assignments in the order in which they apply.
func (c Changes) All() []Assignment { return slices.Concat(c.Prior, c.Set, c.Automatic, c.Generated) }

// Ordinals lists the columns that may change.
func (c Changes) Ordinals() []int {
	var ordinals []int
	for _, a := range c.All() {
		ordinals = append(ordinals, a.Ordinal)
	}
	return slices.Compact(slices.Sorted(slices.Values(ordinals)))
}

// ChangesUniqueKey reports whether the changes could make a row of a table collide with another.
func (c Changes) ChangesUniqueKey(t *schema.Table) bool {
	ordinals := c.Ordinals()
	return slices.ContainsFunc(t.Indexes, func(index schema.Index) bool {
		return (index.Unique || index.Primary) && slices.ContainsFunc(index.Columns, func(i int) bool { return slices.Contains(ordinals, i) })
	})
}

// writeBlock is a block whose expressions may read one row of a target.
type writeBlock struct {
	*block
	Target
	// own is the target's part of the scope.
	own scope
	// zoned defines, over Row, the columns of own that are not those of the scan, such as a TIMESTAMP in the session's zone.
	zoned map[plan.ColumnID]plan.Expr
	// defaults has those that have been bound.
	defaults map[int]plan.Expr
}

// lookUpTarget returns a table in the form that locks. verb names the statement.
func (b *binder) lookUpTarget(name sqlparser.TableName, verb string, needed ...schema.Privileges) (*schema.Table, error) {
	table, err := b.lookUpTable(name, needed...)
	if err != nil {
		return nil, err
	}
	if table.View != nil {
		return nil, sqlerr.Unsupported(verb + " through a view")
	}
	return b.catalog.(Locker).Locking(table, schema.Lock{})
}

// aimAt finds under n the scan whose columns own shows, and makes it a scan of table.
func (b *block) aimAt(table *schema.Table, n plan.Node, own scope) *writeBlock {
	w := &writeBlock{
		block: b, Target: Target{Table: table, Origins: map[plan.Expr]Origin{}},
		own: own, zoned: map[plan.ColumnID]plan.Expr{}, defaults: map[int]plan.Expr{},
	}
	shown := own.columns()
	plan.Walk(n, func(n plan.Node) {
		switch n := n.(type) {
		case *plan.Project:
			for _, def := range n.Defs {
				if shown.Has(def.Col.ID) {
					w.zoned[def.Col.ID], shown = def.Expr, shown.Union(plan.Refs(def.Expr))
				}
			}
		case *plan.Scan:
			if shown.Intersects(plan.SetOf(n.Cols...)) {
				n.Table, w.Row = table, slices.Clone(n.Cols)
			}
		}
	})
	w.readFromRow()
	b.scalar.Resolve = w.resolve
	return w
}

// resolve adds DEFAULT(column) to what a block knows, and takes window functions away.
func (w *writeBlock) resolve(e sqlparser.Expr) (plan.Expr, error) {
	if call, ok := e.(sqlparser.WindowFunc); ok && call.GetOverClause() != nil {
		return nil, misplacedWindowFunction(strings.ToLower(call.WindowFuncName()))
	}
	call, ok := e.(*sqlparser.Default)
	if !ok {
		return w.block.resolve(e)
	}
	if call.ColName == "" {
		return nil, sqlerr.Syntax.New("You have an error in your SQL syntax; DEFAULT must be a whole value, or name a column")
	}
	i, err := w.ordinal(sqlparser.NewColName(call.ColName))
	if err != nil {
		return nil, err
	}
	if w.Table.Def == nil {
		return nil, errAttachedDefault()
	}
	if strings.HasPrefix(w.Table.Def.Columns[i].Default, "(") {
		return nil, sqlerr.DefaultIsExpression.New("DEFAULT function cannot be used with default value expressions")
	}
	value, err := w.defaultOf(i)
	if value == nil && err == nil {
		err = sqlerr.NoDefault.New("Field '%s' doesn't have a default value", w.Table.Columns[i].Name)
	}
	return value, err
}

func errAttachedDefault() error {
	return sqlerr.Unsupported("the default of an attached table's column anywhere but in a new row")
}

// ordinal returns the position of one of the target's columns.
func (w *writeBlock) ordinal(name *sqlparser.ColName) (int, error) {
	out, err := w.own.find(name, inSelect)
	if err != nil {
		return 0, err
	}
	if out == nil {
		return 0, sqlerr.UnknownColumn.New("Unknown column '%s' in '%s'", dotted(name), inSelect)
	}
	return w.ordinalOf(*out), nil
}

func (w *writeBlock) ordinalOf(own plan.Output) int {
	return slices.IndexFunc(w.Table.Columns, func(c schema.Column) bool { return c.Name == own.OriginalName && !c.Hidden })
}

// overRow restates an expression so that it reads the target only through Row.
func (w *writeBlock) overRow(e plan.Expr) plan.Expr { return overRow(e, w.zoned) }

func overRow(e plan.Expr, zoned map[plan.ColumnID]plan.Expr) plan.Expr {
	if len(zoned) == 0 {
		return e
	}
	return plan.Replace(e, func(e plan.Expr) plan.Expr {
		if col, ok := e.(*plan.Column); ok {
			return zoned[col.ID]
		}
		return nil
	})
}

func isDefault(e sqlparser.Expr) bool {
	keyword, ok := e.(*sqlparser.Default)
	return ok && keyword.ColName == ""
}

// bindValue binds what is assigned to column i. Its subqueries are left pending.
func (w *writeBlock) bindValue(e sqlparser.Expr, i int) (plan.Expr, error) {
	if isGenerated(w.Table, i) {
		if !isDefault(e) {
			return nil, errGeneratedValue(w.Table, i)
		}
		return w.generationOf(i)
	}
	if isDefault(e) {
		if w.Table.Def == nil {
			return nil, errAttachedDefault()
		}
		return w.defaultOf(i)
	}
	w.clause = inSelect
	value, err := w.bindAssigned(e, w.Row[i].T)
	if err != nil {
		return nil, err
	}
	if err := w.refuseSummaries(); err != nil {
		return nil, err
	}
	switch e.(type) {
	case *sqlparser.Argument:
		w.Origins[value] = Parameter
	case *sqlparser.Subquery:
		w.Origins[value] = Subquery
	}
	return value, nil
}

func assignedValue(s *scalar.Binder, e sqlparser.Expr, column types.Type, zoned map[plan.ColumnID]plan.Expr) (plan.Expr, error) {
	value, err := s.Bind(e)
	if err != nil {
		return nil, err
	}
	return overRow(s.Assigned(value, column), zoned), nil
}

// bindChanges binds a SET list. It calls bound after each assignment, whose subqueries are then pending.
func (w *writeBlock) bindChanges(list sqlparser.UpdateExprs, bound func(Assignment) error) (Changes, error) {
	var c Changes
	for _, entry := range list {
		i, err := w.ordinal(entry.Name)
		if err != nil {
			return c, err
		}
		value, err := w.bindValue(entry.Expr, i)
		if err != nil {
			return c, err
		}
		c.Set = append(c.Set, Assignment{i, value})
		if err := bound(Assignment{i, value}); err != nil {
			return c, err
		}
	}
	if w.Table.Def == nil {
		return c, nil
	}
	assigned := c.Ordinals()
	for i, column := range w.Table.Def.Columns {
		if column.OnUpdateNow && !slices.Contains(assigned, i) {
			c.Automatic = append(c.Automatic, Assignment{i, w.ownNow(column.Type)})
		}
	}
	return w.withGenerated(c)
}

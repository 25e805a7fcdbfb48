package ddl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// functionalIndex is what an index is named after if it has an expression.
const functionalIndex = "functional_index"

// expressionOwner is a generated column or a functional index, for which MySQL words the same faults differently.
type expressionOwner struct {
	name    string
	isIndex bool
}

func generatedColumn(name string) expressionOwner { return expressionOwner{name: name} }

func (o expressionOwner) errFunction(part string) error {
	switch {
	case part == variablePart:
		return sqlerr.DefaultHasVariable.New("Default value expression of column '%s' cannot refer user or system variables.", o.name)
	case o.isIndex:
		return sqlerr.WrongKeyPartFunction.New("Expression of functional index '%s' contains a disallowed function.", o.name)
	case part == subqueryPart:
		return sqlerr.GeneratedSubquery.New("Expression of generated column '%s' contains a disallowed function.", o.name)
	default:
		return sqlerr.WrongGeneratedFunction.New("Expression of generated column '%s' contains a disallowed function: %s.", o.name, part)
	}
}

func (o expressionOwner) errRow() error {
	if o.isIndex {
		return sqlerr.KeyPartIsRow.New("Expression of functional index '%s' cannot refer to a row value.", o.name)
	}
	return sqlerr.GeneratedIsRow.New("Expression of generated column '%s' cannot refer to a row value.", o.name)
}

func (o expressionOwner) errUnknownColumn(name string) error {
	if o.isIndex {
		return sqlerr.UnknownColumn.New("Unknown column '%s' in 'functional index'", name)
	}
	return sqlerr.UnknownColumn.New("Unknown column '%s' in 'generated column function'", name)
}

func (o expressionOwner) errAutoIncrement() error {
	if o.isIndex {
		return sqlerr.KeyPartOnAutoIncrement.New("Functional index '%s' cannot refer to an auto-increment column.", o.name)
	}
	return sqlerr.GeneratedOnAutoIncrement.New("Generated column '%s' cannot refer to auto-increment column.", o.name)
}

func errUnsupportedForGenerated(action string) error {
	return sqlerr.UnsupportedForGenerated.New("'%s' is not supported for generated columns.", action)
}

// generationText checks what an expression is made of, and returns it as ColumnDef.Generated has it.
func generationText(e sqlparser.Expr, owner expressionOwner) (string, error) {
	if _, isRow := e.(sqlparser.ValTuple); isRow {
		return "", owner.errRow()
	}
	part := sessionPart(e, true)
	e = sqlparser.Rewrite(sqlparser.Clone(e), func(c *sqlparser.Cursor) bool {
		switch node := c.Node().(type) {
		case *sqlparser.ColName: // the expression must outlast the table's name
			c.Replace(sqlparser.NewColName(node.Name.String()))
		case *sqlparser.ValuesFuncExpr:
			part = "values"
			return false
		case *sqlparser.FuncExpr:
			if node.Name.EqualString("unix_timestamp") {
				part = node.Name.Lowered()
			}
		}
		return part == ""
	}, nil).(sqlparser.Expr)
	if part != "" {
		return "", owner.errFunction(part)
	}
	return sqlparse.ExprText(e)
}

// addFunctionalPart adds the hidden column for an expression in an index. settleGenerated gives it a type.
func (b *builder) addFunctionalPart(index *schema.IndexDef, e sqlparser.Expr) (*schema.ColumnDef, error) {
	if _, bare := e.(*sqlparser.ColName); bare {
		return nil, sqlerr.KeyPartIsColumn.New("Functional index on a column is not supported. Consider using a regular index instead.")
	}
	if index.Name == primaryIndex {
		return nil, sqlerr.FunctionalPrimaryKey.New("The primary key cannot be a functional index")
	}
	text, err := generationText(e, expressionOwner{cmp.Or(index.Name, functionalIndex), true})
	if err != nil {
		return nil, err
	}
	c := keyPartColumn(b.newID())
	c.Generated, c.Virtual = text, true
	b.Def.Columns = append(b.Def.Columns, c)
	return b.columnByID(c.ID), nil
}

// keyPartColumn starts a hidden column for an index. Its name ends in a space, as no declared one may.
func keyPartColumn(id int) schema.ColumnDef {
	return schema.ColumnDef{ID: id, Name: fmt.Sprintf("(key part %d) ", id), Hidden: true}
}

// ownerOf returns whom the expression of a column belongs to. It reports false for a key part whose index is gone.
func (b *builder) ownerOf(c schema.ColumnDef) (expressionOwner, bool) {
	if !c.Hidden {
		return generatedColumn(c.Name), true
	}
	for _, index := range b.Def.Indexes {
		if slices.Contains(index.Columns, c.ID) {
			return expressionOwner{index.Name, true}, true
		}
	}
	return expressionOwner{}, false
}

// settleGenerated binds every generated column to the columns as they now are. Key parts go last, and so may read any other.
func (b *builder) settleGenerated() error {
	var declared, parts []schema.ColumnDef
	for _, c := range b.Def.Columns {
		if !c.Hidden {
			declared = append(declared, c)
		} else if _, used := b.ownerOf(c); used {
			parts = append(parts, c)
		}
	}
	b.Def.Columns = slices.Concat(declared, parts)
	if primary := b.index(primaryIndex); primary >= 0 { // the type of a key part follows from those of its operands
		for _, id := range b.Def.Indexes[primary].Columns {
			b.columnByID(id).Type.Nullable = false
		}
	}
	for i, c := range b.Def.Columns {
		if c.Generated == "" {
			continue
		}
		if err := b.settleGeneration(i); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) settleGeneration(ordinal int) error {
	c := &b.Def.Columns[ordinal]
	owner, _ := b.ownerOf(*c)
	e, err := sqlparse.ParseExpr(c.Generated)
	if err != nil {
		return err
	}
	c.Operands, c.ReadsZone = nil, false
	sqlparser.Rewrite(e, func(cursor *sqlparser.Cursor) bool {
		switch node := cursor.Node().(type) {
		case *sqlparser.FuncExpr:
			c.ReadsZone = c.ReadsZone || node.Name.EqualString("from_unixtime")
		case *sqlparser.ColName:
			switch operand := b.column(node.Name.String()); {
			case operand == nil:
				err = owner.errUnknownColumn(node.Name.String())
			case operand.AutoIncrement:
				err = owner.errAutoIncrement()
			case operand.Generated != "" && b.Def.Ordinal(operand.ID) >= ordinal:
				err = sqlerr.GeneratedOrder.New("Generated column can refer only to generated columns defined prior to it.")
			default:
				node.Name = sqlparser.NewIdentifierCI(operand.Name)
				if !slices.Contains(c.Operands, operand.ID) {
					c.Operands = append(c.Operands, operand.ID)
				}
				c.ReadsZone = c.ReadsZone || operand.Type.Kind == sdk.Timestamp || operand.Virtual && operand.ReadsZone
			}
		}
		return err == nil
	}, nil)
	if err != nil {
		return err
	}
	if c.Generated, err = sqlparse.ExprText(e); err != nil {
		return err
	}
	session := b.env.Session
	session.Collation, session.Warnings = types.DefaultCollation, nil
	value, err := binder.BindOver(e, b.operands(), session)
	if err != nil {
		return err
	}
	if c.Hidden {
		c.Type, err = keyPartType(value.Type(), *c)
		return err
	}
	c.ReadsZone = c.ReadsZone || c.Type.Kind == sdk.Timestamp
	return nil
}

// markOnRead leaves to its readers each virtual column whose stored values nothing needs.
func (b *builder) markOnRead() error {
	needed := slices.Clone(b.Def.ShardKey)
	for _, index := range b.Def.Indexes {
		needed = append(needed, index.Columns...)
	}
	for _, check := range b.Def.Checks {
		e, err := sqlparse.ParseExpr(check.Condition)
		if err != nil {
			return err
		}
		for _, name := range columnsIn(e) {
			needed = append(needed, b.column(name).ID)
		}
	}
	for i, c := range slices.Backward(b.Def.Columns) { // a generated operand comes before its reader
		b.Def.Columns[i].OnRead = c.Virtual && !slices.Contains(needed, c.ID)
		if !b.Def.Columns[i].OnRead {
			needed = append(needed, c.Operands...)
		}
	}
	return nil
}

// keyPartType returns the type of the hidden column for an expression.
func keyPartType(t types.Type, c schema.ColumnDef) (types.Type, error) {
	if t.Kind == sdk.Text && t.Length <= longestComputed || t.Kind == sdk.Char || t.Members != nil {
		t.Kind, t.Members = sdk.VarChar, nil
	}
	if t.Class() == sdk.ClassFloat { // a declared scale would round
		t.Length, t.Scale = 0, 0
	}
	switch {
	case t.Kind == sdk.JSON:
		return t, sqlerr.KeyPartIsJSON.New("Cannot create a functional index on a function that returns a JSON or GEOMETRY value.")
	case takesPrefix(t) && t.Length > longestComputed:
		return t, sqlerr.KeyPartIsBlob.New("Cannot create a functional index on an expression that returns a BLOB or TEXT. Please consider using CAST.")
	case t.Kind == sdk.Null, takesPrefix(t) && t.Length == 0:
		return t, sqlerr.WrongKeyPart.New("The used storage engine cannot index the expression '%s'.", shownGeneration(c))
	default:
		return declarable(t), nil
	}
}

// checkOperands refuses to drop or rename a column that an expression reads. One that the statement defines has no Operands yet.
func (a *alteration) checkOperands() error {
	for _, c := range a.Def.Columns {
		if _, used := a.ownerOf(c); !used {
			continue
		}
		for _, id := range c.Operands {
			switch name, i := a.old.Columns[a.old.Ordinal(id)].Name, a.Def.Ordinal(id); {
			case i >= 0 && strings.EqualFold(a.Def.Columns[i].Name, name):
			case c.Hidden:
				return sqlerr.ColumnInKeyPart.New("Column '%s' has a functional index dependency and cannot be dropped or renamed.", name)
			default:
				return sqlerr.ColumnInGenerated.New("Column '%s' has a generated column dependency.", name)
			}
		}
	}
	return nil
}

// checkGeneratedInKeys refuses a foreign key on a virtual column, and one whose actions would bear on a stored one.
func (b *builder) checkGeneratedInKeys() error {
	for _, key := range b.Def.ForeignKeys {
		var assigns string
		if key.OnUpdate == schema.Cascade || key.OnUpdate == schema.SetNull {
			assigns = "ON UPDATE " + key.OnUpdate
		} else if key.OnDelete == schema.SetNull {
			assigns = "ON DELETE " + key.OnDelete
		}
		for _, c := range b.Def.Columns {
			switch inKey := slices.Contains(key.Columns, c.ID); {
			case c.Generated == "" || c.Hidden:
			case inKey && c.Virtual:
				return errVirtualInKey(key, c)
			case inKey && assigns != "":
				return sqlerr.ActionOnGenerated.New("Cannot define foreign key with %s clause on a generated column.", assigns)
			case !c.Virtual && (assigns != "" || key.OnDelete == schema.Cascade) && among(c.Operands, key.Columns) != nil:
				return sqlerr.CannotAddForeignKey.New("Cannot add foreign key constraint")
			}
		}
	}
	return nil
}

func errVirtualInKey(key schema.ForeignKey, c schema.ColumnDef) error {
	return sqlerr.VirtualInForeignKey.New("Foreign key '%s' uses virtual column '%s' which is not supported.", key.Name, c.Name)
}

// keepsValues reports whether the values that a table has of a generated column are those of its next definition.
func keepsValues(before, after *schema.TableDef, is schema.ColumnDef) bool {
	i := before.Ordinal(is.ID)
	if i < 0 || before.Columns[i].OnRead && !is.OnRead {
		return false
	}
	was, isPrefix := before.Columns[i], is.PrefixOf != 0
	// A wider type would hold what the old one has cut off. The text of a prefix has its operand's name, which may change.
	if !sameType(was.Type, is.Type) || !slices.Equal(was.Operands, is.Operands) || !isPrefix && was.Generated != is.Generated {
		return false
	}
	return !slices.ContainsFunc(is.Operands, func(id int) bool {
		x, y := before.Columns[before.Ordinal(id)], after.Columns[after.Ordinal(id)]
		return !holds(y.Type, x.Type) || !isPrefix && !sameType(x.Type, y.Type) || y.Generated != "" && !keepsValues(before, after, y)
	})
}

// generatedFit reports whether no generated column has to be computed anew for a table's next definition.
func generatedFit(before, after *schema.TableDef) bool {
	return !slices.ContainsFunc(after.Columns, func(c schema.ColumnDef) bool {
		return c.Generated != "" && !c.OnRead && !keepsValues(before, after, c)
	})
}

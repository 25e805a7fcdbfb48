package ddl

import (
	"slices"
	"strconv"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

func (b *builder) addConstraint(d *sqlparser.ConstraintDefinition) error {
	if d.Name.NotEmpty() {
		if err := checkName(d.Name.String(), sqlerr.WrongIndexName, "constraint"); err != nil {
			return err
		}
	}
	if key, ok := d.Details.(*sqlparser.ForeignKeyDefinition); ok {
		return b.addForeignKey(d.Name.String(), key)
	}
	return b.addCheck(d.Name.String(), d.Details.(*sqlparser.CheckConstraintDefinition))
}

func (b *builder) addCheck(name string, d *sqlparser.CheckConstraintDefinition) error {
	if name == "" {
		prefix, last := b.Def.Table+checkInfix, 0
		for _, other := range b.Def.Checks {
			last = max(last, generatedNumber(other.Name, prefix))
		}
		name = prefix + strconv.Itoa(last+1)
	}
	if b.check(name) >= 0 {
		return sqlerr.DuplicateCheck.New("Duplicate check constraint name '%s'.", name)
	}
	if part := sessionPart(d.Expr, true); part != "" {
		return sqlerr.WrongCheckFunction.New("An expression of a check constraint '%s' contains disallowed function: %s.", name, part)
	}
	// The condition must outlast the table's name.
	var err error
	condition := sqlparser.Rewrite(sqlparser.Clone(d.Expr), func(c *sqlparser.Cursor) bool {
		if column, ok := c.Node().(*sqlparser.ColName); ok && column.Qualifier.NonEmpty() {
			if column.Qualifier.Name.String() != b.Def.Table {
				err = errCheckColumn(name, sqlparser.String(column))
			}
			c.Replace(sqlparser.NewColName(column.Name.String()))
		}
		return true
	}, nil)
	if err != nil {
		return err
	}
	text, err := sqlparse.ExprText(condition.(sqlparser.Expr))
	b.Def.Checks = append(b.Def.Checks, schema.Check{Name: name, Condition: text, NotEnforced: !d.Enforced})
	return err
}

// respellChecks returns a table whose checks name its columns in the declared case, as MySQL's do after any later ALTER TABLE.
func respellChecks(def *schema.TableDef) *schema.TableDef {
	def = clone(def)
	for i, check := range def.Checks {
		condition, err := sqlparse.ParseExpr(check.Condition)
		if err != nil { // which checkConstraints reports, unless the check is being dropped
			continue
		}
		sqlparser.Rewrite(condition, func(c *sqlparser.Cursor) bool {
			if name, ok := c.Node().(*sqlparser.ColName); ok {
				if column := findColumn(def, name.Name.String()); column != nil {
					name.Name = sqlparser.NewIdentifierCI(column.Name)
				}
			}
			return true
		}, nil)
		if text, err := sqlparse.ExprText(condition); err == nil {
			def.Checks[i].Condition = text
		}
	}
	return def
}

func errCheckColumn(check, column string) error {
	return sqlerr.UnknownCheckColumn.New("Check constraint '%s' refers to non-existing column '%s'.", check, column)
}

// check returns the position of the check with a name, or -1.
func (b *builder) check(name string) int {
	return slices.IndexFunc(b.Def.Checks, func(c schema.Check) bool { return strings.EqualFold(c.Name, name) })
}

// checkConstraints binds every check to the columns as they now are.
func (b *builder) checkConstraints() error {
	sortConstraints(b.Def)
	columns := b.operands()
	for _, check := range b.Def.Checks {
		condition, err := sqlparse.ParseExpr(check.Condition)
		if err != nil {
			return err
		}
		for _, name := range columnsIn(condition) {
			if c := b.column(name); c == nil {
				return errCheckColumn(check.Name, name)
			} else if c.AutoIncrement {
				return sqlerr.CheckOnAutoIncrement.New("Check constraint '%s' cannot refer to an auto-increment column.", check.Name)
			}
		}
		if _, err := binder.BindOver(condition, columns, b.env.Session); err != nil {
			return err
		}
	}
	return nil
}

func sortConstraints(def *schema.TableDef) {
	slices.SortFunc(def.Checks, func(x, y schema.Check) int { return strings.Compare(strings.ToLower(x.Name), strings.ToLower(y.Name)) })
	slices.SortFunc(def.ForeignKeys, func(x, y schema.ForeignKey) int {
		return strings.Compare(strings.ToLower(x.Name), strings.ToLower(y.Name))
	})
}

// releaseFromChecks lets a column be renamed or dropped, if no check stands in
// the way. A check on a dropped column alone goes with it.
func (b *builder) releaseFromChecks(column string, dropping bool) error {
	var kept []schema.Check
	for _, check := range b.Def.Checks {
		condition, err := sqlparse.ParseExpr(check.Condition)
		if err != nil {
			return err
		}
		switch read := columnsIn(condition); {
		case !slices.Contains(read, strings.ToLower(column)):
			kept = append(kept, check)
		case !dropping || len(read) > 1:
			return sqlerr.ColumnInCheck.New("Check constraint '%s' uses column '%s', hence column cannot be dropped or renamed.", check.Name, column)
		}
	}
	b.Def.Checks = kept
	return nil
}

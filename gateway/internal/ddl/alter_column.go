package ddl

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func (a *alteration) alterColumns(option sqlparser.AlterOption) error {
	switch option := option.(type) {
	case *sqlparser.AddColumns:
		a.columns = append(a.columns, option.Columns...)
		for _, d := range option.Columns {
			c, err := a.defineColumn(a.newID(), d)
			if err != nil {
				return err
			}
			a.computedDefault[c.ID] = strings.HasPrefix(c.Default, "(") && !d.Type.Options.DefaultLiteral
			a.placings = append(a.placings, func() error {
				a.Def.Columns = append(a.Def.Columns, c)
				return a.move(c.ID, option.First, option.After)
			})
		}
	case *sqlparser.DropColumn:
		return a.dropColumn(option.Name.Name.String())
	case *sqlparser.ModifyColumn:
		return a.changeColumn(option.NewColDefinition.Name.String(), option.NewColDefinition, option.First, option.After)
	case *sqlparser.ChangeColumn:
		return a.changeColumn(option.OldColumn.Name.String(), option.NewColDefinition, option.First, option.After)
	case *sqlparser.RenameColumn:
		c := a.claim(option.OldName.Name.String())
		if c == nil {
			return a.errNoColumn(option.OldName.Name.String())
		}
		return a.renameColumn(c, option.NewName.Name.String())
	case *sqlparser.AlterColumn:
		a.placings = append(a.placings, func() error { return a.alterAttribute(option) })
	}
	return nil
}

// claim returns the column that had a name before the statement. It returns nil
// if there was none, or if another clause has claimed it.
func (a *alteration) claim(name string) *schema.ColumnDef {
	was := findColumn(a.old, name)
	if was == nil || a.changed[was.ID] {
		return nil
	}
	a.changed[was.ID] = true
	return a.columnByID(was.ID)
}

func (a *alteration) errNoColumn(name string) error {
	return sqlerr.UnknownColumn.New("Unknown column '%s' in '%s'", name, a.Def.Table)
}

func (a *alteration) dropColumn(name string) error {
	c := a.claim(name)
	if c == nil {
		return errCannotDrop(name)
	}
	id := c.ID
	for _, key := range a.Def.ForeignKeys {
		if slices.Contains(key.Columns, id) {
			return sqlerr.ColumnInForeignKey.New("Cannot drop column '%s': needed in a foreign key constraint '%s'", name, key.Name)
		}
	}
	a.Def.Columns = slices.DeleteFunc(a.Def.Columns, func(c schema.ColumnDef) bool { return c.ID == id })
	return a.releaseFromChecks(name, true)
}

// followDrops takes dropped columns out of the indexes. As in MySQL, one that the statement adds under the same name takes their place.
func (a *alteration) followDrops() {
	for i := range a.Def.Indexes {
		index := &a.Def.Indexes[i]
		declared := *index
		index.Columns, index.Prefixes, index.Descending = nil, nil, nil
		for _, was := range declared.Columns {
			is := was
			if a.Def.Ordinal(was) < 0 {
				added := a.column(a.old.Columns[a.old.Ordinal(was)].Name)
				if added == nil || a.old.Ordinal(added.ID) >= 0 {
					continue
				}
				is = added.ID
			}
			index.Columns = append(index.Columns, is)
			if slices.Contains(declared.Descending, was) {
				index.Descending = append(index.Descending, is)
			}
			if prefix := declared.Prefixes[was]; prefix > 0 {
				if index.Prefixes == nil {
					index.Prefixes = map[int]int{}
				}
				index.Prefixes[is] = prefix
			}
		}
	}
	a.Def.Indexes = slices.DeleteFunc(a.Def.Indexes, func(index schema.IndexDef) bool { return len(index.Columns) == 0 })
}

func (a *alteration) renameColumn(c *schema.ColumnDef, name string) error {
	was := c.Name
	c.Name = name
	if strings.EqualFold(was, name) {
		return nil
	}
	return a.releaseFromChecks(was, false)
}

func (a *alteration) changeColumn(name string, d *sqlparser.ColumnDefinition, first bool, after *sqlparser.ColName) error {
	c := a.claim(name)
	if c == nil {
		return a.errNoColumn(name)
	}
	if err := a.renameColumn(c, d.Name.String()); err != nil {
		return err
	}
	defined, err := a.defineColumn(c.ID, d)
	if err == nil && defined.Virtual != c.Virtual {
		return errUnsupportedForGenerated("Changing the STORED status")
	}
	*c, a.columns = defined, append(a.columns, d)
	a.placings = append(a.placings, func() error { return a.move(defined.ID, first, after) })
	return err
}

// move applies FIRST or AFTER, if there is one.
func (a *alteration) move(id int, first bool, after *sqlparser.ColName) error {
	if !first && after == nil {
		return nil
	}
	from, to := a.Def.Ordinal(id), 0
	c := a.Def.Columns[from]
	a.Def.Columns = slices.Delete(a.Def.Columns, from, from+1)
	if !first {
		previous := a.column(after.Name.String())
		if previous == nil {
			return a.errNoColumn(after.Name.String())
		}
		to = a.Def.Ordinal(previous.ID) + 1
	}
	a.Def.Columns = slices.Insert(a.Def.Columns, to, c)
	return nil
}

// alterAttribute applies ALTER COLUMN.
func (a *alteration) alterAttribute(option *sqlparser.AlterColumn) (err error) {
	switch c := a.column(option.Column.Name.String()); {
	case c == nil:
		return a.errNoColumn(option.Column.Name.String())
	case option.Invisible != nil:
		c.Invisible = *option.Invisible
	case c.Generated != "" && option.DefaultVal != nil:
		return sqlerr.WrongUsage.New("Incorrect usage of DEFAULT and generated column")
	case c.Generated != "":
	case option.DropDefault:
		c.Default, c.DefaultDropped = "", c.Type.Nullable && a.old.Ordinal(c.ID) >= 0
	case option.DefaultVal != nil:
		c.DefaultDropped = false
		c.Default, err = a.defaultText(*c, option.DefaultVal, option.DefaultLiteral)
	}
	return err
}

// convert applies CONVERT TO CHARACTER SET. A column grows where it must, to hold as many characters as before.
func (a *alteration) convert() (err error) {
	for i := range a.Def.Columns {
		c := &a.Def.Columns[i]
		if a.convertTo == nil || !isText(c.Type) || c.Hidden {
			continue
		}
		t := c.Type
		t.Collation = a.convertTo
		switch {
		case t.Kind == sdk.Text:
			t.Length = t.Length / charsets.MaxWidth(c.Type.Collation) * charsets.MaxWidth(t.Collation)
		case t.Members != nil:
			if t, err = withMembers(c.Name, t, *t.Members); err != nil {
				return err
			}
		}
		declared := c.Default
		c.Type = declarable(t)
		a.adoptDefault(c)
		if declared != "" && c.Default == "" {
			return errInvalidDefault(c.Name)
		}
	}
	return nil
}

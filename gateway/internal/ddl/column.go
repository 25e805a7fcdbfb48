package ddl

import (
	"cmp"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// defineColumn returns the column that a definition describes. Its key is left to addInlineKey.
func (b *builder) defineColumn(id int, d *sqlparser.ColumnDefinition) (c schema.ColumnDef, err error) {
	options := d.Type.Options
	c = schema.ColumnDef{ID: id, Name: d.Name.String(), AutoIncrement: options.Autoincrement, Invisible: options.Invisible != nil && *options.Invisible}
	switch {
	case options.EngineAttribute != nil:
		return c, sqlerr.Unsupported("ENGINE_ATTRIBUTE on a column")
	case options.Reference != nil:
		b.warn(sqlerr.NotSupported, "REFERENCES on column '%s' has no effect, as in MySQL 8.0; write a FOREIGN KEY clause to enforce it", c.Name)
	}
	if c.Type, err = columnType(c.Name, d.Type, b.collation); err != nil {
		return c, err
	}
	c.OwnCollation = d.Type.Charset.Name != "" || d.Type.Options.Collate != ""
	c.Boolean = c.Type.Kind == sdk.TinyInt && !c.Type.Unsigned && (valueOr(d.Type.Length, 0) == 1 || !strings.EqualFold(d.Type.Type, "tinyint"))
	c.Type.Nullable = (options.Null == nil || *options.Null) && !c.AutoIncrement
	_, defaultsToNull := options.Default.(*sqlparser.NullVal)
	b.declaredNull[id] = c.Type.Nullable && (options.Null != nil || defaultsToNull)

	switch {
	case !c.AutoIncrement:
	case c.Type.Class() == sdk.ClassFloat:
		return c, sqlerr.Unsupported("AUTO_INCREMENT on FLOAT and DOUBLE")
	case !isInteger(c.Type):
		return c, errSpecifier(c.Name)
	}
	c.OnUpdateNow = options.OnUpdate != nil
	if c.OnUpdateNow && !isCurrentTimestamp(options.OnUpdate, c.Type) {
		return c, sqlerr.InvalidOnUpdate.New("Invalid ON UPDATE clause for '%s' column", c.Name)
	}
	if options.Comment != nil {
		c.Comment = options.Comment.Val
	}
	if options.As != nil {
		c.Virtual = options.Storage != sqlparser.StoredStorage
		c.Generated, err = generationText(options.As, generatedColumn(c.Name))
	} else if options.Default != nil {
		c.Default, err = b.defaultText(c, options.Default, options.DefaultLiteral)
	}
	return c, cmp.Or(err, checkText(c.Comment))
}

// addInlineKey adds the primary key that a column declares. Parse has made a clause of a unique one.
func (b *builder) addInlineKey(d *sqlparser.ColumnDefinition) error {
	if key := d.Type.Options.KeyOpt; key != sqlparser.ColKeyPrimary && key != sqlparser.ColKey {
		return nil
	}
	return b.addIndex(&sqlparser.IndexDefinition{
		Info:    &sqlparser.IndexInfo{Type: sqlparser.IndexTypePrimary},
		Columns: []*sqlparser.IndexColumn{{Column: d.Name}},
	})
}

func (b *builder) checkColumns() error {
	switch {
	case !slices.ContainsFunc(b.Def.Columns, func(c schema.ColumnDef) bool { return !c.Hidden && !c.Invisible }):
		return sqlerr.NoColumns.New("A table must have at least one visible column.")
	case len(b.Def.Columns) > maxColumns:
		return sqlerr.TooManyColumns.New("Too many columns")
	}
	for _, c := range b.Def.Columns {
		if c.Hidden {
			continue
		}
		if err := checkName(c.Name, sqlerr.WrongColumnName, "column"); err != nil {
			return err
		}
		if b.column(c.Name).ID != c.ID {
			return errDuplicateColumn(c.Name)
		}
	}
	return nil
}

func errDuplicateColumn(name string) error {
	return sqlerr.DuplicateColumn.New("Duplicate column name '%s'", name)
}

func (b *builder) checkAutoIncrement() error {
	seen := false
	for _, c := range b.Def.Columns {
		if !c.AutoIncrement {
			continue
		}
		if seen || !slices.ContainsFunc(b.Def.Indexes, func(index schema.IndexDef) bool { return index.Columns[0] == c.ID }) {
			return sqlerr.WrongAutoKey.New("Incorrect table definition; there can be only one auto column and it must be defined as a key")
		}
		seen = true
	}
	return nil
}

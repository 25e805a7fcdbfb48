package ddl

import (
	"encoding/hex"
	"regexp"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// Describe returns a table's definition. For an attached table that is the
// MySQL table it appears to be, which has no hidden column and may break MySQL's limits.
func Describe(t *schema.Table) *schema.TableDef {
	if t.Def != nil {
		return t.Def
	}
	def := &schema.TableDef{Name: schema.Name{Database: t.Database, Table: t.Name}, Collation: types.DefaultCollation.Name()}
	for i, c := range t.Columns {
		def.Columns = append(def.Columns, describeColumn(i+1, c))
	}
	for _, index := range t.Indexes {
		d := schema.IndexDef{Name: index.Name, Unique: index.Unique || index.Primary}
		for _, i := range index.Columns {
			d.Columns = append(d.Columns, def.Columns[i].ID)
		}
		if index.Primary {
			d.Name = primaryIndex
			def.Indexes = slices.Insert(def.Indexes, 0, d)
		} else {
			def.Indexes = append(def.Indexes, d)
		}
	}
	for _, key := range t.ForeignKeys {
		if d := describeForeignKey(def, key); !slices.Contains(d.Columns, 0) && len(d.Columns) == len(d.ParentColumns) {
			def.ForeignKeys = append(def.ForeignKeys, d)
		}
	}
	return def
}

// describeForeignKey gives the ID zero to a column that the table does not show.
func describeForeignKey(def *schema.TableDef, key sdk.ForeignKey) schema.ForeignKey {
	const implied = "NO ACTION"
	d := schema.ForeignKey{
		Name: key.Name, Parent: schema.Name{Database: def.Database, Table: key.Parent}, ParentColumns: key.ParentColumns,
		OnDelete: strings.TrimPrefix(key.OnDelete, implied), OnUpdate: strings.TrimPrefix(key.OnUpdate, implied),
	}
	for _, name := range key.Columns {
		d.Columns = append(d.Columns, 1+slices.IndexFunc(def.Columns, func(c schema.ColumnDef) bool { return c.Name == name }))
	}
	return d
}

var hexadecimalPattern = regexp.MustCompile(`^0x([[:xdigit:]]{2})+$`)

func describeColumn(id int, c schema.Column) schema.ColumnDef {
	extra := strings.ToLower(c.Extra)
	d := schema.ColumnDef{
		ID: id, Name: c.Name, Type: c.Type, Boolean: c.Type.Kind == sdk.TinyInt && c.Type.Length == 1, ZeroFill: c.ZeroFill,
		AutoIncrement: strings.Contains(extra, "auto_increment"), OnUpdateNow: strings.Contains(extra, "on update"),
	}
	switch {
	case d.AutoIncrement || c.Default == nil:
	case c.Type.Class() == sdk.ClassDatetime && strings.HasPrefix(strings.ToUpper(*c.Default), currentTimestamp):
		d.Default = currentTimestamp + precision(c.Type)
	case c.MySQLDefault:
		d.Default = "(" + *c.Default + ")"
	case strings.Contains(extra, "default_generated"): // an expression in the backend's own dialect
	case c.Type.Kind == sdk.Bit:
		d.Default = *c.Default
	case c.Type.Collation == types.Binary && hexadecimalPattern.MatchString(*c.Default):
		bytes, _ := hex.DecodeString((*c.Default)[len("0x"):]) // the pattern admits nothing else
		d.Default = literal(types.Value{Bytes: string(bytes)}, c.Type)
	default:
		d.Default = quote(*c.Default)
	}
	return d
}

func errZeroFill(column string) error {
	return sqlerr.Unsupported("ZEROFILL, which a copy of column " + column + " would have; declare the column, as a number or a string")
}

// adopt brings the description of an attached table within MySQL's rules, with a note for each loss.
func (b *builder) adopt(source *schema.Table) {
	for i := range b.Def.Columns {
		c := &b.Def.Columns[i]
		c.Type = declarable(c.Type)
		b.adoptDefault(c)
		if c.Default == "" && !c.AutoIncrement && source.Columns[i].Default != nil {
			b.note("The default of column '%s' is not copied", c.Name)
		}
		if extra := source.Columns[i].Extra; strings.Contains(extra, "VIRTUAL GENERATED") || strings.Contains(extra, "STORED GENERATED") {
			b.note("The expression of generated column '%s' is not copied", c.Name)
		}
		keyed := slices.ContainsFunc(b.Def.Indexes, func(index schema.IndexDef) bool { return index.Columns[0] == c.ID })
		if c.AutoIncrement && !keyed {
			b.Def.Indexes = append(b.Def.Indexes, schema.IndexDef{Columns: []int{c.ID}})
		}
	}
	for i := range b.Def.Indexes {
		b.shorten(&b.Def.Indexes[i])
	}
}

// adoptDefault rewrites a copied column's literal default in its usual form, or drops it if the column cannot store it.
func (b *builder) adoptDefault(c *schema.ColumnDef) {
	if strings.HasPrefix(c.Default, "(") {
		b.checkExpression(c)
	}
	if c.Default == "" || c.Default[0] == '(' || strings.HasPrefix(c.Default, currentTimestamp) {
		return
	}
	e, err := sqlparse.ParseExpr(defaultIn(b.env.Session.Zone, *c))
	c.Default = ""
	if err != nil {
		return
	}
	if v, err := b.env.Assign(e, *c); err == nil && !v.Null {
		c.Default = literalDefault(v, c.Type)
	}
}

// checkExpression drops a copied column's default if it is an expression that a managed table cannot have.
func (b *builder) checkExpression(c *schema.ColumnDef) {
	e, err := sqlparse.ParseExpr(c.Default)
	if err == nil {
		_, err = b.expressionDefault(*c, e)
	}
	if err != nil {
		c.Default = ""
	}
}

// shorten makes an index fit maxKeyBytes: a plain one by prefixes, a unique one by shorter columns.
func (b *builder) shorten(index *schema.IndexDef) {
	tooLong, prefixes := b.stringBytes(*index) > maxKeyBytes, map[int]int{}
	for _, id := range index.Columns {
		c := b.columnByID(id)
		if !takesPrefix(c.Type) {
			continue
		}
		share := min(maxKeyBytes/len(index.Columns)/charsets.MaxWidth(c.Type.Collation), c.Type.Length)
		switch {
		case c.Type.Kind != sdk.Text && (!tooLong || c.Type.Length == share):
		case index.Unique:
			c.Type.Kind, c.Type.Length = sdk.VarChar, share
			b.note("Column '%s' becomes %s, so that it can be in a unique key", c.Name, TypeName(*c))
		default:
			prefixes[id] = share
		}
	}
	index.Prefixes = prefixes
}

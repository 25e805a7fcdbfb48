package ddl

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// referenceActions lacks NO ACTION, which is the default and is not shown.
var referenceActions = map[sqlparser.ReferenceAction]string{
	sqlparser.Restrict: schema.Restrict, sqlparser.Cascade: schema.Cascade, sqlparser.SetNull: schema.SetNull, sqlparser.SetDefault: schema.SetDefault,
}

func (b *builder) addForeignKey(name string, d *sqlparser.ForeignKeyDefinition) error {
	reference := d.ReferenceDefinition
	key := schema.ForeignKey{
		Name:     name,
		Parent:   schema.Name{Database: cmp.Or(reference.ReferencedTable.Qualifier.String(), b.Def.Database), Table: reference.ReferencedTable.Name.String()},
		OnDelete: referenceActions[reference.OnDelete], OnUpdate: referenceActions[reference.OnUpdate],
	}
	if name == "" {
		prefix, last := b.Def.Table+foreignKeyInfix, 0
		for _, other := range b.Def.ForeignKeys {
			last = max(last, generatedNumber(other.Name, prefix))
		}
		key.Name = prefix + strconv.Itoa(last+1)
	}
	if b.foreignKey(key.Name) >= 0 {
		return sqlerr.DuplicateForeignKey.New("Duplicate foreign key constraint name '%s'", key.Name)
	}
	if len(d.Source) != len(reference.ReferencedColumns) {
		return sqlerr.WrongForeignKey.New("Incorrect foreign key definition for '%s': Key reference and table reference don't match", key.Name)
	}
	for i, column := range d.Source {
		c, err := b.keyColumn(column, key.Columns)
		if err != nil {
			return err
		}
		key.Columns, key.ParentColumns = append(key.Columns, c.ID), append(key.ParentColumns, reference.ReferencedColumns[i].String())
	}
	b.Def.ForeignKeys, b.Added = append(b.Def.ForeignKeys, key), append(b.Added, key)
	index := schema.IndexDef{Name: cmp.Or(name, d.IndexName.String()), Columns: key.Columns, Implicit: true}
	b.Def.Indexes = append(b.Def.Indexes, index)
	if index.Name != "" {
		return checkIndexName(index.Name)
	}
	return nil
}

// foreignKey returns the position of the foreign key with a name, or -1.
func (b *builder) foreignKey(name string) int {
	return slices.IndexFunc(b.Def.ForeignKeys, func(key schema.ForeignKey) bool { return strings.EqualFold(key.Name, name) })
}

// indexForeignKeys drops each implicit index that another can replace. Of two that are alike, the later stays.
func (b *builder) indexForeignKeys() error {
	for i := 0; i < len(b.Def.Indexes); i++ {
		index := b.Def.Indexes[i]
		others := slices.Delete(slices.Clone(b.Def.Indexes), i, i+1)
		replaces := func(other schema.IndexDef) bool {
			return leadsWith(other, index.Columns) && len(among(other.Descending, index.Columns)) == 0
		}
		if index.Implicit && slices.ContainsFunc(others, replaces) {
			b.Def.Indexes, i = others, i-1
		}
	}
	return nil
}

// Follow returns a table whose foreign keys use the new names of their parents
// and of the parents' columns. If none has changed, it returns the same table.
// before and after are parallel.
func Follow(child *schema.TableDef, before, after []*schema.TableDef) *schema.TableDef {
	followed := child
	for k, key := range child.ForeignKeys {
		p := slices.IndexFunc(before, func(parent *schema.TableDef) bool { return parent.Name == key.Parent })
		if p < 0 {
			continue
		}
		columns := slices.Clone(key.ParentColumns)
		for i, name := range columns {
			if was := findColumn(before[p], name); was != nil && after[p].Ordinal(was.ID) >= 0 {
				if is := after[p].Columns[after[p].Ordinal(was.ID)]; is.Name != was.Name {
					columns[i] = is.Name
				}
			}
		}
		if after[p].Name != key.Parent || !slices.Equal(columns, key.ParentColumns) {
			followed = clone(followed)
			followed.ForeignKeys[k].Parent, followed.ForeignKeys[k].ParentColumns = after[p].Name, columns
		}
	}
	return followed
}

package ddl

import (
	"cmp"
	"strconv"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
)

// Create defines a table in a database. selected is the result of the query in
// CREATE TABLE ... AS SELECT, whose columns become the table's last.
func Create(env Env, db *schema.Database, name string, spec *sqlparser.TableSpec, selected []Selected) (*Draft, error) {
	b, err := edit(env, &schema.TableDef{Name: schema.Name{Database: db.Name, Table: name}, Collation: db.Collation})
	if err != nil {
		return nil, err
	}
	b.rechunk = true
	if err := b.applyOptions(spec.Options); err != nil {
		return nil, err
	}
	for _, d := range spec.Columns {
		c, err := b.defineColumn(b.newID(), d)
		if err != nil {
			return nil, err
		}
		b.Def.Columns = append(b.Def.Columns, c)
	}
	if err := cmp.Or(b.addSelected(selected), b.checkColumns()); err != nil {
		return nil, err
	}
	if err := b.addKeys(spec.Columns, spec.Indexes, spec.Constraints); err != nil {
		return nil, err
	}
	if err := b.setPartitions(spec.PartitionOption); err != nil {
		return nil, err
	}
	return b.finish()
}

// addKeys adds what refers to columns, once all of those are in place.
func (b *builder) addKeys(columns []*sqlparser.ColumnDefinition, indexes []*sqlparser.IndexDefinition, constraints []*sqlparser.ConstraintDefinition) error {
	for _, d := range columns {
		if err := b.addInlineKey(d); err != nil {
			return err
		}
	}
	for _, d := range indexes {
		if err := b.addIndex(d); err != nil {
			return err
		}
	}
	for _, d := range constraints {
		if err := b.addConstraint(d); err != nil {
			return err
		}
	}
	return nil
}

// Like defines a table like another, which may be attached. As in MySQL, it leaves out the foreign keys and names the checks anew.
func Like(env Env, name schema.Name, source *schema.Table) (*Draft, error) {
	for _, c := range source.Columns {
		if c.ZeroFill > 0 {
			return nil, errZeroFill(c.Name)
		}
	}
	b, err := edit(env, Describe(source))
	if err != nil {
		return nil, err
	}
	b.Def.Name, b.Def.ForeignKeys, b.rechunk = name, nil, true
	for i := range b.Def.Checks {
		b.Def.Checks[i].Name = name.Table + checkInfix + strconv.Itoa(i+1)
	}
	if source.Def == nil {
		b.adopt(source)
	}
	return b.finish()
}

package ddl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// InnoDB's limits.
const (
	maxIndexes      = 64
	maxIndexColumns = 16
	maxKeyBytes     = 3072
)

// Indexes returns the indexes of a table that SQL can see.
func Indexes(def *schema.TableDef) []schema.IndexDef {
	indexes := def.Indexes
	if i := slices.IndexFunc(indexes, func(index schema.IndexDef) bool { return index.Hidden }); i >= 0 {
		indexes = indexes[:i]
	}
	if len(indexes) > 0 && indexes[0].Name == hiddenIndex {
		return indexes[1:]
	}
	return indexes
}

// index returns the position of the index with a name, or -1.
func (b *builder) index(name string) int {
	return slices.IndexFunc(b.Def.Indexes, func(index schema.IndexDef) bool { return strings.EqualFold(index.Name, name) })
}

// addIndex adds an index. If it has no name, nameIndexes gives it one.
func (b *builder) addIndex(d *sqlparser.IndexDefinition) error {
	index := schema.IndexDef{Name: cmp.Or(d.Info.Name.String(), d.Info.ConstraintName.String()), Unique: d.Info.Type != sqlparser.IndexTypeDefault}
	switch d.Info.Type {
	case sqlparser.IndexTypeFullText:
		return sqlerr.Unsupported("FULLTEXT indexes")
	case sqlparser.IndexTypeSpatial:
		return sqlerr.Unsupported("SPATIAL indexes")
	case sqlparser.IndexTypePrimary:
		index.Name = primaryIndex
		if b.index(primaryIndex) >= 0 {
			return sqlerr.MultiplePrimaryKeys.New("Multiple primary key defined")
		}
	default:
		if index.Name != "" {
			if err := checkIndexName(index.Name); err != nil {
				return err
			}
		}
	}
	for _, option := range d.Options {
		switch name := strings.ToUpper(option.Name); name {
		case "COMMENT":
			index.Comment = option.Value.Val
		case "ENGINE_ATTRIBUTE":
			if err := setIndexAttribute(&index, option.Value.Val); err != nil {
				return err
			}
		case "VISIBLE", "INVISIBLE":
			index.Invisible = name == "INVISIBLE"
		case "WITH PARSER":
			return sqlerr.Unsupported(name + " on an index")
		}
	}
	for _, part := range d.Columns {
		if err := b.addIndexColumn(&index, part); err != nil {
			return err
		}
	}
	b.Def.Indexes = append(b.Def.Indexes, index)
	return checkText(index.Comment)
}

func checkIndexName(name string) error {
	if strings.EqualFold(name, primaryIndex) || strings.EqualFold(name, hiddenIndex) {
		return sqlerr.WrongIndexName.New("Incorrect index name '%s'", name)
	}
	return checkName(name, sqlerr.WrongIndexName, "index")
}

func (b *builder) addIndexColumn(index *schema.IndexDef, part *sqlparser.IndexColumn) error {
	var c *schema.ColumnDef
	var err error
	if part.Expression != nil {
		c, err = b.addFunctionalPart(index, part.Expression)
	} else {
		c, err = b.keyColumn(part.Column, index.Columns)
	}
	if err != nil {
		return err
	}
	index.Columns = append(index.Columns, c.ID)
	if part.Direction == sqlparser.DescOrder {
		index.Descending = append(index.Descending, c.ID)
	}
	switch {
	case part.Length == nil:
		return nil
	case *part.Length == 0:
		return sqlerr.EmptyPrefix.New("Key part '%s' length cannot be 0", c.Name)
	case c.Type.Kind != sdk.JSON && (!takesPrefix(c.Type) || *part.Length > c.Type.Length):
		return sqlerr.WrongPrefix.New("Incorrect prefix key; the used key part isn't a string, the used length is longer than " +
			"the key part, or the storage engine doesn't support unique prefix keys")
	case index.Prefixes == nil:
		index.Prefixes = map[int]int{}
	}
	index.Prefixes[c.ID] = *part.Length
	return nil
}

func takesPrefix(t types.Type) bool {
	return t.Kind == sdk.Char || t.Kind == sdk.VarChar || t.Kind == sdk.Text
}

// keyColumn finds the column that is to follow others in a key.
func (b *builder) keyColumn(name sqlparser.IdentifierCI, others []int) (*schema.ColumnDef, error) {
	c := b.column(name.String())
	if c == nil {
		return nil, sqlerr.UnknownKeyColumn.New("Key column '%s' doesn't exist in table", name.String())
	}
	if slices.Contains(others, c.ID) {
		return nil, errDuplicateColumn(c.Name)
	}
	return c, nil
}

func (b *builder) nameIndexes() error {
	if len(b.Def.Indexes) > maxIndexes {
		return sqlerr.TooManyKeys.New("Too many keys specified; max %d keys allowed", maxIndexes)
	}
	for i := range b.Def.Indexes {
		index := &b.Def.Indexes[i]
		if index.Name == "" && slices.ContainsFunc(index.Columns, func(id int) bool { return b.columnByID(id).Hidden && b.columnByID(id).PrefixOf == 0 }) {
			index.Name = b.freeIndexName(functionalIndex)
		} else if index.Name == "" {
			index.Name = b.freeIndexName(b.columnByID(index.Columns[0]).Name)
		}
		if b.index(index.Name) != i {
			return sqlerr.DuplicateKeyName.New("Duplicate key name '%s'", index.Name)
		}
	}
	return nil
}

// settleIndexes checks the indexes, and puts them in MySQL's order.
func (b *builder) settleIndexes() error {
	for i := range b.Def.Indexes {
		if err := b.settleIndex(&b.Def.Indexes[i]); err != nil {
			return err
		}
	}
	slices.SortStableFunc(b.Def.Indexes, func(x, y schema.IndexDef) int { return rank(b.Def, x) - rank(b.Def, y) })
	if effectivePrimaryKey(b.Def) != nil && b.Def.Indexes[0].Invisible {
		return sqlerr.InvisiblePrimaryKey.New("A primary key index cannot be invisible")
	}
	return nil
}

// The ranks of indexes. The first index serves as the primary key if it is at most rankNotNull.
const (
	rankPrimary = iota
	rankNotNull
	rankNotNullVirtual
	rankNotNullPrefix
	rankUnique
	rankUniquePrefix
	rankPlain
)

func rank(def *schema.TableDef, index schema.IndexDef) int {
	has := func(is func(c schema.ColumnDef) bool) bool {
		return slices.ContainsFunc(def.Ordinals(index.Columns), func(i int) bool { return is(def.Columns[i]) })
	}
	nullable := has(func(c schema.ColumnDef) bool { return c.Type.Nullable })
	prefixed := len(index.Prefixes) > 0 || has(func(c schema.ColumnDef) bool { return c.PrefixOf != 0 })
	switch {
	case index.Name == primaryIndex:
		return rankPrimary
	case !index.Unique:
		return rankPlain
	case nullable && prefixed:
		return rankUniquePrefix
	case nullable:
		return rankUnique
	case prefixed:
		return rankNotNullPrefix
	case has(func(c schema.ColumnDef) bool { return c.Virtual }):
		return rankNotNullVirtual
	default:
		return rankNotNull
	}
}

// effectivePrimaryKey returns the columns of the primary key, or of the unique key that MySQL promotes to it, or nil.
func effectivePrimaryKey(def *schema.TableDef) []int {
	if indexes := Indexes(def); len(indexes) > 0 && rank(def, indexes[0]) <= rankNotNull {
		return indexes[0].Columns
	}
	return nil
}

func (b *builder) freeIndexName(column string) string {
	name := column
	for n := 2; b.index(name) >= 0 || checkIndexName(name) != nil; n++ {
		name = fmt.Sprintf("%.*s_%d", maxName-len("_64"), column, n)
	}
	return name
}

func (b *builder) settleIndex(index *schema.IndexDef) error {
	if len(index.Columns) > maxIndexColumns {
		return sqlerr.TooManyKeyParts.New("Too many key parts specified; max %d parts allowed", maxIndexColumns)
	}
	declared := index.Prefixes
	index.Prefixes = nil
	index.Descending = among(index.Descending, index.Columns)
	for _, id := range index.Columns {
		c, prefix := b.columnByID(id), declared[id]
		switch {
		case c.Type.Kind == sdk.JSON:
			return sqlerr.JSONInKey.New("JSON column '%s' supports indexing only via generated columns on a specified JSON path.", c.Name)
		case c.Type.Kind == sdk.Text && prefix == 0:
			return sqlerr.BlobKeyWithoutLength.New("BLOB/TEXT column '%s' used in key specification without a key length", c.Name)
		case takesPrefix(c.Type) && c.Type.Length == 0:
			return sqlerr.WrongKeyColumn.New("The used storage engine can't index column '%s'", c.Name)
		case prefix == 0, c.Type.Kind != sdk.Text && (!takesPrefix(c.Type) || prefix >= c.Type.Length):
		case index.Prefixes == nil:
			index.Prefixes = map[int]int{id: prefix}
		default:
			index.Prefixes[id] = prefix
		}
		if index.Name == primaryIndex {
			if c.Virtual {
				return errUnsupportedForGenerated("Defining a virtual generated column as primary key")
			}
			c.Type.Nullable = false
			if b.declaredNull[id] {
				return sqlerr.NullInPrimaryKey.New("All parts of a PRIMARY KEY must be NOT NULL; if you need NULL in a key, use UNIQUE instead")
			}
		}
	}
	if b.stringBytes(*index) > maxKeyBytes {
		return sqlerr.KeyTooLong.New("Specified key was too long; max key length is %d bytes", maxKeyBytes)
	}
	return nil
}

// among returns the IDs that a list has too, or nil.
func among(ids, list []int) (kept []int) {
	for _, id := range ids {
		if slices.Contains(list, id) {
			kept = append(kept, id)
		}
	}
	return kept
}

// setIndexVisibility applies ALTER INDEX, to an index that no other clause has dropped or renamed.
func (a *alteration) setIndexVisibility(option *sqlparser.AlterIndex) error {
	i := a.index(option.Name.String())
	if _, renamed := a.indexNames[option.Name.Lowered()]; i < 0 || renamed {
		return a.errNoIndex(option.Name.String())
	}
	a.Def.Indexes[i].Invisible = option.Invisible
	return nil
}

// stringBytes returns the bytes that MySQL would count for the strings in a key.
func (b *builder) stringBytes(index schema.IndexDef) (total int) {
	for _, id := range index.Columns {
		if t := b.columnByID(id).Type; takesPrefix(t) {
			total += cmp.Or(index.Prefixes[id], t.Length) * charsets.MaxWidth(t.Collation)
		}
	}
	return total
}

// leadsWith reports whether an index can find rows by some columns.
func leadsWith(index schema.IndexDef, columns []int) bool {
	return !index.Hidden && len(index.Columns) >= len(columns) && slices.Equal(index.Columns[:len(columns)], columns) &&
		!slices.ContainsFunc(columns, func(id int) bool { return index.Prefixes[id] > 0 })
}

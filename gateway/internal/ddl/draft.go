// Package ddl runs CREATE, ALTER, DROP and their like. A Statement journals and applies a change. The
// functions below it do no I/O: they turn Vitess's trees into definitions, checked as MySQL 8 checks
// them, and write definitions out as SHOW does. The package imports dml and charsets, the packages
// through which a query flows, storage, backends and the catalog.
package ddl

import (
	"fmt"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// Env is what a definition depends on besides its statement.
type Env struct {
	Session binder.Session
	// Strict is set if sql_mode is.
	Strict bool
	// Assign returns what a column would store for a constant, or an error if it does not fit.
	Assign           func(constant sqlparser.Expr, c schema.ColumnDef) (types.Value, error)
	ForeignKeyChecks bool
	// AnyIndex lets a foreign key refer to the first columns of any index, as restrict_fk_on_non_standard_key = OFF does.
	AnyIndex bool
	// Parent, unless nil, finds the table that a new foreign key refers to. It returns nil
	// if there is none, and an error for a name that the client may not refer to.
	Parent func(schema.Name) (*schema.TableDef, error)
	// Catalog, unless nil, has the other side of the foreign keys that exist, and the chunks of partitions.
	Catalog *catalog.Snapshot
}

// Draft is a table's definition with what the catalog does not keep of its statement.
type Draft struct {
	// Def lacks a Storage and a Group if the table is new, and has the old ones otherwise.
	Def *schema.TableDef
	// Chunking describes the group that the table needs, or is nil if the old one serves.
	Chunking *Chunking
	// NextID is the AUTO_INCREMENT option, or zero.
	NextID uint64
	// lowersID says that it is below what the table's sequence has reached.
	lowersID bool
	// Added has the foreign keys that the statement adds, and Validates those that the rows must be checked
	// against. Each pair of columns of such a key, unless it dangles, satisfies schema.SameKeyType.
	Added, Validates []schema.ForeignKey
	// Rebuild is set if ALTER TABLE demands a copy.
	Rebuild bool
	// Converts is set if MySQL's ALTER TABLE would store each row anew, and count them.
	Converts bool
	// BlocksWrites is set if ALTER TABLE has LOCK=SHARED or LOCK=EXCLUSIVE.
	BlocksWrites bool
	// Discarded has the chunks of the old table whose rows a copy must leave out.
	Discarded []int
	// ranges is nil unless single partitions of a range table change. It has, for each partition, the old chunk that it can keep or job.NewChunk.
	ranges   []int
	Warnings []sqlerr.Warning
}

// builder holds a table in the making. Until finish, its only hidden columns are functional
// key parts, its indexes are as they were declared, and its primary key is just the one named PRIMARY.
type builder struct {
	Draft
	env       Env
	collation *types.Collation
	lastID    int
	// hidden is the ID that the hidden column had, or zero.
	hidden int
	// prefixColumns has the hidden columns that the prefixes of unique keys had.
	prefixColumns []schema.ColumnDef
	// declaredNull has the IDs of the columns that the statement says may be NULL.
	declaredNull map[int]bool
	// rechunk is set if the statement chooses the chunking.
	rechunk bool
}

const (
	maxColumns = 1017
	// hiddenColumn ends in a space, as no declared name may.
	hiddenColumn = "(row number) "
	hiddenIndex  = "GEN_CLUST_INDEX"
	primaryIndex = "PRIMARY"
)

// edit starts from a copy of a definition.
func edit(env Env, def *schema.TableDef) (*builder, error) {
	b := &builder{Draft: Draft{Def: clone(def)}, env: env, lastID: def.LastColumnID(), declaredNull: map[int]bool{}}
	for _, c := range def.Columns {
		if c.IsRowNumber() {
			b.hidden = c.ID
		} else if c.PrefixOf != 0 {
			b.prefixColumns = append(b.prefixColumns, c)
		}
	}
	b.Def.Columns = slices.DeleteFunc(b.Def.Columns, func(c schema.ColumnDef) bool { return c.Hidden && !c.IsFunctionalPart() })
	b.Def.Indexes = DeclaredIndexes(def)
	var err error
	b.collation, err = types.LookupCollation(def.Collation)
	return b, err
}

// clone copies a definition's lists. The lists within their entries are still shared.
func clone(def *schema.TableDef) *schema.TableDef {
	own := *def
	own.Columns, own.Indexes = slices.Clone(def.Columns), slices.Clone(def.Indexes)
	own.Checks, own.ForeignKeys = slices.Clone(def.Checks), slices.Clone(def.ForeignKeys)
	return &own
}

// finish checks the table as a whole and chooses its chunking.
func (b *builder) finish() (*Draft, error) {
	b.Def.Collation = b.collation.Name()
	for i, c := range b.Def.Columns {
		b.Def.Columns[i].OwnCollation = isText(c.Type) && (c.OwnCollation || c.Type.Collation != b.collation)
	}
	for _, step := range []func() error{
		b.checkColumns, b.indexForeignKeys, b.nameIndexes, b.settleGenerated, b.settleIndexes, b.checkAutoIncrement, b.checkConstraints,
		b.checkGeneratedInKeys, b.checkAddedKeys,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	b.addPrefixColumns()
	if b.index(primaryIndex) < 0 {
		if b.hidden == 0 {
			b.hidden = b.newID()
		}
		b.Def.Columns = append(b.Def.Columns, schema.ColumnDef{ID: b.hidden, Name: hiddenColumn, Type: types.BigInt, Hidden: true})
		b.Def.Indexes = slices.Insert(b.Def.Indexes, 0, schema.IndexDef{Name: hiddenIndex, Columns: []int{b.hidden}, Unique: true})
	}
	if err := b.chunk(); err != nil {
		return nil, err
	}
	if err := b.checkShardKey(); err != nil {
		return nil, err
	}
	b.indexWholeColumns()
	return &b.Draft, b.markOnRead()
}

func (b *builder) newID() int {
	b.lastID++
	return b.lastID
}

// column returns the column with a name, or nil. The pointer lasts until the list changes.
func (b *builder) column(name string) *schema.ColumnDef { return findColumn(b.Def, name) }

func findColumn(def *schema.TableDef, name string) *schema.ColumnDef {
	for i, c := range def.Columns {
		if strings.EqualFold(c.Name, name) && !c.Hidden {
			return &def.Columns[i]
		}
	}
	return nil
}

func (b *builder) columnByID(id int) *schema.ColumnDef { return &b.Def.Columns[b.Def.Ordinal(id)] }

func (b *builder) warn(code sqlerr.Code, format string, args ...any) {
	b.Warnings = append(b.Warnings, sqlerr.Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

func (b *builder) note(format string, args ...any) {
	b.Warnings = append(b.Warnings, sqlerr.Warning{Note: true, Code: sqlerr.Unknown, Message: fmt.Sprintf(format, args...)})
}

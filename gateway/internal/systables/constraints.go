package systables

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
)

type constraintKind string

const (
	primaryKey constraintKind = "PRIMARY KEY"
	uniqueKey  constraintKind = "UNIQUE"
	foreignKey constraintKind = "FOREIGN KEY"
	check      constraintKind = "CHECK"
)

type constraint struct {
	relation
	kind    constraintKind
	label   string
	columns []string
	// foreign and check are set for a constraint of that kind.
	foreign schema.ForeignKey
	check   schema.Check
	// attachedParent marks the key of a managed table that refers to an attached one, and so cannot be enforced.
	attachedParent bool
	// clause is the condition of the check, as it is shown.
	clause string
}

func (c constraint) constraintName() types.Value { return text(c.label) }

func constraints(ctx context.Context, s *scan, r relation) ([]constraint, error) {
	def, err := s.define(ctx, r)
	if err != nil {
		return nil, err
	}
	var all []constraint
	for _, index := range ddl.DeclaredIndexes(def) {
		c := constraint{relation: r, kind: uniqueKey, label: index.Name, columns: columnNames(def, index.Columns)}
		if index.Name == "PRIMARY" {
			c.kind = primaryKey
		}
		if index.Unique {
			all = append(all, c)
		}
	}
	for _, key := range def.ForeignKeys {
		all = append(all, constraint{
			relation: r, kind: foreignKey, label: key.Name, columns: columnNames(def, key.Columns), foreign: key,
			attachedParent: r.managed != nil && s.Catalog.Snapshot().Attachments[key.Parent.Database] != nil,
		})
	}
	for _, c := range def.Checks {
		clause, err := ddl.CheckClause(c)
		if err != nil {
			return nil, err
		}
		all = append(all, constraint{relation: r, kind: check, label: c.Name, check: c, clause: clause})
	}
	return all, nil
}

// columnNames gives "" for an expression.
func columnNames(def *schema.TableDef, ids []int) []string {
	names := make([]string, len(ids))
	for i, ordinal := range def.Ordinals(ids) {
		if c := def.Columns[ordinal]; !c.Hidden {
			names[i] = c.Name
		}
	}
	return names
}

var tableConstraints = table[constraint]{about(constraints), []column[constraint]{
	catalogColumn[constraint]("CONSTRAINT_CATALOG"),
	{"CONSTRAINT_SCHEMA", objectName, constraint.schema},
	{"CONSTRAINT_NAME", partName, constraint.constraintName},
	{"TABLE_SCHEMA", objectName, constraint.schema},
	{"TABLE_NAME", objectName, constraint.name},
	{"CONSTRAINT_TYPE", types.VarChar(11, exactCase), func(c constraint) types.Value { return text(string(c.kind)) }},
	{"ENFORCED", types.VarChar(3, exactCase), func(c constraint) types.Value {
		return either(c.check.NotEnforced || c.attachedParent, "NO", "YES")
	}},
}}

var checkConstraints = table[constraint]{about(checks), []column[constraint]{
	catalogColumn[constraint]("CONSTRAINT_CATALOG"),
	{"CONSTRAINT_SCHEMA", objectName, constraint.schema},
	{"CONSTRAINT_NAME", partName, constraint.constraintName},
	{"CHECK_CLAUSE", longText, func(c constraint) types.Value { return text(c.clause) }},
}}

func checks(ctx context.Context, s *scan, r relation) ([]constraint, error) {
	if r.managed == nil { // plugins report none
		return nil, nil
	}
	all, err := constraints(ctx, s, r)
	return slices.DeleteFunc(all, func(c constraint) bool { return c.kind != check }), err
}

// keyColumn is column number i of a constraint.
type keyColumn struct {
	constraint
	i int
}

var keyColumnUsage = table[keyColumn]{about(keyColumns), []column[keyColumn]{
	catalogColumn[keyColumn]("CONSTRAINT_CATALOG"),
	{"CONSTRAINT_SCHEMA", objectName, keyColumn.schema},
	{"CONSTRAINT_NAME", partName, keyColumn.constraintName},
	catalogColumn[keyColumn]("TABLE_CATALOG"),
	{"TABLE_SCHEMA", objectName, keyColumn.schema},
	{"TABLE_NAME", objectName, keyColumn.name},
	{"COLUMN_NAME", partName, func(k keyColumn) types.Value { return text(k.columns[k.i]) }},
	{"ORDINAL_POSITION", unsigned, func(k keyColumn) types.Value { return number(k.i + 1) }},
	{"POSITION_IN_UNIQUE_CONSTRAINT", nullable(unsigned), func(k keyColumn) types.Value { return when(k.kind == foreignKey, number(k.i+1)) }},
	{"REFERENCED_TABLE_SCHEMA", nullable(objectName), func(k keyColumn) types.Value { return textOrNull(k.foreign.Parent.Database) }},
	{"REFERENCED_TABLE_NAME", nullable(objectName), func(k keyColumn) types.Value { return textOrNull(k.foreign.Parent.Table) }},
	{"REFERENCED_COLUMN_NAME", nullable(partName), func(k keyColumn) types.Value {
		if k.kind != foreignKey {
			return null
		}
		return text(k.foreign.ParentColumns[k.i])
	}},
}}

func keyColumns(ctx context.Context, s *scan, r relation) (rows []keyColumn, err error) {
	all, err := constraints(ctx, s, r)
	for _, c := range all {
		for i, name := range c.columns {
			if name != "" {
				rows = append(rows, keyColumn{c, i})
			}
		}
	}
	return rows, err
}

type reference struct {
	constraint
	parentIndex string
}

var actions = enum("NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT")

var referentialConstraints = table[reference]{about(references), []column[reference]{
	catalogColumn[reference]("CONSTRAINT_CATALOG"),
	{"CONSTRAINT_SCHEMA", objectName, reference.schema},
	{"CONSTRAINT_NAME", partName, reference.constraintName},
	catalogColumn[reference]("UNIQUE_CONSTRAINT_CATALOG"),
	{"UNIQUE_CONSTRAINT_SCHEMA", objectName, func(r reference) types.Value { return text(r.foreign.Parent.Database) }},
	{"UNIQUE_CONSTRAINT_NAME", nullable(partName), func(r reference) types.Value { return textOrNull(r.parentIndex) }},
	fixed[reference]("MATCH_OPTION", enum("NONE", "PARTIAL", "FULL"), "NONE"),
	{"UPDATE_RULE", actions, func(r reference) types.Value { return text(cmp.Or(r.foreign.OnUpdate, "NO ACTION")) }},
	{"DELETE_RULE", actions, func(r reference) types.Value { return text(cmp.Or(r.foreign.OnDelete, "NO ACTION")) }},
	{"TABLE_NAME", objectName, reference.name},
	{"REFERENCED_TABLE_NAME", objectName, func(r reference) types.Value { return text(r.foreign.Parent.Table) }},
}}

func references(ctx context.Context, s *scan, r relation) (rows []reference, err error) {
	all, err := constraints(ctx, s, r)
	for _, c := range all {
		if c.kind != foreignKey {
			continue
		}
		row := reference{constraint: c}
		if s.wants("UNIQUE_CONSTRAINT_NAME") {
			row.parentIndex = s.parentIndex(ctx, c.foreign)
		}
		rows = append(rows, row)
	}
	return rows, cmp.Or(err, ctx.Err())
}

// parentIndex names the index that a foreign key refers to. It is "" if that cannot be seen, as when the parent is gone.
func (s *scan) parentIndex(ctx context.Context, key schema.ForeignKey) string {
	if !s.MaySee(key.Parent.Database, key.Parent.Table) {
		return ""
	}
	parent, err := s.define(ctx, relationIn(s.Catalog.Snapshot(), key.Parent))
	if err != nil {
		return ""
	}
	for _, index := range ddl.Indexes(parent) {
		leading := columnNames(parent, index.Columns[:min(len(index.Columns), len(key.ParentColumns))])
		if slices.EqualFunc(leading, key.ParentColumns, strings.EqualFold) {
			return index.Name
		}
	}
	return ""
}

package maintenance

import (
	"fmt"
	"slices"
	"strings"

	"vitess.io/vitess/go/sqlescape"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// orphanScan looks for the rows that lack the parent which a foreign key asks for.
type orphanScan struct {
	child *schema.Table
	key   schema.ForeignKey
	// parent is nil if the key dangles.
	parent *schema.Table
	// naming has the key's columns too, in which two rows that nothing else tells apart are orphans alike.
	naming []string
}

func newOrphanScan(child *schema.Table, key schema.ForeignKey, parent *schema.Table) *orphanScan {
	s := &orphanScan{child: child, key: key, parent: parent, naming: namingColumns(child)}
	for _, i := range child.Def.Ordinals(key.Columns) {
		if name := child.Columns[i].Name; !slices.Contains(s.naming, name) {
			s.naming = append(s.naming, name)
		}
	}
	return s
}

func (s *orphanScan) sql() string {
	var conditions, matches []string
	for i, ordinal := range s.child.Def.Ordinals(s.key.Columns) {
		own := s.child.Columns[ordinal]
		conditions = append(conditions, sqlescape.EscapeID(own.Name)+" IS NOT NULL")
		if match, ok := s.match(own, s.key.ParentColumns[i]); ok {
			matches = append(matches, match)
		}
	}
	if len(matches) == len(conditions) {
		conditions = append(conditions, fmt.Sprintf("NOT EXISTS (SELECT 1 FROM %s AS parent WHERE %s)", quoted(s.key.Parent), strings.Join(matches, " AND ")))
	}
	naming := strings.Join(sqlescape.EscapeIDs(s.naming), ", ")
	return fmt.Sprintf("SELECT %s FROM %s AS child WHERE %s ORDER BY %[1]s", naming, quoted(s.child.Def.Name), strings.Join(conditions, " AND "))
}

// match returns the condition that the parent has a column's value, by its own collation. It reports false if it lacks the referenced column.
func (s *orphanScan) match(own schema.Column, referenced string) (condition string, ok bool) {
	if s.parent == nil {
		return "", false
	}
	i := slices.IndexFunc(s.parent.Columns, func(c schema.Column) bool { return !c.Hidden && strings.EqualFold(c.Name, referenced) })
	if i < 0 {
		return "", false
	}
	value := "child." + sqlescape.EscapeID(own.Name)
	if t := s.parent.Columns[i].Type; t.Class() == sdk.ClassString && t.Collation != own.Type.Collation {
		value = fmt.Sprintf("CONVERT(%s USING %s) COLLATE `%s`", value, t.Collation.Charset(), t.Collation.Name())
	}
	// A write takes text for another type's value only if that is all of it, and SQL would take any that begins so.
	column := "parent." + sqlescape.EscapeID(referenced)
	if own.Type.Class() == sdk.ClassString && s.parent.Columns[i].Type.Class() != sdk.ClassString {
		return fmt.Sprintf("%s = %s AND CONCAT(%[1]s) = %[2]s", column, value), true
	}
	return column + " = " + value, true
}

func (s *orphanScan) findings(q *plan.Query, batch *types.Batch, spells func([]byte) bool) (findings []string) {
	for _, row := range batch.Selection() {
		condition := strings.Join(terms(q, s.naming, batch, int(row), spells), " AND ")
		findings = append(findings, fmt.Sprintf("Foreign key %s has no parent for the row where %s", sqlescape.EscapeID(s.key.Name), condition))
	}
	return findings
}

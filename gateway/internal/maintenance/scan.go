package maintenance

import (
	"fmt"
	"slices"
	"strings"

	"vitess.io/vitess/go/sqlescape"

	"github.com/headgate-db/headgate/gateway/internal/rowname"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// scan is a search of one table for rows that have something wrong.
type scan interface {
	sql() string
	// findings returns a sentence for each fault in a batch of the result. It ends in a condition that finds the
	// row, and no sound one. spells reports whether the client can be sent a text and send it back.
	findings(q *plan.Query, batch *types.Batch, spells func([]byte) bool) []string
}

// damageScan looks for JSON values that are no documents. For each row with damage
// it gives the naming columns, and then whether each JSON column is damaged.
type damageScan struct {
	table  schema.Name
	naming []string
	// documents has quoted names of columns.
	documents []string
}

func newDamageScan(t *schema.Table) *damageScan {
	s := &damageScan{table: t.Def.Name, naming: namingColumns(t)}
	for _, c := range t.Columns {
		if c.Type.Kind == sdk.JSON {
			s.documents = append(s.documents, sqlescape.EscapeID(c.Name))
		}
	}
	return s
}

func namingColumns(t *schema.Table) (names []string) {
	for _, i := range rowname.Columns(t) {
		names = append(names, t.Columns[i].Name)
	}
	return names
}

func quoted(name schema.Name) string {
	return sqlescape.EscapeID(name.Database) + "." + sqlescape.EscapeID(name.Table)
}

func (s *damageScan) sql() string {
	table, naming := quoted(s.table), sqlescape.EscapeIDs(s.naming)
	if len(s.documents) == 0 { // what is left to learn is that every chunk can be read
		return "SELECT COUNT(*) FROM " + table
	}
	tests := make([]string, len(s.documents))
	for i, column := range s.documents {
		tests[i] = isDamaged(column)
	}
	sql := fmt.Sprintf("SELECT %s FROM %s WHERE %s", strings.Join(slices.Concat(naming, tests), ", "), table, strings.Join(tests, " OR "))
	if len(s.naming) > 0 {
		sql += " ORDER BY " + strings.Join(naming, ", ")
	}
	return sql
}

func isDamaged(column string) string { return "NOT JSON_VALID(" + column + ")" }

func (s *damageScan) findings(q *plan.Query, batch *types.Batch, spells func([]byte) bool) (findings []string) {
	for _, row := range batch.Selection() {
		for i, column := range s.documents {
			if damaged := batch.Cols[len(s.naming)+i]; damaged.IsNull(int(row)) || damaged.Ints[row] == 0 {
				continue
			}
			// Even a key can stand for two rows, as a TIMESTAMP does in the hour that a zone repeats.
			condition := append(terms(q, s.naming, batch, int(row), spells), isDamaged(column))
			findings = append(findings, fmt.Sprintf("Column %s has a damaged JSON document in the row where %s", column, strings.Join(condition, " AND ")))
		}
	}
	return findings
}

// terms returns the conditions that some columns, with which a query's result begins, have the values of a row.
func terms(q *plan.Query, columns []string, batch *types.Batch, row int, spells func([]byte) bool) []string {
	terms := make([]string, len(columns))
	for i, column := range columns {
		t := q.Columns[i].Column.T
		terms[i] = rowname.Term(column, batch.Cols[i].ValueAt(row, t), t, spells)
	}
	return terms
}

package maintenance

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"vitess.io/vitess/go/sqlescape"
	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// damageScan is the search of one table for JSON values that are no documents.
type damageScan struct {
	// Query is bound and not yet optimized. For each row with damage it gives
	// the naming columns, and then whether each JSON column is damaged.
	Query *plan.Query

	// naming and documents are quoted names of columns.
	naming, documents []string
}

// bindScan prepares the scan of a table, which must be the one that tables has under its name.
func bindScan(ctx context.Context, t *schema.Table, tables binder.Catalog, session binder.Session) (*damageScan, error) {
	s := new(damageScan)
	for _, i := range namingColumns(t) {
		s.naming = append(s.naming, sqlescape.EscapeID(t.Columns[i].Name))
	}
	for _, c := range t.Columns {
		if c.Type.Kind == sdk.JSON {
			s.documents = append(s.documents, sqlescape.EscapeID(c.Name))
		}
	}
	tree, err := sqlparse.Parse(s.sql(sqlescape.EscapeID(t.Database) + "." + sqlescape.EscapeID(t.Name)))
	if err != nil {
		return nil, err
	}
	s.Query, err = binder.Bind(ctx, tree.(sqlparser.TableStatement), tables, session)
	return s, err
}

// namingColumns returns the table's key or, if it has none, all the short columns.
func namingColumns(t *schema.Table) (ordinals []int) {
	if key, ok := t.Key(); ok {
		return key
	}
	for i, c := range t.Columns {
		if !c.Hidden && c.Type.Kind != sdk.JSON && c.Type.Kind != sdk.Text {
			ordinals = append(ordinals, i)
		}
	}
	return ordinals
}

func (s *damageScan) sql(table string) string {
	if len(s.documents) == 0 { // what is left to learn is that every chunk can be read
		return "SELECT COUNT(*) FROM " + table
	}
	tests := make([]string, len(s.documents))
	for i, column := range s.documents {
		tests[i] = isDamaged(column)
	}
	sql := fmt.Sprintf("SELECT %s FROM %s WHERE %s", strings.Join(slices.Concat(s.naming, tests), ", "), table, strings.Join(tests, " OR "))
	if len(s.naming) > 0 {
		sql += " ORDER BY " + strings.Join(s.naming, ", ")
	}
	return sql
}

func isDamaged(column string) string { return "NOT JSON_VALID(" + column + ")" }

// findings returns a sentence for each damaged value in a batch of the query's
// result. It ends in a condition that finds the value's row, and no sound one.
// spells reports whether the client can be sent a text and send it back.
func (s *damageScan) findings(batch *types.Batch, spells func([]byte) bool) (findings []string) {
	for _, row := range batch.Selection() {
		for i, column := range s.documents {
			if damaged := batch.Cols[len(s.naming)+i]; damaged.IsNull(int(row)) || damaged.Ints[row] == 0 {
				continue
			}
			// Even a key can stand for two rows, as a TIMESTAMP does in the hour that a zone repeats.
			terms := append(s.terms(batch, int(row), spells), isDamaged(column))
			findings = append(findings, fmt.Sprintf("Column %s has a damaged JSON document in the row where %s", column, strings.Join(terms, " AND ")))
		}
	}
	return findings
}

// terms returns the conditions that the naming columns have the values of a row.
func (s *damageScan) terms(batch *types.Batch, row int, spells func([]byte) bool) []string {
	terms := make([]string, len(s.naming))
	for i, column := range s.naming {
		t := s.Query.Columns[i].Column.T
		if v := batch.Cols[i].ValueAt(row, t); v.Null {
			terms[i] = column + " IS NULL"
		} else {
			terms[i] = column + " = " + literal(v, t, spells)
		}
	}
	return terms
}

// literal writes SQL that compares equal to a value of a column.
func literal(v types.Value, t types.Type, spells func([]byte) bool) string {
	switch class := t.Class(); {
	case class == sdk.ClassFloat: // a FLOAT compares as the double that it widens to
		return v.Text(types.Double)
	case class == sdk.ClassUint: // the text of a BIT is bytes
		return v.Text(types.Uint)
	case class == sdk.ClassInt, class == sdk.ClassDecimal:
		return v.Text(t)
	case t.Collation == types.Binary:
		return fmt.Sprintf("x'%X'", v.Bytes)
	case !spells([]byte(v.Bytes)):
		return fmt.Sprintf("_utf8mb4 x'%X'", v.Bytes)
	default:
		return sqltypes.EncodeStringSQL(v.Text(t))
	}
}

package ddl

import (
	"strconv"
	"strings"

	"vitess.io/vitess/go/sqlescape"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
)

// Partition is a chunk as information_schema.PARTITIONS describes it.
type Partition struct {
	Name, Method, Expression string
	// Bound has the values of VALUES LESS THAN.
	Bound, Comment string
}

// IsPartitioned reports whether a table has a PARTITION BY clause.
func IsPartitioned(def *schema.TableDef) bool {
	return def.Partitioning != "" && !isAttribute(def.Partitioning)
}

// Partitions describes the chunks of a table that IsPartitioned.
func Partitions(def *schema.TableDef, chunks int) ([]Partition, error) {
	clause, err := parsePartitioning(def.Partitioning)
	if err != nil {
		return nil, err
	}
	function, err := partitionFunction(clause)
	if err != nil {
		return nil, err
	}
	method, expression, _ := strings.Cut(strings.TrimSuffix(function, ")"), "(")
	if _, isColumn := clause.Expr.(*sqlparser.ColName); isColumn || clause.Expr == nil {
		var names []string
		for _, i := range def.Ordinals(def.ShardKey) {
			names = append(names, sqlescape.EscapeID(def.Columns[i].Name))
		}
		expression = strings.Join(names, ",")
	}
	all := make([]Partition, chunks)
	for i := range all {
		all[i] = Partition{Name: "p" + strconv.Itoa(i), Method: strings.Join(strings.Fields(method), " "), Expression: expression}
		if i >= len(clause.Definitions) {
			continue
		}
		d := clause.Definitions[i]
		all[i].Name = d.Name.String()
		if d.Options.Comment != nil {
			all[i].Comment = d.Options.Comment.Val
		}
		if d.Options.ValueRange != nil {
			if all[i].Bound, err = boundText(d.Options.ValueRange); err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}

package driver

import (
	"fmt"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// partitionClause returns the TableDef.Partitioning of a table that is cut into
// a group's chunks, so that a dump or a later ALTER TABLE keeps its shard key. It is empty if SQL cannot say it.
func partitionClause(def *schema.TableDef, g *schema.Group) string {
	rangeKinds := []sdk.Kind{sdk.TinyInt, sdk.SmallInt, sdk.MediumInt, sdk.Int, sdk.BigInt, sdk.Date, sdk.Datetime, sdk.Time, sdk.Char, sdk.VarChar}
	var names []string
	for _, i := range def.Ordinals(def.ShardKey) {
		c := def.Columns[i]
		if c.Hidden || g.Chunking == schema.ByRange && !slices.Contains(rangeKinds, c.Type.Kind) {
			return ""
		}
		names = append(names, "`"+strings.ReplaceAll(c.Name, "`", "``")+"`")
	}
	if g.Chunking == schema.ByHash {
		return fmt.Sprintf("PARTITION BY KEY (%s)\nPARTITIONS %d", strings.Join(names, ","), g.Chunks())
	}
	partitions := make([]string, len(g.Bounds))
	for i, bound := range g.Bounds {
		values := slices.Repeat([]string{"MAXVALUE"}, len(names))
		for k, text := range bound {
			values[k] = literal(text, g.Key[k])
		}
		partitions[i] = fmt.Sprintf("PARTITION p%d VALUES LESS THAN (%s) ENGINE = InnoDB", i, strings.Join(values, ","))
	}
	return fmt.Sprintf("PARTITION BY RANGE  COLUMNS(%s)\n(%s)", strings.Join(names, ","), strings.Join(partitions, ",\n "))
}

var stringEscapes = strings.NewReplacer(`\`, `\\`, `'`, `''`, "\x00", `\0`, "\n", `\n`)

// literal turns a value of Group.Bounds into SQL.
func literal(bound string, t types.Type) string {
	switch {
	case t.Class() == sdk.ClassInt, t.Class() == sdk.ClassUint:
		return bound
	case t.Collation == types.Binary:
		return "X'" + bound + "'"
	default:
		return "'" + stringEscapes.Replace(bound) + "'"
	}
}

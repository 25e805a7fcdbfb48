package systables

import (
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
)

// describeCell returns a cell's strides, as in "[19723,0]", and their
// bounds, as in "day [2024-01-01, 2024-01-02), lon (*, -168)".
func describeCell(def *schema.TableDef, axes []schema.Axis, cell schema.Cell) (strides, bounds string) {
	numbers, ranges := make([]string, len(cell)), make([]string, len(cell))
	for k, stride := range cell {
		from, to := "(*", "*)"
		if stride > axes[k].First {
			from = "[" + axes[k].Start(stride)
		}
		if stride < axes[k].Last {
			to = axes[k].Start(stride+1) + ")"
		}
		numbers[k], ranges[k] = strconv.FormatInt(stride, 10), def.Columns[def.Ordinal(def.ShardKey[k])].Name+" "+from+", "+to
	}
	return "[" + strings.Join(numbers, ",") + "]", strings.Join(ranges, ", ")
}

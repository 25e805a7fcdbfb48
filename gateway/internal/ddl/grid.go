package ddl

import (
	"encoding/json"
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// dimension is a column of a grid. Its values are numbers, or strings for dates and times.
type dimension struct {
	Column string          `json:"column"`
	From   json.RawMessage `json:"from,omitempty"`
	To     json.RawMessage `json:"to,omitempty"`
	Stride json.RawMessage `json:"stride,omitempty"`
}

func (b *builder) chunkByGrid(dimensions []dimension) error {
	if len(dimensions) == 0 || len(dimensions) > schema.MaxDimensions {
		return errAttribute(`"grid" needs from 1 to %d dimensions`, schema.MaxDimensions)
	}
	grid := new(schema.Grid)
	for _, d := range dimensions {
		if d.Column == "" || d.Stride == nil {
			return errAttribute(`each dimension of "grid" needs "column" and "stride"`)
		}
		c, err := b.addShardColumn(d.Column)
		if err != nil {
			return err
		}
		if c.Type.Class() == sdk.ClassString || c.Type.Kind == sdk.Bit {
			return errPartitionType(c)
		}
		text := func(raw json.RawMessage) string { return strings.Trim(string(raw), `"`) }
		declared := schema.Dimension{Stride: text(d.Stride), From: text(d.From), To: text(d.To)}
		if _, err := schema.NewAxis(declared, c.Type); err != nil {
			return errAttribute("column '%s': %v", c.Name, err)
		}
		grid.Dimensions = append(grid.Dimensions, declared)
	}
	b.Chunking.Group.Chunking, b.Chunking.Group.Grid, b.Def.Grid = schema.ByGrid, grid, true
	return nil
}

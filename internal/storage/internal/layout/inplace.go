package layout

import (
	"maps"
	"slices"
	"strconv"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// A column that is added in place has its value for the earlier rows, its fill, as a default on the nodes. MySQL cannot
// add long bytes with one instantly. So those are NULL in the earlier rows, and a marker beside them, 1 by default
// and 0 once the column has been written, says that the fill is to be read instead.
//
// A column that is dropped in place stays, since SQLite would store each row anew.

// Reshape records in a table's next definition what becomes of the physical columns of the last. fills has the value of each new column, by ID.
func Reshape(before, after *schema.TableDef, fills map[int]types.Value) {
	p := before.Physical
	for i, c := range before.Columns {
		is := after.Ordinal(c.ID)
		if is < 0 {
			p.Dropped = append(slices.Clip(p.Dropped), schema.ColumnDef{ID: c.ID, Type: c.Type})
		}
		if key, had := Compared(before, i); had && key.IsKey && !isShort(c.Type) && !isIndexed(after, c.ID) && !slices.Contains(p.Keyed, c.ID) {
			p.Keyed = append(slices.Clip(p.Keyed), c.ID)
		}
	}
	if !after.HasColumnsOf(before) {
		p.LastColumn = max(before.LastColumnID(), after.LastColumnID())
	}
	for id, fill := range fills {
		if fill.Null {
			continue
		}
		ordinal := after.Ordinal(id)
		v := types.NewVector(after.Columns[ordinal].Type)
		v.AppendValue(fill, after.Columns[ordinal].Type)
		added := map[string][]byte{}
		maps.Copy(added, p.Fills)
		for _, c := range Holding(after, ordinal) {
			added[c.Name] = []byte(c.Literal(v).Text)
		}
		p.Fills = added
	}
	after.Physical = p
}

// marker returns the column that says whether a row has a value in one with a fill.
func (c Column) marker() Column {
	return Column{Name: markerName(c.Name), Ordinal: c.Ordinal, Declared: types.BigInt, empty: true}
}

func markerName(value string) string { return "f" + value[1:] }

// Read returns the column's value, as it is stored, in the table that a fragment knows by an ID.
func (c Column) Read(table int) sdk.Expr {
	ref := c.Ref(table)
	if c.fill == nil {
		return ref
	}
	marker := c.marker().Ref(table)
	marker.Type.Nullable = true // as it is on the inner side of an outer join
	return &sdk.Call{Op: sdk.OpCase, Args: []sdk.Expr{OneOf(marker, 1), c.fill, ref}, Type: ref.Type}
}

// dropped returns the physical columns of those that are no longer declared.
func dropped(def *schema.TableDef) (cols []Column) {
	if len(def.Physical.Dropped) == 0 {
		return nil
	}
	remains := &schema.TableDef{Columns: def.Physical.Dropped, Physical: def.Physical}
	for ordinal := range remains.Columns {
		for _, c := range Holding(remains, ordinal) {
			c.Ordinal, c.empty = 0, true
			cols = append(cols, c)
		}
	}
	return cols
}

// definition returns the column as a node is to create or to add it.
func (c Column) definition(def *schema.TableDef) sdk.Column {
	column := sdk.Column{Name: c.Name, Type: c.Type()}
	if fill, added := def.Physical.Fills[c.Name]; added && c.fill == nil {
		column.Fill = new(string(fill))
	} else if c.Name == markerName(c.Name) {
		column.Fill = new("1")
	}
	return column
}

// emptyValues returns NULLs where the column allows them, and otherwise zeros or no bytes.
func (c Column) emptyValues(count int) sdk.Values {
	out := sdk.Values{Name: c.Name, Type: c.Type()}
	if out.Type.Nullable {
		out.Null = slices.Repeat([]bool{true}, count)
	}
	switch out.Type.Class() {
	case sdk.ClassFloat:
		out.Floats = make([]float64, count)
	case sdk.ClassInt:
		out.Ints = make([]int64, count)
	default:
		out.Text = slices.Repeat([][]byte{{}}, count)
	}
	return out
}

// LastColumnID returns the greatest ID that a table on a node has a column for.
func LastColumnID(physical *sdk.Table) (last int) {
	for _, c := range physical.Columns {
		id, _ := strconv.Atoi(c.Name[1:]) // the chunk has none
		last = max(last, id)
	}
	return last
}

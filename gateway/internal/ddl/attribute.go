package ddl

import (
	"cmp"
	"encoding/json"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// attribute is a table's ENGINE_ATTRIBUTE. At most one field is set.
type attribute struct {
	Replicated bool         `json:"replicated,omitempty"`
	Whole      bool         `json:"whole,omitempty"`
	Range      *equalRanges `json:"range,omitempty"`
	Grid       *[]dimension `json:"grid,omitempty"`
}

// equalRanges cuts From to To into chunks of equal width. The first and the last also take what lies beyond.
type equalRanges struct {
	Column string `json:"column"`
	// From and To are numbers or dates.
	From   json.RawMessage `json:"from"`
	To     json.RawMessage `json:"to"`
	Chunks int             `json:"chunks"`
}

// isAttribute tells the two forms of TableDef.Partitioning apart.
func isAttribute(partitioning string) bool { return strings.HasPrefix(partitioning, "{") }

func errAttribute(format string, args ...any) error {
	return sqlerr.InvalidAttribute.New("Invalid ENGINE_ATTRIBUTE: "+format, args...)
}

func decodeAttribute[T attribute | indexAttribute](text string, a *T) error {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(a); err != nil {
		return errAttribute("%s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if !json.Valid([]byte(text)) {
		return errAttribute("text follows the JSON object")
	}
	return nil
}

func parseAttribute(text string) (a attribute, err error) {
	switch err := decodeAttribute(text, &a); {
	case err != nil:
		return a, err
	case a.Replicated && a.Whole, (a.Replicated || a.Whole) && (a.Range != nil || a.Grid != nil), a.Range != nil && a.Grid != nil:
		return a, errAttribute(`give only one of "replicated", "whole", "range" and "grid"`)
	case a.Range != nil && (a.Range.Column == "" || a.Range.From == nil || a.Range.To == nil || a.Range.Chunks == 0):
		return a, errAttribute(`"range" needs "column", "from", "to" and "chunks"`)
	}
	return a, nil
}

// setAttribute records an ENGINE_ATTRIBUTE. An empty one removes the table's.
func (b *builder) setAttribute(text string) error {
	a, err := parseAttribute(cmp.Or(text, "{}"))
	if err != nil {
		return err
	}
	if a == (attribute{}) {
		if b.Def.Partitioning == "" || isAttribute(b.Def.Partitioning) {
			return b.setPartitioning("")
		}
		return nil
	}
	compact, err := json.Marshal(a)
	return cmp.Or(err, b.setPartitioning(string(compact)))
}

func (b *builder) chunkByAttribute() error {
	a, err := parseAttribute(b.Def.Partitioning)
	switch {
	case err != nil:
		return err
	case a.Replicated:
		b.Chunking.Group.Chunking = schema.Replicated
	case a.Whole:
		b.Chunking.Group.Chunking = schema.Whole
	case a.Grid != nil:
		return b.chunkByGrid(*a.Grid)
	default:
		return b.chunkByEqualRanges(a.Range)
	}
	return nil
}

func (b *builder) chunkByEqualRanges(r *equalRanges) error {
	c, err := b.addShardColumn(r.Column)
	if err = cmp.Or(err, checkChunks(r.Chunks)); err != nil {
		return err
	}
	if class := c.Type.Class(); class == sdk.ClassString || class == sdk.ClassTime || c.Type.Kind == sdk.Bit {
		return errPartitionType(c)
	}
	from, fromOK := position(r.From, c.Type)
	to, toOK := position(r.To, c.Type)
	if !fromOK || !toOK {
		return errAttribute(`"from" and "to" must be values of column '%s'`, c.Name)
	}
	if from.Cmp(to) >= 0 {
		return errAttribute(`"from" must be less than "to"`)
	}
	width := new(big.Rat).Sub(to, from)
	width.Quo(width, big.NewRat(int64(r.Chunks), 1))
	bounds := make([]bound, r.Chunks)
	previous, _ := valueAt(from, c.Type) // only compared
	for i := range r.Chunks - 1 {
		v, err := valueAt(from.Add(from, width), c.Type)
		if err != nil {
			return errAttribute("the range is too wide for column '%s'", c.Name)
		}
		if v == previous {
			return errAttribute("the range is too narrow for %d chunks", r.Chunks)
		}
		bounds[i], previous = bound{v}, v
	}
	return b.setBounds(bounds)
}

// position reads an end of a range. That of a date or a time is its seconds since 1970, in UTC.
func position(raw json.RawMessage, t types.Type) (*big.Rat, bool) {
	text := strings.Trim(string(raw), `"`)
	if t.Class() != sdk.ClassDate && t.Class() != sdk.ClassDatetime {
		// SetString would spell out any exponent, however large.
		if x, err := strconv.ParseFloat(text, 64); err != nil || x == 0 {
			return new(big.Rat), err == nil
		}
		return new(big.Rat).SetString(text)
	}
	at, err := time.Parse(time.DateOnly, text)
	if err != nil {
		at, err = time.Parse(time.DateTime, text)
	}
	return big.NewRat(at.Unix(), 1), err == nil
}

// valueAt rounds a position to a value of a type.
func valueAt(x *big.Rat, t types.Type) (types.Value, error) {
	switch t.Class() {
	case sdk.ClassDate, sdk.ClassDatetime:
		return dateValue(time.Unix(new(big.Int).Div(x.Num(), x.Denom()).Int64(), 0).UTC(), t), nil
	case sdk.ClassFloat:
		f, _ := x.Float64() // rounding is the point
		return types.ParseValue(types.Value{Float: f}.Text(t), t)
	default:
		return types.ParseValue(x.FloatString(t.Scale), t)
	}
}

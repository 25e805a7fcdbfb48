package assign

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"strconv"

	"github.com/headgate-db/headgate/internal/engine/kernel/jsondoc"
	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/temporal"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// toJSON takes text and JSON alone. No mode lets anything else pass.
func (c *Converter) toJSON() types.Type {
	invalid := func(reason string, position int64) error {
		return sqlerr.InvalidJSONValue.New(`Invalid JSON text: "%s" at position %d in value for column '%s.%s'.`, reason, position, c.Table, c.Name)
	}
	c.store = func(i int) {
		switch {
		case c.from.Kind == sdk.JSON:
			c.out.AppendBytes(c.in.BytesAt(i))
			return
		case c.from.Class() != sdk.ClassString:
			c.failure = invalid("not a JSON text, may need CAST", 0)
			return
		case c.from.Collation == types.Binary:
			c.failure = sqlerr.InvalidJSONCharset.New("Cannot create a JSON value from a string with CHARACTER SET 'binary'.")
			return
		}
		text := c.in.BytesAt(i)
		document, err := jsondoc.Parse(text)
		c.failure = err
		if err == nil {
			c.out.Data = document.Append(c.out.Data)
			c.out.EndString()
		} else if errors.Is(err, jsondoc.ErrSyntax) {
			c.failure = invalid("Invalid value.", syntaxErrorPosition(text))
		}
	}
	return c.from
}

func syntaxErrorPosition(text []byte) int64 {
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		return max(syntax.Offset-1, 0)
	}
	return 0
}

// readDocuments has each JSON value read as a type by a function.
func (c *Converter) readDocuments(as types.Type, read func(out *types.Vector, i int, document *jsondoc.Value)) {
	c.readRows(as, func(out, in *types.Vector, i int) error {
		document, err := jsondoc.ParseStored(in.BytesAt(i))
		if err == nil {
			read(out, i, document)
		}
		return err
	})
}

func (c *Converter) unconverted(i int, typeName string) {
	c.addNumbered(i, sqlerr.JSONValueUnconverted, "Invalid JSON value for CAST to "+typeName+" from column "+c.Name)
}

// numeralOf returns the text from which a JSON scalar gives a number, and false if it gives none.
func numeralOf(document *jsondoc.Value) (string, bool) {
	switch {
	case document.Kind == jsondoc.Number, document.Kind == jsondoc.String:
		return document.Text, true
	case document.Kind == jsondoc.Boolean && document.Text == "true":
		return "1", true
	default:
		return "0", document.Kind == jsondoc.Boolean
	}
}

// readJSONInteger gives a signed number, in which an unsigned one wraps around.
func (c *Converter) readJSONInteger(out *types.Vector, i int, document *jsondoc.Value) {
	text, ok := numeralOf(document)
	integer, rest := numeral.CutInteger([]byte(text))
	x, err := strconv.ParseInt(string(integer), 10, 64)
	if unsigned, overflow := strconv.ParseUint(string(numeral.Unsigned(integer)), 10, 64); x == math.MaxInt64 {
		x, err = int64(unsigned), overflow
	}
	inRange := !errors.Is(err, strconv.ErrRange)
	switch {
	case document.Kind == jsondoc.Number && len(rest) > 0:
		number, _ := strconv.ParseFloat(text, 64) // it is one
		round := math.RoundToEven
		if document.TypeName() == "DECIMAL" {
			round = math.Round
		}
		x, inRange = truncate(round(number)), math.Abs(number) < 1<<63
	case inRange && (!ok || integer == nil || len(rest) > 0):
		c.unconverted(i, "INTEGER")
	}
	out.Ints = append(out.Ints, x)
	if !inRange {
		c.addNumbered(i, sqlerr.JSONNumberOutOfRange, "Out of range JSON value for CAST to INTEGER from column "+c.Name)
	}
}

// readJSONNumeral gives the text of a number, for a DECIMAL, a FLOAT or a DOUBLE.
func (c *Converter) readJSONNumeral(out *types.Vector, i int, document *jsondoc.Value) {
	text, ok := numeralOf(document)
	if x, err := strconv.ParseUint(text, 10, 64); err == nil && document.Kind == jsondoc.Number && document.TypeName() != "DECIMAL" && c.Type.Kind == sdk.Decimal {
		text = strconv.FormatInt(int64(x), 10) // here too MySQL has it wrap around
	}
	n := numeral.Scan([]byte(text))
	if c.Type.Kind == sdk.Decimal && (!ok || !n.Found() || n.Followed()) {
		c.unconverted(i, "DECIMAL")
	} else if c.Type.Kind != sdk.Decimal && (!ok || len(n.Rest) > 0) {
		c.unconverted(i, "DOUBLE")
	}
	appendNumeral(out, n)
}

// readJSONTemporal gives the text of a date or a time. In place of what is none, an expression gives NULL and a column zero.
func (c *Converter) readJSONTemporal(out *types.Vector, i int, document *jsondoc.Value) {
	parse, zero := temporal.ParseDatetime, "0000-00-00"
	if c.Type.Kind == sdk.Time {
		parse, zero = temporal.ParseTime, "0"
	}
	text := []byte(document.Text)
	r := parse(text)
	admitted := bytes.ContainsRune(text, ':')
	if c.Type.Kind != sdk.Time {
		admitted = c.source.Route != Computed || !c.forbids(r.DateTime, r.DateTime == sdk.DateTime{})
	}
	if document.Kind != jsondoc.Number && r.Valid && !r.Truncated && !r.OutOfRange && admitted {
		out.AppendBytes(text)
		return
	}
	c.unconverted(i, "DATE/TIME/DATETIME/TIMESTAMP")
	if c.source.Route == Computed {
		out.AppendNull()
	} else {
		out.AppendBytes([]byte(zero))
	}
}

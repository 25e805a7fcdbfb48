package kernel

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/headgate-db/headgate/internal/engine/kernel/jsondoc"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// castToJSON compiles the conversion of e to JSON.
func (c *compiler) castToJSON(e plan.Expr) (Evaluator, error) {
	from := e.Type()
	if from.Class() == sdk.ClassString && from.Collation == types.Binary {
		return nil, binaryIsNotJSON()
	}
	return c.convert(toJSON(from), e)
}

// castJSONToString compiles the conversion of e, which is JSON, to a string.
func (c *compiler) castJSONToString(e plan.Expr, to types.Type) (Evaluator, error) {
	return c.convert(toString(e.Type(), to), e)
}

// toJSON returns nil for JSON. It parses a string, and makes a scalar of anything else.
func toJSON(from types.Type) kernel {
	switch from.Class() {
	case sdk.ClassJSON:
		return nil
	case sdk.ClassString:
		return parseJSON()
	case sdk.ClassInt:
		from = types.BigInt // a YEAR loses its leading zeros
	case sdk.ClassUint:
		from = types.Uint
	case sdk.ClassFloat:
		from = types.Double
	case sdk.ClassDatetime, sdk.ClassTime:
		from.Scale = maxFraction
	}
	return appendRows(types.Bytes, func(f *frame, i int) error {
		text, start := f.out.Data, len(f.out.Data)
		if isTemporal(from) {
			text = append(f.args[0].AppendText(append(text, '"'), i, from), '"')
		} else {
			text = f.args[0].AppendText(text, i, from)
		}
		if from.Kind == sdk.Double && !bytes.ContainsAny(text[start:], ".e") {
			text = append(text, ".0"...)
		}
		f.out.Data = text
		f.out.EndString()
		return nil
	})
}

func parseJSON() kernel {
	return appendRows(types.Bytes, func(f *frame, i int) error {
		document, err := jsondoc.Parse(f.args[0].BytesAt(i))
		if errors.Is(err, jsondoc.ErrSyntax) {
			return sqlerr.InvalidJSON.New("Invalid JSON text in argument 1 to function cast_as_json: %.200q", f.args[0].BytesAt(i))
		} else if err != nil {
			return err
		}
		text, fits := document.AppendWithin(f.out.Data, maxStringBytes)
		if !fits {
			return sqlerr.OutOfResources.New("The result of cast_as_json is larger than max_allowed_packet")
		}
		f.out.Data = text
		f.out.EndString()
		return nil
	})
}

func binaryIsNotJSON() error {
	return sqlerr.InvalidJSONCharset.New("Cannot create a JSON value from a string with CHARACTER SET 'binary'.")
}

// fromJSON converts a scalar to a number or a temporal value. An array, an
// object and null are the number zero and no date.
func fromJSON(to types.Type) kernel {
	parse := parserOf(to)
	return appendRows(to.Layout(), func(f *frame, i int) error {
		s := f.args[0].BytesAt(i)
		switch {
		case bytes.HasPrefix(s, []byte{'"'}):
			document, err := jsondoc.ParseStored(s)
			if err != nil {
				return err
			}
			s = []byte(document.Text)
		case isTemporal(to):
			s = nil
		case string(s) == "true":
			s = []byte{'1'}
		case isInteger(to) && bytes.ContainsAny(s, ".eE"):
			s = strconv.AppendInt(nil, nearestInteger(parseFloat(s), to.Unsigned), 10)
		}
		parse(&f.out, s)
		return nil
	})
}

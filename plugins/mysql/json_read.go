package mysql

import (
	"bytes"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// leastTypedJSON is the first version of MySQL with both JSON_TABLE and outer references in a derived table.
const leastTypedJSON = 80014

// typedDocument selects the types that a document's text does not tell, a line feed, and the text.
//
// The path finds every scalar, every object and every array that begins an array, in the order of
// the text, and the types are keyed by their places in that list. Nothing cheaper will do: a decimal
// or an unsigned integer equals what its text parses to, and can take as many bytes.
// CONCAT gives NULL for a result that is too long.
const typedDocument = "IF(%[1]s IS NULL, NULL, COALESCE(CONCAT(COALESCE((SELECT JSON_OBJECTAGG(j.place, JSON_TYPE(j.item)) " +
	"FROM JSON_TABLE(%[1]s, '$**[0]' COLUMNS (place FOR ORDINALITY, item JSON PATH '$')) AS j " +
	"WHERE JSON_TYPE(j.item) NOT IN ('STRING', 'INTEGER', 'DOUBLE', 'BOOLEAN', 'NULL', 'OBJECT', 'ARRAY')), ''), '\\n', %[1]s), ''))"

var jsonTypes = map[string]jsonType{
	"DECIMAL": jsonDecimal, "UNSIGNED INTEGER": jsonUnsigned, "DATETIME": jsonDatetime, "DATE": jsonDate,
	"TIMESTAMP": jsonTimestamp, "TIME": jsonTime, "BLOB": jsonBlob, "BIT": jsonBit,
}

// Output reads a document with the SQL types of its scalars.
func (d *dialect) Output(t sqlbackend.Term) (string, sqlbackend.Conversion) {
	switch {
	case t.Type().Kind != sdk.JSON || d.version < leastTypedJSON:
		return t.SQL, nil
	case t.Column != nil && t.Column.Value == nil:
		return fmt.Sprintf(typedDocument, t.SQL), markDocument
	default:
		// A view's column is an expression, which JSON_TABLE may refuse and which may differ each time that it is named.
		return "(SELECT " + fmt.Sprintf(typedDocument, "once.doc") + " FROM (SELECT " + t.SQL + " AS doc) AS once)", markDocument
	}
}

// markDocument turns a value of typedDocument into a document with marks.
func markDocument(v driver.Value) (driver.Value, error) {
	value, _ := v.([]byte)
	list, document, whole := bytes.Cut(value, []byte{'\n'})
	if !whole {
		return nil, errors.New("a JSON document is longer than the server's max_allowed_packet; raise that")
	}
	var names map[int]string
	if len(list) > 0 {
		if err := json.Unmarshal(list, &names); err != nil {
			return nil, fmt.Errorf("reading the types in a JSON document: %w", err)
		}
	}

	var marked []byte
	copied, place, beginsArray := 0, 0, false
	for t := range tokens(document) {
		first := t.text[0]
		listed := !t.isKey && first != ']' && first != '}' && (first != '[' || beginsArray)
		beginsArray = first == '['
		if !listed {
			continue
		}
		place++
		mark, err := markOf(t, names[place])
		if err != nil {
			return nil, err
		}
		if mark != jsonUnmarked {
			marked = append(append(marked, document[copied:t.end]...), '\t')
			marked, copied = append(marked, bytes.Repeat([]byte{'\r'}, int(mark))...), t.end
		}
	}
	if marked == nil {
		return document, nil
	}
	return append(marked, document[copied:]...), nil
}

// markOf returns the mark of a value whose JSON_TYPE is name, or one that typedDocument leaves out.
func markOf(t token, name string) (jsonType, error) {
	if name == "" {
		if isLongInteger(t) {
			return jsonSigned, nil
		}
		return jsonUnmarked, nil
	}
	mark, known := jsonTypes[name]
	switch numeric := mark == jsonDecimal || mark == jsonUnsigned; {
	case !known, numeric && !t.isNumber(), !numeric && !t.isString():
		return jsonUnmarked, fmt.Errorf("cannot read %.40s in a JSON document as a value of the type %s", t.text, name)
	case mark == jsonUnsigned && isLongInteger(t):
		return jsonUnmarked, nil
	default:
		return mark, nil
	}
}

// isLongInteger reports whether MySQL parses a token as an unsigned integer.
func isLongInteger(t token) bool {
	if len(t.text) < len("4294967296") || !t.isNumber() {
		return false
	}
	x, err := strconv.ParseUint(string(t.text), 10, 64)
	return err == nil && x > math.MaxUint32
}

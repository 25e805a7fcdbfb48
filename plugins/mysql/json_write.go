package mysql

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

const (
	// parsedDigits is how many digits MySQL's JSON parser, unlike that of its SQL, is sure to round rightly.
	parsedDigits = 15
	// doubleDigits is the most significant digits that a double prints.
	doubleDigits = 17
	// jsonHours is the least that MySQL changes when it puts a TIME into a document: 76 hours become 60.
	jsonHours = 32
)

// spellDocuments returns rows with an SQL expression in place of each document.
func spellDocuments(rows sqlbackend.Batch) (sqlbackend.Batch, error) {
	rows.Fields = slices.Clone(rows.Fields)
	for i := range rows.Fields {
		f := &rows.Fields[i]
		if f.Class != sdk.ClassJSON {
			continue
		}
		spelled := make([][]byte, rows.Count)
		for row := range spelled {
			if f.IsNull(row) {
				continue
			}
			sql, err := spellDocument(f.Values.Text[row])
			if err != nil {
				return rows, fmt.Errorf("%w: column %q: %w", sdk.ErrConstraint, f.Name, err)
			}
			spelled[row] = []byte(sql)
		}
		f.Values.Text = spelled
	}
	return rows, nil
}

// leg is a step of a path: to the member with a quoted key, or else to an element.
type leg struct {
	key   []byte
	index int
}

// spellDocument returns a document's text, inside a JSON_SET of the scalars that the server would parse as other values.
func spellDocument(document []byte) (string, error) {
	var path []leg
	var replacements strings.Builder
	for t := range tokens(document) {
		last := len(path) - 1
		switch first := t.text[0]; {
		case first == '[', first == '{':
			path = append(path, leg{})
			continue
		case last < 0 && (t.isKey || first == ']' || first == '}'):
			return "", errMalformedJSON
		case t.isKey:
			path[last].key = t.text
			continue
		case first == ']', first == '}':
			path = path[:last]
		default:
			sql, err := spellScalar(t)
			if err != nil {
				return "", err
			}
			if sql != "" {
				replacements.WriteString(", " + quoteString(spellPath(path)) + ", " + sql)
			}
		}
		if len(path) > 0 {
			path[len(path)-1].index++
		}
	}
	if replacements.Len() == 0 {
		return quoteString(string(document)), nil
	}
	return "JSON_SET(" + quoteString(string(document)) + replacements.String() + ")", nil
}

func spellPath(path []leg) string {
	text := []byte{'$'}
	for _, l := range path {
		if l.key != nil {
			text = append(append(text, '.'), l.key...)
		} else {
			text = fmt.Appendf(text, "[%d]", l.index)
		}
	}
	return string(text)
}

// spellScalar returns "" for a scalar whose text serves.
func spellScalar(t token) (string, error) {
	if t.isNumber() {
		return spellNumber(t)
	}
	if t.mark == jsonUnmarked {
		return "", nil
	}
	var text string
	if json.Unmarshal(t.text, &text) != nil {
		return "", errMalformedJSON
	}
	switch t.mark {
	case jsonDate:
		return "DATE" + quoteString(text), nil
	case jsonDatetime:
		return "TIMESTAMP" + quoteString(text), nil
	case jsonTimestamp:
		return asColumn(quoteString(string(t.text)), "TIMESTAMP(6)"), nil
	case jsonTime:
		hours, _, _ := strings.Cut(strings.TrimPrefix(text, "-"), ":")
		if n, err := strconv.Atoi(hours); err != nil || n >= jsonHours {
			return "", fmt.Errorf("MySQL would change the TIME %s in a JSON document; cast it to CHAR", text)
		}
		return "TIME" + quoteString(text), nil
	case jsonBlob, jsonBit:
		return spellOpaque(text)
	default:
		return "", errMalformedJSON
	}
}

var numberPattern = regexp.MustCompile(`^-?\d+(\.\d+)?([eE][-+]?\d+)?$`)

func spellNumber(t token) (string, error) {
	text := string(t.text)
	hasPoint, hasExponent := strings.Contains(text, "."), strings.ContainsAny(text, "eE")
	// A document from a backend without marks can have decimals too. No double prints a needless zero.
	padded := hasPoint && strings.HasSuffix(text, "0") && !strings.HasSuffix(text, ".0")
	if t.mark == jsonUnmarked && len(text) <= parsedDigits && !hasExponent && !padded {
		return "", nil
	}
	if !numberPattern.MatchString(text) {
		return "", errMalformedJSON
	}
	_, notSigned := strconv.ParseInt(text, 10, 64)
	_, notUnsigned := strconv.ParseUint(text, 10, 64)
	digits := strings.Replace(strings.TrimPrefix(text, "-"), ".", "", 1)
	switch {
	case t.mark == jsonUnsigned:
		return "CAST(" + text + " AS UNSIGNED)", nil
	case t.mark == jsonSigned, hasExponent:
		return text, nil
	case t.mark == jsonDecimal:
	case notSigned == nil, notUnsigned == nil:
		return "", nil
	case hasPoint && !padded && len(strings.TrimLeft(digits, "0")) <= doubleDigits:
		return text + "e0", nil
	}
	if len(strings.TrimPrefix(digits, "0")) > maxDecimalDigits {
		return "", fmt.Errorf("MySQL has no number with all the digits of %.80s", text)
	}
	if !hasPoint {
		text += "."
	}
	return text, nil
}

// blobTypes are keyed by the protocol's numbers.
var blobTypes = map[string]string{"249": "TINYBLOB", "250": "MEDIUMBLOB", "251": "LONGBLOB", "252": "BLOB"}

// spellOpaque returns the binary string or the BIT that prints as text, which names its type.
func spellOpaque(text string) (string, error) {
	const varBinary, bits, binary = "15", "16", "254"
	fieldType, encoded, _ := strings.Cut(strings.TrimPrefix(text, "base64:type"), ":")
	data, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		return "", errMalformedJSON
	}
	literal := fmt.Sprintf("X'%x'", data)
	switch {
	case fieldType == varBinary:
		return literal, nil
	case fieldType == bits:
		return asColumn("'"+new(big.Int).SetBytes(data).String()+"'", fmt.Sprintf("BIT(%d)", 8*len(data))), nil
	case fieldType == binary:
		return asColumn("CAST("+literal+" AS JSON)", fmt.Sprintf("BINARY(%d)", len(data))), nil
	case blobTypes[fieldType] != "":
		return asColumn("CAST("+literal+" AS JSON)", blobTypes[fieldType]), nil
	default:
		return "", fmt.Errorf("cannot write a value of MySQL's type %s into a JSON document", fieldType)
	}
}

// asColumn gives a scalar document a type that only a column can have.
func asColumn(document, columnType string) string {
	return "(SELECT CAST(j.item AS JSON) FROM JSON_TABLE(" + document + ", '$' COLUMNS (item " + columnType + " PATH '$' ERROR ON ERROR)) AS j)"
}

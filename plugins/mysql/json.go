package mysql

import (
	"bytes"
	"errors"
	"iter"
	"strings"
)

// MySQL holds a decimal or a date in a document as just that, but sends and
// parses documents as text. The gateway's text has the marks of sdk.Column.TypedJSON.

// jsonType is a scalar's SQL type, as the number of carriage returns in its mark.
type jsonType int

const (
	jsonUnmarked jsonType = iota
	jsonDecimal
	jsonUnsigned
	jsonDatetime
	jsonDate
	jsonTimestamp
	jsonTime
	jsonBlob
	jsonBit
	jsonSigned
)

var errMalformedJSON = errors.New("the JSON document is malformed")

// token is a bracket, a key or a scalar of a document.
type token struct {
	text []byte
	// end is the position in the document just after text.
	end   int
	isKey bool
	mark  jsonType
}

func (t token) isString() bool { return t.text[0] == '"' }

func (t token) isNumber() bool { return t.text[0] == '-' || '0' <= t.text[0] && t.text[0] <= '9' }

// tokens splits a document. It checks nothing.
func tokens(document []byte) iter.Seq[token] {
	const separators = " \t\r\n,:"
	return func(yield func(token) bool) {
		for rest := bytes.TrimLeft(document, separators); len(rest) > 0; rest = bytes.TrimLeft(rest, separators) {
			length := 1
			switch rest[0] {
			case '[', ']', '{', '}':
			case '"':
				length = quotedLength(rest)
			default:
				for length < len(rest) && strings.IndexByte(separators+"]}", rest[length]) < 0 {
					length++
				}
			}
			t := token{text: rest[:length], end: len(document) - len(rest) + length}
			rest = rest[length:]
			t.isKey = bytes.HasPrefix(bytes.TrimLeft(rest, " \t\r\n"), []byte{':'})
			if returns, marked := bytes.CutPrefix(rest, []byte{'\t'}); marked {
				t.mark = jsonType(len(returns) - len(bytes.TrimLeft(returns, "\r")))
			}
			if !yield(t) {
				return
			}
		}
	}
}

// quotedLength returns the length of the string with which text starts.
func quotedLength(text []byte) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(text)
}

// Package jsondoc reads, searches, changes and prints JSON documents as MySQL
// does. Of Headgate it imports only sqlerr.
package jsondoc

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Kind is the type of a value. Kinds are in the order in which MySQL sorts them.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Number
	String
	Object
	Array
	Boolean
)

// maxDepth is how far MySQL lets arrays and objects nest.
const maxDepth = 100

// Value is a document or a part of one. The zero value is null.
type Value struct {
	Kind Kind
	// Origin tells apart numbers, and strings, that came from SQL values.
	Origin Origin
	// Text is a string's characters, or the spelling of a number or a boolean.
	Text string
	// Items are an array's elements or an object's values.
	Items []*Value
	// Keys name an object's Items. Shorter keys come first, as MySQL keeps them.
	Keys []string
}

// NewString returns a string.
func NewString(s string) *Value { return &Value{Kind: String, Text: s} }

// NewArray returns an array of the items.
func NewArray(items ...*Value) *Value { return &Value{Kind: Array, Items: items} }

// NewObject returns an object of the members.
func NewObject(members map[string]*Value) *Value {
	v := &Value{Kind: Object}
	for key := range members {
		v.Keys = append(v.Keys, key)
	}
	slices.SortFunc(v.Keys, compareKeys)
	for _, key := range v.Keys {
		v.Items = append(v.Items, members[key])
	}
	return v
}

func compareKeys(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }

func (v *Value) find(key string) (int, bool) {
	return slices.BinarySearchFunc(v.Keys, key, compareKeys)
}

func (v *Value) isScalar() bool { return v.Kind != Object && v.Kind != Array }

// elements treats anything but an array as an array of itself.
func (v *Value) elements() []*Value {
	if v.Kind == Array {
		return v.Items
	}
	return []*Value{v}
}

// Depth is 1 for a scalar and for an empty array or object.
func (v *Value) Depth() int {
	deepest := 0
	for _, item := range v.Items {
		deepest = max(deepest, item.Depth())
	}
	return deepest + 1
}

// CheckDepth refuses a document that nests too far.
func (v *Value) CheckDepth() error {
	if v.Depth() > maxDepth+1 {
		return errTooDeep()
	}
	return nil
}

func errTooDeep() error {
	return sqlerr.JSONTooDeep.New("The JSON document exceeds the maximum depth.")
}

// TypeName is the answer of JSON_TYPE.
func (v *Value) TypeName() string {
	switch {
	case v.Origin != FromText:
		return originNames[v.Origin]
	case v.Kind == Number:
		return numberType(v.Text)
	default:
		return [...]string{Null: "NULL", String: "STRING", Object: "OBJECT", Array: "ARRAY", Boolean: "BOOLEAN"}[v.Kind]
	}
}

// ErrSyntax is the error of text that is not JSON.
var ErrSyntax = errors.New("invalid JSON text")

// Parse reads text, in which a number that is no 64-bit integer is a double.
func Parse(text []byte) (*Value, error) { return parse(&reader{rest: text}) }

// ParseStored reads a value of the type JSON, whose scalars keep their digits and origins.
// One that is no document gives an error that is ready for the client.
func ParseStored(text []byte) (*Value, error) {
	v, err := parse(&reader{rest: text, isStored: true})
	if errors.Is(err, ErrSyntax) {
		return nil, sqlerr.InvalidJSON.New("Invalid JSON text in a stored value: %.200q. CHECK TABLE lists the damaged rows of a managed table.", text)
	}
	return v, err
}

func parse(r *reader) (*Value, error) {
	if !json.Valid(r.rest) || !utf8.Valid(r.rest) {
		return nil, ErrSyntax
	}
	return r.value(0)
}

// reader builds values from text that is known to be well formed.
type reader struct {
	rest     []byte
	isStored bool
}

// peek returns the first byte of the next token that is not a separator.
func (r *reader) peek() byte {
	r.rest = bytes.TrimLeft(r.rest, " \t\r\n,:")
	return r.rest[0]
}

func (r *reader) value(depth int) (*Value, error) {
	switch r.peek() {
	case '[', '{':
		return r.container(depth + 1)
	case '"':
		s, rest, err := cutString(r.rest)
		r.rest = rest
		return r.marked(NewString(s)), err
	}
	end := bytes.IndexAny(r.rest, " \t\r\n,]}")
	if end < 0 {
		end = len(r.rest)
	}
	word := string(r.rest[:end])
	r.rest = r.rest[end:]
	switch word {
	case "null":
		return &Value{}, nil
	case "true", "false":
		return &Value{Kind: Boolean, Text: word}, nil
	default:
		return r.number(word)
	}
}

// marked gives a scalar that has just been read its origin.
func (r *reader) marked(v *Value) *Value {
	if r.isStored {
		v.Origin = readMark(r.rest, v.Kind)
	}
	return v
}

func (r *reader) number(word string) (*Value, error) {
	if word == "-0" {
		word = "0"
	}
	if r.isStored || isInteger(word) {
		return r.marked(&Value{Kind: Number, Text: word}), nil
	}
	x := parseDouble(word)
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return nil, ErrSyntax
	}
	return NewDouble(x), nil
}

func (r *reader) container(depth int) (*Value, error) {
	if depth > maxDepth {
		return nil, errTooDeep()
	}
	isArray := r.rest[0] == '['
	var items []*Value
	for r.rest = r.rest[1:]; r.peek() != ']' && r.peek() != '}'; {
		item, err := r.value(depth)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	r.rest = r.rest[1:]
	if isArray {
		return NewArray(items...), nil
	}
	members := make(map[string]*Value, len(items)/2)
	for pair := range slices.Chunk(items, 2) {
		members[pair[0].Text] = pair[1]
	}
	return NewObject(members), nil
}

// cutString reads the quoted string with which text starts.
func cutString(text []byte) (s string, rest []byte, err error) {
	escaped := false
	for i := 1; i < len(text); i++ {
		switch {
		case text[i] == '\\':
			length, whole := escapeLength(text[i:])
			if !whole {
				return "", nil, ErrSyntax
			}
			escaped = true
			i += length - 1
		case text[i] != '"':
		case !escaped:
			return string(text[1:i]), text[i+1:], nil
		case json.Unmarshal(text[:i+1], &s) == nil:
			return s, text[i+1:], nil
		default:
			return "", nil, ErrSyntax
		}
	}
	return "", nil, ErrSyntax
}

const codeUnitLength = len(`\uD800`)

// escapeLength returns how much of the escape at the start of text must be skipped.
// Half of a surrogate pair is not whole: MySQL refuses it, and encoding/json would make it U+FFFD.
func escapeLength(text []byte) (length int, whole bool) {
	first := codeUnit(text)
	if !utf16.IsSurrogate(first) {
		return len(`\u`), true
	}
	return 2 * codeUnitLength, utf16.DecodeRune(first, codeUnit(text[codeUnitLength:])) != utf8.RuneError
}

// codeUnit returns the value of the \u escape at the start of text, or zero if there is none.
func codeUnit(text []byte) rune {
	if len(text) < codeUnitLength || !bytes.HasPrefix(text, []byte(`\u`)) {
		return 0
	}
	unit, _ := strconv.ParseUint(string(text[len(`\u`):codeUnitLength]), 16, 16)
	return rune(unit)
}

package jsondoc

import (
	"bytes"
	"regexp"
	"strconv"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Path is the legs of a path expression that follow its $.
type Path []leg

type legKind uint8

const (
	member      legKind = iota // .key
	cell                       // [n]
	anyMember                  // .*
	anyCell                    // [*]
	cellRange                  // [m to n]
	descendants                // **
)

type leg struct {
	kind legKind
	key  string
	// from and to are positions in an array. Negative ones count from its end, where -1 is the last.
	from, to int
}

const (
	identifier = `[\pL$_][\pL\pN\pM$_]*`
	position   = `(?:(\d+)|last(?:\s*-\s*(\d+))?)`
)

var (
	plainKey = regexp.MustCompile(`^` + identifier + `$`)
	legShape = regexp.MustCompile(`^(?:\*\*|\.\s*(\*|"|` + identifier + `)|\[\s*(?:(\*)|` + position + `(\s+to\s+` + position + `)?)\s*\])`)
)

// ParsePath reads the syntax of "JSON Path Syntax" in MySQL's manual.
func ParsePath(text []byte) (Path, error) {
	rest, ok := bytes.CutPrefix(bytes.TrimSpace(text), []byte("$"))
	var path Path
	for ok && len(rest) > 0 {
		var next leg
		next, rest, ok = cutLeg(bytes.TrimSpace(rest))
		if next.kind == descendants {
			ok = len(rest) > 0 && rest[0] != '*'
		}
		path = append(path, next)
	}
	if !ok {
		return nil, sqlerr.InvalidJSONPath.New("Invalid JSON path expression %.200q.", text)
	}
	return path, nil
}

func cutLeg(text []byte) (_ leg, rest []byte, ok bool) {
	m := legShape.FindSubmatch(text)
	if m == nil {
		return leg{}, nil, false
	}
	rest = text[len(m[0]):]
	switch name := string(m[1]); {
	case text[0] == '*':
		return leg{kind: descendants}, rest, true
	case name == "*":
		return leg{kind: anyMember}, rest, true
	case name == `"`:
		key, after, err := cutString(text[len(m[0])-1:])
		return leg{key: key}, after, err == nil
	case name != "":
		return leg{key: name}, rest, true
	case m[2] != nil:
		return leg{kind: anyCell, to: -1}, rest, true
	}
	from, ok := parsePosition(m[3], m[4])
	if m[5] == nil {
		return leg{kind: cell, from: from, to: from}, rest, ok
	}
	to, fits := parsePosition(m[6], m[7])
	return leg{kind: cellRange, from: from, to: to}, rest, ok && fits && (from <= to || (from < 0) != (to < 0))
}

func parsePosition(fromStart, fromEnd []byte) (int, bool) {
	n, err := strconv.ParseUint("0"+string(fromStart)+string(fromEnd), 10, 32)
	if fromStart == nil {
		return -1 - int(n), err == nil
	}
	return int(n), err == nil
}

// place returns the index of a position in an array of a length. It may be outside the array.
func place(position, length int) int {
	if position < 0 {
		return length + position
	}
	return position
}

// IsSingle reports whether the path is without wildcards and ranges.
func (p Path) IsSingle() bool {
	for _, l := range p {
		if l.kind != member && l.kind != cell {
			return false
		}
	}
	return true
}

// CheckSingle refuses a path that may match several values.
func (p Path) CheckSingle() error {
	if !p.IsSingle() {
		return sqlerr.JSONPathWildcard.New("In this situation, path expressions may not contain the * and ** tokens or an array range.")
	}
	return nil
}

// Find returns the parts of doc that the path matches, each once.
func (p Path) Find(doc *Value) []*Value {
	found := []*Value{doc}
	var seen map[*Value]bool
	for _, l := range p {
		// After **, one candidate may lie inside another.
		clear(seen)
		if l.kind == descendants && seen == nil {
			seen = map[*Value]bool{}
		}
		var next []*Value
		for _, v := range found {
			for _, match := range l.find(v) {
				if !seen[match] {
					next = append(next, match)
				}
				if seen != nil {
					seen[match] = true
				}
			}
		}
		found = next
	}
	return found
}

func (l leg) find(v *Value) []*Value {
	switch {
	case l.kind == descendants:
		return v.appendTree(nil)
	case l.kind == member:
		if i, ok := v.find(l.key); ok {
			return v.Items[i : i+1]
		}
	case l.kind == anyMember && v.Kind == Object, l.kind == anyCell && v.Kind == Array:
		return v.Items
	case l.kind == cell, l.kind == cellRange:
		items := v.elements()
		if from, to := max(place(l.from, len(items)), 0), min(place(l.to, len(items))+1, len(items)); from < to {
			return items[from:to]
		}
	}
	return nil
}

func (v *Value) appendTree(dst []*Value) []*Value {
	dst = append(dst, v)
	for _, item := range v.Items {
		dst = item.appendTree(dst)
	}
	return dst
}

// Search returns the paths of the strings that pass a test, in the order of
// the document. It looks only inside the parts that some scope matches, and
// gives up once the paths take more than limit bytes.
func Search(doc *Value, scopes []Path, limit int, test func(string) bool) []*Value {
	roots := map[*Value]bool{}
	for _, scope := range scopes {
		for _, v := range scope.Find(doc) {
			roots[v] = true
		}
	}
	var found []*Value
	var visit func(v *Value, path []byte, inScope bool)
	visit = func(v *Value, path []byte, inScope bool) {
		inScope = inScope || roots[v]
		if inScope && limit >= 0 && v.Kind == String && v.Origin == FromText && test(v.Text) {
			found, limit = append(found, NewString(string(path))), limit-len(path)
		}
		for i, item := range v.Items {
			visit(item, v.appendLeg(path, i), inScope)
		}
	}
	visit(doc, []byte("$"), false)
	return found
}

func (v *Value) appendLeg(path []byte, i int) []byte {
	switch {
	case v.Kind == Array:
		return append(strconv.AppendInt(append(path, '['), int64(i), 10), ']')
	case plainKey.MatchString(v.Keys[i]):
		return append(append(path, '.'), v.Keys[i]...)
	default:
		return appendQuoted(append(path, '.'), v.Keys[i])
	}
}

package jsondoc

import (
	"fmt"
	"math"
	"strings"
)

// Append appends the value as the type JSON holds it: on one line, with the marks of its origins.
func (v *Value) Append(dst []byte) []byte {
	dst, _ = v.AppendWithin(dst, math.MaxInt)
	return dst
}

// AppendWithin is Append for a text of at most limit bytes. Of a longer one it appends nothing.
func (v *Value) AppendWithin(dst []byte, limit int) (_ []byte, fits bool) {
	return printer{start: len(dst), limit: limit, marks: true}.whole(dst, v, "")
}

// AppendTextWithin is AppendWithin without marks.
func (v *Value) AppendTextWithin(dst []byte, limit int) (_ []byte, fits bool) {
	return printer{start: len(dst), limit: limit}.whole(dst, v, "")
}

// AppendPrettyWithin is AppendTextWithin with the layout of JSON_PRETTY.
func (v *Value) AppendPrettyWithin(dst []byte, limit int) (_ []byte, fits bool) {
	return printer{start: len(dst), limit: limit}.whole(dst, v, "\n")
}

// printer writes one document after the start bytes that a buffer already has.
type printer struct {
	start, limit int
	marks        bool
}

// overran subtracts, since start+limit can overflow.
func (p printer) overran(dst []byte) bool { return len(dst)-p.start > p.limit }

func (p printer) whole(dst []byte, v *Value, margin string) (_ []byte, fits bool) {
	dst = p.print(dst, v, margin)
	if p.overran(dst) {
		return dst[:p.start], false
	}
	return dst, true
}

// print starts each of the value's lines with margin, unless that is empty. It stops soon after it has overrun.
func (p printer) print(dst []byte, v *Value, margin string) []byte {
	brackets, separator, inner := "[]", ", ", ""
	switch v.Kind {
	case Null:
		return append(dst, "null"...)
	case String:
		return p.mark(appendQuoted(dst, v.Text), v)
	case Number, Boolean:
		return p.mark(append(dst, v.Text...), v)
	case Object:
		brackets = "{}"
	}
	if margin != "" {
		separator, inner = ",", margin+"  "
	}
	dst = append(dst, brackets[0])
	for i, item := range v.Items {
		if p.overran(dst) {
			return dst
		} else if i > 0 {
			dst = append(dst, separator...)
		}
		dst = append(dst, inner...)
		if v.Kind == Object {
			dst = append(appendQuoted(dst, v.Keys[i]), ": "...)
		}
		dst = p.print(dst, item, inner)
	}
	if len(v.Items) > 0 {
		dst = append(dst, margin...)
	}
	return append(dst, brackets[1])
}

func (p printer) mark(dst []byte, v *Value) []byte {
	if p.marks {
		return v.Origin.appendMark(dst)
	}
	return dst
}

func appendQuoted(dst []byte, s string) []byte {
	const special, letters = "\"\\\b\f\n\r\t", `"\bfnrt`
	dst = append(dst, '"')
	for _, ch := range []byte(s) {
		if ch >= ' ' && ch != '"' && ch != '\\' {
			dst = append(dst, ch)
		} else if i := strings.IndexByte(special, ch); i >= 0 {
			dst = append(dst, '\\', letters[i])
		} else {
			dst = fmt.Appendf(dst, `\u%04x`, ch)
		}
	}
	return append(dst, '"')
}

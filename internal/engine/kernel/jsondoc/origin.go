package jsondoc

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"math"
	"strconv"
	"strings"
)

// Origin is the SQL type of a scalar whose text does not tell it: MySQL holds
// a date in a document as a date, which prints as a string and equals none.
//
// In a value of the type JSON the scalar is followed by a mark: a tab, and as
// many carriage returns as the Origin's number. That is white space to any
// reader of JSON, and the only place where either byte occurs. The numbers are stored.
type Origin uint8

// The origins.
const (
	FromText Origin = iota
	FromDecimal
	FromUnsigned
	FromDatetime
	FromDate
	FromTimestamp
	FromTime
	FromBlob
	FromBit
	FromSigned
)

var originNames = [...]string{
	FromDecimal: "DECIMAL", FromUnsigned: "UNSIGNED INTEGER", FromDatetime: "DATETIME", FromDate: "DATE", FromTimestamp: "TIMESTAMP",
	FromTime: "TIME", FromBlob: "BLOB", FromBit: "BIT", FromSigned: "INTEGER",
}

func (o Origin) kind() Kind {
	if o == FromDecimal || o == FromUnsigned || o == FromSigned {
		return Number
	}
	return String
}

func (o Origin) appendMark(dst []byte) []byte {
	if o == FromText {
		return dst
	}
	dst = append(dst, '\t')
	for range o {
		dst = append(dst, '\r')
	}
	return dst
}

// readMark returns the origin that the start of text gives a scalar of some kind.
func readMark(text []byte, kind Kind) Origin {
	if len(text) == 0 || text[0] != '\t' {
		return FromText
	}
	if n := len(text[1:]) - len(bytes.TrimLeft(text[1:], "\r")); n < len(originNames) && Origin(n).kind() == kind {
		return Origin(n)
	}
	return FromText
}

// NewScalar returns the number or the temporal value that prints as text.
func NewScalar(origin Origin, text string) *Value {
	v := &Value{Kind: origin.kind(), Text: text}
	if origin == FromDecimal || v.TypeName() != originNames[origin] {
		v.Origin = origin
	}
	return v
}

const (
	opaquePrefix = "base64:type"
	base64Line   = 76
)

// NewOpaque returns the bytes of a binary string or a BIT. fieldType is the protocol's number for its type.
func NewOpaque(origin Origin, fieldType int, data []byte) *Value {
	text := append(strconv.AppendInt([]byte(opaquePrefix), int64(fieldType), 10), ':')
	encoded := base64.StdEncoding.EncodeToString(data)
	for len(encoded) > base64Line {
		text, encoded = append(append(text, encoded[:base64Line]...), '\n'), encoded[base64Line:]
	}
	return &Value{Kind: String, Origin: origin, Text: string(text) + encoded}
}

// appendOpaqueKey orders by the type and then by the bytes.
func appendOpaqueKey(dst []byte, text string) []byte {
	fieldType, encoded, _ := strings.Cut(strings.TrimPrefix(text, opaquePrefix), ":")
	number, _ := strconv.ParseUint(fieldType, 10, 8)
	data, _ := base64.StdEncoding.DecodeString(encoded) // NewOpaque wrote both
	return append(append(dst, byte(number)), data...)
}

// appendTimeKey orders times, which all have six decimals, as the numbers that their digits make.
func appendTimeKey(dst []byte, text string) []byte {
	digits, _ := strconv.ParseInt(strings.NewReplacer(":", "", ".", "").Replace(text), 10, 64)
	return binary.BigEndian.AppendUint64(dst, uint64(digits^math.MinInt64))
}

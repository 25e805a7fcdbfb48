package jsondoc

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// AppendSortKey appends bytes that order as scalars do. MySQL gives arrays and
// objects no dependable order, so they are refused.
func (v *Value) AppendSortKey(dst []byte) ([]byte, error) {
	if !v.isScalar() {
		return nil, sqlerr.Unsupported("sorting of non-scalar JSON values")
	}
	return v.appendScalarKey(dst), nil
}

// rank orders values of different types. Temporal and opaque values come after all kinds.
func (v *Value) rank() byte {
	switch v.Origin {
	case FromDate:
		return byte(Boolean) + 1
	case FromTime:
		return byte(Boolean) + 2
	case FromDatetime, FromTimestamp:
		return byte(Boolean) + 3
	case FromBlob, FromBit:
		return byte(Boolean) + 4
	default:
		return byte(v.Kind)
	}
}

func (v *Value) appendScalarKey(dst []byte) []byte {
	dst = append(dst, v.rank())
	switch {
	case v.Kind == Number:
		return appendNumberKey(dst, v.Text)
	case v.Origin == FromTime:
		return appendTimeKey(dst, v.Text)
	case v.Origin == FromBlob, v.Origin == FromBit:
		return appendOpaqueKey(dst, v.Text)
	default:
		return append(dst, v.Text...)
	}
}

// Compare orders two values as MySQL's comparison operators do.
func Compare(a, b *Value) int {
	switch {
	case a.rank() != b.rank():
		return cmp.Compare(a.rank(), b.rank())
	case a.isScalar():
		var x, y [32]byte
		return bytes.Compare(a.appendScalarKey(x[:0]), b.appendScalarKey(y[:0]))
	case a.Kind == Array:
		return slices.CompareFunc(a.Items, b.Items, Compare)
	}
	order := cmp.Compare(len(a.Keys), len(b.Keys))
	for i := 0; order == 0 && i < len(a.Keys); i++ {
		order = cmp.Or(strings.Compare(a.Keys[i], b.Keys[i]), Compare(a.Items[i], b.Items[i]))
	}
	return order
}

// appendNumberKey appends the sign, the place of the first digit, and the
// digits. All that follows a minus sign is inverted.
func appendNumberKey(dst []byte, number string) []byte {
	number, negative := strings.CutPrefix(strings.ToLower(number), "-")
	mantissa, power, _ := strings.Cut(number, "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	exponent, _ := strconv.ParseInt(power, 10, 32) // zero if there is none
	digits := strings.TrimLeft(whole+fraction, "0")
	if digits == "" {
		return append(dst, 0x80)
	}
	start := len(dst)
	dst = binary.BigEndian.AppendUint64(append(dst, 0x81), uint64(1<<40+exponent+int64(len(digits)-len(fraction))))
	dst = append(append(dst, strings.TrimRight(digits, "0")...), 0)
	for i := start; negative && i < len(dst); i++ {
		dst[i] = ^dst[i]
	}
	return dst
}

// AppendIdentity appends bytes that just the equal documents share, as 1 and
// 1.0 are. Text that is no document equals only itself.
func AppendIdentity(dst, stored []byte) []byte {
	v, err := ParseStored(stored)
	if err != nil {
		return append(append(dst, 0xff), stored...)
	}
	return v.appendIdentity(dst)
}

// identity returns a string that just the equal values share.
func (v *Value) identity() string { return string(v.appendIdentity(nil)) }

func (v *Value) appendIdentity(dst []byte) []byte {
	dst = append(dst, v.rank())
	if v.Kind == Number {
		return appendNumberKey(dst, v.Text)
	}
	dst = binary.AppendUvarint(appendQuoted(dst, v.Text), uint64(len(v.Items)))
	for _, key := range v.Keys {
		dst = appendQuoted(dst, key)
	}
	for _, item := range v.Items {
		dst = item.appendIdentity(dst)
	}
	return dst
}

func identities(values []*Value) map[string]bool {
	set := make(map[string]bool, len(values))
	for _, v := range values {
		set[v.identity()] = true
	}
	return set
}

// MemberOf reports whether v is an element of array.
func MemberOf(v, array *Value) bool { return identities(array.elements())[v.identity()] }

// Overlaps reports whether two objects share a member, or anything else an element.
func Overlaps(a, b *Value) bool {
	if a.Kind == Object && b.Kind == Object {
		for i, key := range a.Keys {
			if j, ok := b.find(key); ok && a.Items[i].identity() == b.Items[j].identity() {
				return true
			}
		}
		return false
	}
	set := identities(a.elements())
	return slices.ContainsFunc(b.elements(), func(v *Value) bool { return set[v.identity()] })
}

// Contains is JSON_CONTAINS.
func Contains(target, candidate *Value) bool {
	switch target.Kind {
	case Object:
		for i, key := range candidate.Keys {
			if j, ok := target.find(key); !ok || !Contains(target.Items[j], candidate.Items[i]) {
				return false
			}
		}
		return candidate.Kind == Object
	case Array:
		set := identities(target.Items)
		for _, wanted := range candidate.elements() {
			holds := func(item *Value) bool { return !item.isScalar() && Contains(item, wanted) }
			if !set[wanted.identity()] && !slices.ContainsFunc(target.Items, holds) {
				return false
			}
		}
		return true
	default:
		return target.identity() == candidate.identity()
	}
}

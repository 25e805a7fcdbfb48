package kernel

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"

	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// fromBase64 ignores white space.
func fromBase64(b builtin) native {
	return b.perRow(binaryText, func(r row) {
		var err error
		r.out.Data, err = base64.StdEncoding.AppendDecode(r.out.Data, bytes.Join(bytes.Fields(r.text(0)), nil))
		r.endText(err == nil)
	}, binaryText)
}

// charInUnits gives the bytes of CHAR(... USING). Its last argument is the size of the character
// set's units, to which each number is padded.
func charInUnits(b builtin) native {
	return b.perRow(binaryText, func(r row) {
		last := len(r.args) - 1
		unit := int(r.integer(last))
		for arg := range last {
			if code := uint32(r.integer(arg)); !r.isNull(arg) {
				size := (max(bits.Len32(code), 1) + 8*unit - 1) / (8 * unit) * unit
				r.write(binary.BigEndian.AppendUint32(nil, code)[4-size:])
			}
		}
		r.endText(true)
	}, asGiven).seeingNulls()
}

// addressNumber is INET_ATON. The last part of a short address such as 127.1 is its last byte.
func addressNumber(b builtin) native {
	return b.perRow(types.Uint, func(r row) {
		parts := bytes.SplitN(r.text(0), []byte{'.'}, 4)
		last := len(parts) - 1
		address, ok := int64(0), len(parts[last]) > 0
		for i, part := range parts {
			n, err := strconv.ParseUint("0"+string(part), 10, 8)
			address, ok = address|int64(n)<<(8*(3-i)*bit(i < last)), ok && err == nil
		}
		if !ok {
			r.warn(sqlerr.WrongValueForType, "Incorrect string value: ''%s'' for function inet_aton", shownText(r.text(0)))
		}
		r.putInt(address, ok)
	}, binaryText)
}

// convertBase is CONV. A negative base stands for signed numbers, and a number that is too large saturates.
func convertBase(b builtin) native {
	isBase := func(n int64) bool { return magnitude(n) >= 2 && magnitude(n) <= 36 }
	return b.perRow(utf8Text, func(r row) {
		from, to := r.integer(1), r.integer(2)
		if len(r.text(0)) == 0 || !isBase(from) || !isBase(to) {
			r.endText(false)
			return
		}
		x, ok := parseInBase(r.text(0), int(magnitude(from)), from < 0)
		if !ok {
			r.warnTruncated("DECIMAL", r.text(0))
		}
		if to < 0 {
			r.write(bytes.ToUpper(strconv.AppendInt(nil, x, int(-to))))
		} else {
			r.write(bytes.ToUpper(strconv.AppendUint(nil, uint64(x), int(to))))
		}
		r.endText(true)
	}, binaryText, types.BigInt)
}

// parseInBase reads as far as the digits go. It reports whether there are any, and their number fits.
func parseInBase(s []byte, base int, signed bool) (_ int64, ok bool) {
	const digits = "0123456789abcdefghijklmnopqrstuvwxyz"
	negative, s := numeral.CutSign(bytes.ToLower(bytes.TrimLeft(s, numeral.Blanks)))
	s = s[:len(s)-len(bytes.TrimLeft(s, digits[:base]))]
	n, err := strconv.ParseUint("0"+string(s), base, 64)
	ok = len(s) > 0 && err == nil
	if limit := math.MaxInt64 + uint64(bit(negative)); signed && n > limit {
		n, ok = limit, false
	}
	if negative && (signed || err == nil) {
		n = -n
	}
	return int64(n), ok
}

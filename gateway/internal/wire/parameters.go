package wire

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

var errMalformed = sqlerr.MalformedPacket.New("Malformed communication packet.")

// Prepared answers COM_STMT_PREPARE.
func (w *Writer) Prepared(id uint32, parameters int, columns []plan.Output, status uint16) {
	w.begin()
	w.buf = binary.LittleEndian.AppendUint32(append(w.buf, 0), id)
	w.buf = binary.LittleEndian.AppendUint16(w.buf, uint16(len(columns)))
	w.buf = binary.LittleEndian.AppendUint16(w.buf, uint16(parameters))
	w.buf = append(w.buf, 0, 0, 0) // a filler, and no warnings
	w.end()
	placeholder := plan.Output{Name: "?", Column: &plan.Column{T: types.VarChar(0, types.Binary).WithNullable(true)}}
	w.writeColumns(slices.Repeat([]plan.Output{placeholder}, parameters), status)
	w.writeColumns(columns, status)
}

// CutStatementID splits the body of a command on a prepared statement. A body
// too short to hold an ID gives zero, which no statement has.
func CutStatementID(body []byte) (id uint32, rest []byte) {
	if len(body) < 4 {
		return 0, nil
	}
	return binary.LittleEndian.Uint32(body), body[4:]
}

// Parameters is what the protocol remembers about a prepared statement's parameters.
type Parameters struct {
	count int
	// declared has a type and a flag byte for each. A client sends them again only if they change.
	declared []byte

	// long holds the values sent ahead of the next execution, in longSize bytes.
	long            map[int][]byte
	longSize, limit int
	// longErr waits for that execution, since COM_STMT_SEND_LONG_DATA has no reply.
	longErr error
}

// NewParameters returns the state of count parameters, which may be sent limit bytes ahead.
func NewParameters(count, limit int) *Parameters { return &Parameters{count: count, limit: limit} }

// AddLongData takes a COM_STMT_SEND_LONG_DATA, after its statement ID.
func (p *Parameters) AddLongData(body []byte) {
	in := decoder{rest: body}
	i := int(in.uint(2))
	p.longSize += len(in.rest)
	switch {
	case in.short || i >= p.count:
		p.longErr = sqlerr.WrongArguments.New("Incorrect arguments to mysqld_stmt_send_long_data")
	case p.longSize > p.limit:
		p.longErr = sqlerr.PacketTooLarge.New("The parameters are longer than 'max_allowed_packet' bytes")
	case p.long == nil:
		p.long = map[int][]byte{i: in.rest}
	default:
		p.long[i] = append(p.long[i], in.rest...)
	}
}

// Reset forgets the long data.
func (p *Parameters) Reset() { p.long, p.longSize, p.longErr = nil, 0, nil }

// Decode returns the values in a COM_STMT_EXECUTE, given the body after its
// statement ID and the character set of the client's text.
func (p *Parameters) Decode(body []byte, client *types.Collation) ([]sqltypes.Value, error) {
	defer p.Reset()
	if p.longErr != nil || p.count == 0 {
		return nil, p.longErr
	}
	in := decoder{rest: body}
	in.bytes(5) // the iteration count is always 1, and a server may decline to open a cursor
	nulls := in.bytes(uint64(p.count+7) / 8)
	if in.uint(1) != 0 {
		p.declared = slices.Clone(in.bytes(2 * uint64(p.count)))
	}
	if in.short || p.declared == nil {
		return nil, errMalformed
	}
	values := make([]sqltypes.Value, p.count)
	for i := range values {
		const unsignedFlag = 0x80
		typ, unsigned := fieldType(p.declared[2*i]), p.declared[2*i+1]&unsignedFlag != 0
		var err error
		if data, ok := p.long[i]; ok {
			values[i], err = stringValue(typ, data, client)
		} else if nulls[i/8]&(1<<(i%8)) == 0 {
			values[i], err = in.value(typ, unsigned, client)
		}
		if in.short {
			return nil, errMalformed
		}
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// decoder reads the fields of a packet. Past the end it gives zeros and sets short.
type decoder struct {
	rest  []byte
	short bool
}

func (d *decoder) bytes(n uint64) []byte {
	if n > uint64(len(d.rest)) {
		d.rest, d.short = nil, true
		return nil
	}
	field := d.rest[:n]
	d.rest = d.rest[n:]
	return field
}

func (d *decoder) uint(size int) uint64 {
	var field [8]byte
	copy(field[:], d.bytes(uint64(size)))
	return binary.LittleEndian.Uint64(field[:])
}

// string reads a length-encoded string.
func (d *decoder) string() []byte {
	switch n := d.uint(1); n {
	case 0xfc:
		return d.bytes(d.uint(2))
	case 0xfd:
		return d.bytes(d.uint(3))
	case 0xfe:
		return d.bytes(d.uint(8))
	default:
		return d.bytes(n)
	}
}

func (d *decoder) value(typ fieldType, unsigned bool, client *types.Collation) (sqltypes.Value, error) {
	if size := typ.integerSize(); size > 0 {
		x, unused := d.uint(size), 64-8*size
		if unsigned {
			return sqltypes.NewUint64(x), nil
		}
		return sqltypes.NewInt64(int64(x<<unused) >> unused), nil
	}
	switch typ {
	case typeNull:
		return sqltypes.NULL, nil
	case typeFloat:
		return floatValue(float64(math.Float32frombits(uint32(d.uint(4)))))
	case typeDouble:
		return floatValue(math.Float64frombits(d.uint(8)))
	case typeDate, typeDatetime, typeTimestamp:
		f := decoder{rest: d.string()} // the fields that are left out are zero
		date := fmt.Appendf(nil, "%04d-%02d-%02d", f.uint(2), f.uint(1), f.uint(1))
		if typ == typeDate {
			return sqltypes.MakeTrusted(sqltypes.Date, date), nil
		}
		return sqltypes.MakeTrusted(sqltypes.Datetime, f.appendClock(append(date, ' '), 0)), nil
	case typeTime:
		f := decoder{rest: d.string()}
		var sign []byte
		if f.uint(1) != 0 {
			sign = []byte{'-'}
		}
		return sqltypes.MakeTrusted(sqltypes.Time, f.appendClock(sign, f.uint(4))), nil
	default:
		return stringValue(typ, d.string(), client)
	}
}

// appendClock reads hours, minutes, seconds and microseconds, and appends them as text.
func (d *decoder) appendClock(dst []byte, days uint64) []byte {
	dst = fmt.Appendf(dst, "%02d:%02d:%02d", 24*days+d.uint(1), d.uint(1), d.uint(1))
	if microseconds := d.uint(4); microseconds != 0 {
		dst = fmt.Appendf(dst, ".%06d", microseconds)
	}
	return dst
}

func floatValue(f float64) (sqltypes.Value, error) {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return sqltypes.NULL, sqlerr.WrongArguments.New("Incorrect arguments to mysqld_stmt_execute: MySQL has no %v", f)
	}
	return sqltypes.NewFloat64(f), nil
}

func stringValue(typ fieldType, data []byte, client *types.Collation) (sqltypes.Value, error) {
	switch typ {
	case typeDecimal, typeOldDecimal:
		return sqltypes.MakeTrusted(sqltypes.Decimal, data), nil
	case typeTinyBlob, typeBlob, typeMediumBlob, typeLongBlob, typeBit:
		return sqltypes.MakeTrusted(sqltypes.VarBinary, data), nil
	case typeVarChar, typeVarString, typeString, typeEnum, typeSet, typeJSON:
		text, err := charsets.Decode(data, client)
		if !utf8.ValidString(text) { // some drivers declare bytes as text
			return sqltypes.NewVarBinary(text), err
		}
		return sqltypes.NewVarChar(text), err
	default:
		return sqltypes.NULL, sqlerr.WrongArguments.New("Incorrect arguments to mysqld_stmt_execute: a parameter has type %d", typ)
	}
}

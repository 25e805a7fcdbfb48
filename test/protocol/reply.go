package protocol

import (
	"database/sql"
	"fmt"
	"math"
	"strconv"

	driver "github.com/go-sql-driver/mysql"
	"vitess.io/vitess/go/mysql"
	"vitess.io/vitess/go/mysql/binlog"
	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/test/answers"
)

// Reply is all that a server says to a statement.
type Reply struct {
	answers.Answer
	Affected, InsertID, Warnings uint64
	Info                         string
}

// packet is what is left to read of one.
type packet []byte

func (p *packet) take(n uint64) packet {
	first := (*p)[:n]
	*p = (*p)[n:]
	return first
}

func (p *packet) uint(size uint64) (x uint64) {
	for i, b := range p.take(size) {
		x |= uint64(b) << (8 * i)
	}
	return x
}

func (p *packet) length() uint64 {
	first := p.uint(1)
	if first < 0xfc {
		return first
	}
	return p.uint([]uint64{2, 3, 8}[first-0xfc])
}

func (p *packet) text() string { return string(p.take(p.length())) }

func (p packet) isEOF() bool { return p[0] == mysql.EOFPacket && len(p) < 9 }

func (p packet) refusal() *driver.MySQLError {
	p.take(1)
	return &driver.MySQLError{Number: uint16(p.uint(2)), SQLState: [5]byte(p.take(6)[1:]), Message: string(p)}
}

func refused(p packet) Reply { return Reply{Answer: answers.Answer{Err: p.refusal()}} }

type field struct {
	kind     byte
	unsigned bool
}

func (c *Conn) readReply(binary bool) (r Reply) {
	switch p := c.read(); p.uint(1) {
	case mysql.ErrPacket:
		return refused(c.in)
	case mysql.OKPacket:
		r.Affected, r.InsertID, _, r.Warnings = p.length(), p.length(), p.uint(2), p.uint(2)
		if len(p) > 0 {
			r.Info = p.text()
		}
		return r
	}
	var fields []field
	for p := c.read(); !p.isEOF(); p = c.read() {
		column, f := p.column()
		r.Columns, fields = append(r.Columns, column), append(fields, f)
	}
	for {
		switch p := c.read(); {
		case p[0] == mysql.ErrPacket:
			return refused(p)
		case p.isEOF():
			p.take(1)
			r.Warnings = p.uint(2)
			return r
		case binary:
			r.Rows = append(r.Rows, p.binaryRow(fields))
		default:
			r.Rows = append(r.Rows, p.textRow(fields))
		}
	}
}

// typeNames has the driver's names for those that answers.Comparison tells by name.
var typeNames = map[sqltypes.Type]string{
	sqltypes.Int32: "INT", sqltypes.Int64: "BIGINT", sqltypes.Uint32: "UNSIGNED INT", sqltypes.Uint64: "UNSIGNED BIGINT",
}

func (p *packet) column() (answers.Column, field) {
	const binaryCharset, unsignedFlag, binaryFlag = 63, 32, 128
	_, _, _, _, name, _ := p.text(), p.text(), p.text(), p.text(), p.text(), p.text()
	_, charset, _, kind, flags, scale := p.length(), p.uint(2), p.uint(4), byte(p.uint(1)), p.uint(2), p.uint(1)
	flags &^= binaryFlag // a binary collation of text sets it too
	if charset == binaryCharset {
		flags |= binaryFlag
	}
	t, _ := sqltypes.MySQLToType(kind, int64(flags)) // an unknown one has the name of NULL
	column := answers.Column{Name: name, Type: t.String()}
	if known, ok := typeNames[t]; ok {
		column.Type = known
	}
	if t == sqltypes.Decimal || sqltypes.IsDateOrTime(t) {
		column.Scale = int64(scale)
	}
	return column, field{kind, flags&unsignedFlag != 0}
}

func (p *packet) textRow(fields []field) answers.Row {
	row := make(answers.Row, len(fields))
	for i := range row {
		if (*p)[0] == mysql.NullValue {
			p.take(1)
		} else {
			row[i] = sql.NullString{String: p.text(), Valid: true}
		}
	}
	return row
}

func (p *packet) binaryRow(fields []field) answers.Row {
	p.take(1)
	row, nulls := make(answers.Row, len(fields)), p.take(uint64(len(fields)+9)/8)
	for i, f := range fields {
		if bit := i + 2; nulls[bit/8]&(1<<(bit%8)) == 0 {
			row[i] = sql.NullString{String: p.binaryValue(f), Valid: true}
		}
	}
	return row
}

var integerSizes = map[byte]uint64{
	binlog.TypeTiny: 1, binlog.TypeShort: 2, binlog.TypeYear: 2, binlog.TypeInt24: 4, binlog.TypeLong: 4, binlog.TypeLongLong: 8,
}

func (p *packet) binaryValue(f field) string {
	if size, ok := integerSizes[f.kind]; ok {
		if f.unsigned {
			return strconv.FormatUint(p.uint(size), 10)
		}
		return strconv.FormatInt(int64(p.uint(size)<<(64-8*size))>>(64-8*size), 10)
	}
	// A date or a time may leave out the zeros at its end.
	whole := make(packet, 12)
	switch f.kind {
	case binlog.TypeFloat:
		return fmt.Sprint(math.Float32frombits(uint32(p.uint(4))))
	case binlog.TypeDouble:
		return fmt.Sprint(math.Float64frombits(p.uint(8)))
	case binlog.TypeDate, binlog.TypeDateTime, binlog.TypeTimestamp:
		copy(whole, p.text())
		return fmt.Sprintf("%04d-%02d-%02d %02d:%02d:%02d.%06d", whole.uint(2), whole.uint(1), whole.uint(1), whole.uint(1), whole.uint(1), whole.uint(1), whole.uint(4))
	case binlog.TypeTime:
		copy(whole, p.text())
		return fmt.Sprintf("%s%d:%02d:%02d.%06d", "-"[:whole.uint(1)], 24*whole.uint(4)+whole.uint(1), whole.uint(1), whole.uint(1), whole.uint(4))
	default:
		return p.text()
	}
}

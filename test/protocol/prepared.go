package protocol

import (
	"encoding/binary"
	"math"
	"time"

	"vitess.io/vitess/go/mysql"
	"vitess.io/vitess/go/mysql/binlog"
)

// Parameter is a value with its type in the protocol. The zero value is NULL.
type Parameter struct {
	kind, flags byte
	data        string
}

// Int returns a BIGINT.
func Int(x int64) Parameter { return Parameter{kind: binlog.TypeLongLong, data: eightBytes(uint64(x))} }

// Unsigned returns a BIGINT UNSIGNED.
func Unsigned(x uint64) Parameter { return Parameter{binlog.TypeLongLong, 0x80, eightBytes(x)} }

// Double returns a DOUBLE.
func Double(x float64) Parameter {
	return Parameter{kind: binlog.TypeDouble, data: eightBytes(math.Float64bits(x))}
}

// Decimal returns a DECIMAL.
func Decimal(digits string) Parameter { return sized(binlog.TypeNewDecimal, digits) }

// Text returns a string in the connection's character set.
func Text(s string) Parameter { return sized(binlog.TypeVarString, s) }

// Bytes returns a binary string.
func Bytes(s string) Parameter { return sized(binlog.TypeBlob, s) }

// Date returns a DATE.
func Date(t time.Time) Parameter { return sized(binlog.TypeDate, string(appendDate(nil, t))) }

// DateTime returns a DATETIME.
func DateTime(t time.Time) Parameter {
	b := append(appendDate(nil, t), byte(t.Hour()), byte(t.Minute()), byte(t.Second()))
	return sized(binlog.TypeDateTime, string(binary.LittleEndian.AppendUint32(b, uint32(t.Nanosecond()/1000))))
}

func appendDate(b []byte, t time.Time) []byte {
	return append(binary.LittleEndian.AppendUint16(b, uint16(t.Year())), byte(t.Month()), byte(t.Day()))
}

func eightBytes(x uint64) string { return string(binary.LittleEndian.AppendUint64(nil, x)) }

func sized(kind byte, s string) Parameter {
	if len(s) < 0xfb {
		return Parameter{kind: kind, data: string([]byte{byte(len(s))}) + s}
	}
	return Parameter{kind: kind, data: "\xfe" + eightBytes(uint64(len(s))) + s}
}

// Statement is a prepared one.
type Statement struct {
	conn *Conn
	id   uint32
}

// Prepare returns nil, and the reply, if the server refuses the statement.
func (c *Conn) Prepare(sql string) (*Statement, Reply) {
	c.send(mysql.ComPrepare, func(b []byte) []byte { return append(b, sql...) })
	p := c.read()
	if p[0] == mysql.ErrPacket {
		return nil, refused(p)
	}
	p.take(1)
	id, columns, parameters := p.uint(4), p.uint(2), p.uint(2)
	for range min(columns, 1) + min(parameters, 1) {
		c.skipList()
	}
	return &Statement{c, uint32(id)}, Reply{}
}

// Execute runs the statement.
func (s *Statement) Execute(parameters ...Parameter) Reply {
	s.send(parameters)
	return s.conn.readReply(true)
}

// Count is that of Conn.
func (s *Statement) Count(parameters ...Parameter) int {
	s.send(parameters)
	return s.conn.countReply()
}

// Close frees the statement on the server.
func (s *Statement) Close() {
	s.conn.send(mysql.ComStmtClose, func(b []byte) []byte { return binary.LittleEndian.AppendUint32(b, s.id) })
}

func (s *Statement) send(parameters []Parameter) {
	s.conn.send(mysql.ComStmtExecute, func(b []byte) []byte {
		const noCursor, iterations, typesFollow = 0, 1, 1
		b = binary.LittleEndian.AppendUint32(append(binary.LittleEndian.AppendUint32(b, s.id), noCursor), iterations)
		if len(parameters) == 0 {
			return b
		}
		nulls := len(b)
		b = append(append(b, make([]byte, (len(parameters)+7)/8)...), typesFollow)
		for i, p := range parameters {
			if p == (Parameter{}) {
				b[nulls+i/8] |= 1 << (i % 8)
				p.kind = binlog.TypeNull
			}
			b = append(b, p.kind, p.flags)
		}
		for _, p := range parameters {
			b = append(b, p.data...)
		}
		return b
	})
}

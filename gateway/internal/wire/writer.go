package wire

import (
	"encoding/binary"
	"math"
	"net"
	"slices"
	"time"

	"vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// sendSize is how much of a reply is gathered for one write to the socket.
const sendSize = 64 << 10

// Format holds the session's settings that shape a reply.
type Format struct {
	// Results stands for character_set_results. If it is nil or binary, text
	// is sent in the character set of its own column.
	Results *types.Collation
	// Timeout is how long the client may leave the reply unread.
	Timeout time.Duration
}

// Writer writes replies. What it writes is buffered until Flush, or until
// enough rows have gathered. Once a write to the socket fails, all do.
type Writer struct {
	conn net.Conn
	// deprecateEOF says that the client expects no EOF packet after column
	// definitions, and an OK packet in place of any other.
	deprecateEOF bool
	format       Format
	// names converts the text that is not in rows.
	names charsets.Encoder

	buf []byte
	// whole is the length of the finished packets in buf, and sequence numbers the next.
	whole    int
	sequence byte
	// unsent, unless nil, is the start of the current result, none of which has left buf.
	unsent *position
	err    error
}

type position struct {
	offset   int
	sequence byte
}

// NewWriter returns a Writer to a client with the given capability flags.
func NewWriter(conn net.Conn, capabilities uint32) *Writer {
	return &Writer{conn: conn, deprecateEOF: capabilities&mysql.CapabilityClientDeprecateEOF != 0}
}

// ReplyTo starts the reply to a command.
func (w *Writer) ReplyTo(cmd Command) { w.sequence = cmd.reply }

// SetFormat applies to all that is written from now on.
func (w *Writer) SetFormat(f Format) {
	if f != w.format {
		w.format, w.names = f, charsets.NewEncoder(f.Results)
	}
}

// Summary is what ends the reply to a statement that has succeeded.
type Summary struct {
	// Status has the server's status flags.
	Status             uint16
	Affected, InsertID uint64
	Warnings           int
	Info               string
}

func (s Summary) warnings() uint16 { return uint16(min(s.Warnings, math.MaxUint16)) }

// OK reports success, with the server's status flags.
func (w *Writer) OK(status uint16) { w.writeOK(mysql.OKPacket, Summary{Status: status}) }

// EOF ends a list of rows or columns.
func (w *Writer) EOF(status uint16) { w.writeEOF(Summary{Status: status}) }

func (w *Writer) writeEOF(s Summary) {
	w.unsent = nil
	if w.deprecateEOF {
		w.writeOK(mysql.EOFPacket, Summary{Status: s.Status, Warnings: s.Warnings})
		return
	}
	w.begin()
	w.buf = binary.LittleEndian.AppendUint16(append(w.buf, mysql.EOFPacket), s.warnings())
	w.buf = binary.LittleEndian.AppendUint16(w.buf, s.Status)
	w.end()
}

func (w *Writer) writeOK(header byte, s Summary) {
	w.begin()
	w.buf = appendLength(appendLength(append(w.buf, header), s.Affected), s.InsertID)
	w.buf = binary.LittleEndian.AppendUint16(w.buf, s.Status)
	w.buf = binary.LittleEndian.AppendUint16(w.buf, s.warnings())
	if s.Info != "" { // servers send its length, whatever the protocol's description says
		w.buf = append(appendLength(w.buf, len(s.Info)), s.Info...)
	}
	w.end()
}

// Error ends the reply with a failure. A result that the client has seen
// nothing of is withdrawn; otherwise the error follows the last whole row.
func (w *Writer) Error(err error) {
	if w.unsent != nil {
		w.whole, w.sequence, w.unsent = w.unsent.offset, w.unsent.sequence, nil
	}
	code := sqlerr.CodeOf(err)
	w.begin()
	w.buf = binary.LittleEndian.AppendUint16(append(w.buf, mysql.ErrPacket), code.Number)
	w.buf = append(append(w.buf, '#'), code.State...)
	w.buf = w.names.Append(w.buf, []byte(err.Error()))
	w.end()
}

// Text writes a packet that holds only a message.
func (w *Writer) Text(message string) {
	w.begin()
	w.buf = append(w.buf, message...)
	w.end()
}

// Flush sends what is buffered.
func (w *Writer) Flush() error {
	for piece := range slices.Chunk(w.buf[:w.whole], 2*sendSize) {
		if w.err == nil {
			w.err = w.conn.SetWriteDeadline(time.Now().Add(w.format.Timeout))
		}
		if w.err == nil {
			_, w.err = w.conn.Write(piece)
		}
	}
	w.buf, w.whole, w.unsent = w.buf[:0], 0, nil
	if cap(w.buf) > 16*sendSize { // an idle connection must not keep its largest row
		w.buf = nil
	}
	return w.err
}

// begin opens a packet, in place of any that a panic left unfinished.
func (w *Writer) begin() { w.buf = append(w.buf[:w.whole], 0, 0, 0, 0) }

// end closes the packet, and splits it if it is too long for one.
func (w *Writer) end() {
	if length := len(w.buf) - w.whole - headerSize; length < maxPayload {
		w.seal(length)
		return
	}
	payload := slices.Clone(w.buf[w.whole+headerSize:])
	for length := maxPayload; length == maxPayload; payload = payload[length:] {
		length = min(len(payload), maxPayload)
		w.begin()
		w.buf = append(w.buf, payload[:length]...)
		w.seal(length)
	}
}

func (w *Writer) seal(length int) {
	binary.LittleEndian.PutUint32(w.buf[w.whole:], uint32(length)|uint32(w.sequence)<<24)
	w.whole = len(w.buf)
	w.sequence++
}

// appendLength appends a length-encoded integer.
func appendLength[T int | uint64](dst []byte, n T) []byte {
	switch {
	case n < 0xfb:
		return append(dst, byte(n))
	case n < 1<<16:
		return append(dst, 0xfc, byte(n), byte(n>>8))
	case n < 1<<24:
		return append(dst, 0xfd, byte(n), byte(n>>8), byte(n>>16))
	default:
		return binary.LittleEndian.AppendUint64(append(dst, 0xfe), uint64(n))
	}
}

// closeString makes a length-encoded string of dst[at+1:], for whose length
// one byte was left at dst[at].
func closeString(dst []byte, at int) []byte {
	n := len(dst) - at - 1
	if n < 0xfb {
		dst[at] = byte(n)
		return dst
	}
	var prefix [9]byte
	return slices.Replace(dst, at, at+1, appendLength(prefix[:0], n)...)
}

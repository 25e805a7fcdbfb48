package wire

import (
	"crypto/tls"
	"encoding/binary"
	"io"
	"net"

	"vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// maxLoginPacket bounds what a stranger can make us hold. It has room for MySQL's 64 KiB of connection attributes.
const maxLoginPacket = 128 << 10

// Dialog is the connection phase, in which the two sides take turns and number their packets in one sequence.
type Dialog struct {
	conn net.Conn
	// in reads nothing ahead before TLS starts, whose first bytes follow the request for it.
	in       io.Reader
	sequence byte
}

// NewDialog returns the Dialog with a client that has just connected.
func NewDialog(conn net.Conn) *Dialog { return &Dialog{conn: conn, in: conn} }

// Dialog returns the one that a COM_CHANGE_USER opens. It may be used until Next is called again.
func (r *Reader) Dialog(conn net.Conn, cmd Command) *Dialog {
	return &Dialog{conn: conn, in: r.in, sequence: cmd.reply}
}

// Conn returns the connection, within TLS if the client has asked for that.
func (d *Dialog) Conn() net.Conn { return d.conn }

// Encrypted reports whether the connection has TLS.
func (d *Dialog) Encrypted() bool {
	_, ok := d.conn.(*tls.Conn)
	return ok
}

// Conclude has a Writer give the dialog's last word.
func (d *Dialog) Conclude(w *Writer) { w.sequence = d.sequence }

// Send writes one packet.
func (d *Dialog) Send(payload []byte) error {
	header := binary.LittleEndian.AppendUint32(nil, uint32(len(payload))|uint32(d.sequence)<<24)
	d.sequence++
	_, err := d.conn.Write(append(header, payload...))
	return err
}

// Receive reads one packet.
func (d *Dialog) Receive() ([]byte, error) {
	var header [headerSize]byte
	if _, err := io.ReadFull(d.in, header[:]); err != nil {
		return nil, err
	}
	length, expected := binary.LittleEndian.Uint32(header[:])&maxPayload, d.sequence
	d.sequence = header[3] + 1
	switch {
	case header[3] != expected:
		return nil, sqlerr.PacketsOutOfOrder.New("Got packets out of order")
	case length > maxLoginPacket:
		return nil, sqlerr.PacketTooLarge.New("Got a packet bigger than %d bytes before authentication", maxLoginPacket)
	}
	payload := make([]byte, length)
	_, err := io.ReadFull(d.in, payload)
	return payload, err
}

// TurnAway sends an error in place of the greeting. It has no SQLSTATE, which a client does not yet expect.
func (d *Dialog) TurnAway(reason error) error {
	return d.Send(append(binary.LittleEndian.AppendUint16([]byte{mysql.ErrPacket}, sqlerr.CodeOf(reason).Number), reason.Error()...))
}

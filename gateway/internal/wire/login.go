package wire

import (
	"bytes"
	"crypto/tls"
	"encoding/binary"

	"vitess.io/vitess/go/mysql"
	"vitess.io/vitess/go/mysql/collations"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// ComChangeUser is a command that Vitess has no name for.
const ComChangeUser = 0x11

const (
	capabilityPreparedMultiResults = 1 << 18

	serverCapabilities uint32 = mysql.CapabilityClientLongPassword | mysql.CapabilityClientFoundRows | mysql.CapabilityClientLongFlag |
		mysql.CapabilityClientConnectWithDB | mysql.CapabilityClientProtocol41 | mysql.CapabilityClientSSL |
		mysql.CapabilityClientTransactions | mysql.CapabilityClientSecureConnection | mysql.CapabilityClientMultiStatements |
		mysql.CapabilityClientMultiResults | capabilityPreparedMultiResults | mysql.CapabilityClientPluginAuth |
		mysql.CapabilityClientConnAttr | mysql.CapabilityClientPluginAuthLenencClientData | mysql.CapabilityClientDeprecateEOF |
		CapabilityInteractive

	// CapabilityInteractive marks a client at which a person may be typing. Vitess has no name for it.
	CapabilityInteractive = 1 << 10

	// loginHeader is the length of the fixed start of a login, which alone is the request for TLS.
	loginHeader = 32
)

var errBadHandshake = sqlerr.BadHandshake.New("Bad handshake")

// Greeting is the server's first word.
type Greeting struct {
	Version      string
	ConnectionID uint32
	// Nonce is the challenge of the method of authentication that Plugin names.
	Nonce  []byte
	Plugin string
	TLS    *tls.Config
	// Autocommit is what the session will start with.
	Autocommit bool
}

// Login is who a client says that it is.
type Login struct {
	// Capabilities are those that both sides have.
	Capabilities uint32
	// Collation is zero if the client names none. User and Database are in its character set.
	Collation      collations.ID
	User, Database []byte
	// Response answers the challenge, by the method that Plugin names.
	Plugin   string
	Response []byte
}

// Greet opens the dialog, starts TLS if the client asks for it, and returns the client's answer.
func (d *Dialog) Greet(g Greeting) (Login, error) {
	const protocolVersion, firstPart, reserved = 10, 8, 10
	p := append(append([]byte{protocolVersion}, g.Version...), 0)
	p = binary.LittleEndian.AppendUint32(p, g.ConnectionID)
	p = append(append(p, g.Nonce[:firstPart]...), 0)
	p = binary.LittleEndian.AppendUint16(p, uint16(serverCapabilities&0xffff))
	var status uint16
	if g.Autocommit {
		status = mysql.ServerStatusAutocommit
	}
	p = binary.LittleEndian.AppendUint16(append(p, byte(types.DefaultCollation.ID())), status)
	p = binary.LittleEndian.AppendUint16(p, uint16(serverCapabilities>>16))
	p = append(append(p, byte(len(g.Nonce)+1)), make([]byte, reserved)...)
	p = append(append(p, g.Nonce[firstPart:]...), 0)
	if err := d.Send(append(append(p, g.Plugin...), 0)); err != nil {
		return Login{}, err
	}
	answer, err := d.Receive()
	if err == nil && len(answer) >= loginHeader && binary.LittleEndian.Uint32(answer)&mysql.CapabilityClientSSL != 0 {
		d.conn = tls.Server(d.conn, g.TLS)
		d.in = d.conn
		answer, err = d.Receive()
	}
	if err != nil {
		return Login{}, err
	}
	return decodeLogin(answer)
}

func decodeLogin(packet []byte) (Login, error) {
	const required, collationAt = mysql.CapabilityClientProtocol41 | mysql.CapabilityClientSecureConnection, 8
	if len(packet) < loginHeader || binary.LittleEndian.Uint32(packet)&required != required {
		return Login{}, errBadHandshake
	}
	l := Login{Capabilities: binary.LittleEndian.Uint32(packet) & serverCapabilities, Collation: collations.ID(packet[collationAt])}
	rest, err := l.cutCredentials(packet[loginHeader:], l.Capabilities&mysql.CapabilityClientPluginAuthLenencClientData != 0)
	if l.Capabilities&mysql.CapabilityClientConnectWithDB != 0 {
		l.Database, rest, _ = bytes.Cut(rest, []byte{0})
	}
	l.readPlugin(rest)
	return l, err
}

// DecodeChangeUser reads the body of a COM_CHANGE_USER.
func DecodeChangeUser(body []byte, capabilities uint32) (Login, error) {
	l := Login{Capabilities: capabilities}
	rest, err := l.cutCredentials(body, false)
	l.Database, rest, _ = bytes.Cut(rest, []byte{0})
	if len(rest) >= 2 {
		l.Collation, rest = collations.ID(binary.LittleEndian.Uint16(rest)), rest[2:]
	}
	l.readPlugin(rest)
	return l, err
}

// cutCredentials reads the user and the response, whose length is one byte unless it is length-encoded.
func (l *Login) cutCredentials(data []byte, encoded bool) (rest []byte, err error) {
	l.User, rest, _ = bytes.Cut(data, []byte{0})
	if len(rest) == 0 {
		return nil, errBadHandshake
	}
	const twoBytesFollow = 0xfc
	length, rest := int(rest[0]), rest[1:]
	if encoded && length == twoBytesFollow && len(rest) >= 2 {
		length, rest = int(binary.LittleEndian.Uint16(rest)), rest[2:]
	}
	if length > len(rest) {
		return nil, errBadHandshake
	}
	l.Response = rest[:length]
	return rest[length:], nil
}

func (l *Login) readPlugin(rest []byte) {
	l.Plugin = string(mysql.MysqlNativePassword)
	if name, _, _ := bytes.Cut(rest, []byte{0}); len(name) > 0 && l.Capabilities&mysql.CapabilityClientPluginAuth != 0 {
		l.Plugin = string(name)
	}
}

// Package protocol is a MySQL client for tests that need what no driver gives: parameters of a chosen type,
// the summary of a prepared write, and commands that allocate nothing. It imports nothing of the product.
package protocol

import (
	"bufio"
	"encoding/binary"
	"io"
	"net"
	"slices"
	"strconv"
	"testing"
	"time"

	"vitess.io/vitess/go/mysql"
)

// patience turns a hang into a failure.
const patience = time.Minute

// Conn is one session. Its methods fail the test if the connection breaks. No packet may reach 16 MB.
type Conn struct {
	t       testing.TB
	socket  net.Conn
	reader  *bufio.Reader
	in, out []byte
}

// Dial connects for the length of a test.
func Dial(t testing.TB, addr string, params mysql.ConnParams) *Conn {
	t.Helper()
	const utf8mb4Default = 255
	host, port, _ := net.SplitHostPort(addr)
	params.Host, params.Charset, params.DisableClientDeprecateEOF = host, utf8mb4Default, true
	params.Port, _ = strconv.Atoi(port)
	conn, err := mysql.Connect(t.Context(), &params)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return &Conn{t: t, socket: conn.GetRawConn(), reader: bufio.NewReader(conn.GetRawConn())}
}

// Query runs a statement as text.
func (c *Conn) Query(sql string) Reply {
	c.send(mysql.ComQuery, func(b []byte) []byte { return append(b, sql...) })
	return c.readReply(false)
}

// Must runs statements that must succeed.
func (c *Conn) Must(statements ...string) {
	c.t.Helper()
	for _, sql := range statements {
		if r := c.Query(sql); r.Err != nil {
			c.t.Fatalf("%.300s: %v", sql, r.Err)
		}
	}
}

// Count runs a statement that must succeed, and returns the rows that it gave or affected. It allocates nothing.
func (c *Conn) Count(sql string) int {
	c.send(mysql.ComQuery, func(b []byte) []byte { return append(b, sql...) })
	return c.countReply()
}

func (c *Conn) countReply() (rows int) {
	if first := c.read(); first[0] == mysql.OKPacket {
		first.take(1)
		return int(first.length())
	} else if first[0] == mysql.ErrPacket {
		c.t.Fatal(first.refusal())
	}
	c.skipList()
	return c.skipList()
}

// skipList counts the packets up to an EOF.
func (c *Conn) skipList() (count int) {
	for p := c.read(); !p.isEOF(); p = c.read() {
		if p[0] == mysql.ErrPacket {
			c.t.Fatal(p.refusal())
		}
		count++
	}
	return count
}

func (c *Conn) send(command byte, appendBody func([]byte) []byte) {
	c.out = appendBody(append(c.out[:0], 0, 0, 0, 0, command))
	binary.LittleEndian.PutUint32(c.out, uint32(len(c.out)-4))
	c.check(c.socket.SetDeadline(time.Now().Add(patience)))
	_, err := c.socket.Write(c.out)
	c.check(err)
}

// read returns a packet that lasts until the next call.
func (c *Conn) read() packet {
	return c.fill(int(binary.LittleEndian.Uint32(c.fill(4)) & 0xffffff))
}

func (c *Conn) fill(size int) packet {
	c.in = slices.Grow(c.in[:0], size)[:size]
	_, err := io.ReadFull(c.reader, c.in)
	c.check(err)
	return c.in
}

func (c *Conn) check(err error) {
	if err != nil {
		c.t.Fatalf("no answer to %.300q: %v", c.out[4:], err)
	}
}

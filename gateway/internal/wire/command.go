// Package wire reads and writes MySQL's client protocol. Vitess's own server
// cannot serve: it loses the unsigned flag of parameters, takes results only as
// boxed text values, neither bounds a packet nor reads while a statement runs,
// and lacks COM_CHANGE_USER and the exchange of a password under an RSA key.
//
// The package runs no SQL. It imports types, plan for the description of a
// result, sqlerr and charsets.
package wire

import (
	"bufio"
	"cmp"
	"io"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

const (
	headerSize = 4
	// maxPayload is the length of a packet that the next one continues.
	maxPayload = 1<<24 - 1
	// maxQueued is the most commands that wait behind the one being run.
	maxQueued = 256
)

// Command is a request from the client.
type Command struct {
	// Kind is one of Vitess's mysql.Com constants.
	Kind byte
	Body []byte
	// Err, if set, is why the command cannot be read, for the client. No command follows.
	Err error

	// reply is the sequence number of the reply's first packet.
	reply byte
}

// Reader reads commands. While one runs for long it can read on, and so see the client go.
type Reader struct {
	in     *bufio.Reader
	limit  int
	header [headerSize]byte

	mu      sync.Mutex
	changed sync.Cond
	// running is set from a return of Next to its next call, and ahead while ReadAhead has in.
	running, ahead bool
	// queue has the commands that ReadAhead has read, and queued counts their bytes.
	queue  []Command
	queued int
	// lent says that the last command read is a COM_CHANGE_USER, whose Dialog gets in.
	lent bool
	// broken says that no command can follow the last one read.
	broken bool
}

// NewReader returns a Reader of commands of at most limit bytes.
func NewReader(conn io.Reader, limit int) *Reader {
	r := &Reader{in: bufio.NewReader(conn), limit: limit}
	r.changed.L = &r.mu
	return r
}

// Next returns the next command. It waits until there is one, or the connection is closed.
func (r *Reader) Next() (cmd Command, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.running = false
	r.changed.Broadcast()
	for r.ahead && len(r.queue) == 0 {
		r.changed.Wait()
	}
	if len(r.queue) > 0 {
		cmd = r.queue[0]
		r.queue, r.queued = slices.Delete(r.queue, 0, 1), r.queued-len(cmd.Body)
	} else {
		cmd, err = r.readUnlocked()
	}
	r.running = err == nil
	return cmd, err
}

// Close says that Next will not be called again.
func (r *Reader) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.running = false
	r.changed.Broadcast()
}

// ReadAhead reads for as long as commands are running, and reports whether the client has gone. Any goroutine may call it.
func (r *Reader) ReadAhead() (gone bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ahead {
		return false
	}
	r.ahead = true
	defer r.changed.Broadcast()
	defer func() { r.ahead = false }()
	for r.running && !r.lent {
		if len(r.queue) >= maxQueued || r.queued >= r.limit {
			r.changed.Wait()
			continue
		}
		cmd, err := r.readUnlocked()
		if err != nil {
			return true
		}
		r.queue, r.queued = append(r.queue, cmd), r.queued+len(cmd.Body)
		r.changed.Broadcast()
	}
	return false
}

// readUnlocked lets go of the mutex while it reads.
func (r *Reader) readUnlocked() (cmd Command, err error) {
	broken := r.broken
	r.mu.Unlock()
	if broken {
		_, err = io.Copy(io.Discard, r.in)
		err = cmp.Or(err, io.EOF)
	} else {
		cmd, err = r.read()
	}
	r.mu.Lock()
	r.lent, r.broken = cmd.Kind == ComChangeUser, cmd.Err != nil || err != nil
	return cmd, err
}

func (r *Reader) read() (Command, error) {
	var cmd Command
	var payload []byte
	for length := maxPayload; length == maxPayload; cmd.reply++ {
		header := r.header[:]
		if _, err := io.ReadFull(r.in, header); err != nil {
			return cmd, err
		}
		if header[3] != cmd.reply {
			return Command{Err: sqlerr.PacketsOutOfOrder.New("Got packets out of order"), reply: header[3] + 1}, nil
		}
		length = int(header[0]) | int(header[1])<<8 | int(header[2])<<16
		if len(payload)+length > r.limit {
			cmd.Err = sqlerr.PacketTooLarge.New("Got a packet bigger than 'max_allowed_packet' bytes")
		}
		var err error
		if at := len(payload); cmd.Err == nil {
			payload = slices.Grow(payload, length)[:at+length]
			_, err = io.ReadFull(r.in, payload[at:])
		} else { // the client reads no reply until it has sent everything
			_, err = r.in.Discard(length)
		}
		if err != nil {
			return cmd, err
		}
	}
	if cmd.Err == nil && len(payload) > 0 {
		cmd.Kind, cmd.Body = payload[0], payload[1:]
	}
	return cmd, nil
}

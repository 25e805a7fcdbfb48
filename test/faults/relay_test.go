package faults

import (
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// relay is a line to a server that a test can cut or slow down.
type relay struct {
	addr string
	// delay is the nanoseconds by which all that the server sends is late.
	delay atomic.Int64

	mu    sync.Mutex
	isCut bool
	ends  []net.Conn
}

func startRelay(t *testing.T, server string) *relay {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	r := &relay{addr: listener.Addr().String()}
	t.Cleanup(func() {
		_ = listener.Close()
		r.cut()
	})
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if !r.join(client, server) {
				_ = client.Close()
			}
		}
	}()
	return r
}

func (r *relay) join(client net.Conn, server string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.isCut {
		return false
	}
	upstream, err := net.Dial("tcp", server)
	if err != nil {
		return false
	}
	r.ends = append(r.ends, client, upstream)
	forward := func(to net.Conn, from io.Reader) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go forward(client, lateReader{upstream, &r.delay})
	go forward(upstream, client)
	return true
}

// lateReader holds back what it has read.
type lateReader struct {
	io.Reader
	delay *atomic.Int64
}

func (r lateReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	time.Sleep(time.Duration(r.delay.Load()))
	return n, err
}

// cut breaks the connections and refuses new ones, until mend.
func (r *relay) cut() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, end := range r.ends {
		_ = end.Close()
	}
	r.isCut, r.ends = true, nil
}

func (r *relay) mend() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.isCut = false
}

package plugins_test

import (
	"errors"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

// proxy stands between a plugin and its server.
type proxy struct {
	// requests counts the plugin's writes. It sends a short request in one, and then awaits the answer.
	requests atomic.Int64
	// loseAnswer, once set, has the next answer replaced by the end of its connection.
	loseAnswer atomic.Bool

	mu      sync.Mutex
	sockets []net.Conn
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// behindProxy returns a node that is reached through a proxy.
func behindProxy(t *testing.T, kind servers.Kind) (*shortNode, *proxy) {
	db, server, p := servers.NewDatabase(t, kind), servers.Shared(t, kind).Addr, &proxy{}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = listener.Close()
		p.dropAll()
	})
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			p.join(client, server)
		}
	}()
	return newShortNode(t, db, strings.Replace(db.URL, server, listener.Addr().String(), 1)), p
}

func (p *proxy) join(client net.Conn, address string) {
	server, err := net.Dial("tcp", address)
	if err != nil {
		_ = client.Close()
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sockets = append(p.sockets, client, server)
	relay := func(from net.Conn, write writerFunc) {
		_, _ = io.Copy(write, from)
		_, _ = client.Close(), server.Close()
	}
	go relay(client, func(request []byte) (int, error) {
		p.requests.Add(1)
		return server.Write(request)
	})
	go relay(server, func(answer []byte) (int, error) {
		if p.loseAnswer.Swap(false) {
			_ = client.Close()
			_, _ = io.Copy(io.Discard, server) // which is left to finish its script
		}
		return client.Write(answer)
	})
}

func (p *proxy) dropAll() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, socket := range p.sockets {
		_ = socket.Close()
	}
	p.sockets = nil
}

func TestRoundTripsOfShortWork(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		n, p := behindProxy(t, kind)
		for _, work := range shortWork {
			want := work.postgres
			if speaksMySQL(kind) {
				want = work.mysql
			}
			// The first runs connect and prepare, and a pause in any may have an idle snapshot ended.
			onTarget := 0
			for i := range 4 * repeats {
				before := p.requests.Load()
				work.run(n, i)
				if p.requests.Load()-before == int64(want) {
					onTarget++
				}
			}
			if onTarget < 2*repeats {
				t.Errorf("%s took %d round trips in only %d of %d runs", work.name, want, onTarget, 4*repeats)
			}
		}
	})
}

func TestADroppedIdleConnectionFailsNothing(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		n, p := behindProxy(t, kind)
		for _, work := range shortWork {
			for i := range repeats {
				work.run(n, i)
			}
			p.dropAll()
			work.run(n, 0)
		}
	})
}

func TestACommitWhoseAnswerIsLostIsNotSentAgain(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		n, p := behindProxy(t, kind)
		steps := request(n.takeSlot(false), harness.Commit)
		for i, firstRequest := range []bool{false, true} {
			for range repeats {
				n.transact(sdk.TxOptions{}, steps)
			}
			tx := n.Begin("")
			if !firstRequest {
				tx.Do(n.row(0))
			}
			before := p.requests.Load()
			p.loseAnswer.Store(true)
			if _, err := tx.Try(steps...); !errors.Is(err, sdk.ErrUnreachable) {
				t.Fatalf("got error %v, want ErrUnreachable", err)
			}
			if sent := p.requests.Load() - before; sent != 1 {
				t.Errorf("%d requests were sent", sent)
			}
			harness.Eventually(t, "it has committed, once", func() bool {
				rows, err := n.Scan(n.ctx, n.slots.Ordered("id", "seq").Fragment)
				return err == nil && rows[1] == "1|"+strconv.Itoa((i+1)*(repeats+1))
			})
		}
	})
}

func TestAnIdleSnapshotEnds(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		f := newNode(t, kind)
		for i := range repeats {
			want := "1|" + strconv.Itoa(10+i) + "; 2|20"
			if i%2 == 0 {
				f.ExpectBalances(want)
			}
			tx := f.BeginIn(t.Context(), inSnapshot)
			tx.Expect(harness.Balances(), want)
			tx.Close()
			f.Begin("").Do(harness.Deposit("1", "1"), harness.Commit)
		}
		harness.Eventually(t, "no transaction is open", func() bool { return f.transactions() == 0 })
	})
}

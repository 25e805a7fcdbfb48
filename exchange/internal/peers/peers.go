// Package peers says which of the registered gateways and workers a process can work with. It does
// no I/O, and imports catalog and version.
package peers

import (
	"cmp"
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/hex"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/version"
)

// SecretVariable names the environment's value for the secret.
const SecretVariable = "HEADGATE_WORKER_SECRET"

// suspicion is how long a worker that a query has lost is passed over. A dead one's lease ends sooner.
const suspicion = 10 * time.Second

// Set tells which registered processes this one can work with. It is safe for concurrent use.
type Set struct {
	self catalog.Peer
	// key is stretched from the secret, since proofs are public. It is nil without one.
	key []byte

	mu       sync.Mutex
	suspects map[catalog.Peer]time.Time
}

// New returns the peers of a process that listens at an address.
func New(address, certificate, secret string) (set *Set, err error) {
	set = new(Set)
	if secret != "" {
		if set.key, err = pbkdf2.Key(sha256.New, secret, []byte("headgate workers"), 200_000, sha256.Size); err != nil {
			return nil, err
		}
	}
	set.self, set.suspects = catalog.Peer{Address: address, Certificate: certificate, Build: version.String()}, map[catalog.Peer]time.Time{}
	set.self.Proof = set.prove(set.self)
	return set, nil
}

// Self returns what others must know of this process.
func (set *Set) Self() catalog.Peer { return set.self }

func (set *Set) prove(p catalog.Peer) string {
	if set.key == nil {
		return ""
	}
	mac := hmac.New(sha256.New, set.key)
	mac.Write([]byte(p.Address + " " + p.Certificate))
	return hex.EncodeToString(mac.Sum(nil))
}

func isLoopback(address string) bool {
	host, _, _ := net.SplitHostPort(address) // a malformed address has no IP
	return net.ParseIP(host).IsLoopback()
}

// Objection says why this process does not work with another, or is empty.
func (set *Set) Objection(p catalog.Peer) string {
	switch {
	case !hmac.Equal([]byte(p.Proof), []byte(set.prove(p))):
		return "it has another $" + SecretVariable
	case p.Build != set.self.Build:
		return "it is of the build " + p.Build + ", not " + set.self.Build
	case isLoopback(p.Address) != isLoopback(set.self.Address):
		return "only one of the two listens beyond loopback"
	}
	return ""
}

// Suspect has a worker passed over for a while.
func (set *Set) Suspect(p catalog.Peer) {
	set.mu.Lock()
	defer set.mu.Unlock()
	set.suspects[p] = time.Now()
}

// Active returns the workers that take queries, in the order of their IDs.
func (set *Set) Active(s *catalog.Snapshot) (workers []*catalog.Worker) {
	for _, w := range s.Workers {
		if w.State == catalog.WorkerActive && set.Objection(w.Peer) == "" {
			workers = append(workers, w)
		}
	}
	slices.SortFunc(workers, func(a, b *catalog.Worker) int { return cmp.Compare(a.ID, b.ID) })
	return workers
}

// Usable is Active without the suspects.
func (set *Set) Usable(s *catalog.Snapshot) []*catalog.Worker {
	workers := set.Active(s)
	if len(workers) == 0 {
		return nil
	}
	set.mu.Lock()
	defer set.mu.Unlock()
	for peer, since := range set.suspects {
		if time.Since(since) > suspicion {
			delete(set.suspects, peer)
		}
	}
	return slices.DeleteFunc(workers, func(w *catalog.Worker) bool { return !set.suspects[w.Peer].IsZero() })
}

// Gateways returns the gateways' own workers.
func (set *Set) Gateways(s *catalog.Snapshot) (peers []catalog.Peer) {
	for _, g := range s.Gateways {
		if set.Objection(g.Worker) == "" {
			peers = append(peers, g.Worker)
		}
	}
	return peers
}

// All returns the workers in any state, and those of the gateways.
func (set *Set) All(s *catalog.Snapshot) []catalog.Peer {
	peers := set.Gateways(s)
	for _, w := range s.Workers {
		if set.Objection(w.Peer) == "" {
			peers = append(peers, w.Peer)
		}
	}
	return peers
}

// IDs returns the IDs of some workers.
func IDs(workers []*catalog.Worker) []string {
	ids := make([]string, len(workers))
	for i, w := range workers {
		ids[i] = w.ID
	}
	return ids
}

package catalog

import (
	"context"
	"errors"
	"fmt"
	"slices"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/headgate-db/headgate/internal/schema"
)

// Peer says how to reach the worker service of a process, and how to know it.
type Peer struct {
	Address string `json:"address"`
	// Certificate is the SHA-256 of the one that the process made for itself when it started.
	Certificate string `json:"certificate"`
	// Proof binds the two above to the workers' secret. It is empty without one.
	Proof string `json:"proof,omitempty"`
	// Build names the program. Only equal builds understand each other's plans.
	Build string `json:"build"`
}

// WorkerState says whether a worker is given queries.
type WorkerState string

// The states.
const (
	WorkerJoining  WorkerState = "joining" // fetching its share of the cache
	WorkerActive   WorkerState = "active"
	WorkerDraining WorkerState = "draining" // finishing its queries
)

// Worker is a running `headgate worker`.
type Worker struct {
	ID   string `json:"id"`
	Host string `json:"host"`
	Peer
	State WorkerState `json:"state"`
	Cores int         `json:"cores"`
	// CacheBytes is the capacity of its cache.
	CacheBytes int64 `json:"cache_bytes"`
}

// Path makes it a Record.
func (w *Worker) Path() string { return schema.Path("workers", w.ID) }

func (w *Worker) addTo(s *Snapshot) error {
	if w.Address == "" || w.Cores < 1 || !slices.Contains([]WorkerState{WorkerJoining, WorkerActive, WorkerDraining}, w.State) {
		return errors.New("it needs an address, a number of cores, and the state joining, active or draining")
	}
	s.Workers[w.ID] = w
	return nil
}

// Holders says which worker cached each chunk when the last one joined or
// drained. It is only a starting point, which readers adapt to the workers that there are.
type Holders struct {
	Workers []string `json:"workers"`
	// Groups has, for each chunk of each group, a position in Workers.
	Groups map[int64][]int `json:"groups"`
}

// Path makes it a Record.
func (*Holders) Path() string { return "holders" }

func (h *Holders) addTo(s *Snapshot) error {
	for group, chunks := range h.Groups {
		if slices.ContainsFunc(chunks, func(i int) bool { return i < 0 || i >= len(h.Workers) }) {
			return fmt.Errorf("the group %d names a worker that is not listed", group)
		}
	}
	s.Holders = *h
	return nil
}

// Enlist makes the process a worker of the cluster until Close. It keeps its ID if it loses its lease.
func (c *Catalog) Enlist(ctx context.Context, w Worker) error {
	w.Host = hostname()
	c.worker.Store(&w)
	return c.keepRegistered(ctx, func() (string, Record) { return w.ID, c.worker.Load() })
}

// SetWorkerState changes the state of the worker that the process is, and with it the holders of chunks.
func (c *Catalog) SetWorkerState(ctx context.Context, state WorkerState, holders *Holders) error {
	w := *c.worker.Load()
	w.State = state
	c.worker.Store(&w)
	own, err := encode(&w)
	if err != nil {
		return err
	}
	all, err := encode(holders)
	if err != nil {
		return err
	}
	reply, err := c.transact(ctx, nil,
		clientv3.OpPut(catalogPrefix+w.Path(), own, clientv3.WithLease(c.membership.Load().lease)), clientv3.OpPut(catalogPrefix+holders.Path(), all))
	if err == nil {
		_, err = c.catchUp(ctx, reply.Header.Revision)
	}
	return err
}

package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/headgate-db/headgate/internal/schema"
)

// Action is what a Rebalance asks for.
type Action string

// The actions.
const (
	ActionPlan   Action = "plan"
	ActionRun    Action = "run"
	ActionVerify Action = "verify"
)

// Measure is what nodes are to have equal amounts of.
type Measure string

// The measures.
const (
	Width Measure = "width"
	Rows  Measure = "rows"
	Bytes Measure = "bytes"
	Load  Measure = "load"
)

// Check refuses what is neither a measure nor empty.
func (m Measure) Check() error {
	if !slices.Contains([]Measure{"", Width, Rows, Bytes, Load}, m) {
		return fmt.Errorf("cannot balance by %q; choose from width, rows, bytes, load", m)
	}
	return nil
}

// Limits of a Rebalance.
const (
	MaxChunks   = 8192
	maxParallel = 64
)

// Rebalance is a request to the elected gateway, which answers with a Report
// under the same ID and removes the request when it is over.
type Rebalance struct {
	ID     string `json:"id"`
	Action Action `json:"action"`
	// Table is DB.TABLE and stands for its group. Empty stands for every group.
	Table string `json:"table,omitempty"`
	// Drain names a node that is to be emptied. Only the groups that it has a part of are touched.
	Drain  string  `json:"drain,omitempty"`
	Method string  `json:"method,omitempty"`
	By     Measure `json:"by,omitempty"`
	// Chunks, unless zero, is the number of chunks to have afterwards.
	Chunks int `json:"chunks,omitempty"`
	// Compare has ActionPlan try every method that fits.
	Compare bool `json:"compare,omitempty"`

	// The fields from here on may be changed during a run. Zero is the default, and for a rate no limit.
	MaxBytesPerSecond int64 `json:"max_bytes_per_second,omitempty"`
	MaxRowsPerSecond  int64 `json:"max_rows_per_second,omitempty"`
	Parallel          int   `json:"parallel,omitempty"`
	Pause             bool  `json:"pause,omitempty"`
	Cancel            bool  `json:"cancel,omitempty"`
}

// Path makes it a Record.
func (r *Rebalance) Path() string { return schema.Path("rebalances", r.ID) }

func (r *Rebalance) addTo(s *Snapshot) error {
	switch err := cmp.Or(checkName("a rebalance", r.ID), r.By.Check()); {
	case err != nil:
		return err
	case r.Action != ActionPlan && r.Action != ActionRun && r.Action != ActionVerify:
		return errors.New(`its action must be "plan", "run" or "verify"`)
	case r.Chunks < 0 || r.Chunks > MaxChunks:
		return fmt.Errorf("the number of chunks must be from 1 to %d", MaxChunks)
	case r.Parallel < 0 || r.Parallel > maxParallel:
		return fmt.Errorf("the number of parallel moves must be from 1 to %d", maxParallel)
	case r.MaxBytesPerSecond < 0 || r.MaxRowsPerSecond < 0:
		return errors.New("a rate cannot be negative")
	case r.Compare && (r.Action != ActionPlan || r.Method != "" || r.Chunks > 0):
		return errors.New("a comparison is a plan of every method that fits, with the chunks as they are")
	case r.Drain != "" && r.Table != "":
		return errors.New("a node is drained of all its tables or of none")
	}
	s.Rebalances[r.ID] = r
	return nil
}

// Runs returns the requests that move rows, in the order of their IDs.
func (s *Snapshot) Runs() []*Rebalance {
	var runs []*Rebalance
	for _, id := range slices.Sorted(maps.Keys(s.Rebalances)) {
		if r := s.Rebalances[id]; r.Action == ActionRun {
			runs = append(runs, r)
		}
	}
	return runs
}

var errNoGateway = errors.New("no gateway is running")

// RequestRebalance stores a request under a new ID, which it returns. It refuses a run beside another.
func (c *Catalog) RequestRebalance(ctx context.Context, r Rebalance) (string, error) {
	r.ID = fmt.Sprintf("%s-%08x", r.Action, rand.Uint32())
	_, err := c.Update(ctx, func(s *Snapshot, change *Change) error {
		if runs := s.Runs(); r.Action == ActionRun && len(runs) > 0 {
			return fmt.Errorf("the rebalance %s is not over; wait for it, or end it with headgate rebalance cancel", runs[0].ID)
		}
		if s.Elected() == "" {
			return errNoGateway
		}
		change.Put(&r)
		return nil
	})
	return r.ID, err
}

// SteerRebalance changes a request, unless it is over.
func (c *Catalog) SteerRebalance(ctx context.Context, id string, steer func(*Rebalance)) error {
	for {
		s, err := c.Sync(ctx)
		if err != nil {
			return err
		}
		if s.Rebalances[id] == nil {
			return fmt.Errorf("the rebalance %s is over", id)
		}
		r := *s.Rebalances[id]
		steer(&r)
		value, err := encode(&r)
		if err != nil {
			return err
		}
		// Update would not notice that the request has been removed, and would bring it back.
		key := catalogPrefix + r.Path()
		unchanged := clientv3.Compare(clientv3.ModRevision(key), "=", s.entries[r.Path()].revision)
		if reply, err := c.transact(ctx, []clientv3.Cmp{unchanged}, clientv3.OpPut(key, value)); err != nil || reply.Succeeded {
			return err
		}
	}
}

package catalog

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
)

// Node is a backend that stores managed tables.
type Node struct {
	Name string `json:"name"`
	// URL has no password in the clear.
	URL string `json:"url"`
	// Host is set for a node that is a file, and names the only host that may use it.
	Host string `json:"host,omitempty"`
	// Ready is set once a gateway has checked the node and claimed it for the
	// cluster. Only then is it given chunks.
	Ready bool `json:"ready,omitempty"`
	// Draining keeps new groups and rebalances from putting chunks on the node.
	Draining bool `json:"draining,omitempty"`
	// Refused says why a gateway would not make the node ready.
	Refused string `json:"refused,omitempty"`
}

// AddNode records a node. AwaitNode tells whether a gateway accepts it.
func (c *Catalog) AddNode(ctx context.Context, name, url string, existing OnConflict) (err error) {
	if err := checkName("a node", name); err != nil {
		return err
	}
	defer wrap(&err, "adding the node "+name)
	url, isFile, err := c.checkURL(url)
	if err != nil {
		return err
	}
	_, err = c.Update(ctx, func(s *Snapshot, change *Change) (err error) {
		var old Node
		if n := s.Nodes[name]; n != nil {
			old = *n
			if existing == Refuse && old.Ready {
				return errors.New("the name is taken")
			}
		}
		n := Node{Name: name, Ready: old.Ready, Draining: old.Draining}
		if isFile {
			n.Host = hostname()
		}
		if n.URL, err = c.store(s, url, old.URL); n != old {
			change.Put(&n)
		}
		return err
	})
	return err
}

// AwaitNode waits until a gateway has made a node ready. A node that is refused is removed again.
func (c *Catalog) AwaitNode(ctx context.Context, name string) (err error) {
	defer wrap(&err, "adding the node "+name)
	for {
		changed, s := c.Changed(), c.Snapshot()
		switch n := s.Nodes[name]; {
		case n == nil:
			return errors.New("it was removed meanwhile")
		case n.Ready:
			return nil
		case n.Refused != "":
			return errors.Join(errors.New(n.Refused), c.RemoveNode(ctx, name))
		case len(s.Gateways) == 0:
			return errors.Join(errors.New("no gateway is running to check it"), c.RemoveNode(ctx, name))
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return fmt.Errorf("no gateway has checked it yet: %w", context.Cause(ctx))
		}
	}
}

// RemoveNode forgets a node that has no rows of its own, and leaves its contents alone.
func (c *Catalog) RemoveNode(ctx context.Context, name string) error {
	_, err := c.Update(ctx, func(s *Snapshot, change *Change) error {
		n := &Node{Name: name}
		if _, stored := s.entries[n.Path()]; !stored {
			return fmt.Errorf("the cluster has no node %q", Redact(name))
		}
		// A restored map proves nothing, and reconciling it finds out whether a chunk is missing.
		if s.Restore != nil {
			change.Delete(n)
			return nil
		}
		if chunks := s.ChunksOn(name); chunks > 0 {
			return fmt.Errorf("the node %s holds the only copy of %d chunks; move them with headgate node drain", name, chunks)
		}
		for _, m := range s.Moves {
			if m.From == name || m.To == name {
				return fmt.Errorf("chunks are moving to or from the node %s", name)
			}
		}
		// A node that was never ready has no chunks, whatever the groups say.
		if known := s.Nodes[name]; known == nil || known.Ready {
			for key, err := range s.Ignored {
				if strings.HasPrefix(key, catalogPrefix+"groups/") {
					return fmt.Errorf("the node %s may hold chunks of the key %s, which cannot be used: %w", name, key, err)
				}
			}
		}
		for _, g := range s.Groups {
			if slices.Contains(g.Replicas, name) {
				smaller := *g
				smaller.Epoch, smaller.Replicas = g.Epoch+1, slices.DeleteFunc(slices.Clone(g.Replicas), func(r string) bool { return r == name })
				change.Put(&smaller)
			}
			if g.Grid != nil && slices.Contains(g.Grid.Rule.Nodes, name) {
				change.Put(g.WithGrid(func(grid *schema.Grid) {
					grid.Rule.Nodes = slices.DeleteFunc(slices.Clone(grid.Rule.Nodes), func(r string) bool { return r == name })
				}))
			}
		}
		change.Delete(n)
		return nil
	})
	return err
}

// ChunksOn counts the chunks of which a node has the only copy.
func (s *Snapshot) ChunksOn(node string) (chunks int) {
	for _, g := range s.Groups {
		holders := g.Owners
		if len(g.Replicas) == 1 {
			holders = g.Replicas
		}
		for _, holder := range holders {
			if holder == node {
				chunks++
			}
		}
	}
	return chunks
}

// SetDraining sets or clears a node's Draining. It leaves the cluster a node to put chunks on.
func (c *Catalog) SetDraining(ctx context.Context, name string, draining bool) error {
	_, err := c.Update(ctx, func(s *Snapshot, change *Change) error {
		if draining {
			if _, err := s.NodesWithout(name); err != nil {
				return err
			}
		}
		if n := s.Nodes[name]; n != nil && n.Draining != draining {
			marked := *n
			marked.Draining = draining
			change.Put(&marked)
		}
		return nil
	})
	return err
}

// NodesWithout returns, in order, the nodes that may be given chunks once one is drained. drained may be empty.
func (s *Snapshot) NodesWithout(drained string) ([]string, error) {
	if drained != "" && s.Nodes[drained] == nil {
		return nil, fmt.Errorf("the cluster has no node %q", Redact(drained))
	}
	var nodes []string
	for _, name := range slices.Sorted(maps.Keys(s.Nodes)) {
		if n := s.Nodes[name]; n.Ready && !n.Draining && name != drained {
			nodes = append(nodes, name)
		}
	}
	if len(nodes) == 0 {
		return nil, errors.New("no node would be left to hold the tables; add one with headgate node add")
	}
	return nodes, nil
}

// ErrOtherHost is why a node that is a file cannot be used from here.
var ErrOtherHost = errors.New("a SQLite node serves the processes of one host")

// UsableNode returns a node's record, or why this process cannot use the node.
func (s *Snapshot) UsableNode(name string) (*Node, error) {
	n := s.Nodes[name]
	if n == nil {
		return nil, fmt.Errorf("the catalog has no node %s: %w", name, s.whyAbsent(&Node{Name: name}))
	}
	if here := hostname(); n.Host != "" && n.Host != here {
		return nil, fmt.Errorf("%w: this one is on %s, and the gateway on %s", ErrOtherHost, n.Host, here)
	}
	return n, nil
}

// ReadyNodes lists those that can hold chunks, in order.
func (s *Snapshot) ReadyNodes() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.Nodes)), func(name string) bool { return !s.Nodes[name].Ready })
}

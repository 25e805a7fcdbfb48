// Package nodetest has nodes in memory, for tests that stop a gateway at an exact step. They lock rows, keep
// snapshots and prepare as real ones do, but know only integers and bytes, and fragments that filter one table.
// It imports node and the SDK.
package nodetest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Node is a node.Backend. It is safe for concurrent use.
type Node struct {
	// Before, unless nil, is called ahead of each step and may block. An error cuts the connection in place of the step.
	Before func(sdk.Step) error

	mu sync.Mutex
	// changed is signaled when a lock is freed or a transaction is closed.
	changed *sync.Cond
	keys    map[string][]string
	// rows is replaced by each commit, so a snapshot is an earlier value of it.
	rows     map[rowID]row
	locks    map[rowID]*transaction
	prepared map[string]*transaction
}

type rowID struct{ table, key string }

// row has the values by column. It is never changed.
type row map[string]value

type value struct {
	number int64
	bytes  string
}

// New returns an empty node.
func New() *Node {
	n := &Node{keys: map[string][]string{}, rows: map[rowID]row{}, locks: map[rowID]*transaction{}, prepared: map[string]*transaction{}}
	n.changed = sync.NewCond(&n.mu)
	return n
}

// Directory is a node.Directory of nodes by name.
type Directory map[string]*Node

// Cluster implements node.Directory.
func (Directory) Cluster() string { return "test" }

// Backend implements node.Directory.
func (d Directory) Backend(p node.Place) (node.Backend, error) {
	if d[p.Name] == nil {
		return nil, fmt.Errorf("there is no %s", p)
	}
	return d[p.Name], nil
}

// Begin implements node.Backend.
func (n *Node) Begin(ctx context.Context, opts sdk.TxOptions) (node.Conn, error) {
	t := &transaction{node: n, opts: opts, writes: map[rowID]row{}, savepoints: map[int]map[rowID]row{}}
	context.AfterFunc(ctx, t.Close)
	return t, ctx.Err()
}

// Query implements node.Backend.
func (n *Node) Query(ctx context.Context, f *sdk.Fragment, use func(arrow.Record) error) error {
	conn, err := n.Begin(ctx, sdk.TxOptions{Snapshot: true})
	if err != nil {
		return err
	}
	defer conn.Close()
	return (&node.Tx{Conn: conn}).Each(f, use)
}

// Scan implements node.Backend.
func (n *Node) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	var read node.Outcome
	err := n.Query(ctx, f, read.Add)
	return read.Stream(), err
}

// Capabilities implements node.Backend.
func (*Node) Capabilities(context.Context) (*sdk.Capabilities, error) {
	return &sdk.Capabilities{NodeLocks: sdk.CanSkipLocked | sdk.CanGuard}, nil
}

// HasTransactions implements node.Backend.
func (*Node) HasTransactions(context.Context) (bool, error) { return true, nil }

// CheckNode implements node.Backend.
func (*Node) CheckNode(context.Context) error { return nil }

// Explain is not supported.
func (*Node) Explain(context.Context, *sdk.Fragment) (string, error) {
	return "", errors.ErrUnsupported
}

// Table is not supported.
func (*Node) Table(context.Context, string) (*sdk.Table, error) { return nil, errors.ErrUnsupported }

// Statistics is not supported.
func (*Node) Statistics(context.Context, string) (*sdk.Statistics, error) {
	return nil, errors.ErrUnsupported
}

// DropTable is not supported.
func (*Node) DropTable(context.Context, string) error { return errors.ErrUnsupported }

// AlterTable is DefineTable.
func (n *Node) AlterTable(ctx context.Context, t *sdk.Table) error { return n.DefineTable(ctx, t) }

// DefineTable keeps only the primary key.
func (n *Node) DefineTable(_ context.Context, t *sdk.Table) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.keys[t.Name] = t.Indexes[0].Columns
	return nil
}

// Prepared implements node.Backend.
func (n *Node) Prepared(context.Context) ([]string, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Sorted(maps.Keys(n.prepared)), nil
}

// Resolve implements node.Backend.
func (n *Node) Resolve(_ context.Context, id string, commit bool) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	switch t := n.prepared[id]; {
	case t == nil:
	case !t.closed:
		return sdk.ErrLocked
	default:
		t.finish(commit)
	}
	return nil
}

// Locks counts the rows that are locked.
func (n *Node) Locks() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return len(n.locks)
}

// Package node reaches the databases that a transaction can use: the nodes, which store managed
// tables, and attached databases. It imports layout, the catalog's errors and the SDK.
package node

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Backend is one database. Its methods are those of host.Backend, and package nodetest has one in memory.
type Backend interface {
	Begin(ctx context.Context, opts sdk.TxOptions) (Conn, error)
	HasTransactions(ctx context.Context) (bool, error)
	// Query is Scan in the caller's goroutine. It never calls use concurrently, and returns an error of use as it is.
	Query(ctx context.Context, f *sdk.Fragment, use func(arrow.Record) error) error
	Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error)
	Explain(ctx context.Context, f *sdk.Fragment) (string, error)
	Capabilities(ctx context.Context) (*sdk.Capabilities, error)
	Table(ctx context.Context, name string) (*sdk.Table, error)
	Statistics(ctx context.Context, table string) (*sdk.Statistics, error)

	CheckNode(ctx context.Context) error
	DefineTable(ctx context.Context, t *sdk.Table) error
	AlterTable(ctx context.Context, t *sdk.Table) error
	DropTable(ctx context.Context, name string) error
	Prepared(ctx context.Context) ([]string, error)
	Resolve(ctx context.Context, id string, commit bool) error
}

// Conn is a backend's transaction. Its methods are those of host.Tx.
type Conn interface {
	Connect() error
	Perform(steps []sdk.Step, to sdk.Receiver) error
	Close()
	Closed() <-chan struct{}
}

// Place names a backend.
type Place struct {
	Name     string
	Attached bool
}

// Named returns the place of a node.
func Named(name string) Place { return Place{Name: name} }

// Attached returns the place of an attached database.
func Attached(name string) Place { return Place{Name: name, Attached: true} }

func (p Place) String() string {
	if p.Attached {
		return "database '" + p.Name + "'"
	}
	return "node '" + p.Name + "'"
}

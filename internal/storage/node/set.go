package node

import (
	"context"
	"errors"
	"sync"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Directory leads from names to backends.
type Directory interface {
	// Backend returns a value that is == to the last for as long as the place keeps its URL.
	Backend(Place) (Backend, error)
	// Cluster returns the ID of the cluster.
	Cluster() string
}

// Set is a gateway's backends, and what it has found out about them. It is safe for concurrent use.
type Set struct {
	Directory
	// verified has the nodes that lead to the right database, and what each can compute.
	verified sync.Map // Backend to *sdk.Capabilities
}

// Verify makes sure, once for each URL of a node, that it reaches this
// cluster's node in a layout that this version knows.
func (s *Set) Verify(ctx context.Context, name string) error {
	backend, err := s.Backend(Named(name))
	if err != nil {
		return err
	}
	if _, ok := s.verified.Load(backend); ok {
		return nil
	}
	caps, err := backend.Capabilities(ctx)
	if err == nil {
		err = s.checkIdentity(ctx, backend, name)
	}
	if errors.Is(err, sdk.ErrNoTable) {
		return sqlerr.BackendFailed.New("Node '%s' has lost its tables, or its URL leads to another database", name)
	}
	if err != nil {
		return Named(name).ClientError(ctx, err)
	}
	s.verified.Store(backend, caps)
	return nil
}

// Abilities returns what all of the nodes can compute. Of a node that has
// not been reached yet it assumes only what sdk.Node demands.
func (s *Set) Abilities(nodes map[string]*catalog.Node) layout.Abilities {
	var known []*sdk.Capabilities
	complete := true
	for name, n := range nodes {
		backend, _ := s.Backend(Named(name)) // nil has no entry
		if caps, ok := s.verified.Load(backend); ok {
			known = append(known, caps.(*sdk.Capabilities))
		} else if n.Ready {
			complete = false
		}
	}
	return func(op sdk.Op, class sdk.Class) bool {
		capability := sdk.Capability{Op: op, Class: class}
		if class == sdk.ClassString {
			capability.Collation = "binary"
		}
		for _, caps := range known {
			if caps.Ops[capability] != sdk.Exact {
				return false
			}
		}
		return complete || demanded[op] && class != sdk.ClassDecimal
	}
}

var demanded = map[sdk.Op]bool{
	sdk.OpEq: true, sdk.OpNe: true, sdk.OpLt: true, sdk.OpLe: true, sdk.OpGt: true, sdk.OpGe: true, sdk.OpNullSafeEq: true,
	sdk.OpIn: true, sdk.OpIsNull: true, sdk.OpSort: true, sdk.OpAnd: true, sdk.OpOr: true, sdk.OpNot: true, sdk.OpLimit: true,
}

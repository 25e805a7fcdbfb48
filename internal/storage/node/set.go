package node

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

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
	// Upgrade brings a node from a version of the layout to the present one. It is called again if it fails.
	Upgrade func(ctx context.Context, name string, version int64) error

	// identified has the nodes that lead to the right database, and verified those that also have the present layout.
	identified    sync.Map // Backend to the version of its layout
	verified      sync.Map // Backend to *sdk.Capabilities
	verifications atomic.Int64
	// transactors has the attached databases that have been asked whether they have transactions.
	transactors sync.Map // Backend to bool
}

// Identify makes sure, once for each URL of a node, that it reaches this cluster's node in a layout that this
// version knows. That is enough to resolve prepared transactions, for which an upgrade may have to wait.
func (s *Set) Identify(ctx context.Context, name string) (_ Backend, version int64, err error) {
	backend, err := s.Backend(Named(name))
	if err != nil {
		return nil, 0, err
	}
	if known, ok := s.identified.Load(backend); ok {
		return backend, known.(int64), nil
	}
	version, err = s.checkIdentity(ctx, backend, name)
	if errors.Is(err, sdk.ErrNoTable) {
		return nil, 0, sqlerr.BackendFailed.New("Node '%s' has lost its tables, or its URL leads to another database", name)
	}
	if err != nil {
		return nil, 0, Named(name).ClientError(ctx, err)
	}
	s.identified.Store(backend, version)
	return backend, version, nil
}

// Verify is Identify for any other use of a node. It upgrades the layout if need be.
func (s *Set) Verify(ctx context.Context, name string) error {
	backend, version, err := s.Identify(ctx, name)
	if err != nil {
		return err
	}
	if _, ok := s.verified.Load(backend); ok {
		return nil
	}
	caps, err := backend.Capabilities(ctx)
	if err == nil {
		err = s.Upgrade(ctx, name, version)
	}
	if err != nil {
		return Named(name).ClientError(ctx, err)
	}
	s.verified.Store(backend, caps)
	s.verifications.Add(1)
	return nil
}

// Verified grows whenever Abilities may have come to know more.
func (s *Set) Verified() int64 { return s.verifications.Load() }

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

// Locks returns the ways of locking that a database honors, which are none if it cannot be reached.
func (s *Set) Locks(ctx context.Context, p Place) sdk.LockFeatures {
	backend, err := s.Backend(p)
	if err != nil {
		return 0
	}
	switch caps, err := backend.Capabilities(ctx); {
	case err != nil:
		return 0
	case p.Attached:
		return caps.Locks
	default:
		return caps.NodeLocks
	}
}

// HasTransactions reports whether an attached database has any.
func (s *Set) HasTransactions(ctx context.Context, p Place) (bool, error) {
	backend, err := s.Backend(p)
	if err != nil {
		return false, err
	}
	if known, ok := s.transactors.Load(backend); ok {
		return known.(bool), nil
	}
	has, err := backend.HasTransactions(ctx)
	if err == nil {
		s.transactors.Store(backend, has)
	}
	return has, p.ClientError(ctx, err)
}

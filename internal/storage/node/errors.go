package node

import (
	"context"
	"errors"
	"time"

	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// ErrStale says that a node's control rows disagree with the catalog that a statement was planned on.
var ErrStale = sqlerr.Deadlock.New("A table was altered or moved while it was in use; try restarting transaction")

// ErrDefinitionChanged says that a table cannot be read as of a transaction's moment.
var ErrDefinitionChanged = sqlerr.DefinitionChanged.New("Table definition has changed, please retry transaction")

// The ways in which a wait for a lock fails.
var (
	ErrDeadlock    = sqlerr.Deadlock.New("Deadlock found when trying to get lock; try restarting transaction")
	ErrLockTimeout = sqlerr.LockTimeout.New("Lock wait timeout exceeded; try restarting transaction")
)

// ClientError words a plugin's error, which may be nil, for the client.
func (p Place) ClientError(ctx context.Context, err error) error {
	switch {
	case err == nil || sqlerr.CodeOf(err) != sqlerr.Unknown:
		return err
	case errors.Is(err, sdk.ErrAborted):
		return ErrDeadlock
	case errors.Is(err, sdk.ErrLocked):
		return ErrLockTimeout
	case errors.Is(err, sdk.ErrDuplicate):
		return sqlerr.DuplicateEntry.New("Duplicate entry in %s: %v", p, err)
	case !p.Attached && (errors.Is(err, sdk.ErrNoTable) || errors.Is(err, sdk.ErrChanged)):
		return ErrStale
	case errors.Is(err, sdk.ErrChanged):
		return ErrDefinitionChanged
	default:
		return backends.ClientError(ctx, p.String(), err)
	}
}

// LockWait bounds a wait for a lock that is not a client's.
const LockWait = 50 * time.Second

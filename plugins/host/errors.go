package host

import (
	"errors"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// backendError is an error that a backend returned. Its message already includes its reason's.
type backendError struct {
	message string
	reason  error
}

func (e *backendError) Error() string { return e.message }
func (e *backendError) Unwrap() error { return e.reason }

// identities has first the errors after which a transaction cannot go on.
var identities = []error{
	sdk.ErrUnreachable, sdk.ErrAborted, sdk.ErrNoTable, sdk.ErrOutOfRange, sdk.ErrDuplicate, sdk.ErrConstraint, sdk.ErrLocked, sdk.ErrNoMatch,
	sdk.ErrChanged, sdk.ErrNeedsCopy,
}

// reasonOf returns the one identity, if any, that an error would keep across the protocol.
func reasonOf(err error) error {
	for _, identity := range identities {
		if errors.Is(err, identity) {
			return identity
		}
	}
	return nil
}

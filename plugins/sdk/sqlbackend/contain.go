package sqlbackend

import (
	"github.com/headgate-db/headgate/plugins/internal/panics"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Contain turns a panic into an error, so that sessions are put in order and a gateway that shares the process
// goes on. The error is sdk.ErrUnreachable, since nothing is known of what the work has done.
func Contain(work func() error) error {
	err := func() (err error) {
		defer panics.Recover(&err)
		return work()
	}()
	if panics.In(err) {
		return Mark(sdk.ErrUnreachable, err)
	}
	return err
}

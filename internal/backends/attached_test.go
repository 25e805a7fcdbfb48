package backends

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func TestPluginErrorsNameTheDatabase(t *testing.T) {
	db := &attached{name: "shop"}
	for cause, want := range map[error]uint16{sdk.ErrUnreachable: 1429, sdk.ErrOutOfRange: 1690, errors.New("other"): 1430} {
		err := db.clientError(t.Context(), fmt.Errorf("scanning: %w", cause))
		if sqlerr.CodeOf(err).Number != want || !strings.Contains(err.Error(), "'shop'") {
			t.Errorf("%v became %d: %v", cause, sqlerr.CodeOf(err).Number, err)
		}
	}
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := db.clientError(canceled, sdk.ErrUnreachable); sqlerr.CodeOf(err).Number != 1317 {
		t.Errorf("after cancellation: %v", err)
	}
}

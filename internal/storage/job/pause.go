package job

import (
	"sync"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// longestPause keeps a switch that is stuck from holding up the other jobs.
const longestPause = 250 * time.Millisecond

// pause holds back the bulk work of all the gateway's jobs while one of them
// switches. A switch takes some twenty round trips, for which clients wait,
// and each is several times slower if it must queue behind batches of rows.
type pause struct{ mu sync.RWMutex }

// begin starts a pause, after the one that is on.
func (l *pause) begin() (end func()) {
	l.mu.Lock()
	limit := time.AfterFunc(longestPause, l.mu.Unlock)
	return func() {
		if limit.Stop() {
			l.mu.Unlock()
		}
	}
}

// await returns when there is no pause.
func (l *pause) await() {
	l.mu.RLock()
	defer l.mu.RUnlock()
}

// inBulk is each for a job's many rows, which give way to any switch.
func (r *Runner) inBulk(tx *node.Tx, f *sdk.Fragment, use func(arrow.Record) error) error {
	return tx.Each(f, func(record arrow.Record) error {
		r.pause.await()
		return use(record)
	})
}

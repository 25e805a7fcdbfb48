package job

import (
	"context"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/internal/wait"
)

// progressInterval is how often a schema job says how far it is. One that is quicker never does.
const progressInterval = 250 * time.Millisecond

// The steps of a schema job, as headgate.jobs shows them.
const (
	preparing  = "preparing"
	copying    = "copying"
	validating = "validating"
	catchingUp = "catching up"
	comparing  = "comparing"
	switching  = "switching"
	cleaning   = "cleaning up"
)

// progress is how far a schema job is. It is safe for concurrent use, and nil for a move.
type progress struct {
	mu sync.Mutex
	catalog.Progress
}

func (p *progress) begin(step string) {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.Step = step
	}
}

func (p *progress) copied(rows int) {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.CopiedRows += int64(rows)
		p.RowsToCopy = max(p.RowsToCopy, p.CopiedRows)
	}
}

func (p *progress) now() catalog.Progress {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.Progress
}

// publish keeps etcd told until stop. Its failures do no harm: the key goes with the gateway's lease at the latest.
func (r *Runner) publish(p *progress) (stop func()) {
	ctx, cancel := context.WithCancel(r.ctx)
	var publishing sync.WaitGroup
	publishing.Go(func() {
		var published catalog.Progress
		for wait.Sleep(ctx, progressInterval) == nil {
			if now := p.now(); now != published {
				published = now
				_ = r.catalog.PublishProgress(r.ctx, now)
			}
		}
		if published.ID != 0 {
			_ = r.catalog.WithdrawProgress(r.ctx, published.ID)
		}
	})
	return func() {
		cancel()
		publishing.Wait()
	}
}

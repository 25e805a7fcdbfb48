package driver

import (
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/catalog"
)

// progress knows how far the steps under way have come. It is safe for concurrent use.
type progress struct {
	mu sync.Mutex
	// inFlight counts the rows copied by steps that have not ended.
	inFlight int64
	// The pace is measured from the first step of this worker.
	since time.Time
	paced int64
}

// track follows a step that was planned to copy some rows. forget must be called when it ends.
func (p *progress) track(planned int64) (count func(rows int64), forget func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.since.IsZero() {
		p.since = time.Now()
	}
	var copied int64
	count = func(rows int64) {
		p.mu.Lock()
		defer p.mu.Unlock()
		// Rows that clients write meanwhile are copied too, and are no progress.
		n := min(rows, planned-copied)
		copied, p.inFlight, p.paced = copied+n, p.inFlight+n, p.paced+n
	}
	return count, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.inFlight -= copied
	}
}

// fill sets a report's figures from what the partition maps show of a plan.
func (p *progress) fill(r *catalog.Report, plan *catalog.Plan, s *catalog.Snapshot) {
	r.Volume, r.CopiedRows, r.RowsToCopy, r.SecondsLeft = catalog.Volume{}, 0, 0, 0
	for _, part := range plan.Groups {
		if part.Rechunk != nil {
			r.RowsToCopy += part.Rows
			if !awaitsRechunk(part, s) {
				r.Add(part.Volume)
				r.CopiedRows += part.Rows
			}
			continue
		}
		g := s.Groups[part.Group]
		for _, t := range part.Transfers {
			if g == nil || t.To == "" {
				continue
			}
			r.RowsToCopy += t.Rows
			if isDone(t, g) {
				r.Add(catalog.Volume{MovedChunks: 1, MovedRows: t.Rows, MovedBytes: t.Bytes})
				r.CopiedRows += t.Rows
			}
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	r.CopiedRows = min(r.CopiedRows+p.inFlight, r.RowsToCopy)
	if p.paced > 0 && r.State == catalog.Running {
		r.SecondsLeft = time.Since(p.since).Seconds() * float64(r.RowsToCopy-r.CopiedRows) / float64(p.paced)
	}
}

package job

import (
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

const (
	// batchTime is what a batch of a rebuild should take. On a node with one writer, clients' commits wait that long behind it.
	batchTime = 50 * time.Millisecond
	// leastBatch keeps a slow disk from making the batches too small to be worth a commit.
	leastBatch = 256
)

// batchSize follows how fast a target takes rows. It is safe for concurrent use.
type batchSize struct{ rows atomic.Int64 }

func (b *batchSize) get() int { return int(min(max(b.rows.Load(), leastBatch), types.BatchRows)) }

// observe goes a quarter of the way to the size that a batch suggests.
func (b *batchSize) observe(rows int, took time.Duration) {
	fitting := min(int64(rows)*int64(batchTime)/max(int64(took), 1), 2*types.BatchRows)
	b.rows.Store((3*int64(b.get()) + fitting) / 4)
}

// split passes rows on in batches of the size.
func (b *batchSize) split(rows layout.Rows, write func(layout.Rows) error) error {
	for left := types.Sequence(rows.Count); len(left) > 0; {
		// A last few rows would be taken for a slow batch.
		n := len(left) / max(1, (len(left)+b.get()/2)/b.get())
		if err := write(table.Pick(rows, left[:n]...)); err != nil {
			return err
		}
		left = left[n:]
	}
	return nil
}

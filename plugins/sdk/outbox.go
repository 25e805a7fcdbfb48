package sdk

import (
	"sync"
	"time"

	"github.com/headgate-db/headgate/plugins/internal/batch"
	"github.com/headgate-db/headgate/plugins/internal/protocol"
)

const (
	// holdTime is how long the results of steps wait for those of later ones.
	holdTime = 20 * time.Millisecond
	// heldBytes is the size up to which a last batch waits to share a message.
	heldBytes = 16 << 10
)

// outbox gathers the answer to a request, so that a short one is a single message.
type outbox struct {
	send func(*protocol.Reply) error

	mu    sync.Mutex
	parts []*protocol.Part
	timer *time.Timer
	err   error
}

func (o *outbox) add(part *protocol.Part) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.parts = append(o.parts, part)
}

// addBatch blocks while the gateway is behind. It keeps none of the batch's buffers.
func (o *outbox) addBatch(b batch.Batch, last bool) error {
	hold := last && b.Size() < heldBytes
	if hold {
		b.Detach()
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.parts = append(o.parts, &protocol.Part{Kind: &protocol.Part_Batch{Batch: protocol.NewBatch(b)}})
	if !hold {
		o.flush(false)
	}
	return o.err
}

// sendSoon is called before work that may take long.
func (o *outbox) sendSoon() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.parts) > 0 && o.timer == nil {
		o.timer = time.AfterFunc(holdTime, func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			if len(o.parts) > 0 {
				o.flush(false)
			}
		})
	}
}

// finish ends the answer.
func (o *outbox) finish() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.flush(true)
	return o.err
}

func (o *outbox) flush(last bool) {
	if o.timer != nil {
		o.timer.Stop()
	}
	if o.err == nil {
		o.err = o.send(&protocol.Reply{Parts: o.parts, Last: last})
	}
	o.parts, o.timer = nil, nil
}

package host

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Stream is the result of a fragment. It serves one goroutine at a time.
type Stream struct {
	request *request
	err     error
}

// Scan starts a fragment. It runs until Next has returned an error, io.EOF
// included, or ctx ends; the caller must see to one of the two.
func (b *Backend) Scan(ctx context.Context, f *sdk.Fragment) (*Stream, error) {
	request := b.newRequest(ctx)
	request.ask(&protocol.Request{Scan: encodeFragment(f)}, 1, true)
	if request.broken != nil {
		return nil, request.broken
	}
	return &Stream{request: request}, nil
}

// Next returns a record of at least one row, laid out as sdk.Writer describes.
// The record is the caller's to keep and needs no Release. Next returns io.EOF
// only after the whole result, and repeats its error if called again.
func (s *Stream) Next() (record arrow.Record, _ error) {
	if s.err != nil {
		return nil, s.err
	}
	if record, s.err = s.request.next(); s.err != nil {
		s.request.close()
	}
	return record, s.err
}

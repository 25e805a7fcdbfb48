package table

import (
	"context"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// lockingBackend is managedBackend for locking reads.
type lockingBackend struct{ *managedBackend }

func (b lockingBackend) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	restated, err := b.restate(f)
	if err != nil {
		return nil, err
	}
	r, err := b.route(f, b.st.currentGroup)
	if err != nil {
		return nil, err
	}
	b.st.noteFenced(true)
	var streams []schema.Stream
	for _, read := range r.first() {
		rows := b.st.newQueue(ctx)
		if err := b.st.readLatest(read, &sdk.Read{Fragment: restated.On(read.chunks), Lock: true}, rows.add, rows.clear); err != nil {
			return nil, err
		}
		streams = append(streams, rows)
	}
	b.st.set.hits.count(r.first())
	return decoded{mix(ctx, streams), f.Select}, nil
}

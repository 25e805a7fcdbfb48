package host

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// isolated runs a plugin in a process of its own.
type isolated struct {
	backend *Backend
	command []string
	logger  *slog.Logger

	// starting guards process, and is held while one starts.
	starting sync.Mutex
	process  *process
}

func (r *isolated) open(url string) (*session, error) {
	for retried := false; ; retried = true {
		p, err := r.liveProcess()
		if err != nil {
			return nil, err
		}
		capabilities, err := p.open(r.backend.ctx, url)
		if err == nil {
			return &session{endpoint: p, url: url, capabilities: decodeCapabilities(capabilities)}, nil
		}
		if retried || !errors.Is(err, errPluginDied) {
			return nil, err
		}
	}
}

func (r *isolated) liveProcess() (*process, error) {
	r.starting.Lock()
	defer r.starting.Unlock()
	if r.backend.ctx.Err() != nil {
		return nil, errClosed
	}
	if r.process != nil {
		if r.process.alive() {
			return r.process, nil
		}
		r.logger.Warn("the plugin died; starting it again")
		r.process.stop()
	}
	var err error
	r.process, err = startProcess(r.command, r.logger)
	return r.process, err
}

func (r *isolated) close() {
	r.starting.Lock()
	defer r.starting.Unlock()
	if r.process != nil {
		r.process.stop()
	}
}

func (r *isolated) startScan(ctx context.Context, f *sdk.Fragment) *request {
	request := r.backend.newRequest(ctx)
	request.ask(&protocol.Request{Scan: encodeFragment(f)}, 1, true)
	return request
}

func (r *isolated) query(ctx context.Context, f *sdk.Fragment, use func(arrow.Record) error) error {
	request := r.startScan(ctx, f)
	defer request.close()
	_, err := request.drain(use)
	return err
}

func (r *isolated) scan(ctx context.Context, f *sdk.Fragment) (Stream, error) {
	request := r.startScan(ctx, f)
	if request.broken != nil {
		return nil, request.broken
	}
	return &isolatedStream{request: request}, nil
}

type isolatedStream struct {
	request *request
	err     error
}

func (s *isolatedStream) Next() (record arrow.Record, _ error) {
	if s.err != nil {
		return nil, s.err
	}
	record, s.err = s.request.next()
	if s.err != nil {
		s.request.close()
	}
	return record, s.err
}

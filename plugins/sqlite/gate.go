package sqlite

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"syscall"

	"github.com/headgate-db/headgate/plugins/sqlite/internal/osfile"
)

// gate lines up the writers of a file. SQLite's own lock is what keeps them
// apart, but it can only be polled, which is slow to wake and unfair. At the
// gate goroutines wait in order for a token, and processes wait in the kernel.
type gate struct{ token chan struct{} }

func newGate() gate { return gate{token: make(chan struct{}, 1)} }

// enter waits until it is the caller's turn or ctx ends, but an open gate is
// entered even if ctx has ended. Without a folder it lines up only goroutines.
func (g gate) enter(ctx context.Context, f folder) (leave func(), _ error) {
	select {
	case g.token <- struct{}{}:
	default:
		select {
		case g.token <- struct{}{}:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	if leave, err := g.lock(f, syscall.LOCK_NB); !errors.Is(err, syscall.EWOULDBLOCK) {
		return leave, err
	}

	// Nothing stops a wait in the kernel. One that is given up keeps the token,
	// so there is never more than one, and leaves as soon as it gets in.
	type outcome struct {
		leave func()
		err   error
	}
	done := make(chan outcome)
	go func() {
		leave, err := g.lock(f, 0)
		select {
		case done <- outcome{leave, err}:
		case <-ctx.Done():
			if err == nil {
				leave()
			}
		}
	}()
	select {
	case o := <-done:
		return o.leave, o.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// lock takes the processes' lock for the holder of the token, which it gives
// back if there is no point in waiting. Whoever is next holds the file "queue",
// so a process that has just left cannot get back in ahead of it.
func (g gate) lock(f folder, flags int) (leave func(), err error) {
	defer func() {
		if err != nil && !errors.Is(err, syscall.EWOULDBLOCK) {
			<-g.token
		}
	}()
	queue, err := osfile.OpenLocked(filepath.Join(f.Path, "queue"), os.O_CREATE, syscall.LOCK_EX|flags)
	if errors.Is(err, os.ErrNotExist) {
		return func() { <-g.token }, nil
	} else if err != nil {
		return nil, err
	}
	defer queue.Close()
	turn, err := osfile.OpenLocked(filepath.Join(f.Path, "turn"), os.O_CREATE, syscall.LOCK_EX|flags)
	if err != nil {
		return nil, err
	}
	return func() {
		_ = turn.Close()
		<-g.token
	}, nil
}

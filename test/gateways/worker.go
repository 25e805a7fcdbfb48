package gateways

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/internal/child"
)

var enlisted = regexp.MustCompile(`worker (\w+) listening on (\S+)\n`)

// Worker is a `headgate worker`.
type Worker struct {
	ID, Addr string
	process  *child.Process
	log      transcript
}

// StartWorker runs a worker for the length of a test, with further NAME=VALUE pairs in its environment.
func (c CLI) StartWorker(t testing.TB, env ...string) *Worker {
	t.Helper()
	w, err := c.LaunchWorker(env...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		w.Kill()
		if firstCrash(w.Log()) != "" {
			t.Errorf("in the worker's log:\n%s", firstCrash(w.Log()))
		}
	})
	return w
}

// LaunchWorker returns once the worker takes queries. The caller must end it.
func (c CLI) LaunchWorker(env ...string) (w *Worker, err error) {
	path, err := Binary()
	if err != nil {
		return nil, err
	}
	w = new(Worker)
	cmd := exec.Command(path, append([]string{"worker"}, c...)...)
	cmd.Env, cmd.Stdout, cmd.Stderr = slices.Concat(os.Environ(), env), &w.log, &w.log
	if w.process, err = child.Start(cmd, syscall.SIGKILL); err != nil {
		return nil, err
	}
	for timeout := time.After(startTimeout); err == nil; {
		if match := enlisted.FindStringSubmatch(w.Log()); match != nil {
			w.ID, w.Addr = match[1], match[2]
			return w, nil
		}
		select {
		case <-w.process.Done():
			err = errors.New("the worker exited before it took queries")
		case <-timeout:
			err = fmt.Errorf("the worker takes no queries after %v", startTimeout)
		case <-time.After(10 * time.Millisecond):
		}
	}
	w.Kill()
	return nil, fmt.Errorf("%w:\n%s", err, w.Log())
}

// Drain stops the worker as an operator would, and reports an unclean exit.
func (w *Worker) Drain() error { return w.process.Stop(syscall.SIGTERM) }

// Kill ends the worker as kill -9 does.
func (w *Worker) Kill() { _ = w.process.Stop(syscall.SIGKILL) } // the exit status only reports the signal

// PID returns the id of the worker's process.
func (w *Worker) PID() int { return w.process.PID() }

// Log returns all that the worker has printed.
func (w *Worker) Log() string { return w.log.String() }

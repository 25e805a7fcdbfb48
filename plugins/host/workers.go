package host

import (
	"sync"
	"sync/atomic"
)

// maxIdleWorkers bounds the goroutines that wait for a task.
const maxIdleWorkers = 64

// workers runs any number of tasks at once. It reuses goroutines, since growing a new one's
// stack to the depth of a driver costs more than a short statement does.
type workers struct {
	tasks  chan func()
	idle   atomic.Int32
	closed chan struct{}
	// close ends the idle goroutines. Tasks can still be run.
	close func()
}

func newWorkers() *workers {
	w := &workers{tasks: make(chan func()), closed: make(chan struct{})}
	w.close = sync.OnceFunc(func() { close(w.closed) })
	return w
}

// run starts a task, and never waits.
func (w *workers) run(task func()) {
	select {
	case w.tasks <- task:
	default:
		go w.serve(task)
	}
}

func (w *workers) serve(task func()) {
	for task != nil {
		task()
		task = w.await()
	}
}

// await returns nil if the goroutine is not needed.
func (w *workers) await() func() {
	defer w.idle.Add(-1)
	if w.idle.Add(1) > maxIdleWorkers {
		return nil
	}
	select {
	case task := <-w.tasks:
		return task
	case <-w.closed:
		return nil
	}
}

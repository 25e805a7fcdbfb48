package sqlbackend

import (
	"context"
	"errors"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// maxScriptWrites and maxScriptBytes bound the writes of one round trip, and the bytes of their arguments.
	maxScriptWrites = 64
	maxScriptBytes  = 32 << 10
	// stepSavepoint comes before a step of several statements, for a StepUndoer.
	stepSavepoint = "SAVEPOINT step"
)

var (
	_ sdk.Pipeliner = (*transaction)(nil)

	setStepSavepoint = newTemplate(stepSavepoint, nil, false)
	errNotDescribed  = errors.New("the table has not been described")
)

// DoAll sends each run of short writes in one round trip, together with a read, a Prepare or
// a Commit that follows. Nothing goes behind a read, since the gateway may yet refuse its rows.
func (t *transaction) DoAll(ctx context.Context, steps []sdk.Step, out sdk.Replies) error {
	for len(steps) > 0 {
		if err := t.admit(steps[0]); err != nil {
			return err
		}
		done := 1
		isControl, err := t.control(ctx, steps[0])
		if !isControl {
			done, err = t.access(ctx, steps, out)
		} else if err == nil {
			err = out.Done(sdk.Result{})
		}
		if err != nil {
			return err
		}
		steps = steps[done:]
	}
	return nil
}

func (t *transaction) Do(ctx context.Context, step sdk.Step, w *sdk.Writer) (sdk.Result, error) {
	reply := &oneReply{steps: [1]sdk.Step{step}, writer: w}
	err := t.DoAll(ctx, reply.steps[:], reply)
	return reply.result, err
}

type oneReply struct {
	steps  [1]sdk.Step
	writer *sdk.Writer
	result sdk.Result
}

func (r *oneReply) Writer() *sdk.Writer { return r.writer }

func (r *oneReply) Done(result sdk.Result) error {
	r.result = result
	return nil
}

// pipeline is the steps of one round trip: writes that are queued in the session, and perhaps one step behind them.
type pipeline struct {
	*transaction
	shape *shape
	out   sdk.Replies

	writes []queuedWrite
	// outcomes has one for each run of each write.
	outcomes []Outcome
	// done counts the steps that have been reported.
	done int
	// spent says that the steps must not be tried again, since rows have been given or a commit has been sent.
	spent bool
}

type queuedWrite struct {
	shortWrite
	outcomes []Outcome
}

// access performs a step on rows, with those that can share its round trip, and returns their number. If it is
// the first, and the pool's session turns out to have been dropped without notice, it is done again on another.
func (t *transaction) access(ctx context.Context, steps []sdk.Step, out sdk.Replies) (done int, _ error) {
	turn, err := t.takeTurn(ctx)
	if err != nil {
		return 0, t.fail(steps[0], err)
	}
	defer turn.end()
	shape := newShape()
	defer shape.release()
	locking, _ := locks(steps[0])
	for first := !t.used; ; first = false {
		if err := t.connect(ctx, !locking); err != nil {
			return 0, t.fail(steps[0], err)
		}
		p := &t.pipeline
		*p = pipeline{transaction: t, shape: shape, out: out, writes: p.writes[:0], outcomes: p.outcomes[:0]}
		err := p.run(ctx, steps)
		t.used = true
		if errors.Is(err, sdk.ErrNoTable) {
			t.backend.forgetAll()
		}
		switch {
		case err == nil:
			return p.done, nil
		case !first || p.spent || p.done > 0 || !dropped(err):
			return p.done, t.fail(steps[min(p.done, len(steps)-1)], err)
		}
		t.disconnect(err)
	}
}

func (p *pipeline) run(ctx context.Context, steps []sdk.Step) error {
	// The catalog is read in the transaction's own session, since another may not be had.
	learn := func(name string) (*knownTable, error) {
		if p.opts.Snapshot && p.used {
			return p.learnInSnapshot(ctx, name)
		}
		return p.backend.learn(ctx, p.session, name)
	}
	if err := p.queueWrites(steps, learn); err != nil {
		return err
	}
	if len(p.writes) == 0 {
		return p.performInSnapshot(ctx, steps[0], learn)
	}
	var next sdk.Step
	if len(p.writes) < len(steps) {
		next = steps[len(p.writes)]
	}
	switch next := next.(type) {
	case *sdk.Read:
		if next.Lock && (p.undoer == nil || p.writes[0].waitOr(p.lockWait) != p.lockWait) {
			break // it takes statements around it, which would be lost if a write failed
		}
		if read, _ := p.backend.shortRead(p.shape, next.Fragment, learnNothing); read.readTemplate != nil {
			p.checkLastWrite()
			return p.readShort(ctx, next, read)
		}
	case *sdk.Prepare, *sdk.Commit:
		// An outcome that is unknown cannot be tried again, so the session must be known to have worked just now.
		if _, commit := next.(*sdk.Commit); (p.used || p.recent) && (commit || p.opts.ID != "") {
			return p.finish(ctx, commit)
		}
	}
	return p.settle(ctx, p.session.Flush(ctx))
}

// learnNothing is for a step behind queued ones, which a look at the catalog would send.
func learnNothing(string) (*knownTable, error) { return nil, errNotDescribed }

func (w *writeTemplate) waitOr(usual time.Duration) time.Duration {
	if w.wait != 0 {
		return w.wait
	}
	return usual
}

// queueWrites queues the steps up to the first that is no short write. It leaves the error of any but the first for later.
func (p *pipeline) queueWrites(steps []sdk.Step, learn learner) error {
	if p.backend.scripter == nil || p.writer == nil {
		return nil
	}
	runs, bytes := 0, 0
	for _, step := range steps {
		// To look for a rival's key at REPEATABLE READ would lock the gap in which there is none.
		_, modify := step.(*sdk.Modify)
		if _, noWait := locks(step); noWait && !modify && (p.opts.Repeatable || p.undoer == nil) {
			break
		}
		w, err := p.backend.shortWrite(p.shape, step, learn)
		if err != nil && runs == 0 {
			return err
		}
		if err != nil || w.writeTemplate == nil {
			break
		}
		bytes += p.shape.bytes
		if runs > 0 && (runs+w.runs > maxScriptWrites || bytes > maxScriptBytes || w.waitOr(p.lockWait) != p.writes[0].waitOr(p.lockWait)) {
			break
		}
		runs += w.runs
		p.writes, learn = append(p.writes, queuedWrite{shortWrite: w}), learnNothing
		if len(w.after) > 0 {
			break
		}
	}
	if runs == 0 {
		return nil
	}
	p.beforeLocking(p.writes[0].waitOr(p.lockWait))
	p.outcomes = append(p.outcomes, make([]Outcome, runs)...)
	outcomes := p.outcomes
	for i := range p.writes {
		if i > 0 {
			p.check(&p.writes[i-1])
		}
		w := &p.writes[i]
		w.outcomes, outcomes = outcomes[:w.runs], outcomes[w.runs:]
		p.queue(w)
	}
	return nil
}

func (p *pipeline) queue(w *queuedWrite) {
	s := p.session.(TemplateSession)
	if w.runs > 1 && p.undoer != nil {
		s.Queue(setStepSavepoint, nil, nil)
	}
	width := len(w.arguments) / w.runs
	for run := range w.runs {
		arguments := w.arguments[run*width : (run+1)*width]
		for _, t := range w.before {
			s.Queue(t, arguments, nil)
		}
		s.Queue(w.main, arguments, &w.outcomes[run])
		for _, t := range w.after {
			s.Queue(t, arguments, nil)
		}
	}
}

// check keeps the server from going on if a write that must match has not.
func (p *pipeline) check(w *queuedWrite) {
	if w.check != nil {
		p.session.(TemplateSession).Queue(w.check, nil, nil)
	}
}

func (p *pipeline) checkLastWrite() { p.check(&p.writes[len(p.writes)-1]) }

// finish sends the writes with a Commit, or else a Prepare.
func (p *pipeline) finish(ctx context.Context, commit bool) error {
	p.checkLastWrite()
	p.spent = true
	var err error
	if commit {
		err = p.writer.Commit(ctx, false)
	} else {
		err = asNode(p.writer, func(s NodeSession) error { return s.Prepare(ctx) })
	}
	succeeded := err == nil
	if succeeded && commit {
		p.end(nil)
	}
	p.prepared = succeeded && !commit
	if err := p.settle(ctx, err); err != nil {
		if !succeeded && p.done == len(p.writes) {
			p.end(err)
		}
		return err
	}
	return p.report(sdk.Result{})
}

// settle reports the writes that have succeeded, given the error of their round trip. It returns that of
// the first write that has not succeeded, or else the one that it was given.
func (p *pipeline) settle(ctx context.Context, sent error) error {
	lost := errors.Is(sent, sdk.ErrUnreachable) || errors.Is(sent, sdk.ErrAborted) || sent != nil && ctx.Err() != nil
	if lost && !p.used && !p.spent && dropped(sent) {
		return sent // all is to be tried again
	}
	for p.done < len(p.writes) {
		w := &p.writes[p.done]
		var result sdk.Result
		for _, o := range w.outcomes {
			if !o.Done {
				return p.undo(ctx, w, p.backend.scripter.ScriptError(sent, w.noWait))
			}
			result.Rows += o.Matched
		}
		if w.required && result.Rows == 0 {
			if lost {
				return sent
			}
			return sdk.ErrNoMatch
		}
		if err := p.report(result); err != nil {
			p.doomed = err // later steps may have been done
			return err
		}
	}
	return sent
}

// undo takes back what has been done of a write that has failed, where the transaction is to go straight on.
func (p *pipeline) undo(ctx context.Context, w *queuedWrite, cause error) error {
	var statements []string
	switch {
	case cause == nil:
		return Mark(sdk.ErrAborted, errors.New("the database has not reported on a write"))
	case errors.Is(cause, sdk.ErrUnreachable), errors.Is(cause, sdk.ErrAborted), ctx.Err() != nil:
	case p.undoer != nil && w.outcomes[0].Done:
		statements = []string{"ROLLBACK TO " + stepSavepoint}
	case errors.Is(cause, sdk.ErrNoMatch), w.noWait && errors.Is(cause, sdk.ErrLocked):
		statements = w.undo
	}
	if len(statements) > 0 {
		if err := restore(ctx, p.session, statements...); err != nil {
			return err
		}
	}
	return cause
}

// report ends the present step.
func (p *pipeline) report(result sdk.Result) error {
	p.spent = true
	if err := p.out.Done(result); err != nil {
		return err
	}
	p.done++
	return nil
}

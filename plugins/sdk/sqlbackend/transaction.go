package sqlbackend

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// rollbackTimeout bounds a rollback. Closing the session then finishes the job.
const rollbackTimeout = 5 * time.Second

const maxIDLength = 48

var (
	errEnded = errors.New("the transaction has ended")
	// errUnfinished keeps a session whose transaction is still open from the pool.
	errUnfinished = errors.New("the transaction is left unfinished")
)

// checkID keeps out of SQL and of file names whatever could need escaping.
func checkID(id string) error {
	isOther := func(r rune) bool {
		return r != '-' && (r < '0' || r > '9') && (r < 'A' || r > 'Z') && (r < 'a' || r > 'z')
	}
	if id == "" || len(id) > maxIDLength || strings.ContainsFunc(id, isOther) {
		return fmt.Errorf("%.80q is no transaction ID, which is 1 to 48 letters, digits and hyphens", id)
	}
	return nil
}

// transactor is the backend of a Writing.
type transactor struct {
	*backend
	writing Writing
	// scripter is the dialect, if it is one.
	scripter Scripter
	// writers take no turns, since those that had them might be waiting for the locks of one that has none.
	writers *pool[WriteSession]
}

var _ sdk.Transactor = (*transactor)(nil)

func (b *transactor) Close() error {
	b.writers.close()
	return b.backend.Close()
}

// transaction accepts only a RollbackTo after a failed step, which may have
// been applied in part, unless its session is a StepUndoer.
type transaction struct {
	backend *transactor
	opts    sdk.TxOptions

	// session is taken by the first step that needs one. writer is the same
	// session, unless the transaction is a snapshot.
	session Session
	writer  WriteSession
	// undoer is the writer, if that undoes its steps.
	undoer StepUndoer

	// used says that a step has been sent to the session, and recent that the session had just worked when it was taken.
	used, recent bool
	pipeline     pipeline
	lockWait     time.Duration

	savepoints []savepoint
	// marks counts savepoints. But for an undoer's, no name is used twice, so a savepoint
	// that the database has missed can never be mistaken for an earlier one.
	marks int
	// unset counts the last savepoints, which an undoer is given only before a step that takes locks.
	unset    int
	prepared bool
	// failed is set until the next RollbackTo, and ended for good.
	failed, ended error
	// doomed is the gateway's refusal of a result, after which the transaction must end.
	doomed error
}

type savepoint struct {
	level int
	sql   string
}

func (b *transactor) Begin(_ context.Context, opts sdk.TxOptions) (sdk.Tx, error) {
	if opts.Repeatable && opts.ID != "" {
		return nil, errors.New("a repeatable transaction cannot have an ID")
	}
	if opts.ID != "" {
		if err := checkID(opts.ID); err != nil {
			return nil, err
		}
	}
	return &transaction{backend: b, opts: opts, lockWait: LockWait}, nil
}

// Connect implements sdk.Connector. A repeatable transaction waits for its first step, on which its beginning depends.
func (t *transaction) Connect(ctx context.Context) error {
	if t.ended != nil || t.opts.Repeatable {
		return t.ended
	}
	turn, err := t.takeTurn(ctx)
	if err == nil {
		err = t.connect(ctx, false)
		turn.end()
	}
	if err != nil {
		t.end(err)
	}
	return err
}

// takeTurn has a snapshot wait for a turn only while it lacks a session. The caller
// ends the turn before it returns, so a snapshot that is idle holds none.
func (t *transaction) takeTurn(ctx context.Context) (turn, error) {
	if t.session != nil || !t.opts.Snapshot {
		return turn{}, nil
	}
	return t.backend.pool.turns.take(ctx)
}

// control performs a step unless that is one on rows.
func (t *transaction) control(ctx context.Context, step sdk.Step) (isControl bool, err error) {
	switch step := step.(type) {
	case *sdk.LockTimeout:
		t.lockWait = step.Wait
	case *sdk.Savepoint:
		t.mark(step.Level)
	case *sdk.RollbackTo:
		err = t.rollBackTo(ctx, step.Level)
	case *sdk.Prepare:
		err = t.prepare(ctx)
	case *sdk.Commit:
		err = t.commit(ctx)
	default:
		return false, nil
	}
	return true, err
}

// fail notes what the error of a step on rows means for the transaction, and returns it.
func (t *transaction) fail(step sdk.Step, err error) error {
	switch _, noWait := locks(step); {
	case t.ended != nil:
	case t.doomed != nil, errors.Is(err, sdk.ErrUnreachable), errors.Is(err, sdk.ErrAborted):
		t.end(err)
	case noWait && errors.Is(err, sdk.ErrLocked), errors.Is(err, sdk.ErrNoMatch), t.undoer != nil:
	case t.opts.Snapshot && t.backend.Capabilities().NodeLocks.Has(sdk.CanUndoStep):
	default:
		t.failed = err
	}
	return err
}

func (t *transaction) admit(step sdk.Step) error {
	_, commit := step.(*sdk.Commit)
	_, rollback := step.(*sdk.RollbackTo)
	switch locking, _ := locks(step); {
	case t.ended != nil:
		return t.ended
	case t.prepared && !commit:
		return errors.New("a prepared transaction can only commit")
	case t.failed != nil && !rollback:
		// The earlier error's identity is not this step's.
		return fmt.Errorf("the transaction must first roll back to a savepoint, because of: %s", t.failed.Error())
	case locking && t.opts.Snapshot:
		return errors.New("a snapshot transaction can neither write nor lock")
	default:
		return nil
	}
}

func (t *transaction) connect(ctx context.Context, plainRead bool) error {
	switch {
	case t.session != nil:
		return nil
	case t.opts.Snapshot:
		l, err := t.backend.pool.take(ctx, !t.used)
		if err != nil {
			return err
		}
		t.session = l.session
		if l.inSnapshot {
			t.session.Defer(t.backend.writing.(SnapshotRenewer).RenewSnapshot()...)
		} else {
			t.session.Defer(t.backend.writing.BeginSnapshot())
		}
	default:
		l, err := t.backend.writers.take(ctx, false)
		if err != nil {
			return err
		}
		w := l.session
		t.session, t.writer, t.recent = w, w, l.recent
		if undoer, ok := w.(StepUndoer); ok && undoer.UndoesSteps() {
			t.undoer = undoer
		}
		if repeater, ok := w.(Repeater); ok && t.opts.Repeatable {
			repeater.BeginRepeatable(plainRead)
		} else {
			w.Begin(t.opts.ID)
		}
	}
	t.deferSavepoints()
	return nil
}

func (t *transaction) deferSavepoints() {
	if t.undoer != nil {
		t.unset = len(t.savepoints)
		return
	}
	for _, s := range t.savepoints {
		t.setSavepoint(s)
	}
}

// beforeLocking defers what must precede a step that takes locks, and may wait so long for each.
func (t *transaction) beforeLocking(wait time.Duration) {
	for _, s := range t.savepoints[len(t.savepoints)-t.unset:] {
		t.setSavepoint(s)
	}
	t.unset = 0
	if waiter, ok := t.writer.(LockWaiter); ok {
		waiter.SetLockWait(wait)
	}
}

// disconnect gives the session back, to be closed unless err is nil.
func (t *transaction) disconnect(err error) {
	if t.writer != nil {
		t.backend.writers.put(t.writer, err)
	} else if t.session != nil {
		t.backend.pool.put(t.session, err)
	}
	t.session, t.writer, t.undoer, t.unset = nil, nil, nil, 0
}

// end finishes the transaction, after an error or else after its commit or rollback.
func (t *transaction) end(err error) {
	t.ended = errEnded
	if err != nil {
		t.ended = err
		if !errors.Is(err, sdk.ErrUnreachable) {
			err = errUnfinished
		}
	}
	t.disconnect(err)
}

func (t *transaction) mark(level int) {
	t.marks++
	next := savepoint{level: level, sql: "SAVEPOINT s" + strconv.Itoa(t.marks)}
	if t.undoer != nil {
		next.sql = "SAVEPOINT level" + strconv.Itoa(level)
	}
	if i := slices.IndexFunc(t.savepoints, func(s savepoint) bool { return s.level >= level }); i >= 0 {
		if t.undoer == nil && t.session != nil {
			t.session.Defer("RELEASE " + t.savepoints[i].sql)
		}
		t.keepSavepoints(i)
	}
	t.savepoints = append(t.savepoints, next)
	if t.undoer != nil {
		t.unset++
	} else if t.session != nil {
		t.setSavepoint(next)
	}
}

func (t *transaction) keepSavepoints(n int) {
	t.unset = max(0, t.unset-(len(t.savepoints)-n))
	t.savepoints = t.savepoints[:n]
}

func (t *transaction) setSavepoint(s savepoint) {
	t.session.Defer(s.sql)
	if stager, ok := t.writer.(Stager); ok {
		stager.Savepoint(s.level)
	}
}

func (t *transaction) rollBackTo(ctx context.Context, level int) error {
	i := slices.IndexFunc(t.savepoints, func(s savepoint) bool { return s.level == level })
	if i < 0 {
		t.failed = fmt.Errorf("there is no savepoint of level %d", level)
		return t.failed
	}
	t.keepSavepoints(i + 1)
	t.failed = nil
	if t.session == nil || t.unset > 0 {
		return nil
	}
	err := restore(ctx, t.session, "ROLLBACK TO "+t.savepoints[i].sql)
	if stager, ok := t.writer.(Stager); ok && err == nil {
		err = stager.RollbackTo(ctx, level)
	}
	if err != nil {
		t.end(err)
	}
	return err
}

// restore runs statements that roll back to a savepoint. It so finds out whether an error
// has cost the whole transaction, as some do under some settings. The savepoint is then gone.
func restore(ctx context.Context, s Session, statements ...string) error {
	s.Defer(statements...)
	err := s.Flush(ctx)
	if err == nil || ctx.Err() != nil || errors.Is(err, sdk.ErrUnreachable) {
		return err
	}
	return fmt.Errorf("%w: %s", sdk.ErrAborted, err.Error())
}

func (t *transaction) prepare(ctx context.Context) error {
	if t.opts.ID == "" {
		return errors.New("a transaction without an ID cannot be prepared")
	}
	t.prepared = true
	if t.writer == nil {
		return nil
	}
	err := asNode(t.writer, func(s NodeSession) error { return s.Prepare(ctx) })
	if err != nil {
		t.end(err)
	}
	return err
}

func (t *transaction) commit(ctx context.Context) (err error) {
	if t.writer == nil {
		return t.Close()
	}
	err = t.writer.Commit(ctx, t.prepared)
	t.end(err)
	return err
}

// mayLinger reports whether the transaction is a snapshot that the session's next user can end.
// Nothing that could fail, such as the release of a savepoint, must be deferred.
func (t *transaction) mayLinger() bool {
	_, renews := t.backend.writing.(SnapshotRenewer)
	return renews && t.opts.Snapshot && t.used && t.marks == 0 && t.failed == nil && usable(t.session, true)
}

// Close cannot fail: a session that does not roll back is closed, which does.
func (t *transaction) Close() error {
	if t.session == nil {
		t.ended = errEnded
		return nil
	}
	if t.mayLinger() {
		t.backend.pool.putInSnapshot(t.session)
		t.session, t.ended = nil, errEnded
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), rollbackTimeout)
	defer cancel()
	switch {
	case t.prepared || !usable(t.session, true):
		t.end(errUnfinished)
	case t.writer != nil:
		t.end(t.writer.Rollback(ctx))
	default:
		t.end(Exec(ctx, t.session, "ROLLBACK"))
	}
	return nil
}

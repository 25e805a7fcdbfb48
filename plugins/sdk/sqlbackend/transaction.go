package sqlbackend

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// rollbackTimeout bounds a rollback. Closing the session then finishes the job.
const rollbackTimeout = 5 * time.Second

var idPattern = regexp.MustCompile(`^[A-Za-z0-9-]{1,48}$`)

var (
	errEnded = errors.New("the transaction has ended")
	// errUnfinished keeps a session whose transaction is still open from the pool.
	errUnfinished = errors.New("the transaction is left unfinished")
)

// checkID keeps out of SQL and of file names whatever could need escaping.
func checkID(id string) error {
	if !idPattern.MatchString(id) {
		return fmt.Errorf("%.80q is no transaction ID, which is 1 to 48 letters, digits and hyphens", id)
	}
	return nil
}

// transactor is the backend of a Writing.
type transactor struct {
	*backend
	writing Writing
	// writers take no turns, since those that had them might be waiting for the locks of one that has none.
	writers *pool[WriteSession]
}

var _ sdk.Transactor = (*transactor)(nil)

func (b *transactor) Close() error {
	b.writers.close()
	return b.backend.Close()
}

// transaction follows one rule on every database: after a failed step, which
// may have been applied in part, it accepts only a RollbackTo.
type transaction struct {
	backend *transactor
	opts    sdk.TxOptions

	// session is taken by the first step that needs one. writer is the same
	// session, unless the transaction is a snapshot.
	session Session
	writer  WriteSession

	// used says that a step has been sent to the session.
	used     bool
	lockWait time.Duration

	savepoints []savepoint
	// marks counts savepoints. No name is used twice, so a savepoint that the
	// database has missed can never be mistaken for an earlier one.
	marks    int
	prepared bool
	// failed is set until the next RollbackTo, and ended for good.
	failed, ended error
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
	endTurn, err := t.takeTurn(ctx)
	if err == nil {
		err = t.connect(ctx, false)
		endTurn()
	}
	if err != nil {
		t.end(err)
	}
	return err
}

// takeTurn has a snapshot wait for a turn only while it lacks a session. The caller
// ends the turn before it returns, so a snapshot that is idle holds none.
func (t *transaction) takeTurn(ctx context.Context) (end func(), _ error) {
	if t.session != nil || !t.opts.Snapshot {
		return func() {}, nil
	}
	return t.backend.pool.takeTurn(ctx)
}

func (t *transaction) Do(ctx context.Context, step sdk.Step, w *sdk.Writer) (sdk.Result, error) {
	if err := t.admit(step); err != nil {
		return sdk.Result{}, err
	}
	switch step := step.(type) {
	case *sdk.LockTimeout:
		t.lockWait = step.Wait
		return sdk.Result{}, nil
	case *sdk.Savepoint:
		t.mark(step.Level)
		return sdk.Result{}, nil
	case *sdk.RollbackTo:
		return sdk.Result{}, t.rollBackTo(ctx, step.Level)
	case *sdk.Prepare:
		return sdk.Result{}, t.prepare(ctx)
	case *sdk.Commit:
		return sdk.Result{}, t.commit(ctx)
	}
	result, err := t.access(ctx, step, w)
	switch _, noWait := locks(step); {
	case err == nil, noWait && errors.Is(err, sdk.ErrLocked):
	case errors.Is(err, sdk.ErrUnreachable), errors.Is(err, sdk.ErrAborted):
		t.end(err)
	default:
		t.failed = err
	}
	return result, err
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

// access performs a step on rows. If it is the first, and the pool's session
// turns out to have been dropped without notice, it is done again on another.
func (t *transaction) access(ctx context.Context, step sdk.Step, w *sdk.Writer) (sdk.Result, error) {
	endTurn, err := t.takeTurn(ctx)
	if err != nil {
		return sdk.Result{}, err
	}
	defer endTurn()
	locking, _ := locks(step)
	for first := !t.used; ; first = false {
		if err := t.connect(ctx, !locking); err != nil {
			return sdk.Result{}, err
		}
		t.used = true
		result, err := t.perform(ctx, step, w)
		if !first || result.Rows > 0 || !dropped(err) {
			return result, err
		}
		t.disconnect(err)
	}
}

func (t *transaction) connect(ctx context.Context, plainRead bool) error {
	switch {
	case t.session != nil:
		return nil
	case t.opts.Snapshot:
		s, err := t.backend.pool.take(ctx)
		if err != nil {
			return err
		}
		t.session = s
		t.session.Defer(t.backend.writing.BeginSnapshot())
	default:
		w, err := t.backend.writers.take(ctx)
		if err != nil {
			return err
		}
		t.session, t.writer = w, w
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
	for _, s := range t.savepoints {
		t.setSavepoint(s)
	}
}

// disconnect gives the session back, to be closed unless err is nil.
func (t *transaction) disconnect(err error) {
	if t.writer != nil {
		t.backend.writers.put(t.writer, err)
	} else if t.session != nil {
		t.backend.pool.put(t.session, err)
	}
	t.session, t.writer = nil, nil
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
	if i := slices.IndexFunc(t.savepoints, func(s savepoint) bool { return s.level >= level }); i >= 0 {
		if t.session != nil {
			t.session.Defer("RELEASE " + t.savepoints[i].sql)
		}
		t.savepoints = t.savepoints[:i]
	}
	t.savepoints = append(t.savepoints, next)
	if t.session != nil {
		t.setSavepoint(next)
	}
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
	t.savepoints, t.failed = t.savepoints[:i+1], nil
	if t.session == nil {
		return nil
	}
	err := rollBackTo(ctx, t.session, t.savepoints[i].sql)
	if stager, ok := t.writer.(Stager); ok && err == nil {
		err = stager.RollbackTo(ctx, level)
	}
	if err != nil {
		t.end(err)
	}
	return err
}

// rollBackTo also finds out whether an error has cost the whole transaction,
// as some do under some settings. The savepoint is then gone.
func rollBackTo(ctx context.Context, s Session, savepoint string) error {
	s.Defer("ROLLBACK TO " + savepoint)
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

// Close cannot fail: a session that does not roll back is closed, which does.
func (t *transaction) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), rollbackTimeout)
	defer cancel()
	switch {
	case t.session == nil:
		t.ended = errEnded
	case t.prepared || !t.session.Alive():
		t.end(errUnfinished)
	case t.writer != nil:
		t.end(t.writer.Rollback(ctx))
	default:
		t.end(Exec(ctx, t.session, "ROLLBACK"))
	}
	return nil
}

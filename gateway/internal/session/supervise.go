package session

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// supervise parses the statement and does some work on it, which KILL can
// interrupt and whose panic fails nothing else.
func (st *statement) supervise(ctx context.Context, work func(context.Context, sqlparser.Statement) error) (err error) {
	ctx = st.interruptible(ctx)
	st.now, st.diagnostics.SkipNotes = time.Now(), !st.settings.Notes
	defer st.publish("")
	wasOpen := st.InTransaction()
	defer func() {
		if cause := recover(); cause != nil {
			st.logger.Error("a statement panicked", "panic", cause, "stack", string(debug.Stack()))
			err = fmt.Errorf("internal error: %v", cause)
		} else if err != nil && ctx.Err() != nil && sqlerr.CodeOf(err) != sqlerr.CommitFailed {
			err = st.cutShort(sqlerr.Interrupted, "Query execution was interrupted", wasOpen)
		}
		st.warnOfOmissions()
		st.leaveConditions(err)
	}()
	if err := st.parse(); err != nil {
		return err
	}
	tree := st.tree
	st.publish(shownText(tree, st.source.sql))
	if err := st.refreshAccount(ctx); err != nil {
		return err
	}
	if err := st.accounts().Authorize(ctx, tree); err != nil {
		return err
	}
	if st.borrowed {
		if done, err := st.readKey(ctx); done {
			return err
		}
	}
	own, cancel := context.WithCancel(ctx) // its end stops whatever the work has left running
	defer cancel()
	return work(own, tree)
}

// interruptible returns a context that ends with the caller's, or with KILL QUERY. It serves one statement after another until it has.
func (s *Session) interruptible(ctx context.Context) context.Context {
	if s.given != ctx || s.uninterrupted.Err() != nil {
		var cancel context.CancelFunc
		s.given = ctx
		s.uninterrupted, cancel = context.WithCancel(ctx)
		if earlier := s.interrupt.Swap(&cancel); earlier != nil {
			(*earlier)()
		}
	}
	return s.uninterrupted
}

// cutShort returns the error of a statement that was stopped, which says so if that has cost the transaction.
func (st *statement) cutShort(code sqlerr.Code, message string, wasOpen bool) error {
	if wasOpen && !st.InTransaction() {
		message += "; the transaction was rolled back"
	}
	return code.New("%s", message)
}

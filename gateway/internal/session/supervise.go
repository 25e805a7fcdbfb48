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
	ctx, cancel := context.WithCancel(ctx)
	st.interrupt.Store(&cancel)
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
		cancel()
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
	return work(ctx, tree)
}

// cutShort returns the error of a statement that was stopped, which says so if that has cost the transaction.
func (st *statement) cutShort(code sqlerr.Code, message string, wasOpen bool) error {
	if wasOpen && !st.InTransaction() {
		message += "; the transaction was rolled back"
	}
	return code.New("%s", message)
}

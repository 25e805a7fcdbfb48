package session

import (
	"context"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// level is how grave a condition is, as SHOW WARNINGS words it.
type level string

const (
	levelNote    level = "Note"
	levelWarning level = "Warning"
	levelError   level = "Error"
)

type condition struct {
	level   level
	code    sqlerr.Code
	message string
}

// diagnostics gathers what the running statement has to say.
type diagnostics struct {
	sqlerr.Warnings
	// relisted is set by a statement that shows the previous one's conditions, which then stay.
	relisted bool
}

// summary is what a statement had to say.
type summary struct {
	// conditions has the first of them, and always the error.
	conditions []condition
	// count includes those that were not kept.
	count, errors int
}

// warn adds a note or a warning to the statement's diagnostics.
func (st *statement) warn(l level, code sqlerr.Code, message string) {
	st.report(sqlerr.Warning{Note: l == levelNote, Code: code, Message: message})
}

// report adds what a definition had to say.
func (st *statement) report(warnings ...sqlerr.Warning) { st.diagnostics.Add(warnings...) }

// leaveConditions keeps the diagnostics of a statement that has ended, and any error, for the next to show.
func (st *statement) leaveConditions(err error) {
	if st.diagnostics.relisted && err == nil {
		return
	}
	left := summary{count: st.diagnostics.Count()}
	for _, w := range st.diagnostics.Kept() {
		level := levelWarning
		if w.Note {
			level = levelNote
		}
		left.conditions = append(left.conditions, condition{level, w.Code, w.Message})
	}
	if err != nil {
		left.conditions = append(left.conditions, condition{levelError, sqlerr.CodeOf(err), err.Error()})
		left.count, left.errors = left.count+1, 1
	}
	st.previous = left
}

// listConditions shows the previous statement's diagnostics, and leaves them to be shown again.
func (st *statement) listConditions(ctx context.Context, show *sqlparser.ShowBasic) (*listing, error) {
	st.diagnostics.relisted = true
	shown := slices.DeleteFunc(slices.Clone(st.previous.conditions), func(c condition) bool {
		return show.Command == sqlparser.Errors && c.level != levelError
	})
	// The binder knows what a LIMIT may be.
	probe := selectFrom(&sqlparser.NullVal{}, sqlparser.NewTableName("dual"))
	probe.Limit = show.Limit
	q, err := st.bind(ctx, probe, st.registry.backends)
	if err != nil {
		return nil, err
	}
	if limit, ok := q.Root.(*plan.Limit); ok {
		all := int64(len(shown))
		shown = shown[min(limit.Offset, all):min(limit.Offset+limit.Count, all)]
	}
	l := newListing(textColumn("Level"), numberColumn("Code"), textColumn("Message"))
	for _, c := range shown {
		l.add(text(string(c.level)), number(int(c.code.Number)), text(c.message))
	}
	return l, nil
}

package session

import (
	"github.com/headgate-db/headgate/gateway/internal/show"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// diagnostics gathers what the running statement has to say.
type diagnostics struct {
	sqlerr.Warnings
	// relisted is set by a statement that shows the previous one's conditions, which then stay.
	relisted bool
}

// summary is what a statement had to say.
type summary struct {
	// conditions has the first of them, and always the error.
	conditions []show.Condition
	// count includes those that were not kept.
	count, errors int
}

// warn adds a warning to the statement's diagnostics.
func (st *statement) warn(code sqlerr.Code, message string) {
	st.diagnostics.Add(sqlerr.Warning{Code: code, Message: message})
}

// leaveConditions keeps the diagnostics of a statement that has ended, and any error, for the next to show.
func (st *statement) leaveConditions(err error) {
	if st.diagnostics.relisted && err == nil {
		return
	}
	left := summary{count: st.diagnostics.Count()}
	for _, w := range st.diagnostics.Kept() {
		level := show.Warning
		if w.Note {
			level = show.Note
		}
		left.conditions = append(left.conditions, show.Condition{Level: level, Code: w.Code, Message: w.Message})
	}
	if err != nil {
		left.conditions = append(left.conditions, show.Condition{Level: show.Error, Code: sqlerr.CodeOf(err), Message: err.Error()})
		left.count, left.errors = left.count+1, 1
	}
	st.previous = left
}

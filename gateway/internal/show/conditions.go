package show

import (
	"context"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// Level is how grave a condition is, as SHOW WARNINGS words it.
type Level string

// The levels.
const (
	Note    Level = "Note"
	Warning Level = "Warning"
	Error   Level = "Error"
)

// Condition is something that a statement had to say.
type Condition struct {
	Level   Level
	Code    sqlerr.Code
	Message string
}

// listConditions shows the previous statement's diagnostics.
func (st *Statement) listConditions(ctx context.Context, show *sqlparser.ShowBasic) (*listing, error) {
	shown := slices.DeleteFunc(slices.Clone(st.Conditions()), func(c Condition) bool {
		return show.Command == sqlparser.Errors && c.Level != Error
	})
	// The binder knows what a LIMIT may be.
	probe := sqlparse.SelectFrom(&sqlparser.NullVal{}, sqlparser.NewTableName("dual"))
	probe.Limit = show.Limit
	q, err := binder.Bind(ctx, probe, st.Viewer.Backends, st.Binding)
	if err != nil {
		return nil, err
	}
	if limit, ok := q.Root.(*plan.Limit); ok {
		all := int64(len(shown))
		shown = shown[min(limit.Offset, all):min(limit.Offset+limit.Count, all)]
	}
	l := newListing(textColumn("Level"), numberColumn("Code"), textColumn("Message"))
	for _, c := range shown {
		l.add(text(string(c.Level)), number(int(c.Code.Number)), text(c.Message))
	}
	return l, nil
}

package show

import (
	"fmt"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
)

// asksForProcesses recognizes SHOW [FULL] PROCESSLIST, of which Vitess's tree lacks the FULL.
func asksForProcesses(sql string) (full, ok bool) {
	for kind, word := range sqlparse.Tokens(sql) {
		full = full || kind == sqlparser.FULL
		if kind != sqlparser.SHOW && kind != sqlparser.FULL {
			return full, strings.EqualFold(word, "processlist")
		}
	}
	return false, false
}

func (st *Statement) showProcesses(full bool) error {
	const briefInfo = 100 // characters
	orNull := func(s string) types.Value { return types.Value{Bytes: s, Null: s == ""} }
	l := newListing(numberColumn("Id"), textColumn("User"), textColumn("Host"), textColumn("db"),
		textColumn("Command"), numberColumn("Time"), textColumn("State"), textColumn("Info"))
	for _, p := range st.Viewer.Processes() {
		if !full {
			p.Info = fmt.Sprintf("%.*s", briefInfo, p.Info)
		}
		l.add(number(int(p.ID)), text(p.User), text(p.Host), orNull(p.Database), text(p.Command), number(int(p.Seconds)), text(p.State), orNull(p.Info))
	}
	return l.send(st.Rows)
}

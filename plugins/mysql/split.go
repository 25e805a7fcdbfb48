package mysql

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// Neither server can hand a snapshot to another session. So each session takes its own, and a
// scan is split only if InnoDB's status proves them equal, which takes the PROCESS privilege.
// The proof rests on this: a transaction draws an id from a counter before it writes, and a
// snapshot sees all that drew one earlier, except those that were active when it was taken.

// These match InnoDB's status. The status quotes other sessions' statements, which
// could imitate a line but not hide one, so a line counts only if it has no double.
var (
	nextIDPattern      = regexp.MustCompile(`(?m)^Trx id counter (\d+)$`)
	transactionPattern = regexp.MustCompile(`(?m)^---TRANSACTION .*$`)
	threadPattern      = regexp.MustCompile(`(?m)^MariaDB thread id (\d+),`)
	viewPattern        = regexp.MustCompile(`(?m)^Trx read view will not see trx with id >= (\d+), sees < (\d+)$`)
)

// innodbStatus is the text of SHOW ENGINE INNODB STATUS. An empty one proves nothing.
type innodbStatus string

func readStatus(ctx context.Context, s sqlbackend.Session) (innodbStatus, error) {
	row, err := sqlbackend.FetchRow(ctx, s, "SHOW ENGINE INNODB STATUS")
	switch {
	case errorNumber(err) == errPrivilegeNeeded:
		return "", nil
	case err != nil:
		return "", err
	}
	text := row[len(row)-1]
	if strings.Contains(text, "... truncated...") || !strings.Contains(text, "END OF INNODB MONITOR OUTPUT") {
		return "", nil
	}
	return innodbStatus(text), nil
}

// counter returns the id that the next writer will draw, or "".
func (s innodbStatus) counter() string {
	if found := nextIDPattern.FindAllStringSubmatch(string(s), 2); len(found) == 1 {
		return found[0][1]
	}
	return ""
}

// noWriters is for MySQL, which lists a transaction as started only if it has an id.
func (s innodbStatus) noWriters() bool {
	return s.counter() != "" && !slices.ContainsFunc(transactionPattern.FindAllString(string(s), -1), func(heading string) bool {
		return !strings.HasSuffix(heading, ", not started")
	})
}

// sameViews is for MariaDB, which shows each snapshot's limits. It reports whether
// those of the connections all see the ids below one limit, with no exception.
func (s innodbStatus) sameViews(connections []string) bool {
	views := map[string][][]string{}
	for _, entry := range transactionPattern.Split(string(s), -1)[1:] {
		if thread := threadPattern.FindStringSubmatch(entry); thread != nil {
			views[thread[1]] = append(views[thread[1]], viewPattern.FindAllStringSubmatch(entry, -1)...)
		}
	}
	for _, id := range connections {
		if len(views[id]) != 1 {
			return false
		}
		if limit, view := views[connections[0]][0][1], views[id][0]; view[1] != limit || view[2] != limit {
			return false
		}
	}
	return true
}

// Split on MySQL requires that no writer be active before the first snapshot, and that none start until after the last.
func (d *dialect) Split(ctx context.Context, sessions []sqlbackend.Session, t *sqlbackend.Table, parts int) ([]string, error) {
	first := sessions[0]
	if d.mariaDB {
		first.Defer(d.BeginSnapshot())
		return d.ShareSnapshot(ctx, first, sessions[1:], t, parts)
	}
	before, err := readStatus(ctx, first)
	if err != nil || !before.noWriters() {
		return nil, err
	}
	for _, s := range sessions {
		if err := sqlbackend.Exec(ctx, s, d.BeginSnapshot()); err != nil {
			return nil, err
		}
	}
	if after, err := readStatus(ctx, first); err != nil || after.counter() != before.counter() {
		return nil, err
	}
	return d.divide(ctx, first, t, parts)
}

// ShareSnapshot succeeds on MariaDB if nothing has been written since the origin's snapshot. MySQL does not show that one's limits.
func (d *dialect) ShareSnapshot(ctx context.Context, origin sqlbackend.Session, others []sqlbackend.Session, t *sqlbackend.Table, parts int) ([]string, error) {
	if !d.mariaDB {
		return nil, nil
	}
	open := "SELECT CONNECTION_ID(), (SELECT 1 FROM " + t.Source + " LIMIT 0)"
	connections, err := sqlbackend.FetchRow(ctx, origin, open)
	if err != nil {
		return nil, err
	}
	connections = connections[:1]
	for _, s := range others {
		// What holds up the table's lock may be waiting for the origin.
		s.Defer(d.BeginSnapshot())
		row, err := sqlbackend.FetchRow(ctx, s, "SET STATEMENT lock_wait_timeout = 0 FOR "+open)
		if err != nil {
			return nil, ctx.Err()
		}
		connections = append(connections, row[0])
	}
	if status, err := readStatus(ctx, origin); err != nil || !status.sameViews(connections) {
		return nil, err
	}
	return d.divide(ctx, origin, t, parts)
}

func (d *dialect) divide(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table, parts int) ([]string, error) {
	return sqlparts.Divide(ctx, s, fmt.Sprintf("SELECT MIN(%[1]s), MAX(%[1]s) FROM %s", d.QuoteName(t.SplitKey), t.Source), parts)
}

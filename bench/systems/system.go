// Package systems starts Headgate and its peers with a dataset loaded, and keeps their data for the next run.
package systems

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/servers"
)

// Database is where every system has the dataset's tables.
const Database = "bench"

// ErrCapped is the outcome of a query that ran out of time.
var ErrCapped = errors.New("out of time")

// Client sends queries to a system.
type Client struct {
	Name string
	DB   *sql.DB
	// standard is set if the system takes standard SQL for MySQL's.
	standard bool
	// stubborn servers go on with a query whose client has left.
	stubborn []*servers.Server
}

// System is a running system, which must be closed.
type System struct {
	Client
	// Addr, User and Password let other programs connect.
	Addr, User, Password string
	// URL is for attaching it.
	URL string

	closers []func() error
}

// SpeaksMySQL reports whether MySQL's clients can connect.
func (s *System) SpeaksMySQL() bool { return !s.standard }

func (s *System) onClose(f func() error) { s.closers = append(s.closers, f) }

// Close stops the system's processes, and keeps their data.
func (s *System) Close() error {
	var errs []error
	for _, f := range slices.Backward(s.closers) {
		errs = append(errs, f())
	}
	s.closers = nil
	return errors.Join(errs...)
}

var (
	dateAdd = regexp.MustCompile(`date_add\(('.*?'), interval '?(\d+)'? (\w+)\)`)
	dateSub = regexp.MustCompile(`date_sub\(('.*?'), interval '?(\d+)'? (\w+)\)`)
)

// Run returns the rows of a query in MySQL's dialect, and the time until the last had come.
func (c Client) Run(ctx context.Context, query string, limit time.Duration) ([]answers.Row, time.Duration, error) {
	if c.standard {
		query = dateAdd.ReplaceAllString(query, "cast(date $1 + interval '$2' $3 as date)")
		query = dateSub.ReplaceAllString(query, "cast(date $1 - interval '$2' $3 as date)")
	}
	capped, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	start := time.Now()
	rows, err := c.fetch(capped, query)
	took := time.Since(start)
	if err == nil || capped.Err() == nil {
		return rows, took, err
	}
	for _, server := range c.stubborn {
		if err := endQueries(server); err != nil {
			return nil, limit, err
		}
	}
	if ctx.Err() != nil {
		return nil, took, ctx.Err()
	}
	return nil, limit, ErrCapped
}

// fetch takes values as the driver has them, since DuckDB's do not scan into strings.
func (c Client) fetch(ctx context.Context, query string) ([]answers.Row, error) {
	rows, err := c.DB.QueryContext(ctx, query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	names, err := rows.Columns()
	if err != nil {
		return nil, err
	}
	var all []answers.Row
	targets := make([]any, len(names))
	for rows.Next() {
		row := make(answers.Row, len(names))
		for i := range row {
			targets[i] = (*text)(&row[i])
		}
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		all = append(all, row)
	}
	return all, rows.Err()
}

type text sql.NullString

func (t *text) Scan(value any) error {
	switch v := value.(type) {
	case nil:
		return nil
	case []byte:
		t.String = string(v)
	case float64:
		t.String = strconv.FormatFloat(v, 'f', -1, 64)
	case time.Time:
		t.String = v.Format(time.DateOnly)
	default:
		t.String = fmt.Sprint(v)
	}
	t.Valid = true
	return nil
}

// endQueries kills what a MariaDB is running, and waits until it has stopped.
func endQueries(server *servers.Server) error {
	const running = "select id from information_schema.processlist where command = 'Query' and id <> connection_id()"
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		a, err := answers.Fetch(context.Background(), server.Admin, running)
		if err != nil || len(a.Rows) == 0 {
			return err
		}
		for _, row := range a.Rows {
			_, _ = server.Admin.Exec("kill query " + row.String()) // it may have ended meanwhile
		}
	}
	return errors.New("MariaDB goes on with a query that was killed")
}

func execute(ctx context.Context, db *sql.DB, statements ...string) error {
	for _, statement := range statements {
		if _, err := db.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%.60s: %w", statement, err)
		}
	}
	return nil
}

package transactions

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/answers"
)

// outcome is "error N", "ok N" with the rows affected, or rows as "a|b; c|d".
type outcome struct {
	text string
	// err is the error behind the text, whose words are not compared.
	err error
}

// session is a connection that runs one statement at a time, in the background.
type session struct {
	conn *sql.Conn
	id   int64
	// running is nil unless a statement has been started whose outcome has not been taken.
	running chan outcome
}

func openSession(t *testing.T, db *sql.DB) *session {
	db.SetMaxIdleConns(0) // so that closing the connection ends its transaction
	conn, err := db.Conn(bounded(t))
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	s := &session{conn: conn}
	must(t, conn.QueryRowContext(bounded(t), "select connection_id()").Scan(&s.id))
	return s
}

func (s *session) start(ctx context.Context, statement string) {
	running := make(chan outcome, 1)
	s.running = running
	go func() {
		text, err := s.run(ctx, statement)
		if err != nil {
			text = fmt.Sprint("error ", errorNumber(err))
		}
		running <- outcome{text, err}
	}()
}

func (s *session) run(ctx context.Context, statement string) (string, error) {
	if strings.HasPrefix(statement, "select") || strings.HasPrefix(statement, "with") {
		a, err := answers.Fetch(ctx, s.conn, statement)
		return a.Text(), err
	}
	result, err := s.conn.ExecContext(ctx, statement)
	if err != nil {
		return "", err
	}
	affected, err := result.RowsAffected()
	return fmt.Sprint("ok ", affected), err
}

func (s *session) finished() bool { return len(s.running) > 0 }

// await reports false if the statement is still running when patience ends.
func (s *session) await() (outcome, bool) {
	select {
	case o := <-s.running:
		s.running = nil
		return o, true
	case <-time.After(patience):
		return outcome{}, false
	}
}

// server is MySQL or Headgate, with a script's tables.
type server interface {
	// pool returns the connections from which a session takes its own.
	pool(session int) *sql.DB
	// waits returns when the session's statement has either finished or come to wait for a lock, and says which.
	waits(t *testing.T, s *session) bool
}

// play runs a script and gives each outcome to a function. A statement that the script
// says waits must do so until the line before the one where it resumes, and no other may.
func play(t *testing.T, on server, sc script, judge func(st *step, got outcome)) {
	sessions := map[int]*session{}
	for i, st := range sc.steps {
		if sessions[st.session] == nil {
			sessions[st.session] = openSession(t, on.pool(st.session))
		}
		s := sessions[st.session]
		if st.sql != "" {
			for name, other := range sessions {
				if other.running != nil && (other == s || other.finished()) {
					t.Fatalf("%v\nthe statement of %c should have resumed before this", st, 'a'+name)
				}
			}
			s.start(t.Context(), st.sql)
		} else if s.running == nil {
			t.Fatalf("%v\nthe session has no statement to resume", st)
		}
		if st.waits {
			if !on.waits(t, s) {
				got, _ := s.await()
				t.Fatalf("%v\ndid not wait, and gave: %s (%v)", st, got.text, got.err)
			}
			continue
		}
		got, ok := s.await()
		if !ok {
			t.Fatalf("%v\nstill waits", st)
		}
		judge(&sc.steps[i], got)
	}
	for name, s := range sessions {
		if s.running != nil {
			t.Fatalf("the statement of %c never resumes", 'a'+name)
		}
	}
}

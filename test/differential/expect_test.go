package differential

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
)

// expect asks the reference, and returns a function that describes how an
// answer is wrong. It stops the test if the data file is at fault: a mistyped
// query must not pass as a test of errors, nor an allowance outlive its need.
func (s *session) expect(t *testing.T, stmt statement) func(answers.Answer) string {
	t.Helper()
	want := s.ask(t, s.reference, cmp.Or(stmt.sameAs, stmt.sql))
	contradiction := stmt.diffStated(want)
	if stmt.differs != "" && stmt.sameAs == "" {
		if contradiction == "" {
			t.Fatalf("%s\nis said to differ, yet MySQL gives the stated answer", stmt.sql)
		}
		return stmt.diffStated
	}
	if contradiction != "" {
		t.Fatalf("%s\nMySQL contradicts the data file: %s", stmt.sql, contradiction)
	}
	// A union's column takes the name of its first branch but the type of all,
	// and MySQL types a key of a rollup as it does an expression.
	merged := strings.Contains(stmt.sql, "union") || strings.Contains(stmt.sql, "rollup")
	comparison := answers.Comparison{
		Ordered: isOrdered(stmt.sql),
		Stored:  func(name string) bool { return s.stored[name] && !merged },
	}
	return func(got answers.Answer) string { return comparison.Diff(want, got) }
}

// diffStated compares an answer with what the directives state, which is
// success if they state nothing.
func (s *statement) diffStated(a answers.Answer) string {
	switch {
	case s.errorNumber != 0 && (a.Err == nil || a.Err.Number != s.errorNumber):
		return fmt.Sprintf("got %.200q, want error %d", a.Text(), s.errorNumber)
	case s.errorNumber == 0 && a.Err != nil:
		return fmt.Sprintf("got %v, want rows", a.Err)
	case s.rows == nil:
		return ""
	}
	got, want := strings.Split(a.Text(), "; "), strings.Split(*s.rows, "; ")
	if !isOrdered(s.sql) {
		slices.Sort(got)
		slices.Sort(want)
	}
	if !slices.Equal(got, want) {
		return fmt.Sprintf("got %q, want %q", a.Text(), *s.rows)
	}
	return ""
}

package transactions

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// script is a case of a file in testdata. docs/testing.md describes the format.
type script struct {
	name  string
	setup []string
	steps []step
}

// step is a line of a script. It has no SQL if it takes the outcome of the session's waiting statement.
type step struct {
	place   string
	session int
	sql     string
	waits   bool
	// outcome is MySQL's, once it has played the script.
	outcome string

	// The rest are documented differences. overtakes says that Headgate does not wait. instead
	// is an outcome that it must give in place of MySQL's, and refusal an error that it may.
	overtakes        bool
	instead, refusal string
}

func (s step) String() string { return fmt.Sprintf("%s: %c: %s", s.place, 'a'+s.session, s.sql) }

var stepPattern = regexp.MustCompile(`^([a-z]): (.+?)(?: => (?:(waits)( only in MySQL)?|or (error \d+)|differs: (.+)))?$`)

// forHeadgate gives a statement that waits only in MySQL the outcome of the line where it resumes, and drops that line.
func (sc script) forHeadgate() script {
	sc.steps = slices.Clone(sc.steps)
	for i := 0; i < len(sc.steps); i++ {
		if st := &sc.steps[i]; st.overtakes {
			at := i + slices.IndexFunc(sc.steps[i:], func(s step) bool { return s.session == st.session && s.sql == "" })
			st.waits, st.outcome, st.instead = false, sc.steps[at].outcome, sc.steps[at].instead
			sc.steps = slices.Delete(sc.steps, at, at+1)
		}
	}
	return sc
}

func (s step) accepts(outcome string) bool {
	return outcome == cmp.Or(s.instead, s.outcome) || s.refusal != "" && outcome == s.refusal
}

func readScripts(t *testing.T) (scripts []script) {
	files, err := filepath.Glob("testdata/*.sql")
	if err != nil || len(files) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, file := range files {
		scripts = append(scripts, readFile(t, file)...)
	}
	return scripts
}

func readFile(t *testing.T, file string) (scripts []script) {
	text, err := os.ReadFile(file)
	must(t, err)
	var setup []string
	for i, line := range strings.Split(string(text), "\n") {
		name, begins := strings.CutPrefix(line, "== ")
		match := stepPattern.FindStringSubmatch(line)
		switch {
		case line == "" || strings.HasPrefix(line, "--"):
		case begins:
			scripts = append(scripts, script{name: strings.TrimSuffix(filepath.Base(file), ".sql") + "/" + name, setup: slices.Clone(setup)})
		case len(scripts) == 0:
			setup = append(setup, line)
		case match != nil:
			s := step{place: fmt.Sprint(file, ":", i+1), session: int(match[1][0] - 'a')}
			s.waits, s.overtakes, s.refusal, s.instead = match[3] != "", match[4] != "", match[5], match[6]
			if match[2] != "resumes" {
				s.sql = match[2]
			}
			last := &scripts[len(scripts)-1]
			last.steps = append(last.steps, s)
		case len(scripts[len(scripts)-1].steps) == 0:
			last := &scripts[len(scripts)-1]
			last.setup = append(last.setup, line)
		default:
			t.Fatalf("%s:%d: the line names no session", file, i+1)
		}
	}
	return scripts
}

package differential

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// statement is one statement of a data file, with the directives above it.
type statement struct {
	line int
	sql  string

	// errorNumber and rows state the answer, which MySQL must confirm.
	errorNumber uint16
	rows        *string
	// differs says why MySQL's answer is not the right one. It must then
	// contradict the stated answer, or be asked sameAs instead.
	differs string
	sameAs  string
	plans   []planCheck
}

// planCheck asserts that a line of EXPLAIN matches, or that none does.
type planCheck struct {
	placements []string
	present    bool
	pattern    *regexp.Regexp
}

var directive = regexp.MustCompile(`^-- (error|rows|differs|same as|pushed|not pushed)(?: \(([a-z ]+)\))?: ?(.*)$`)

// readScript parses a data file. A statement ends with a line that ends in a
// semicolon. Lines that start with "#" are comments.
func readScript(t *testing.T, path string) []statement {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var script []statement
	var s statement
	for i, line := range strings.Split(string(text), "\n") {
		switch {
		case line == "" || strings.HasPrefix(line, "#"):
		case strings.HasPrefix(line, "--"):
			err = s.direct(line)
		case strings.HasSuffix(line, ";"):
			s.line, s.sql = i+1, s.sql+strings.TrimSuffix(line, ";")
			err = s.validate()
			script, s = append(script, s), statement{}
		default:
			s.sql += line + "\n"
		}
		if err != nil {
			t.Fatalf("%s:%d: %v", path, i+1, err)
		}
	}
	if s.sql != "" || len(script) == 0 {
		t.Fatalf("%s does not end with a statement", path)
	}
	return script
}

func (s *statement) direct(line string) error {
	match := directive.FindStringSubmatch(line)
	if match == nil {
		return fmt.Errorf("unknown directive %q", line)
	}
	switch name, placements, value := match[1], match[2], match[3]; name {
	case "error":
		number, err := strconv.ParseUint(value, 10, 16)
		s.errorNumber = uint16(number)
		return err
	case "rows":
		s.rows = &value
	case "differs":
		s.differs = value
	case "same as":
		s.sameAs = value
	default:
		if placements == "" {
			return errors.New("a plan check must name its placements")
		}
		// Anchoring at SELECT keeps the engine's own operators from matching.
		pattern, err := regexp.Compile(`(?i)\bselect .*(?:` + value + `)`)
		s.plans = append(s.plans, planCheck{strings.Fields(placements), name == "pushed", pattern})
		return err
	}
	return nil
}

func (s *statement) validate() error {
	switch {
	case s.sameAs != "" && s.differs == "":
		return errors.New(`"same as" needs the reason in "differs"`)
	case s.differs != "" && s.sameAs == "" && s.rows == nil && s.errorNumber == 0:
		return errors.New(`"differs" needs the right answer in "rows", "error" or "same as"`)
	default:
		return nil
	}
}

func (s *statement) changesSession() bool { return strings.HasPrefix(s.sql, "set ") }

package replay

import (
	"go/ast"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// fixture makes and fills tables that many tests share.
type fixture struct {
	tables []string
	script script
}

// leftOutFixtures are the schemas of benchmarks, and databases.
var leftOutFixtures = regexp.MustCompile(`^(Imdb|Integration|Sysbench|Tpc|Mydb|Testdb|Loadtable)`)

var (
	creation = regexp.MustCompile("(?i)create\\s+(?:table|view)\\s+(?:if not exists\\s+)?`?([\\w.]+)")
	word     = regexp.MustCompile(`\w+`)
)

func readFixtures(t *testing.T, dir string) []fixture {
	var fixtures []fixture
	for _, list := range lists(parseFile(t, filepath.Join(dir, "scriptgen", "setup", "setup_data.sg.go"))) {
		if !leftOutFixtures.MatchString(list.name) {
			s := script(stringsIn(&ast.CompositeLit{Elts: list.elements}))
			fixtures = append(fixtures, fixture{s.creates(), s})
		}
	}
	return fixtures
}

func (s script) text() string { return strings.ToLower(strings.Join(s, "\n")) }

// creates returns the names of the script's tables and views, without their databases.
func (s script) creates() []string {
	var names []string
	for _, match := range creation.FindAllStringSubmatch(s.text(), -1) {
		names = append(names, match[1][strings.LastIndex(match[1], ".")+1:])
	}
	return names
}

// setupFor returns the fixtures whose tables a script names and does not create, after those that they need.
func setupFor(s script, fixtures []fixture) script {
	var setup script
	created := s.creates()
	var supply func(script)
	supply = func(s script) {
		words := word.FindAllString(s.text(), -1)
		for _, f := range fixtures {
			if overlap(f.tables, words) && !overlap(f.tables, created) {
				created = append(created, f.tables...)
				supply(f.script)
				setup = append(setup, f.script...)
			}
		}
	}
	supply(s)
	return setup
}

func overlap(a, b []string) bool {
	return slices.ContainsFunc(a, func(name string) bool { return slices.Contains(b, name) })
}

package replay

import (
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
)

// The module is read and never compiled, so no go.mod requires it.
const (
	module    = "github.com/dolthub/go-mysql-server@v0.20.0"
	moduleSum = "h1:oB1WXD5TwdjhdyJDbF6VgVxyEbCevDRok9yEXefpoyI="
)

// leftOutFiles need accounts, files, several sessions or a benchmark's schema.
var leftOutFiles = regexp.MustCompile(`^(priv_auth|mysql_db|load|transaction)_queries|^(imdb|integration|sysbench|tpc.*)_plans`)

// suite is a list of tests, or one function that runs statements.
type suite struct {
	name    string
	scripts []script
}

// script is statements for one session, which starts in a new database.
type script []string

// download returns the folder enginetest in Go's module cache.
func download(t *testing.T) string {
	cmd := exec.CommandContext(t.Context(), "go", "mod", "download", "-json", module)
	cmd.Dir = t.TempDir() // outside any module
	out, err := cmd.Output()
	var found struct{ Dir, Sum string }
	if err == nil {
		err = json.Unmarshal(out, &found)
	}
	if err != nil || found.Sum != moduleSum {
		t.Fatalf("downloading %s with the sum %s: %v\n%s", module, moduleSum, err, out)
	}
	return filepath.Join(found.Dir, "enginetest")
}

func readSuites(t *testing.T, dir string) []suite {
	files, err := filepath.Glob(filepath.Join(dir, "queries", "*.go"))
	if err != nil {
		t.Fatal(err)
	}
	var suites []suite
	for _, path := range append(files, filepath.Join(dir, "join_op_tests.go")) {
		if leftOutFiles.MatchString(filepath.Base(path)) {
			continue
		}
		for _, list := range lists(parseFile(t, path)) {
			suites = append(suites, suite{list.name, scriptsOf(list.elements)})
		}
	}
	for _, decl := range parseFile(t, filepath.Join(dir, "enginetests.go")).Decls {
		if f, ok := decl.(*ast.FuncDecl); ok {
			suites = append(suites, suite{f.Name.Name, []script{statementsRunBy(f)}})
		}
	}
	return slices.DeleteFunc(suites, func(s suite) bool { return len(slices.Concat(s.scripts...)) == 0 })
}

func parseFile(t *testing.T, path string) *ast.File {
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// list is a package's variable that holds a slice.
type list struct {
	name     string
	elements []ast.Expr
}

func lists(file *ast.File) []list {
	var found []list
	ast.Inspect(file, func(n ast.Node) bool {
		if spec, ok := n.(*ast.ValueSpec); ok && len(spec.Values) == 1 {
			if literal, ok := spec.Values[0].(*ast.CompositeLit); ok {
				found = append(found, list{spec.Names[0].Name, literal.Elts})
			}
		}
		_, isFunction := n.(*ast.FuncDecl)
		return !isFunction
	})
	return found
}

// scriptsOf makes a script of each test, but one for all that are a single read.
func scriptsOf(tests []ast.Expr) []script {
	var scripts []script
	var reads script
	for _, test := range tests {
		if s := statementsOf(test); len(s) == 1 && isRead(s[0]) {
			reads = append(reads, s...)
		} else if len(s) > 0 {
			scripts = append(scripts, s)
		}
	}
	return append(scripts, reads)
}

// statementsOf returns the SQL in the literal of a test, its setup first.
func statementsOf(test ast.Node) script {
	var setup, body script
	ast.Inspect(test, func(n ast.Node) bool {
		field, ok := n.(*ast.KeyValueExpr)
		if !ok {
			return true
		}
		key, ok := field.Key.(*ast.Ident)
		if !ok {
			return false
		}
		switch key.Name {
		case "SetUpScript", "setup":
			setup = append(setup, stringsIn(field.Value)...)
		case "Query", "WriteQuery", "SelectQuery", "Queries":
			body = append(body, stringsIn(field.Value)...)
		}
		return true
	})
	return append(setup, body...)
}

var runsStatement = regexp.MustCompile(`^(RunQuery|TestQuery|AssertErr)`)

func statementsRunBy(f *ast.FuncDecl) script {
	var s script
	ast.Inspect(f, func(n ast.Node) bool {
		if call, ok := n.(*ast.CallExpr); ok {
			if name, ok := call.Fun.(*ast.Ident); ok && runsStatement.MatchString(name.Name) {
				for _, arg := range call.Args {
					if text, ok := constant(arg); ok {
						s = append(s, text)
						break
					}
				}
			}
		}
		return true
	})
	return s
}

// stringsIn returns a constant string, or those in slices of any depth.
func stringsIn(e ast.Expr) []string {
	if text, ok := constant(e); ok {
		return []string{text}
	}
	var texts []string
	if literal, ok := e.(*ast.CompositeLit); ok {
		for _, element := range literal.Elts {
			texts = append(texts, stringsIn(element)...)
		}
	}
	return texts
}

func constant(e ast.Expr) (string, bool) {
	switch e := e.(type) {
	case *ast.BasicLit:
		text, err := strconv.Unquote(e.Value)
		return text, err == nil && e.Kind == token.STRING
	case *ast.BinaryExpr:
		left, leftOK := constant(e.X)
		right, rightOK := constant(e.Y)
		return left + right, leftOK && rightOK
	}
	return "", false
}

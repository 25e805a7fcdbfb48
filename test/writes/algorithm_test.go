package writes

import (
	"os"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

var algorithmClauses = []string{
	"algorithm = instant, lock = none", "algorithm = copy, lock = none", "algorithm = instant", "algorithm = inplace, lock = none",
	"lock = none", "algorithm = inplace, lock = shared", "algorithm = default, lock = exclusive", "algorithm = copy",
}

// TestAlgorithmAndLock makes each change of testdata/algorithms.txt under each of algorithmClauses,
// on the gateway and on MySQL. They must give the same error, or count the same rows.
func TestAlgorithmAndLock(t *testing.T) {
	text, err := os.ReadFile("testdata/algorithms.txt")
	if err != nil {
		t.Fatal(err)
	}
	ours := connect(t, gateways.Start(t, gateways.Options{}), "")
	reference := connectDirectly(t, servers.MySQL(t).NewDatabase(t))
	ours.must("create database app", "use app")
	both := func(statements ...string) {
		ours.must(statements...)
		reference.must(statements...)
	}
	both("create table parent (id int primary key)", "insert into parent values (1)")
	var setup []string
	altered := true
	for i, line := range strings.Split(string(text), "\n") {
		if strings.HasPrefix(line, "create table") {
			setup, altered = append([]string{"drop table if exists child, t, renamed"}, strings.Split(line, "; ")...), true
			continue
		}
		if line == "" || strings.HasPrefix(line, "--") || !sample.Takes(t, i, 4) {
			continue
		}
		parts := strings.Split(line, "; ")
		settings, change := parts[:len(parts)-1], parts[len(parts)-1]
		for _, clauses := range algorithmClauses {
			if altered {
				both(setup...)
			}
			both(settings...)
			statement := withClauses(change, clauses)
			// Warnings are about the change, and not about the clauses.
			got, _, _ := strings.Cut(ours.reply(statement), ",")
			want, _, _ := strings.Cut(reference.reply(statement), ",")
			if got != want {
				t.Errorf("line %d: %s: got %s, want %s", i+1, statement, got, want)
			}
			both("set sql_mode = default, foreign_key_checks = 1")
			altered = strings.HasPrefix(got, "ok") || strings.HasPrefix(want, "ok")
		}
	}
}

func withClauses(change, clauses string) string {
	switch {
	case strings.Contains(change, " on t"):
		return change + " " + strings.ReplaceAll(clauses, ",", "")
	case strings.HasPrefix(change, "partition by"), change == "remove partitioning":
		return "alter table t " + clauses + " " + change
	default:
		return "alter table t " + clauses + ", " + change
	}
}

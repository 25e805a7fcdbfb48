package sqllogic

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// stride makes a sample of one query in so many.
const stride = 50

func TestCorpus(t *testing.T) {
	corpus := os.Getenv("HEADGATE_CORPUS")
	if corpus == "" {
		t.Skip("LEFT OUT: HEADGATE_CORPUS does not name the folder that holds sqllogictest/")
	}
	files, err := filepath.Glob(filepath.Join(corpus, "sqllogictest", "*.test"))
	if err != nil || len(files) == 0 {
		t.Fatalf("the corpus has no sqllogictest/*.test: %v", err)
	}
	gateway := gateways.Start(t, gateways.Options{Nodes: gateways.MixedNodes(t)})
	for i, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			run(t, gateway, file, fmt.Sprint("corpus", i))
		})
	}
}

// run runs every statement of a file, and the sample of its queries.
func run(t *testing.T, gateway *gateways.Gateway, file, database string) {
	text, err := os.ReadFile(file)
	if err == nil {
		_, err = gateway.Connect(t, "").Exec("create database " + database)
	}
	if err != nil {
		t.Fatal(err)
	}
	db := gateway.Connect(t, database)
	db.SetMaxOpenConns(1)
	// The corpus is older than ONLY_FULL_GROUP_BY, under which MySQL refuses some of its queries.
	if _, err := db.Exec("set sql_mode = replace(@@sql_mode, 'ONLY_FULL_GROUP_BY', '')"); err != nil {
		t.Fatal(err)
	}
	records := parse(string(text))
	if read, written := len(records), strings.Count(string(text), "\nquery ")-strings.Count(string(text), "\nskipif mysql"); read < written {
		t.Fatalf("read %d records from a file of %d queries", read, written)
	}
	asked := 0
	for i, r := range records {
		switch {
		case r.head[0] == "statement":
			if _, err := db.Exec(r.sql); r.head[1] == "ok" && err != nil || r.head[1] == "error" && !isRefusal(err) {
				t.Fatalf("line %d: %s: %v", r.line, r.sql, err)
			}
		case sample.Takes(t, i, stride):
			asked++
			if got, err := r.answer(db); err != nil || !slices.Equal(got, r.result) {
				t.Errorf("line %d: %s\n got %q (error: %v)\nwant %q", r.line, r.sql, got, err, r.result)
			}
		}
	}
	if asked == 0 {
		t.Error("the sample has no query")
	}
	t.Logf("asked %d queries", asked)
}

// isRefusal reports whether the gateway named a fault of the statement. A panic has the number of unknown errors.
func isRefusal(err error) bool {
	const unknownError = 1105
	refusal, ok := errors.AsType[*mysql.MySQLError](err)
	return ok && refusal.Number != unknownError
}

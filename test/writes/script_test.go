package writes

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/servers"
)

// TestScripts runs each line of the files in testdata on the gateway and on
// MySQL, whose replies must be the same. Where Headgate is documented to
// differ, the line ends in "=> reply".
func TestScripts(t *testing.T) {
	files, err := filepath.Glob("testdata/*.sql")
	if err != nil || len(files) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	g := startMixed(t)
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".sql")
		t.Run(name, func(t *testing.T) {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			ours, reference := connect(t, g, ""), connectDirectly(t, servers.MySQL(t).NewDatabase(t))
			ours.must("create database `"+name+"`", "use `"+name+"`")
			for i, line := range strings.Split(string(text), "\n") {
				if line == "" || strings.HasPrefix(line, "--") {
					continue
				}
				statement, stated, differs := strings.Cut(line, " =>")
				stated = strings.TrimSpace(stated)
				if strings.HasPrefix(line, "create ") {
					ours.must(statement)
					reference.must(statement)
					continue
				}
				want := reference.reply(statement)
				if differs {
					if stated == want {
						t.Errorf("%s:%d: %s\nis said to differ, yet MySQL gives the stated reply", file, i+1, statement)
					}
					want = stated
				}
				if got := ours.reply(statement); got != want {
					t.Errorf("%s:%d: %s\n got: %s\nwant: %s", file, i+1, statement, got, want)
				}
			}
		})
	}
}

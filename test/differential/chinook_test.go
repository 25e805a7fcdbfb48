package differential

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/servers"
)

func TestChinook(t *testing.T) {
	corpus := os.Getenv("HEADGATE_CORPUS")
	if corpus == "" {
		t.Skip("LEFT OUT: HEADGATE_CORPUS does not name the folder that holds chinook/")
	}
	t.Parallel()
	dump, err := os.ReadFile(filepath.Join(corpus, "chinook", "Chinook_MySql.sql"))
	if err != nil {
		t.Fatal(err)
	}
	// The corpus has scripts for the other backends too, but with other names
	// and values. Copies of one script make answers comparable.
	_, tables, found := strings.Cut(string(dump), "USE `Chinook`;")
	if !found {
		t.Fatal("the Chinook script does not select its database")
	}
	source := servers.MySQL(t).NewDatabase(t)
	source.Exec(t, tables)
	newHarness(t, copyEverywhere(t, source)).runFiles(t, "testdata/chinook")
}

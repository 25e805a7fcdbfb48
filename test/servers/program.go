package servers

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// installation says where the programs of a kind may be besides PATH, since
// distributions keep servers out of an ordinary user's.
type installation struct {
	title   string
	folders []string
	// version, if set, is in what the right program prints for --version.
	// MariaDB installs programs under MySQL's names.
	version string
}

var installations = map[Kind]installation{
	KindMySQL:       {"MySQL 8.4", append(installedByTests("mysql-8.4"), "/usr/sbin"), "Ver 8.4."},
	KindMariaDB:     {"MariaDB", []string{"/usr/sbin", "/usr/libexec"}, ""},
	KindPostgres:    {"PostgreSQL", []string{"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin"}, ""},
	KindNewPostgres: {"PostgreSQL 18", append(installedByTests("postgresql-18"), "/usr/lib/postgresql/18/bin", "/usr/pgsql-18/bin"), ") 18."},
}

// installedByTests returns the folders in which test/install-versions puts programs, for root and for others.
func installedByTests(name string) []string {
	return []string{
		filepath.Join("/opt/headgate", name, "bin"),
		filepath.Join(os.Getenv("HOME"), ".cache/headgate", name, "bin"),
	}
}

// Program returns the path of a server or a client that comes with the kind.
func (k Kind) Program(name string) (string, error) {
	in := installations[k]
	for _, folder := range slices.Concat(filepath.SplitList(os.Getenv("PATH")), in.folders) {
		paths, _ := filepath.Glob(filepath.Join(folder, name))
		for _, path := range slices.Backward(paths) {
			if in.version == "" {
				return path, nil
			}
			if out, _ := exec.Command(path, "--version").Output(); bytes.Contains(out, []byte(in.version)) {
				return path, nil
			}
		}
	}
	return "", fmt.Errorf("%s of %s not found: make test installs it", name, in.title)
}

// skipIfLeftOut skips a test that needs a kind which make test could not install.
func skipIfLeftOut(t testing.TB, kind Kind) {
	t.Helper()
	if slices.Contains(strings.Fields(os.Getenv("HEADGATE_WITHOUT")), string(kind)) {
		t.Skipf("%s is not installed", installations[kind].title)
	}
}

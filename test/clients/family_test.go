package clients

import (
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// family is a kind of server, with the client and the dump program that come with it.
type family struct {
	kind           servers.Kind
	client, dumper string
	// adapt makes a dump of the gateway fit the test server, which lacks the account root.
	adapt *strings.Replacer
}

const definer = "DEFINER=`root`@`%`"

var (
	mysqlFamily = family{servers.KindMySQL, "mysql", "mysqldump", strings.NewReplacer(definer, "")}
	// MariaDB 10.11 lacks MySQL 8's collations.
	mariaFamily = family{servers.KindMariaDB, "mariadb", "mariadb-dump",
		strings.NewReplacer(definer, "", "utf8mb4_0900_ai_ci", "utf8mb4_general_ci", "utf8mb4_0900_bin", "utf8mb4_nopad_bin")}
	families = []family{mysqlFamily, mariaFamily}
)

// run runs a program of the family, away from this machine's option files.
func (f family) run(t *testing.T, e endpoint, program, stdin string, args ...string) string {
	t.Helper()
	path, err := f.kind.Program(program)
	if err != nil {
		t.Fatal(err)
	}
	return e.exec(t, stdin, path, append([]string{"--no-defaults", "--default-character-set=utf8mb4"}, e.flags(args...)...)...)
}

// load runs a script in a new database of the family's server.
func (f family) load(t *testing.T, script string) session {
	t.Helper()
	server := servers.Shared(t, f.kind)
	db := server.NewDatabase(t)
	f.run(t, endpoint{server.Addr, servers.User, server.Password}, f.client, f.adapt.Replace(script), db.Name)
	return sessionOf(t, db.DB)
}

// copy restores the dump of one database of a gateway into another.
func (f family) copy(t *testing.T, g *gateways.Gateway, from, to string) {
	t.Helper()
	f.run(t, rootOf(g), f.client, f.run(t, rootOf(g), f.dumper, "", from), to)
}

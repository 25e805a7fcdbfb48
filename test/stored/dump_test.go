package stored

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/headgate-db/headgate/test/servers"
)

// TestDumps has mysqldump write out a column of each type from either server. Restored on the gateway, its
// rows must be what MySQL restores from its own dump, which is not always what was dumped.
func TestDumps(t *testing.T) {
	t.Parallel()
	e := start(t)
	g := newGenerator(t, e)
	columns := columnsOf(columnTypes)
	g.create("t", columns...)
	g.must("insert into t (id, c0) values " + rowsOf(slices.Repeat([]string{"null"}, sourceRows)))
	for _, c := range columns {
		g.mustOn(g.reference, "create temporary table trial (id int, "+column{"v", c.columnType}.String()+")")
		constants := g.distinct("trial", c.columnType)
		g.mustOn(g.reference, "drop temporary table trial")
		g.must(fmt.Sprintf("insert into t (id, %[1]s) values %[2]s as new on duplicate key update %[1]s = new.%[1]s", c.name, rowsOf(constants)))
	}
	dump := func(from endpoint, options ...string) []byte {
		return g.run(from, "mysqldump", nil, append(options, "--no-tablespaces", g.database)...)
	}
	for i, options := range some(g, [][]string{{"--hex-blob"}, {"--skip-tz-utc", "--complete-insert"}}, 1) {
		theirs, ours := dump(e.reference, options...), dump(e.ours, options...)
		for j, scripts := range [][2][]byte{{theirs, theirs}, {theirs, ours}, {ours, theirs}} {
			g.context = fmt.Sprint("restoring with ", options, []string{" MySQL's dump", " the gateway's dump", " the gateway's dump on MySQL"}[j])
			restored := fmt.Sprintf("%s_%d_%d", g.database, i, j)
			g.must("create database "+restored, "use "+restored)
			t.Cleanup(func() { g.dropDatabase(restored) })
			g.run(e.reference, "mysql", scripts[0], restored)
			g.run(e.ours, "mysql", scripts[1], restored)
			g.compare("t", []string{"a dumped value"}, columns...)
		}
	}
}

// run runs one of MySQL's clients, and returns what it prints.
func (g *generator) run(e endpoint, program string, input []byte, args ...string) []byte {
	g.t.Helper()
	path, err := servers.KindMySQL.Program(program)
	if err != nil {
		g.t.Fatal(err)
	}
	host, port, _ := net.SplitHostPort(e.addr)
	options := []string{"--no-defaults", "--host=" + host, "--port=" + port, "--user=" + e.user, "--default-character-set=utf8mb4"}
	var complaints bytes.Buffer
	cmd := exec.CommandContext(g.t.Context(), path, append(options, args...)...)
	cmd.Env, cmd.Stdin, cmd.Stderr = append(os.Environ(), "MYSQL_PWD="+e.password), bytes.NewReader(input), &complaints
	output, err := cmd.Output()
	if err != nil {
		g.t.Fatalf("%s: %s: %v: %s", g.context, program, err, &complaints)
	}
	return output
}

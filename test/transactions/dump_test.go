package transactions

import (
	"net"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
)

var dumpedAccount = regexp.MustCompile(`\(\d+,(-?\d+)\)`)

func TestDumpsBalanceUnderTransfers(t *testing.T) {
	cluster := startCluster(t, 2, gateways.MixedNodes(t)...)
	program, err := mysql84.Program("mysqldump")
	must(t, err)
	tr := startTraffic(t, endpointsOf(t, cluster), transfers)
	options := []string{"--single-transaction", "--lock-tables", "--lock-all-tables"}
	for i := range 18 {
		tr.await(t, 20)
		g, option := cluster.Gateways[i%2], options[i%len(options)]
		host, port, err := net.SplitHostPort(g.Addr)
		must(t, err)
		cmd := exec.CommandContext(bounded(t), program, "--no-defaults", "--host", host, "--port", port, "--user", "root", option, "test")
		var complaints strings.Builder
		cmd.Env, cmd.Stderr = append(os.Environ(), "MYSQL_PWD="+g.Password), &complaints
		dump, err := cmd.Output()
		if err != nil {
			t.Fatalf("mysqldump %s: %v\n%s", option, err, &complaints)
		}
		rows, total := dumpedAccount.FindAllStringSubmatch(string(dump), -1), 0
		for _, row := range rows {
			balance, err := strconv.Atoi(row[1])
			must(t, err)
			total += balance
		}
		if len(rows) != 2*accounts || total != 2*accounts*openingBalance {
			t.Errorf("a dump with %s has %d accounts with a total of %d, want %d with %d", option, len(rows), total, 2*accounts, 2*accounts*openingBalance)
		}
	}
	check(t, tr.stop())
}

func TestReadLockShowsOneMomentUntilItEnds(t *testing.T) {
	db := endpointsOf(t, startCluster(t, 1, newNodes(t, sqlite, sqlite)...))[0][0]
	mustExec(t, db, "create table counter (id int primary key, n int not null)", "insert into counter values (1, 0), (2, 0)")
	for _, lock := range []string{"lock tables counter read", "flush tables with read lock"} {
		for _, end := range []string{"unlock tables", "begin", "update counter set n = n + 1 where id = 2", "create table if not exists other (id int primary key)"} {
			holder, err := db.Conn(t.Context())
			must(t, err)
			want := func(when string, n int) {
				t.Helper()
				var got int
				must(t, holder.QueryRowContext(bounded(t), "select n from counter where id = 1").Scan(&got))
				if got != n {
					t.Errorf("%s: read %d %s, want %d", lock, got, when, n)
				}
			}
			mustExec(t, db, "update counter set n = 0")
			mustExec(t, holder, lock)
			want("at first", 0)
			mustExec(t, db, "update counter set n = 1 where id = 1")
			want("after another's commit", 0)
			mustExec(t, holder, end)
			want("after "+end, 1)
			mustExec(t, holder, "unlock tables", "commit")
			must(t, holder.Close())
		}
	}
}

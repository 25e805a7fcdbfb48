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
	for i := range 10 {
		tr.await(t, 20)
		g := cluster.Gateways[i%2]
		host, port, err := net.SplitHostPort(g.Addr)
		must(t, err)
		cmd := exec.CommandContext(bounded(t), program, "--no-defaults", "--host", host, "--port", port, "--user", "root", "--single-transaction", "test")
		var complaints strings.Builder
		cmd.Env, cmd.Stderr = append(os.Environ(), "MYSQL_PWD="+g.Password), &complaints
		dump, err := cmd.Output()
		if err != nil {
			t.Fatalf("mysqldump: %v\n%s", err, &complaints)
		}
		rows, total := dumpedAccount.FindAllStringSubmatch(string(dump), -1), 0
		for _, row := range rows {
			balance, err := strconv.Atoi(row[1])
			must(t, err)
			total += balance
		}
		if len(rows) != 2*accounts || total != 2*accounts*openingBalance {
			t.Errorf("dump %d has %d accounts with a total of %d, want %d with %d", i, len(rows), total, 2*accounts, 2*accounts*openingBalance)
		}
	}
	check(t, tr.stop())
}

package main

import (
	"errors"
	"fmt"
	"log"
	"net"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/systems"
)

// tpccConditions is how many of TPC-C's 12 consistency conditions go-tpc checks after a run. The 11th holds only before one.
const tpccConditions = 11

var (
	tpccTables = []systems.Table{
		{Name: "warehouse", Key: "w_id"}, {Name: "district", Key: "d_w_id"}, {Name: "customer", Key: "c_w_id"},
		{Name: "history", Key: "h_w_id"}, {Name: "new_order", Key: "no_w_id"}, {Name: "orders", Key: "o_w_id"},
		{Name: "order_line", Key: "ol_w_id"}, {Name: "stock", Key: "s_w_id"}, {Name: "item", Key: "i_id", Replicated: true},
	}
	tpmC = regexp.MustCompile(`(?m)^tpmC: ([\d.]+),`)
	// go-tpc prints its failures, and exits with status 0.
	tpccFailure = regexp.MustCompile(`(?m)^.*(failed, err |exec statement error).*$`)
)

func warehouses() int { return int(sized(4, 2)) }

func tpcc(t *trial) (report.Section, error) {
	l, err := t.lineUp(systems.OLTP{
		Schemas: []systems.Schema{{Name: systems.Database, Tables: tpccTables, Keys: warehouses()}},
		Load: func(s *systems.System) error {
			// Without a retry, go-tpc drops a batch that fails and says nothing.
			_, err := t.goTPC(s, "prepare", "--no-check", "--retry-count=1", "--retry-interval=0s")
			return err
		},
	})
	if err != nil {
		return report.Section{}, err
	}
	section, err := t.compare(l, "Rate", "TPC-C, ", workload{name: "tpmC", stem: "tpcc", target: 30, run: t.runTPCC})
	if err != nil {
		return section, err
	}
	start := time.Now()
	out, err := t.goTPC(l.headgate, "check")
	if err != nil {
		return section, err
	}
	if got, want := strings.Count(out, "begin to check warehouse"), tpccConditions*warehouses(); got != want {
		return section, fmt.Errorf("go-tpc made %d checks, want %d:\n%s", got, want, out)
	}
	log.Printf("Headgate passed go-tpc's check in %.0f s", time.Since(start).Seconds())
	section.Title = "TPC-C"
	section.Method = "The part `tpcc`: new orders a minute in go-tpc's TPC-C, with 8 threads, no waits and 4 warehouses. " +
		"The tables are sharded by warehouse, and `item` is on both servers. Headgate must then pass go-tpc's consistency check."
	return section, nil
}

func (t *trial) runTPCC(s *systems.System, length time.Duration) (float64, error) {
	out, err := t.goTPC(s, "run", "--ignore-error", "--time="+length.String())
	if err != nil {
		return 0, err
	}
	match := tpmC.FindStringSubmatch(out)
	if match == nil {
		return 0, fmt.Errorf("go-tpc gave no rate:\n%s", out)
	}
	return strconv.ParseFloat(match[1], 64)
}

// goTPC runs a command of `go-tpc tpcc`, and returns what it printed.
func (t *trial) goTPC(s *systems.System, command string, args ...string) (string, error) {
	host, port, _ := net.SplitHostPort(s.Addr) // the system is listening there
	cmd := exec.CommandContext(t.ctx, *goTPCPath, "tpcc", command, "--host="+host, "--port="+port, "--user="+s.User, "--password="+s.Password,
		"--db="+systems.Database, fmt.Sprint("--warehouses=", warehouses()), fmt.Sprint("--threads=", threads), "--interval=24h")
	cmd.Args = append(cmd.Args, args...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("go-tpc tpcc %s: %w\n%s", command, err, out)
	}
	return string(out), firstTPCCFailure(string(out))
}

// firstTPCCFailure passes over the transactions of a run that a deadlock ended, as on any server. They do not count toward the rate.
func firstTPCCFailure(out string) error {
	for _, line := range tpccFailure.FindAllString(out, -1) {
		if !strings.Contains(line, "execute run failed") || !strings.Contains(line, "Error 1213") {
			return errors.New("go-tpc: " + line)
		}
	}
	return nil
}

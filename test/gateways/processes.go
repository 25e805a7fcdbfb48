package gateways

import (
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/test/servers"
)

// PluginPIDs returns the ids of the gateway's plugins for some kinds of backend, or of all if none is named.
func (g *Gateway) PluginPIDs(kinds ...servers.Kind) ([]int, error) {
	return g.children(func(args []string) bool {
		serves := func(kind servers.Kind) bool { return kind.Scheme() == args[len(args)-1] }
		return !isWorker(args) && (len(kinds) == 0 || slices.ContainsFunc(kinds, serves))
	})
}

// WorkerPIDs returns the ids of the gateway's local workers.
func (g *Gateway) WorkerPIDs() ([]int, error) { return g.children(isWorker) }

func isWorker(args []string) bool { return slices.Contains(args, "--supervised") }

func (g *Gateway) children(wanted func(args []string) bool) ([]int, error) {
	out, err := exec.Command("ps", "-A", "-ww", "-o", "pid=", "-o", "ppid=", "-o", "args=").Output()
	if err != nil {
		return nil, fmt.Errorf("listing processes: %w", err)
	}
	var pids []int
	for line := range strings.Lines(string(out)) {
		fields := strings.Fields(line)
		if len(fields) < 3 || fields[1] != strconv.Itoa(g.PID()) || !wanted(fields[2:]) {
			continue
		}
		pid, err := strconv.Atoi(fields[0])
		if err != nil {
			return nil, fmt.Errorf("listing processes: %w", err)
		}
		pids = append(pids, pid)
	}
	return pids, nil
}

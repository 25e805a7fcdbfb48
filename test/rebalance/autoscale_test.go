package rebalance

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// decision is an element of the JSON of autoscale history.
type decision struct {
	ID, State, Error, Gateway, Rebalance string
	From, To                             int
	Started, Updated                     time.Time
	Enrolled                             []string
	Advice                               nodeAdvice
}

type nodeAdvice struct {
	Size, Excess float64
	Nodes, Add   int
}

// advice is the JSON of autoscale advise.
type advice struct {
	Nodes   nodeAdvice
	Workers struct {
		Workers, Reporting int
		Reason             string
	}
}

// until runs an autoscale command until its JSON is as wanted.
func until[T any](c cluster, command string, wanted func(T) bool) T {
	c.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(100 * time.Millisecond) {
		var result T
		output, err := c.cli.Output(c.Context(), strings.Fields("autoscale "+command+" --json")...)
		if err == nil {
			err = json.Unmarshal([]byte(output), &result)
		}
		if err == nil && wanted(result) {
			return result
		}
		if time.Now().After(deadline) {
			c.Fatalf("autoscale %s: still %s%v", command, output, err)
		}
	}
}

// decided waits until the last decision has a state and a target, and returns all.
func (c cluster) decided(state string, to int) []decision {
	c.Helper()
	return until(c, "history", func(all []decision) bool {
		return len(all) > 0 && all[len(all)-1].State == state && all[len(all)-1].To == to
	})
}

func changes(all []decision) (list []string) {
	for _, d := range all {
		list = append(list, fmt.Sprintf("%d→%d %s%v", d.From, d.To, d.State, d.Enrolled))
	}
	return list
}

// join starts a gateway with settings of its own.
func join(t *testing.T, etcd *gateways.Etcd, args ...string) *gateways.Gateway {
	return gateways.Start(t, gateways.Options{Password: "secret", Args: append([]string{"--etcd", etcd.Addr}, args...)})
}

// fullAt100 makes a node hold between 90 and 100 of the rows that fill inserts, and a step cover only the excess.
var fullAt100 = []string{"--autoscale-capacity=100kB", "--autoscale-horizon=0", "--autoscale-interval=200ms"}

const (
	createLog     = "create table log (id int primary key, place int, note text) partition by key(id) partitions 12"
	createGridLog = `create table log (id int, place int, note text)
		engine_attribute='{"grid":[{"column":"id","stride":20},{"column":"place","from":0,"to":10,"stride":1}]}'`
)

// fill inserts rows of a little over 1 kB.
func (c cluster) fill(from, to int) {
	c.Helper()
	var values []string
	for id := from; id < to; id++ {
		values = append(values, fmt.Sprintf("(%d, %d, repeat('x', 1000))", id, id%10))
	}
	c.exec("insert into log values " + strings.Join(values, ","))
}

// repeat has some clients call work until stop is called or it fails, which fails the test.
func (c cluster) repeat(clients int, work func() error) (stop func()) {
	stopping, cancel := context.WithCancel(c.Context())
	var working sync.WaitGroup
	for range clients {
		working.Go(func() {
			for first := true; first || stopping.Err() == nil; first = false {
				if err := work(); err != nil {
					c.Error(err)
					return
				}
			}
		})
	}
	stop = func() {
		cancel()
		working.Wait()
	}
	c.Cleanup(stop)
	return stop
}

func (c cluster) expect(query string, want int64) error {
	var got int64
	if err := c.db.QueryRowContext(c.Context(), query).Scan(&got); err != nil || got != want {
		return fmt.Errorf("%s: got %d, want %d: %w", query, got, want, err)
	}
	return nil
}

func TestStandbyNodesAreEnrolledAsTheTableGrows(t *testing.T) {
	t.Parallel()
	mixed := gateways.MixedNodes(t)
	g := gateways.Start(t, gateways.Options{Nodes: mixed[2:], Args: slices.Concat(fullAt100, []string{
		"--autoscale-standby=broken=sqlite:" + filepath.Join(t.TempDir(), "no", "folder"),
		"--autoscale-standby=my=" + mixed[0].URL, "--autoscale-standby=pg=" + mixed[1].URL,
	})})
	c := open(t, g, g.CLI())
	c.exec(createGridLog)
	c.do("rebalance run --method kdtree")
	var inserted atomic.Int64
	growTo := func(rows int) {
		for from := int(inserted.Load()); from < rows; from += 10 {
			c.fill(from, from+10)
			inserted.Add(10)
		}
	}
	growTo(80)
	stop := c.repeat(1, func() error {
		n := inserted.Load()
		return c.expect(fmt.Sprint("select sum(id + length(note)) from log where id < ", n), n*(n-1)/2+n*1000)
	})
	if a := until(c, "advise", func(a advice) bool { return a.Nodes.Size >= 80_000 }); a.Nodes.Add != 0 || a.Nodes.Nodes != 1 {
		t.Errorf("with room: got %+v", a)
	}

	for nodes := 2; nodes <= 3; nodes++ {
		growTo(100*nodes - 90)
		c.decided("done", nodes)
		growTo(100*nodes - 30) // while the chunks move
		c.await("the rebalance", done)
	}
	for i, node := range mixed {
		if len(stored(t, node)) == 0 {
			t.Errorf("the node %d has no row", i)
		}
	}
	c.cli.Run(t, "rebalance", "verify")
	if plan := c.cli.Run(t, "rebalance", "plan"); !strings.Contains(plan, "grid placed by kdtree") {
		t.Errorf("the grid has lost its method:\n%s", plan)
	}

	growTo(310)
	all := c.decided("failed", 4)
	stop()
	if got, want := changes(all), []string{"1→2 done[my]", "2→3 done[pg]", "3→4 failed[]"}; !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	if a := all[1].Advice; a.Nodes != 2 || a.Excess != a.Size-200_000 || a.Excess < 0 || !strings.Contains(all[2].Error, "adding the node broken") {
		t.Errorf("the records lack their reasons: %+v", all)
	}
	if text := c.cli.Run(t, "autoscale", "history", all[1].ID); !strings.Contains(text, "enrolled pg") || !strings.Contains(text, "Add 1 node now, for 3 in all.") {
		t.Errorf("the decision is shown as:\n%s", text)
	}

	c.exec("delete from log")
	if a := until(c, "advise", func(a advice) bool { return a.Nodes.Size == 0 }); a.Nodes.Nodes != 3 || a.Nodes.Add != 0 {
		t.Errorf("with no rows: got %+v, want the 3 nodes kept", a)
	}
}

func TestWithoutMeansTheAutoscalerOnlyAdvises(t *testing.T) {
	t.Parallel()
	const key = "/headgate/v1/autoscale/sizes"
	etcd := gateways.StartEtcd(t)
	// The history is longer than it may be, and its last size is from a clock that ran ahead.
	sizes := make([]string, 300)
	for i := range sizes {
		sizes[i] = fmt.Sprintf(`{"time":"%d-01-01T00:00:00Z","bytes":0}`, 1700+i)
	}
	etcd.Put(t, key, `{"version":1,"capacity":1,"max_samples":1,"lookahead":1,"interval_seconds":1,"sizes":[`+
		strings.Join(sizes, ",")+`,{"time":"2999-01-01T00:00:00Z","bytes":0}]}`)
	g := join(t, etcd, fullAt100...)
	c := open(t, g, gateways.CLI{"--etcd", etcd.Addr})
	c.exec(createLog)
	c.fill(0, 350)

	first := c.decided("advised", 4)
	if kept := strings.Count(etcd.Keys(t, key)[key], `"time"`); kept != 256 {
		t.Errorf("the history has %d sizes, want 256", kept)
	}
	for deadline := time.Now().Add(patience); !strings.Contains(g.Log(), "the history of sizes starts again"); time.Sleep(50 * time.Millisecond) {
		etcd.Put(t, key, "spoiled")
		if time.Now().After(deadline) { // a cycle under way overwrites it unseen
			t.Fatalf("a spoiled history is not reported:\n%s", g.Log())
		}
	}
	until(c, "advise --capacity 50kB", func(a advice) bool { return a.Nodes.Add == 6 })
	again := until(c, "history", func(all []decision) bool { return all[len(all)-1].Updated.After(first[len(first)-1].Updated) })
	if len(again) != len(first) || len(c.cli.Status(t).Nodes) != 2 {
		t.Errorf("got the decisions %v and the nodes %v", changes(again), c.cli.Status(t).Nodes)
	}
}

// script writes a program that first notes what it is given, in the file that is returned.
func script(t *testing.T, body string) (program, notes string) {
	program = filepath.Join(t.TempDir(), "scale")
	text := "#!/bin/sh\necho \"$AUTOSCALE_DECISION|$HEADGATE_ROOT_PASSWORD|$#|$*\" >>\"$0.notes\"\n" + body + "\n"
	if err := os.WriteFile(program, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
	return program, program + ".notes"
}

func read(path string) string {
	text, _ := os.ReadFile(path) // a missing file reads as empty
	return string(text)
}

func TestNextGatewayFinishesADecision(t *testing.T) {
	t.Parallel()
	const word = "$HOME; * `id`"
	etcd := gateways.StartEtcd(t)
	launch := func(body string) (*gateways.Gateway, string) {
		program, notes := script(t, body)
		config := program + ".yaml"
		if err := os.WriteFile(config, fmt.Appendf(nil, "autoscale-max-nodes: 9\nautoscale-node-command: [%q, %q]\n", program, word), 0o600); err != nil {
			t.Fatal(err)
		}
		return join(t, etcd, append([]string{"--config", config}, fullAt100...)...), notes
	}
	first, firstNotes := launch("while kill -0 $PPID 2>/dev/null; do sleep 0.1; done")
	second, secondNotes := launch(fmt.Sprintf("echo 'extra=%s'; echo 'surplus=%s'", servers.SQLite(t).URL, servers.SQLite(t).URL))
	c := open(t, second, gateways.CLI{"--etcd", etcd.Addr})
	c.exec(createLog)
	c.fill(0, 250)

	begun := until(c, "history", func(all []decision) bool { return len(all) > 0 && read(firstNotes) != "" })[0]
	if begun.State != "running" || read(secondNotes) != "" {
		t.Fatalf("got %+v, and the gateway that is not elected ran %q", begun, read(secondNotes))
	}
	first.Kill()
	all := c.decided("done", 3)
	if !slices.Equal(changes(all), []string{"2→3 done[extra]"}) || all[0].ID != begun.ID || all[0].Gateway == begun.Gateway {
		t.Errorf("got %+v after %+v", all, begun)
	}
	if want := begun.ID + "||2|" + word + " 1\n"; read(firstNotes) != want || read(secondNotes) != want {
		t.Errorf("the commands got %q and %q, want %q", read(firstNotes), read(secondNotes), want)
	}
	c.await("the rebalance", done)
	if chunks := c.chunks(); len(chunks) != 3 || chunks[0] == 0 {
		t.Errorf("the nodes have %v chunks", chunks)
	}
	c.want("select count(*) from log", 250)
}

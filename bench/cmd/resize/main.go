// Command resize takes TPC-H's lineitem from two MariaDB nodes to four and then
// to three with each method of the rebalancer, while clients write to it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/headgate-db/headgate/bench/tpch"
)

var allMethods = []string{"balanced", "hash", "tree", "chunk", "naive"}

var (
	dir      = flag.String("dir", filepath.Join(os.TempDir(), "headgate-resize"), "`folder` that keeps the loaded cluster")
	loadOnly = flag.Bool("load", false, "load the cluster, and measure nothing")
	methods  = flag.String("methods", strings.Join(allMethods, ","), "`names` of the methods to run, in order")
	orders   = flag.Int("orders", tpch.Orders, "load the lineitems of the first `N` orders, which have four each on average")
	clients  = flag.Int("clients", 4, "`number` of clients that write")
	rate     = flag.Int("rate", 200, "most `writes` in a second, of all clients together")
	parallel = flag.Int("parallel", 0, "`number` of moves at once; 0 for the rebalancer's default")
	sample   = flag.Int("dump", 1_000_000, "most `rows` to copy with mariadb-dump; 0 for none")
	memoryMB = flag.Int("memory", 6144, "`megabytes` of buffer pool for the server of the nodes")
)

func main() {
	flag.Parse()
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "resize:", err)
		os.Exit(1)
	}
}

func run() error {
	chosen := strings.Split(*methods, ",")
	if slices.ContainsFunc(chosen, func(m string) bool { return !slices.Contains(allMethods, m) }) {
		return fmt.Errorf("-methods takes some of %s", strings.Join(allMethods, ","))
	}
	if *clients < 1 || *rate < 1 || *orders < *clients || *orders > tpch.Orders {
		return fmt.Errorf("-clients and -rate must be positive, and -orders between -clients and %d", tpch.Orders)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	original, err := filepath.Abs(filepath.Join(*dir, fmt.Sprint("orders-", *orders)))
	if err != nil {
		return err
	}
	loaded, err := loadOnce(ctx, original)
	if err != nil || *loadOnly {
		return err
	}
	fmt.Printf("%-14s %7s %6s %6s %6s %8s %8s %7s %7s %6s %7s %9s %8s %6s\n", fmt.Sprint(loaded, " rows"),
		"seconds", "copy", "check", "rest", "moved", "copied", "whole/s", "copy/s", "writes", "p99 ms", "closed ms", "stall ms", "errors")
	var failedWrites error
	for i, method := range chosen {
		b := &benchmark{loaded: loaded}
		err := b.startOnCopy(ctx, original)
		if err == nil && i == 0 {
			err = b.measureBaselines(ctx)
		}
		if err == nil {
			err = b.resize(ctx, method)
		}
		if err := errors.Join(err, b.close(true), os.RemoveAll(b.folder)); err != nil {
			return err
		}
		failedWrites = errors.Join(failedWrites, b.traffic.failure())
	}
	fmt.Println("After each line the table had all its rows, and every acknowledged write.")
	return failedWrites
}

// benchmark is one method's own copy of the loaded cluster, so that all start alike.
type benchmark struct {
	cluster
	folder  string
	traffic *traffic
	// loaded is the number of TPC-H's own rows.
	loaded int
}

// startOnCopy returns with two empty nodes added, the table in the buffer pool and the clients connected.
func (b *benchmark) startOnCopy(ctx context.Context, original string) (err error) {
	if b.folder, err = os.MkdirTemp(filepath.Dir(original), "copy-"); err != nil {
		return err
	}
	if output, err := exec.CommandContext(ctx, "cp", "-Rp", original+"/.", b.folder).CombinedOutput(); err != nil {
		return fmt.Errorf("copying %s: %w\n%s", original, err, output)
	}
	syscall.Sync() // or the kernel would write the copy out during the measurement
	if err := b.start(b.folder, nodeCount, durable); err != nil {
		return err
	}
	b.traffic = newTraffic(b.db)
	stop := b.traffic.start(ctx)
	err = pause(ctx, time.Second)
	stop()
	if err != nil {
		return err
	}
	return b.traffic.check(ctx, b.loaded)
}

func (b *benchmark) measureBaselines(ctx context.Context) error {
	err := b.measure(ctx, "at rest", func(ctx context.Context) (work, error) { return work{}, pause(ctx, 5*time.Second) })
	if err != nil || *sample == 0 {
		return err
	}
	return b.measure(ctx, "mariadb-dump", b.dump)
}

func (b *benchmark) resize(ctx context.Context, method string) error {
	grow := func(ctx context.Context) (work, error) { return b.rebalance(ctx, method, "rebalance", "run") }
	if err := b.measure(ctx, method+" 2→4", grow); err != nil {
		return err
	}
	shrink := func(ctx context.Context) (work, error) { return b.rebalance(ctx, method, "node", "drain", "n3") }
	return b.measure(ctx, method+" 4→3", shrink)
}

// measure runs a step under writes, prints its line, and checks the table.
func (b *benchmark) measure(ctx context.Context, name string, step func(context.Context) (work, error)) error {
	stop, started := b.traffic.start(ctx), time.Now()
	done, err := step(ctx)
	seconds, seen := time.Since(started).Seconds(), stop()
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if len(seen.latencies) < enoughWrites {
		return errors.Join(fmt.Errorf("%s: only %d writes ran beside it", name, len(seen.latencies)), b.traffic.failure())
	}
	copying, comparing, other := seconds, 0.0, 0.0
	if done.Moved > 0 {
		copying, comparing, other = done.phases.divide(seconds)
	}
	fmt.Printf("%-14s %7.1f %6.1f %6.1f %6.1f %8d %8d %7.0f %7.0f %6d %7.1f %9.1f %8.1f %6d\n", name,
		seconds, copying, comparing, other, done.Moved, done.Copied, float64(done.Copied)/seconds, float64(done.Copied)/copying,
		len(seen.latencies), seen.quantileMS(0.99), done.phases.longestClosed.Seconds()*1000, seen.quantileMS(1), seen.errors)
	if err := b.traffic.check(ctx, b.loaded); err != nil {
		return fmt.Errorf("after %s: %w", name, err)
	}
	return nil
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}

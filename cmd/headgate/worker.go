package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/headgate-db/headgate/exchange"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/etcd"
	"github.com/headgate-db/headgate/internal/monitor"
)

type workerSettings struct {
	exchange.Config
	dataDir     string
	endpoints   []string
	credentials etcd.Credentials
	http        string
	supervised  bool
}

func workerCommand() *cobra.Command {
	var s workerSettings
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Run a worker, which computes parts of big queries and caches columns",
		Long: `Run a worker, which computes parts of big queries and caches columns. At SIGTERM or
SIGINT it hands its cache to the others and finishes its queries.

To listen beyond loopback, every gateway and worker needs the same $` + exchange.SecretVariable + `.`,
		Example: `  headgate worker --etcd 127.0.0.1:2379
  headgate worker --data-dir headgate-data --cache-size 8GiB`,
		Args: flagsOnly,
		RunE: func(cmd *cobra.Command, _ []string) error { return s.run(cmd) },
	}
	flags := cmd.Flags()
	etcdFlags(cmd, &s.endpoints, &s.credentials, "join the cluster whose etcd is at `ENDPOINTS`, separated by commas")
	flags.StringVar(&s.dataDir, "data-dir", defaultDataDir, "without --etcd, join the cluster whose gateway is running in `DIR`")
	flags.StringVar(&s.Listen, "listen", "127.0.0.1:0", "`HOST:PORT` for gateways and other workers; port 0 picks a free one")
	workerFlags(cmd, &s.Config, "the system's temporary folder")
	flags.StringVar(&s.http, "http", "", "serve probes and metrics on `HOST:PORT`")
	flags.BoolVar(&s.supervised, "supervised", false, "exit at once when standard input ends")
	flags.Lookup("supervised").Hidden = true
	return cmd
}

// workerFlags adds what a gateway's own worker has in common with any other.
func workerFlags(cmd *cobra.Command, cfg *exchange.Config, defaultSpillDir string) {
	cfg.CacheSize = exchange.DefaultCacheSize
	cmd.Flags().Var((*bytesFlag)(&cfg.CacheSize), "cache-size", "cache at most `SIZE` of columns, such as 500MB or 8GiB")
	cmd.Flags().StringVar(&cfg.SpillDir, "spill-dir", "", "put what exceeds a query's memory limit in `DIR` (default "+defaultSpillDir+")")
}

func (s *workerSettings) run(cmd *cobra.Command) error {
	s.Secret = os.Getenv(exchange.SecretVariable)
	stopping, stop := untilStopped(cmd.Context())
	defer stop()
	supervised, abandon := context.WithCancel(cmd.Context())
	defer abandon()
	if s.supervised {
		go func() {
			_, _ = io.Copy(io.Discard, cmd.InOrStdin()) // any end is the gateway's
			abandon()
			stop()
		}()
	}
	var endpoint *monitor.Server
	if s.http != "" {
		var err error
		if endpoint, err = monitor.Listen(s.http, nil, slog.Default()); err != nil {
			return err
		}
		defer endpoint.Close()
	}
	connection, err := connect(s.dataDir, s.endpoints, s.credentials)
	if err != nil {
		return err
	}
	defer connection.Close()
	cat, err := catalog.OpenSoon(stopping, catalog.Config{Etcd: connection.Client, Logger: slog.Default()})
	if err != nil {
		return err
	}
	defer cat.Close()
	worker, err := exchange.Start(s.Config, cat, slog.Default())
	if err != nil {
		return err
	}
	defer worker.Close()
	id, err := worker.Enlist(stopping)
	if err != nil {
		return err
	}
	if endpoint != nil {
		endpoint.Metrics.MustRegister(worker.Metrics())
	}
	endpoint.SetState(monitor.Ready)
	fmt.Fprintf(cmd.OutOrStdout(), "headgate: worker %s listening on %s\n", id, worker.Peer().Address)
	<-stopping.Done()
	if supervised.Err() == nil {
		endpoint.SetState(monitor.Draining)
		worker.Drain(supervised)
	}
	return nil
}

// bytesFlag is a whole number of bytes.
type bytesFlag int64

func (f *bytesFlag) String() string { return humanize.IBytes(uint64(*f)) }
func (*bytesFlag) Type() string     { return "size" }

func (f *bytesFlag) Set(text string) error {
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes == 0 || bytes > math.MaxInt64 {
		return errors.New("give an amount of bytes above zero, such as 500MB or 8GiB")
	}
	*f = bytesFlag(bytes)
	return nil
}

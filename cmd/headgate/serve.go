package main

import (
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/headgate-db/headgate/exchange"
	"github.com/headgate-db/headgate/gateway"
)

const (
	defaultListen    = "127.0.0.1:3307"
	defaultDataDir   = "headgate-data"
	listenUsage      = "`HOST:PORT` of the MySQL endpoint; port 0 picks a free one"
	passwordVariable = "HEADGATE_ROOT_PASSWORD"
)

func serveCommand() *cobra.Command {
	var cfg gateway.Config
	var attach, nodes []string
	var localNodes int
	var drain drainTimes
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a gateway in front of your databases",
		Long: `Run a gateway in front of your databases. SIGTERM lets the clients finish their
work first; SIGINT, or a second signal, does not.

The first account is root. Its password is $` + passwordVariable + `. If that is not
set, the first start makes one and keeps it in client.cnf in the data folder.`,
		Example: `  headgate serve --attach 'shop=mysql://reader:${SHOP_PASSWORD}@127.0.0.1:3306/shop' \
                 --attach 'crm=postgres://reader@127.0.0.1:5432/crm?sslmode=disable' \
                 --attach notes=sqlite:notes.db
  mysql --defaults-file=headgate-data/client.cnf`,
		Args: flagsOnly,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg.Attach, cfg.Nodes = backends(attach), backends(nodes)
			if cmd.Flags().Changed("local-nodes") {
				cfg.LocalNodes = &localNodes
			}
			for _, name := range []string{"log-format", "log-level"} {
				cfg.LocalWorkerFlags = append(cfg.LocalWorkerFlags, "--"+name+"="+cmd.Flag(name).Value.String())
			}
			return serve(cmd, cfg, drain)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&cfg.DataDir, "data-dir", defaultDataDir, "keep the gateway's own files in `DIR`")
	flags.StringVar(&cfg.Listen, "listen", defaultListen, listenUsage)
	flags.StringArrayVar(&attach, "attach", nil, "attach a database, given as `NAME=URL`; may be repeated")
	flags.StringArrayVar(&nodes, "node", nil, "store managed tables on a database, given as `NAME=URL`; may be repeated")
	flags.IntVar(&localNodes, "local-nodes", 0, "have `N` SQLite nodes in the data folder (default 2 if the cluster has no node)")
	flags.IntVar(&cfg.LocalWorkers, "local-workers", 0, "run `N` worker processes beside the gateway; with none, its own worker serves")
	flags.StringVar(&cfg.Worker.Listen, "exchange-listen", "127.0.0.1:0", "`HOST:PORT` at which workers reach the gateway")
	flags.IntVar(&cfg.Worker.QuerySlots, "query-slots", 0, "run at most `N` big queries at once, and queue the rest (default 4 for each core)")
	workerFlags(cmd, &cfg.Worker, "the data folder")
	etcdFlags(cmd, &cfg.Etcd, &cfg.EtcdCredentials, "join the cluster whose etcd is at `ENDPOINTS`, separated by commas, and embed none")
	flags.StringVar(&cfg.EtcdListen, "etcd-listen", "", "let the embedded etcd listen on `HOST:PORT` too")
	cmd.MarkFlagsMutuallyExclusive("etcd", "etcd-listen")
	flags.BoolVar(&cfg.Restored, "restored", false, "etcd's data is from a backup: reconcile it with the nodes before serving managed tables")
	flags.StringVar(&cfg.TLSCert, "tls-cert", "", "present the certificate in the PEM `FILE` (default a self-signed one in the data folder)")
	flags.StringVar(&cfg.TLSKey, "tls-key", "", "the PEM `FILE` with the certificate's private key")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	flags.BoolVar(&cfg.RequireTLS, "require-tls", false, "refuse clients that do not use TLS")
	flags.IntVar(&cfg.MaxConnections, "max-connections", gateway.DefaultMaxConnections, "serve at most `N` clients at once, and one more for root")
	flags.StringVar(&cfg.PluginDir, "plugin-dir", "", "look in `DIR` for the programs named headgate-plugin-SCHEME")
	autoscaleFlags(cmd, &cfg.Autoscale)
	flags.StringVar(&cfg.HTTP, "http", "", "serve probes, metrics and the status page on `HOST:PORT`")
	flags.BoolVar(&cfg.HTTPTLS, "http-tls", false, "serve them over TLS, with the certificate of the MySQL endpoint")
	flags.DurationVar(&cfg.SlowQuery, "slow-query", 10*time.Second, "log the statements that take at least `DURATION`; 0 logs none")
	flags.DurationVar(&drain.delay, "drain-delay", 0, "after SIGTERM, be unready but serve as before for `DURATION`")
	flags.DurationVar(&drain.timeout, "drain-timeout", 20*time.Second, "then let statements and transactions finish for at most `DURATION`")
	return cmd
}

// backends splits the pairs NAME=URL that checkBackend has passed.
func backends(pairs []string) []gateway.Backend {
	list := make([]gateway.Backend, len(pairs))
	for i, pair := range pairs {
		list[i].Name, list[i].URL, _ = strings.Cut(pair, "=")
	}
	return list
}

type drainTimes struct{ delay, timeout time.Duration }

func serve(cmd *cobra.Command, cfg gateway.Config, drain drainTimes) error {
	server, err := gateway.Start(withEnvironment(cfg))
	if err != nil {
		return err
	}
	// Up to here a signal ends the process, which has no client yet.
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	fmt.Fprintln(cmd.OutOrStdout(), "headgate: listening on", server.Addr())
	if file := server.Root().File; file != "" {
		slog.Info("connect with mysql --defaults-file=FILE", "file", file)
	}
	first := <-signals
	ctx, stop := untilStopped(cmd.Context())
	signal.Stop(signals)
	if first == syscall.SIGTERM {
		server.Drain(ctx, drain.delay, drain.timeout)
	}
	stop()
	return server.Close()
}

// withEnvironment completes a configuration from the environment.
func withEnvironment(cfg gateway.Config) gateway.Config {
	cfg.RootPassword, cfg.SecretKey = os.Getenv(passwordVariable), os.Getenv("HEADGATE_SECRET_KEY")
	cfg.Worker.Secret = os.Getenv(exchange.SecretVariable)
	return cfg
}

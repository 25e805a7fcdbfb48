package main

import (
	"github.com/spf13/cobra"

	"github.com/headgate-db/headgate/cmd/headgate/internal/demo"
	"github.com/headgate-db/headgate/gateway"
)

func demoCommand() *cobra.Command {
	var cfg gateway.Config
	var exit bool
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Join three sample databases, shard and rebalance a table, and keep serving",
		Args:  flagsOnly,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := untilStopped(cmd.Context())
			defer stop()
			if exit && !cmd.Flags().Changed("listen") {
				cfg.Listen = "127.0.0.1:0" // nobody else will connect
			}
			return demo.Run(ctx, withEnvironment(cfg), !exit, cmd.OutOrStdout())
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&exit, "exit", false, "stop after the tour")
	flags.StringVar(&cfg.DataDir, "data-dir", "", "keep the sample databases in `DIR` (default a temporary folder)")
	flags.StringVar(&cfg.Listen, "listen", defaultListen, listenUsage)
	return cmd
}

package main

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/status"
	"github.com/headgate-db/headgate/rebalancer"
)

func autoscaleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "autoscale", Short: "See when the cluster should grow and by how much, and what it has done itself",
		Args: flagsOnly, RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(adviseCommand(), replayCommand(), adminCommand("history [ID]", "List the autoscaler's decisions, or explain one", decisions))
	return cmd
}

func adviseCommand() (cmd *cobra.Command) {
	var given catalog.Provisioning
	var queryTime time.Duration
	rates := catalog.DefaultRates
	cmd = adminCommand("advise", "Say how many nodes and workers the cluster needs, and why",
		func(ctx context.Context, cat *catalog.Catalog, _ []string) (report, error) {
			rates.QuerySeconds = queryTime.Seconds()
			if queryTime < 0 {
				return nil, errors.New("the time of queries cannot be negative")
			}
			h, err := cat.SizeHistory(ctx)
			if err != nil {
				return nil, err
			}
			var advice status.Advice
			if advice.Workers, err = cat.Reading(ctx); err != nil || h == nil && advice.Workers != nil {
				return advice, err
			}
			if h == nil {
				return nil, errors.New("nothing has been measured; a gateway does so once it is started with --autoscale-capacity, or with --autoscale-latency-low and --autoscale-latency-high")
			}
			override(cmd.Flags(), &h.Provisioning, given)
			nodes, err := rebalancer.Advise(cat.Snapshot(), h, rates)
			advice.Nodes = &nodes
			return advice, err
		})
	cmd.Long = "Say how many nodes and workers the cluster needs, and why.\n\n" +
		"A parameter that is not given is the elected gateway's. The flags ask what if, and change nothing."
	cmd.Example = "  headgate autoscale advise\n  headgate autoscale advise --capacity 1TB --horizon 6"
	flags := cmd.Flags()
	provisioningFlags(flags, "", &given)
	for _, name := range []string{"samples", "horizon"} {
		flags.Lookup(name).DefValue = ""
	}
	for _, name := range []string{"max-samples", "lookahead"} {
		flags.Lookup(name).DefValue = "0"
	}
	flags.Var(&sizeFlag{amount: &rates.WriteBytesPerSecond}, "write-rate", "for the costs, a node writes `SIZE` a second")
	flags.Var(&sizeFlag{amount: &rates.MoveBytesPerSecond}, "move-rate", "for the costs, `SIZE` a second moves between nodes")
	flags.DurationVar(&queryTime, "query-time", 0, "for the costs, the queries of a cycle take `DURATION`")
	return cmd
}

// override replaces the parameters whose flags were set.
func override(flags *pflag.FlagSet, p *catalog.Provisioning, given catalog.Provisioning) {
	flags.Visit(func(f *pflag.Flag) {
		switch f.Name {
		case "capacity":
			p.Capacity = given.Capacity
		case "samples":
			p.Samples = given.Samples
		case "max-samples":
			p.MaxSamples = given.MaxSamples
		case "horizon":
			p.Horizon = given.Horizon
		case "lookahead":
			p.Lookahead = given.Lookahead
		}
	})
}

func decisions(ctx context.Context, cat *catalog.Catalog, args []string) (report, error) {
	all, err := cat.Scalings(ctx, "")
	if err != nil || len(args) == 0 {
		return status.Scalings(all), err
	}
	for _, d := range all {
		if d.ID == args[0] {
			return status.Scaling{Scaling: d}, nil
		}
	}
	return nil, errors.New("there is no such decision; headgate autoscale history lists those that are kept")
}

func replayCommand() *cobra.Command {
	var p catalog.Provisioning
	var capacity *sizeFlag
	var path string
	var nodes int
	var asJSON bool
	cmd := &cobra.Command{
		Use: "simulate", Short: "Replay a file of sizes, without a cluster", Args: flagsOnly,
		Example: "  headgate autoscale simulate --loads sizes.txt --nodes 2 --capacity 100 --samples 4 --horizon 3",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if path == "" || !cmd.Flags().Changed("nodes") || p.Capacity == 0 {
				return errors.New("simulate needs --loads, --nodes and --capacity")
			}
			sizes, name, err := openInput(cmd, path)
			if err != nil {
				return err
			}
			defer sizes.Close()
			replay, err := rebalancer.Replay(sizes, name, nodes, p, capacity.inBytes)
			if err != nil {
				return err
			}
			return emit(cmd.OutOrStdout(), status.Replay{Replay: replay, InBytes: capacity.inBytes}, asJSON)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&path, "loads", "", "read the stored size after each cycle, one a line, from `FILE`; - is the standard input")
	flags.IntVar(&nodes, "nodes", 0, "start on `N` nodes")
	capacity = provisioningFlags(flags, "", &p)
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

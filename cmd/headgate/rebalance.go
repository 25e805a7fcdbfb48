package main

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/status"
	"github.com/headgate-db/headgate/rebalancer"
)

func rebalanceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "rebalance", Short: "Spread managed tables over the nodes while they are in use",
		Args: flagsOnly, RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	run := runCommand("run [DB.TABLE]", "Move a table's group, or every group, as plan shows", func(r *catalog.Rebalance, table string) { r.Table = table })
	run.Example = "  headgate rebalance run --max-rate 20MB\n  headgate rebalance run shop.orders --chunks 256"
	cmd.AddCommand(planCommand(), run, simulateCommand(),
		adminCommand("status", "Show the rebalance that is under way, or the last one", rebalanceStatus),
		adminCommand("verify [DB.TABLE]", "Check that every row is on its owner and nowhere else", verify),
		steerCommand("pause", "Stop moving, and keep the plan", func(r *catalog.Rebalance) { r.Pause = true },
			func(s catalog.State) bool { return s == catalog.Paused }),
		steerCommand("resume", "Go on with a paused rebalance", func(r *catalog.Rebalance) { r.Pause = false },
			func(s catalog.State) bool { return s != catalog.Paused }),
		steerCommand("cancel", "End the rebalance; the chunks that have moved stay", func(r *catalog.Rebalance) { r.Cancel = true }, catalog.State.Over),
	)
	return cmd
}

func drainCommand() *cobra.Command {
	return runCommand("drain NAME", "Move everything off a node, and give it nothing new", func(r *catalog.Rebalance, node string) { r.Drain = node })
}

func placementFlags(cmd *cobra.Command, r *catalog.Rebalance) {
	flags := cmd.Flags()
	flags.StringVar(&r.Method, "method", "", methodUsage())
	flags.StringVar((*string)(&r.By), "by", "", "even out this `MEASURE`: rows (default), bytes, load or width")
	flags.IntVar(&r.Chunks, "chunks", 0, "cut the tables into `K` chunks, with the method naive")
}

func methodUsage() string {
	methods := rebalancer.Methods()
	return "place chunks by `METHOD`: " + methods[0] + " (default; a grid keeps its last), " + strings.Join(methods[1:], ", ")
}

func planCommand() *cobra.Command {
	request := catalog.Rebalance{Action: catalog.ActionPlan}
	var mapFile string
	cmd := adminCommand("plan [DB.TABLE]", "Show what a rebalance would move",
		func(ctx context.Context, cat *catalog.Catalog, args []string) (report, error) {
			request.Table, request.Compare = strings.Join(args, ""), request.Compare || mapFile != ""
			if request.Compare && (request.Method != "" || request.Chunks > 0) {
				return nil, errors.New("--compare and --svg try every method that fits; leave out --method and --chunks")
			}
			answer, err := status.Ask(ctx, cat, request, io.Discard)
			if err != nil {
				return nil, err
			}
			plan, err := cat.Plan(ctx, answer.ID)
			if err != nil || !request.Compare {
				return status.Plan{Plan: plan}, err
			}
			comparison := status.Comparison{By: plan.By, Groups: plan.Comparisons}
			if mapFile == "" {
				return comparison, nil
			}
			svg, err := comparison.SVG()
			if err != nil {
				return nil, err
			}
			return comparison, os.WriteFile(mapFile, svg, 0o666)
		})
	placementFlags(cmd, &request)
	cmd.Flags().StringVar(&request.Drain, "drain", "", "plan to drain the node `NAME`")
	cmd.Flags().BoolVar(&request.Compare, "compare", false, "set every method that fits side by side")
	cmd.Flags().StringVar(&mapFile, "svg", "", "compare, and draw each method's map of a grid in `FILE`")
	return cmd
}

// runCommand returns a command that moves rows. setArgument puts its argument, if it has one, in the request.
func runCommand(use, short string, setArgument func(*catalog.Rebalance, string)) (cmd *cobra.Command) {
	request := catalog.Rebalance{Action: catalog.ActionRun}
	var detach bool
	cmd = adminCommand(use, short, func(ctx context.Context, cat *catalog.Catalog, args []string) (report, error) {
		for _, arg := range args {
			// An unset variable in a script must not come to mean every table.
			setArgument(&request, arg)
			if arg == "" {
				return nil, errors.New("the name is empty")
			}
		}
		if !detach {
			return status.Ask(ctx, cat, request, progressOutput(cmd))
		}
		id, err := cat.RequestRebalance(ctx, request)
		if err != nil {
			return nil, err
		}
		// A refusal comes while planning, and is worth the wait. A node that is down is not.
		r, err := cat.FollowRebalance(ctx, id, func(r catalog.Report) bool {
			return r.Error != "" || r.State != catalog.Queued && r.State != catalog.Planning
		})
		if err == nil && r.State.Over() {
			return status.Await(ctx, cat, id, io.Discard)
		}
		return status.Rebalance{Report: r}, err
	})
	placementFlags(cmd, &request)
	flags := cmd.Flags()
	flags.BoolVar(&detach, "detach", false, "return once the plan is made")
	flags.Var(&rateFlag{&request}, "max-rate", "copy at most `RATE` a second, such as 20MB or 5000rows")
	flags.IntVar(&request.Parallel, "parallel", 0, "run `N` moves at once (default one for every two of the gateway's processors, up to 4)")
	return cmd
}

func progressOutput(cmd *cobra.Command) io.Writer {
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		return io.Discard
	}
	return cmd.OutOrStdout()
}

func verify(ctx context.Context, cat *catalog.Catalog, args []string) (report, error) {
	answer, err := status.Ask(ctx, cat, catalog.Rebalance{Action: catalog.ActionVerify, Table: strings.Join(args, "")}, io.Discard)
	return status.VerificationOf(answer.Report), err
}

func rebalanceStatus(ctx context.Context, cat *catalog.Catalog, _ []string) (report, error) {
	r, err := cat.LatestRun(ctx)
	if errors.Is(err, catalog.ErrNoReport) {
		r, err = catalog.Report{Action: catalog.ActionRun, State: status.Idle}, nil
	}
	return status.Rebalance{Report: r}, err
}

// steerCommand returns a command that changes the run under way, and waits until the gateway has obeyed.
func steerCommand(name, short string, steer func(*catalog.Rebalance), obeyed func(catalog.State) bool) *cobra.Command {
	return adminCommand(name, short, func(ctx context.Context, cat *catalog.Catalog, _ []string) (report, error) {
		r, err := cat.LatestRun(ctx)
		if errors.Is(err, catalog.ErrNoReport) || r.State.Over() {
			err = errors.New("no rebalance is under way")
		}
		if err == nil {
			err = cat.SteerRebalance(ctx, r.ID, steer)
		}
		if err == nil {
			r, err = cat.FollowRebalance(ctx, r.ID, func(r catalog.Report) bool { return obeyed(r.State) })
		}
		return status.Rebalance{Report: r}, err
	})
}

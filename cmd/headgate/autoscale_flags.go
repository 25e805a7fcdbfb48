package main

import (
	"errors"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/rebalancer"
)

// autoscaleFlags adds the autoscaler's settings to serve.
func autoscaleFlags(cmd *cobra.Command, cfg *rebalancer.Autoscaling) {
	flags, nodes, workers := cmd.Flags(), &cfg.Nodes, &cfg.Workers
	provisioningFlags(flags, "autoscale-", &nodes.Provisioning)
	flags.DurationVar(&nodes.Interval, "autoscale-interval", time.Hour, "measure the tables every `DURATION`, which is one cycle")
	flags.StringArrayVar(&nodes.Standby, "autoscale-standby", nil, "when nodes are needed, enroll this database, given as `NAME=URL`; may be repeated")
	flags.StringArrayVar(&nodes.Command, "autoscale-node-command", nil, "when nodes are needed, run this command, given one `WORD` at a time")
	flags.IntVar(&nodes.Max, "autoscale-max-nodes", 0, "grow to at most `N` nodes")
	flags.Var(&sizeFlag{amount: &nodes.MaxBytesPerSecond}, "autoscale-max-rate", "fill new nodes at no more than `SIZE` a second")

	flags.DurationVar(&workers.Low, "autoscale-latency-low", 0, "drain a worker when queries take less than `DURATION` on average")
	flags.DurationVar(&workers.High, "autoscale-latency-high", 0, "add a worker when queries take more than `DURATION` on average")
	flags.DurationVar(&workers.Window, "autoscale-window", 30*time.Second, "average the latency over `DURATION`")
	flags.DurationVar(&workers.Cooldown, "autoscale-cooldown", 2*time.Minute, "leave the workers alone for `DURATION` after a change")
	flags.IntVar(&workers.Min, "autoscale-min-workers", 0, "keep at least `N` workers")
	flags.IntVar(&workers.Max, "autoscale-max-workers", 4, "keep at most `N` workers")
	flags.BoolVar(&workers.Local, "autoscale-local-workers", false, "start and drain workers beside the gateway")
	flags.StringArrayVar(&workers.Command, "autoscale-worker-command", nil, "set the number of workers with this command, given one `WORD` at a time")
	cmd.PreRunE = func(*cobra.Command, []string) error { return cfg.Check() } // so that --check does too
}

// provisioningFlags returns the flag for the capacity.
func provisioningFlags(flags *pflag.FlagSet, prefix string, p *catalog.Provisioning) *sizeFlag {
	capacity := &sizeFlag{amount: &p.Capacity}
	flags.Var(capacity, prefix+"capacity", "a node is full at `SIZE`, such as 500GB")
	flags.Var(tunedFlag{&p.Samples}, prefix+"samples", "average the growth over the last `S` cycles, or auto")
	flags.IntVar(&p.MaxSamples, prefix+"max-samples", 8, "try up to `N` samples for auto")
	flags.Var(tunedFlag{&p.Horizon}, prefix+"horizon", "add enough nodes for the next `P` cycles, or auto")
	flags.IntVar(&p.Lookahead, prefix+"lookahead", 12, "compare the costs of horizons over the next `N` cycles for auto")
	return capacity
}

// sizeFlag sets an amount above zero.
type sizeFlag struct {
	amount  *float64
	inBytes bool
}

func (*sizeFlag) Type() string { return "size" }

func (f *sizeFlag) String() string {
	if *f.amount == 0 {
		return ""
	}
	return humanize.Bytes(uint64(*f.amount))
}

func (f *sizeFlag) Set(text string) (err error) {
	if *f.amount, f.inBytes, err = rebalancer.ParseSize(text); err != nil || *f.amount == 0 {
		return errors.New("give a size above zero, such as 500GB or 1.5TiB")
	}
	return nil
}

// tunedFlag sets a number, or nil for "auto".
type tunedFlag struct{ number **int }

const auto = "auto"

func (tunedFlag) Type() string { return "cycles" }

func (f tunedFlag) String() string {
	if *f.number == nil {
		return auto
	}
	return strconv.Itoa(**f.number)
}

func (f tunedFlag) Set(text string) error {
	*f.number = nil
	if text == auto {
		return nil
	}
	n, err := strconv.Atoi(text)
	if err != nil {
		return errors.New("give a whole number, or " + auto)
	}
	*f.number = &n
	return nil
}

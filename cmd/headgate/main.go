// Headgate is one MySQL endpoint in front of MySQL, PostgreSQL and SQLite
// databases. This package only wires the command line to the others.
package main

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/headgate-db/headgate/internal/config"
	"github.com/headgate-db/headgate/internal/version"
)

func main() {
	// Cobra would adopt the global flags, where Vitess registers its own.
	pflag.CommandLine = pflag.NewFlagSet("headgate", pflag.ContinueOnError)
	// The default logger writes through package log, which Vitess diverts to its own, silenced one.
	slog.SetDefault(slog.New(slog.NewTextHandler(os.Stderr, nil)))

	profileOnSignal()
	held := ballast()
	err := rootCommand().Execute()
	runtime.KeepAlive(held)
	if err != nil {
		lines := []string{err.Error()}
		if _, several := errors.AsType[config.Problems](err); several {
			lines = strings.Split(err.Error(), "\n")
		}
		for _, line := range lines {
			fmt.Fprintln(os.Stderr, "headgate:", strings.Join(strings.Fields(line), " "))
		}
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "headgate",
		Short:         "One MySQL endpoint in front of MySQL, MariaDB, PostgreSQL and SQLite",
		Version:       fmt.Sprintf("%s (%s, %s/%s)", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(serveCommand(), demoCommand(), pluginCommand(), statusCommand(), attachCommand(), detachCommand(), nodeCommand(), rebalanceCommand())
	root.AddCommand(workerCommand(), cacheCommand(), autoscaleCommand())

	root.SetFlagErrorFunc(flagError)
	addConfiguration(root)
	addHelp(root)
	return root
}

// commands yields a command and all those under it.
func commands(root *cobra.Command) iter.Seq[*cobra.Command] {
	return func(yield func(*cobra.Command) bool) {
		for queue := []*cobra.Command{root}; len(queue) > 0 && yield(queue[0]); {
			queue = append(queue[1:], queue[0].Commands()...)
		}
	}
}

// untilStopped returns a context that ends at SIGINT or SIGTERM. A second signal ends the process.
func untilStopped(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// flagsOnly is cobra.NoArgs without quoting the argument, which may be a URL with a password.
func flagsOnly(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s takes only flags; see '%s --help'", cmd.Name(), cmd.CommandPath())
	}
	return nil
}

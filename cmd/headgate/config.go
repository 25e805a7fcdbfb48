package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/headgate-db/headgate/internal/config"
)

// daemons are the commands whose every flag is also a key of the configuration file and a variable.
var daemons = []string{"serve", "worker"}

// addConfiguration lets the daemons read their settings, and the administrative commands those that find the cluster.
func addConfiguration(root *cobra.Command) {
	var allKeys []*pflag.Flag
	for cmd := range commands(root) {
		switch {
		case cmd.Parent() == root && slices.Contains(daemons, cmd.Name()):
			allKeys = append(allKeys, configureDaemon(cmd)...)
		case cmd.Flags().Lookup("etcd") != nil:
			cmd.Flags().String("config", "", "find the cluster as the configuration `FILE` of one of its members does")
			cmd.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
				// --etcd overrides --data-dir, but must not from a weaker source.
				folder := cmd.Flags().Changed("data-dir") && !cmd.Flags().Changed("etcd")
				return load(cmd, allKeys, func(f *pflag.Flag) bool {
					return f.Name == "config" || !folder && (f.Name == "data-dir" || strings.HasPrefix(f.Name, "etcd"))
				}).Err()
			}
		}
	}
}

// configureDaemon returns the command's keys.
func configureDaemon(cmd *cobra.Command) (keys []*pflag.Flag) {
	flags, startLogging := cmd.Flags(), logFlags(cmd)
	flags.VisitAll(func(f *pflag.Flag) {
		if !f.Hidden {
			keys = append(keys, f)
		}
	})
	flags.String("config", "", "read settings from the YAML `FILE`, whose keys are the names of these flags")
	check := flags.Bool("check", false, "check the settings, print them and exit")
	cmd.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		loader := load(cmd, keys, func(f *pflag.Flag) bool { return f.Name == "config" || slices.Contains(keys, f) })
		checkSettings(loader, flags)
		if *check {
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return printSettings(cmd.OutOrStdout(), loader.Settings()) }
		}
		startLogging()
		return loader.Err()
	}
	return keys
}

func load(cmd *cobra.Command, keys []*pflag.Flag, wanted func(*pflag.Flag) bool) *config.Loader {
	loader := config.NewLoader(cmd.Flags())
	loader.ReadEnvironment(wanted)
	if path := cmd.Flag("config").Value.String(); path != "" {
		loader.ReadFile(path, keys, wanted)
	}
	return loader
}

// flagError keeps a refused value, which may hold a password, out of the message.
func flagError(_ *cobra.Command, err error) error {
	if refused, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return fmt.Errorf("--%s: %w", refused.GetFlag().Name, config.Explain(refused.GetFlag(), refused.GetValue(), refused.Unwrap()))
	}
	return err
}

package main

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/headgate-db/headgate/plugins/builtin"
	"github.com/headgate-db/headgate/plugins/mysql"
	"github.com/headgate-db/headgate/plugins/postgres"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// urlChecks are those of the built-in plugins whose URLs are more than a path.
var urlChecks = map[string]func(string) error{"mysql": mysql.CheckURL, "postgres": postgres.CheckURL}

// pluginCommand is how the gateway starts this binary again as a built-in plugin.
func pluginCommand() *cobra.Command {
	builtIn := builtin.All()
	return &cobra.Command{
		Use:       "plugin SCHEME",
		Hidden:    true,
		ValidArgs: slices.Sorted(maps.Keys(builtIn)),
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		Run:       func(_ *cobra.Command, args []string) { sdk.Serve(builtIn[args[0]]) },
	}
}

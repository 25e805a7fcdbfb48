package main

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

func cacheCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "cache", Short: "Let attached tables be cached",
		Example: "  headgate cache ttl shop 5m",
		Args:    flagsOnly, RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	ttl := adminCommand("ttl NAME DURATION", "Let big queries see an attached DB or DB.TABLE as it was up to DURATION ago; 0 forbids it",
		func(ctx context.Context, cat *catalog.Catalog, args []string) (report, error) {
			ttl, err := time.ParseDuration(args[1])
			if err != nil {
				return nil, errors.New("give the duration with its unit, such as 90s or 5m")
			}
			database, table, _ := strings.Cut(args[0], ".")
			return done{"set the time to live of", args[0]}, cat.SetTimeToLive(ctx, schema.Name{Database: database, Table: table}, ttl)
		})
	ttl.Example = `  headgate cache ttl shop 5m          # every table of the database
  headgate cache ttl shop.orders 0    # but not this one`
	cmd.AddCommand(ttl)
	return cmd
}

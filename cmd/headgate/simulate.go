package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/status"
	"github.com/headgate-db/headgate/internal/storage/job"
	"github.com/headgate-db/headgate/rebalancer"
)

func simulateCommand() *cobra.Command {
	var simulation rebalancer.Simulation
	var path string
	var asJSON bool
	cmd := &cobra.Command{
		Use: "simulate", Short: "Try a method on a file of keys, without a cluster", Args: flagsOnly,
		Example: "  headgate rebalance simulate --keys orderkeys.txt --chunks 128 --method tree --from 2 --to 11",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if path == "" || !cmd.Flags().Changed("from") || !cmd.Flags().Changed("to") {
				return errors.New("simulate needs --keys, --from and --to")
			}
			keys, name, err := openInput(cmd, path)
			if err != nil {
				return err
			}
			defer keys.Close()
			outcome, err := simulation.Run(keys, name)
			if err != nil {
				return err
			}
			return emit(cmd.OutOrStdout(), simulated(outcome), asJSON)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&path, "keys", "", "read numbers or dates, one a line, from `FILE`; - is the standard input")
	flags.IntVar(&simulation.Chunks, "chunks", job.DefaultChunks, "cut the keys into `K` chunks of equal width")
	flags.StringVar(&simulation.Method, "method", "", methodUsage())
	flags.StringVar(&simulation.By, "by", "", "even out this `MEASURE`: width or rows (default width, and rows for hash)")
	flags.IntVar(&simulation.From, "from", 0, "start on `P` nodes")
	flags.IntVar(&simulation.To, "to", 0, "resize to `Q` nodes")
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

// openInput opens a file, or for "-" the standard input, and returns its name for errors.
func openInput(cmd *cobra.Command, path string) (input io.ReadCloser, name string, err error) {
	if path == "-" {
		return io.NopCloser(cmd.InOrStdin()), "the standard input", nil
	}
	input, err = os.Open(path)
	return input, path, err
}

type simulated rebalancer.Outcome

func (s simulated) Print(w io.Writer) error {
	share := func(chunks int, rows int64) catalog.Share {
		return catalog.Share{Chunks: chunks, Rows: rows, Weight: float64(rows)}
	}
	var nodes []catalog.NodeShare
	for _, n := range s.Nodes {
		nodes = append(nodes, catalog.NodeShare{Node: n.Node, Before: share(n.ChunksBefore, n.RowsBefore), After: share(n.ChunksAfter, n.RowsAfter)})
	}
	cost := catalog.Cost{Volume: catalog.Volume{MovedRows: s.MovedRows, RepartitionedRows: s.RepartitionedRows}, Rows: s.Rows, LowerBoundRows: s.LowerBoundRows}
	_, err := fmt.Fprintf(w, "%s\nMethod %s, by %s: %s of %s rows move.\n%s",
		status.Balance(nodes), s.Method, s.By, humanize.Comma(s.MovedRows), humanize.Comma(s.Rows), status.Bound(cost))
	return err
}

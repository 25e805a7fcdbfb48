package status

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

// Plan is a rebalance that has not been run.
type Plan struct{ *catalog.Plan }

// Print writes, for each group, the balance before and after and what moves.
func (p Plan) Print(w io.Writer) error {
	var text strings.Builder
	changes := false
	for _, g := range p.Groups {
		changes = changes || len(g.Transfers) > 0 || g.Rechunk != nil
		chunking := string(g.Chunking)
		if g.Rule != nil {
			chunking += " placed by " + g.Rule.Method
		}
		fmt.Fprintf(&text, "%s (%s, %s)\n", printable(strings.Join(g.Tables, ", ")), chunking, count(g.Rows, "row"))
		if len(g.Transfers) > 0 || g.Chunking != schema.Whole {
			text.WriteString(Balance(g.Nodes))
		}
		text.WriteString(routes(g) + "\n")
	}
	if !changes {
		fmt.Fprintf(&text, "Method %s, by %s: nothing needs to move.\n", p.Method, p.By)
	} else {
		fmt.Fprintf(&text, "Method %s, by %s: %s to move.\n%s", p.Method, p.By, volume(p.Volume), Bound(p.Cost))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// Balance draws each node's weight before and after, on one scale.
func Balance(nodes []catalog.NodeShare) string {
	const length = 20
	var heaviest float64
	for _, n := range nodes {
		heaviest = max(heaviest, n.Before.Weight, n.After.Weight)
	}
	cells := func(s catalog.Share) string {
		filled := 0
		if s.Weight > 0 {
			filled = max(int(math.Round(length*s.Weight/heaviest)), 1)
		}
		return fmt.Sprintf("%s%s\t%d\t%s", strings.Repeat("█", filled), strings.Repeat("·", length-filled), s.Chunks, humanize.Comma(s.Rows))
	}
	return section("  NODE\tBEFORE\tCHUNKS\tROWS\tAFTER\tCHUNKS\tROWS", nodes, func(n catalog.NodeShare) string {
		return "  " + n.Node + "\t" + cells(n.Before) + "\t" + cells(n.After)
	})
}

// Bound sets the rows that move beside the fewest that would do.
func Bound(c catalog.Cost) string {
	percent := func(rows int64) float64 { return 100 * float64(rows) / float64(max(c.Rows, 1)) }
	text := fmt.Sprintf("That is %.1f%% of the rows. The lower bound for an exactly even split is %s (%.1f%%).\n",
		percent(c.MovedRows), count(c.LowerBoundRows, "row"), percent(c.LowerBoundRows))
	if c.RepartitionedRows > 0 {
		text += fmt.Sprintf("The ranges that are split have %s to repartition.\n", count(c.RepartitionedRows, "row"))
	}
	return text
}

// routes sums a group's transfers by their two nodes.
func routes(g catalog.GroupPlan) string {
	type route struct{ from, to string }
	var order []route
	sums, last := map[route]*catalog.Volume{}, map[route]int{}
	for _, t := range g.Transfers {
		r := route{t.From, t.To}
		if sums[r] == nil {
			order, sums[r], last[r] = append(order, r), new(catalog.Volume), -1
		}
		sums[r].Add(catalog.Volume{MovedRows: t.Rows, MovedBytes: t.Bytes})
		if t.Chunk != last[r] {
			sums[r].MovedChunks++
		}
		last[r] = t.Chunk
	}
	var text strings.Builder
	for _, r := range order {
		if r.to == "" {
			fmt.Fprintf(&text, "  %s drops its replica\n", r.from)
		} else {
			fmt.Fprintf(&text, "  %s → %s: %s\n", r.from, r.to, volume(*sums[r]))
		}
	}
	if g.Rechunk != nil {
		fmt.Fprintf(&text, "  Every row is written anew, into %s.\n", count(int64(len(g.Rechunk.Owners)), "chunk"))
	} else if len(order) == 0 {
		text.WriteString("  Nothing moves.\n")
	}
	return text.String()
}

func volume(v catalog.Volume) string {
	return fmt.Sprintf("%s, %s, %s", count(int64(v.MovedChunks), "chunk"), count(v.MovedRows, "row"), humanize.Bytes(uint64(v.MovedBytes)))
}

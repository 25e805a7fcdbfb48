package status

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/headgate-db/headgate/internal/catalog"
)

// Scalings is the autoscaler's decisions.
type Scalings []catalog.Scaling

// Print writes a line for each.
func (all Scalings) Print(w io.Writer) error {
	_, err := io.WriteString(w, cmp.Or(section("DECISION\tCHANGE\tSTATE\tBECAUSE\tOUTCOME", all, func(d catalog.Scaling) string {
		return fmt.Sprintf("%s\t%d → %d\t%s\t%s\t%s", d.ID, d.From, d.To, printable(string(d.State)), cause(d), outcome(d))
	}), "The autoscaler has made no decision.\n"))
	return err
}

func cause(d catalog.Scaling) string {
	switch a, r := d.Advice, d.Reading; {
	case a != nil:
		return fmt.Sprintf("%s stored of %s, growing %s a cycle", size(a.Size), size(a.Size-a.Excess), size(a.Growth))
	case r != nil:
		return fmt.Sprintf("%s: %s of %s on average", printable(r.Reason), count(r.Queries, "SELECT"), span(r.MeanSeconds))
	}
	return ""
}

func outcome(d catalog.Scaling) string {
	var parts []string
	if len(d.Enrolled) > 0 {
		parts = append(parts, "enrolled "+strings.Join(d.Enrolled, ", "))
	}
	if d.Error != "" {
		parts = append(parts, d.Error)
	}
	return printable(strings.Join(parts, "; "))
}

// Scaling is one decision.
type Scaling struct{ catalog.Scaling }

// Print writes its outcome, and its inputs as they were.
func (d Scaling) Print(w io.Writer) error {
	text := fmt.Sprintf("Decision %s of %s: %s, by the gateway %s at %s.\n", d.ID, moment(d.Started), printable(string(d.State)), printable(d.Gateway), moment(d.Updated))
	if result := outcome(d.Scaling); result != "" {
		text += "Outcome: " + result + ".\n"
	}
	if d.Rebalance != "" {
		text += "It requested the rebalance " + printable(d.Rebalance) + ".\n"
	}
	if _, err := fmt.Fprintln(w, text); err != nil {
		return err
	}
	return Advice{d.Advice, d.Reading}.Print(w)
}

// Replay is a simulation of the leading staircase.
type Replay struct {
	catalog.Replay
	// InBytes says that the sizes had units.
	InBytes bool `json:"-"`
}

// Print writes the number of nodes after each cycle, and the terms of each step.
func (r Replay) Print(w io.Writer) error {
	amount := func(x float64) string { return fmt.Sprintf("%.10g", x) }
	if r.InBytes {
		amount = size
	}
	cycle, steps := 0, r.Steps
	table := section("CYCLE\tNODES\tSTEP", r.Nodes, func(nodes int) string {
		cycle++
		if len(steps) == 0 || steps[0].Cycle != cycle {
			return fmt.Sprintf("%d\t%d\t-", cycle, nodes)
		}
		s := steps[0]
		steps = steps[1:]
		return fmt.Sprintf("%d\t%d\t+%d: %s is %s over capacity and grows by %s a cycle (s = %d, p = %d)",
			cycle, nodes, s.Add, amount(s.Size), amount(s.Excess), amount(s.Growth), s.Samples, s.Horizon)
	})
	_, err := io.WriteString(w, table)
	return err
}

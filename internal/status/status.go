// Package status describes a cluster, its workers, its rebalances and its
// autoscaler for the operator, with no password in sight, and follows a rebalance
// to its end. The CLI prints its reports as text or as JSON. It imports catalog and schema.
package status

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

// Cluster is the whole summary.
type Cluster struct {
	ID          string             `json:"cluster"`
	Gateways    []*catalog.Gateway `json:"gateways"`
	Workers     []*catalog.Worker  `json:"workers"`
	Nodes       Nodes              `json:"nodes"`
	Attachments []Attachment       `json:"attachments"`
	Databases   []string           `json:"databases"`
	Tables      []Table            `json:"tables"`
	// Indexes has the tables of the global indexes.
	Indexes []Table `json:"indexes"`
	// Rebalance is the run that is under way, if any. Of leaves it to the caller.
	Rebalance *Rebalance `json:"rebalance,omitempty"`
	// Problems has the keys of etcd that are ignored, with the reasons.
	Problems []string `json:"problems"`
}

// Nodes is a list of nodes.
type Nodes []Node

// Node is a node, and the number of chunks of which it has the only copy.
type Node struct {
	Name   string `json:"name"`
	URL    string `json:"url"`
	State  string `json:"state"`
	Chunks int    `json:"chunks"`
}

// Attachment is an attached database.
type Attachment struct {
	Name     string `json:"name"`
	URL      string `json:"url"`
	Writable bool   `json:"writable"`
}

// Table is a managed table.
type Table struct {
	Name     string          `json:"name"`
	Chunking schema.Chunking `json:"chunking"`
	Chunks   int             `json:"chunks"`
	Group    int64           `json:"group"`
	Epoch    int64           `json:"epoch"`
	Nodes    []string        `json:"nodes"`
}

func (t Table) line() string {
	return fmt.Sprintf("%s\t%s\t%d\t%d\t%s", printable(t.Name), t.Chunking, t.Chunks, t.Group, strings.Join(t.Nodes, " "))
}

// Of summarizes a snapshot. No list is nil, so that JSON has none as null.
func Of(s *catalog.Snapshot) Cluster {
	c := Cluster{
		ID: s.Cluster, Gateways: []*catalog.Gateway{}, Workers: []*catalog.Worker{}, Nodes: Nodes{}, Attachments: []Attachment{}, Tables: []Table{}, Indexes: []Table{}, Problems: []string{},
		Databases: append([]string{}, slices.Sorted(maps.Keys(s.Databases))...),
	}
	for _, id := range slices.Sorted(maps.Keys(s.Gateways)) {
		c.Gateways = append(c.Gateways, s.Gateways[id])
	}
	for _, id := range slices.Sorted(maps.Keys(s.Workers)) {
		c.Workers = append(c.Workers, s.Workers[id])
	}
	for _, name := range slices.Sorted(maps.Keys(s.Nodes)) {
		c.Nodes = append(c.Nodes, Node{name, catalog.Redact(s.Nodes[name].URL), stateOf(s, s.Nodes[name]), s.ChunksOn(name)})
	}
	for _, name := range slices.Sorted(maps.Keys(s.Attachments)) {
		c.Attachments = append(c.Attachments, Attachment{name, catalog.Redact(s.Attachments[name].URL), s.Attachments[name].Writable})
	}
	for _, def := range slices.SortedFunc(slices.Values(s.Parts()), func(a, b *schema.TableDef) int { return cmp.Compare(a.String(), b.String()) }) {
		g, list := s.Groups[def.Group], &c.Tables
		if def.IndexOf != nil {
			list = &c.Indexes
		}
		*list = append(*list, Table{def.String(), g.Chunking, len(g.InOrder()), g.ID, g.Epoch, g.Nodes()})
	}
	if err := s.Reconciled(); err != nil {
		c.Problems = append(c.Problems, err.Error())
	}
	for _, key := range slices.Sorted(maps.Keys(s.Ignored)) {
		c.Problems = append(c.Problems, fmt.Sprintf("%s is ignored: %v", key, s.Ignored[key]))
	}
	return c
}

func stateOf(s *catalog.Snapshot, n *catalog.Node) string {
	holds := func(g *schema.Group) bool { return slices.Contains(g.Nodes(), n.Name) }
	switch {
	case n.Draining && slices.ContainsFunc(slices.Collect(maps.Values(s.Groups)), holds):
		return "draining"
	case n.Draining:
		return "drained"
	case n.Ready:
		return "ready"
	case n.Refused != "":
		return "refused: " + n.Refused
	default:
		return "unchecked"
	}
}

// Print writes the summary as tables.
func (c Cluster) Print(w io.Writer) error {
	sections := []string{
		"Cluster " + c.ID + "\n",
		section("GATEWAY\tHOST\tADDRESS", c.Gateways, func(g *catalog.Gateway) string { return g.ID + "\t" + g.Host + "\t" + g.Address }),
		c.workerSection(),
		c.Nodes.section(),
		section("ATTACHED\tWRITABLE\tURL", c.Attachments, func(a Attachment) string { return fmt.Sprintf("%s\t%t\t%s", a.Name, a.Writable, a.URL) }),
		section("DATABASE", c.Databases, printable),
		section("TABLE\tCHUNKING\tCHUNKS\tGROUP\tNODES", c.Tables, Table.line),
		section("GLOBAL INDEX\tCHUNKING\tCHUNKS\tGROUP\tNODES", c.Indexes, Table.line),
		section("PROBLEM", c.Problems, printable),
	}
	if c.Rebalance != nil {
		sections = append(sections, c.Rebalance.line()+"\n")
	}
	_, err := io.WriteString(w, strings.Join(slices.DeleteFunc(sections, func(s string) bool { return s == "" }), "\n"))
	return err
}

// workerSection begins with the gateways' own workers, whose cores the catalog does not have.
func (c Cluster) workerSection() string {
	var rows [][]string
	for _, g := range c.Gateways {
		rows = append(rows, []string{g.ID, g.Host, g.Worker.Address, "gateway", "-"})
	}
	for _, w := range c.Workers {
		rows = append(rows, []string{w.ID, w.Host, w.Address, string(w.State), fmt.Sprint(w.Cores)})
	}
	return section("WORKER\tHOST\tADDRESS\tSTATE\tCORES", rows, func(cells []string) string {
		for i, cell := range cells {
			cells[i] = printable(cell)
		}
		return strings.Join(cells, "\t")
	})
}

// Print writes the list as a table.
func (n Nodes) Print(w io.Writer) error {
	_, err := io.WriteString(w, n.section())
	return err
}

func (n Nodes) section() string {
	return section("NODE\tSTATE\tCHUNKS\tURL", n, func(n Node) string { return fmt.Sprintf("%s\t%s\t%d\t%s", n.Name, n.State, n.Chunks, n.URL) })
}

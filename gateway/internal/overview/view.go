package overview

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/gateway/internal/session"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/monitor"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/status"
	"github.com/headgate-db/headgate/internal/version"
)

const (
	// colors is the number of classes c0, c1... in page.css.
	colors = 10
	// maxShownText is how many characters of a statement the page has.
	maxShownText = 2000
)

// view is all that the page shows.
type view struct {
	Version, Cluster, Self, Elected string
	State                           monitor.State
	Uptime                          time.Duration
	Problems                        []string

	Connections, MaxConnections, Tables, NodesUp int

	Nodes     []node
	Attached  []attachment
	Gateways  []*catalog.Gateway
	Workers   []status.Worker
	Groups    []group
	Rebalance *rebalance
	Moves     []move
	Running   []statement
}

// badge is a node's name with the color that stands for it.
type badge struct {
	Name  string
	Color int
}

type node struct {
	status.Node
	Badge badge
	Down  bool
}

type attachment struct {
	status.Attachment
	Down bool
}

type group struct {
	*schema.Group
	Tables string
	Cells  []cell
	Shares []share
}

// cell is one copy of a chunk.
type cell struct {
	Chunk int
	Owner badge
	// Move is nil unless the copy is on its way.
	Move *catalog.Move
}

type share struct {
	Node   badge
	Chunks int
}

type rebalance struct {
	*catalog.Report
	Left time.Duration
}

type move struct {
	Tables, Chunks string
	From, To       badge
}

type statement struct {
	session.Running
	Age time.Duration
}

func (g *Gateway) view() view {
	s := g.survey()
	cluster := status.Of(s.snapshot)
	v := view{
		Version: version.String(), Cluster: cluster.ID, Self: g.Catalog.GatewayID(), Elected: s.snapshot.Elected(), State: g.State(),
		Uptime: g.Sessions.Uptime(), Problems: cluster.Problems, Gateways: cluster.Gateways, Workers: s.workers,
		Connections: g.Sessions.Len(), MaxConnections: g.MaxConnections, Tables: len(cluster.Tables),
	}
	v.addBackends(s, cluster)
	v.addChunks(s.snapshot)
	for _, w := range s.unusable() {
		v.Problems = append(v.Problems, fmt.Sprintf("Worker %s is not used: %s", w.ID, w.Problem))
	}
	if s.rebalance != nil {
		v.Rebalance = &rebalance{s.rebalance, time.Duration(s.rebalance.SecondsLeft * float64(time.Second))}
	}
	for _, r := range g.Sessions.Running() {
		if brief := fmt.Sprintf("%.*s", maxShownText, r.Text); len(brief) < len(r.Text) {
			r.Text = brief + "…"
		}
		r.Text = strings.ToValidUTF8(r.Text, "\uFFFD")
		v.Running = append(v.Running, statement{r, time.Since(r.Since)})
	}
	return v
}

func (v *view) addBackends(s *survey, cluster status.Cluster) {
	down := func(what string, err error) bool {
		if err != nil {
			v.Problems = append(v.Problems, fmt.Sprintf("%s is down: %v", what, err))
		}
		return err != nil
	}
	if s.etcd != nil {
		v.Problems = append(v.Problems, "etcd does not answer. The cluster is shown as this gateway last knew it.")
	}
	for i, n := range cluster.Nodes {
		v.Nodes = append(v.Nodes, node{n, badge{n.Name, i % colors}, down("Node "+n.Name, s.nodes[n.Name])})
		if !v.Nodes[i].Down {
			v.NodesUp++
		}
	}
	for _, a := range cluster.Attachments {
		v.Attached = append(v.Attached, attachment{a, down("Database "+a.Name, s.attached[a.Name])})
	}
}

// addChunks needs the nodes to have been added.
func (v *view) addChunks(s *catalog.Snapshot) {
	badges := map[string]badge{}
	for _, n := range v.Nodes {
		badges[n.Name] = n.Badge
	}
	badgeOf := func(name string) badge { return cmp.Or(badges[name], badge{Name: name}) }
	tables := map[int64][]string{}
	for _, def := range s.Parts() {
		tables[def.Group] = append(tables[def.Group], def.String())
	}
	for _, id := range slices.Sorted(maps.Keys(tables)) {
		slices.Sort(tables[id])
		g := group{Group: s.Groups[id], Tables: strings.Join(tables[id], ", ")}
		for chunk, owner := range g.Owners {
			if !g.Lacks(chunk) {
				g.Cells = append(g.Cells, cell{Chunk: chunk, Owner: badgeOf(owner)})
			}
		}
		for _, owner := range g.Replicas {
			g.Cells = append(g.Cells, cell{Owner: badgeOf(owner)})
		}
		for _, name := range g.Nodes() {
			g.Shares = append(g.Shares, share{badgeOf(name), len(g.ChunksOn(name))})
		}
		for _, moveID := range slices.Sorted(maps.Keys(s.Moves)) {
			if m := s.Moves[moveID]; m.Group == id {
				g.mark(m)
				v.Moves = append(v.Moves, move{g.Tables, spans(m.Chunks), badgeOf(m.From), badgeOf(m.To)})
			}
		}
		v.Groups = append(v.Groups, g)
	}
}

// mark notes a move in the cells that it has yet to take from their node.
func (g *group) mark(m *catalog.Move) {
	for i, c := range g.Cells {
		if c.Owner.Name == m.From && slices.Contains(m.Chunks, c.Chunk) {
			g.Cells[i].Move = m
		}
	}
}

// spans writes numbers as in "0–3, 7".
func spans(numbers []int) string {
	var parts []string
	for rest := slices.Sorted(slices.Values(numbers)); len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n] == rest[0]+n {
			n++
		}
		part := fmt.Sprint(rest[0])
		if n > 1 {
			part += fmt.Sprint("–", rest[n-1])
		}
		parts, rest = append(parts, part), rest[n:]
	}
	return strings.Join(parts, ", ")
}

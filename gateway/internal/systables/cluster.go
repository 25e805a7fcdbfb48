package systables

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/status"
	"github.com/headgate-db/headgate/internal/types"
)

var (
	clusterName = types.VarChar(64, types.JSONCollation)
	clusterText = types.VarChar(4096, types.DefaultCollation)
)

var nodes = table[status.Node]{
	func(ctx context.Context, s *scan) ([]status.Node, error) {
		return status.Of(s.Catalog.Fresh(ctx)).Nodes, nil
	},
	[]column[status.Node]{
		{"name", clusterName, func(n status.Node) types.Value { return text(n.Name) }},
		{"state", clusterText, func(n status.Node) types.Value { return text(n.State) }},
		{"chunks", types.BigInt, func(n status.Node) types.Value { return number(n.Chunks) }},
		{"url", clusterText, func(n status.Node) types.Value { return text(n.URL) }},
	},
}

// chunk is one copy of a table's chunk.
type chunk struct {
	relation
	number         int
	node, movingTo string
	// cell and bounds are those of a grid's chunk.
	cell, bounds string
}

var chunks = table[chunk]{chunkRows, []column[chunk]{
	{"table_schema", clusterName, chunk.schema},
	{"table_name", clusterName, chunk.name},
	{"group_id", types.BigInt, func(c chunk) types.Value { return number(c.group.ID) }},
	{"chunking", clusterName, func(c chunk) types.Value { return text(string(c.group.Chunking)) }},
	{"chunk", types.BigInt, func(c chunk) types.Value { return number(c.number) }},
	{"node", clusterName, func(c chunk) types.Value { return text(c.node) }},
	{"moving_to", nullable(clusterName), func(c chunk) types.Value { return textOrNull(c.movingTo) }},
	{"cell", nullable(clusterText), func(c chunk) types.Value { return textOrNull(c.cell) }},
	{"bounds", nullable(clusterText), func(c chunk) types.Value { return textOrNull(c.bounds) }},
}}

func chunkRows(ctx context.Context, s *scan) (rows []chunk, _ error) {
	snapshot := s.Catalog.Fresh(ctx)
	byName := func(a, b schema.Name) int { return cmp.Compare(a.String(), b.String()) }
	for _, name := range slices.SortedFunc(maps.Keys(snapshot.Tables), byName) {
		r := relationIn(snapshot, name)
		axes := r.group.Axes()
		add := func(number int, node string) {
			row := chunk{relation: r, number: number, node: node}
			if axes != nil {
				row.cell, row.bounds = describeCell(r.managed, axes, r.group.Grid.Cells[number])
			}
			for _, m := range snapshot.Moves {
				if m.Group == r.group.ID && m.From == node && slices.Contains(m.Chunks, number) {
					row.movingTo = m.To
				}
			}
			rows = append(rows, row)
		}
		for _, number := range r.group.InOrder() {
			if len(r.group.Owners) > 0 {
				add(number, r.group.Owners[number])
			}
		}
		for _, node := range r.group.Replicas {
			add(0, node)
		}
	}
	return rows, nil
}

// job is a schema job, a move or a rebalance that has not finished.
type job struct {
	kind, id, gateway, subject string
	catalog.Progress
}

// countOrNull leaves out what does not apply to the job, or is not known yet.
func countOrNull(n int64) types.Value { return types.Value{Int: n, Null: n == 0} }

var jobs = table[job]{jobRows, []column[job]{
	{"kind", clusterName, func(j job) types.Value { return text(j.kind) }},
	{"id", clusterName, func(j job) types.Value { return text(j.id) }},
	{"gateway", nullable(clusterName), func(j job) types.Value { return textOrNull(j.gateway) }},
	{"subject", clusterText, func(j job) types.Value { return text(j.subject) }},
	{"connection_id", nullable(types.BigInt), func(j job) types.Value { return countOrNull(int64(j.Connection)) }},
	{"step", nullable(clusterName), func(j job) types.Value { return textOrNull(j.Step) }},
	{"copied_rows", nullable(types.BigInt), func(j job) types.Value { return countOrNull(j.CopiedRows) }},
	{"rows_to_copy", nullable(types.BigInt), func(j job) types.Value { return countOrNull(j.RowsToCopy) }},
}}

func jobRows(ctx context.Context, s *scan) (rows []job, _ error) {
	snapshot := s.Catalog.Fresh(ctx)
	progress, _ := s.Catalog.Progresses(ctx) // the jobs are known without etcd
	for _, j := range snapshot.SchemaJobs {
		var names []string
		for _, def := range slices.Concat(j.Before, j.After) {
			names = append(names, def.String())
		}
		slices.Sort(names)
		rows = append(rows, job{"schema", strconv.FormatInt(j.ID, 10), j.Owner, strings.Join(slices.Compact(names), ", "), progress[j.ID]})
	}
	for _, m := range snapshot.Moves {
		subject := fmt.Sprintf("%d chunks of group %d from %s to %s", len(m.Chunks), m.Group, m.From, cmp.Or(m.To, "nowhere"))
		rows = append(rows, job{kind: "move", id: strconv.FormatInt(m.ID, 10), gateway: m.Owner, subject: subject})
	}
	for _, r := range snapshot.Rebalances {
		subject := string(r.Action) + " " + cmp.Or(r.Table, "every group")
		if r.Drain != "" {
			subject = "drain " + r.Drain
		}
		rows = append(rows, job{kind: "rebalance", id: r.ID, gateway: snapshot.Elected(), subject: subject})
	}
	slices.SortFunc(rows, func(a, b job) int { return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.id, b.id)) })
	return rows, nil
}

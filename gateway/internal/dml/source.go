package dml

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// feedSource adds the rows of a query as they come, unless it could then see them.
func (in *insert) feedSource(ctx context.Context) error {
	q, ordinals := in.bound.Source, in.bound.Ordinals
	converters := make([]*assign.Converter, len(ordinals))
	for i, ordinal := range ordinals {
		_, c := in.conversionOf(ordinal, q.Columns[i].Column, true)
		if !q.Columns[i].Stored {
			c.from.Route = assign.Computed
		}
		if stored := storedInstant(q.Root, q.Columns[i].Column); stored != nil && in.Table.Columns[ordinal].Type.Kind == sdk.Timestamp {
			q.Columns[i].Column, c.inUTC = stored, true
		}
		var err error
		if converters[i], err = in.converter(c); err != nil {
			return err
		}
	}
	add := func(given storage.Rows) error {
		rows := storage.Rows{Cols: append(make([]*types.Vector, len(in.Row)), given.Cols[len(ordinals):]...), Count: given.Count}
		var problems []assign.Problem
		for i, ordinal := range ordinals {
			rows.Cols[ordinal] = types.NewVector(converters[i].Type)
			found, err := converters[i].Append(rows.Cols[ordinal], given.Cols[i])
			if err != nil {
				return err
			}
			problems = append(problems, found...)
		}
		return in.add(ctx, rows, problems)
	}

	if !scans(q.Root, in.isAffected) {
		return in.env.run(ctx, q, func(batch *types.Batch) error {
			given := storage.Rows{Cols: batch.Cols, Count: batch.Rows}
			if batch.Sel != nil {
				given = table.Pick(given, batch.Sel...)
			}
			return add(given)
		})
	}
	read := spool{limit: in.env.Engine.MemoryLimit}
	if err := in.env.run(ctx, q, func(batch *types.Batch) error { return read.add(batch.Cols, batch.Selection()) }); err != nil {
		return err
	}
	return read.drain(ctx, add)
}

// isAffected reports whether writing the target may change a table. In an
// attached database that is any, since it may have views and triggers.
func (t *target) isAffected(table *schema.Table) bool {
	if t.Table.Def == nil {
		return table.Database == t.Table.Database
	}
	cascades := t.Table.Referenced && !t.onlyInserts
	return table.Def != nil && (table.Def.Storage == t.Table.Def.Storage || cascades && len(table.Def.ForeignKeys) > 0)
}

func scans(root plan.Node, match func(*schema.Table) bool) (found bool) {
	seen := map[*plan.Shared]bool{}
	var visit func(plan.Node)
	visit = func(n plan.Node) {
		switch n := n.(type) {
		case *plan.Scan:
			found = found || match(n.Table)
		case *plan.SharedScan:
			if !seen[n.Shared] {
				seen[n.Shared] = true
				plan.Walk(n.Shared.Input, visit)
			}
		}
	}
	plan.Walk(root, visit)
	return found
}

// storedInstant returns the column of root that has a TIMESTAMP as a scan gave it, in UTC, or nil if there is none.
func storedInstant(root plan.Node, col *plan.Column) (stored *plan.Column) {
	if col.T.Kind != sdk.Timestamp {
		return nil
	}
	plan.Walk(root, func(n plan.Node) {
		switch n := n.(type) {
		case *plan.Scan:
			if plan.SetOf(n.Cols...).Has(col.ID) {
				stored = col
			}
		case *plan.Project:
			i := slices.IndexFunc(n.Defs, func(def plan.Assignment) bool { return def.Col.ID == col.ID })
			if i < 0 {
				return
			}
			if call, ok := plan.AsCall(n.Defs[i].Expr, plan.ToSessionZone); ok {
				if from, ok := call.Args[0].(*plan.Column); ok && plan.Outputs(root).Has(from.ID) {
					stored = from.Nullable()
				}
			}
		}
	})
	return stored
}

package postgres

import (
	"context"
	"fmt"

	"github.com/lib/pq"

	"github.com/headgate-db/headgate/plugins/internal/sqlparts"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

func (d *dialect) Split(ctx context.Context, sessions []sqlbackend.Session, t *sqlbackend.Table, parts int) ([]string, error) {
	sessions[0].Defer(d.BeginSnapshot())
	return d.ShareSnapshot(ctx, sessions[0], sessions[1:], t, parts)
}

// ShareSnapshot exports the origin's snapshot. Each session locks the table before
// any reads, since a rewrite would move rows between ranges of pages. The others do not
// wait for the lock: what holds it up may be waiting for the origin.
func (d *dialect) ShareSnapshot(ctx context.Context, origin sqlbackend.Session, others []sqlbackend.Session, t *sqlbackend.Table, parts int) ([]string, error) {
	lock := "SELECT FROM " + t.Source + " LIMIT 0"
	if err := sqlbackend.Exec(ctx, origin, lock); err != nil {
		return nil, err
	}
	snapshot, err := sqlbackend.FetchRow(ctx, origin, "SELECT pg_export_snapshot()")
	if err != nil {
		return nil, err
	}
	for _, s := range others {
		s.Defer(d.BeginSnapshot(), "SET TRANSACTION SNAPSHOT "+pq.QuoteLiteral(snapshot[0]), "SET LOCAL lock_timeout = '100ms'")
		if err := sqlbackend.Exec(ctx, s, lock); err != nil {
			return nil, ctx.Err()
		}
	}

	if t.SplitKey != "ctid" {
		return sqlparts.Divide(ctx, origin, fmt.Sprintf("SELECT min(%[1]s), max(%[1]s) FROM %s", d.QuoteName(t.SplitKey), t.Source), parts)
	}
	bounds, err := sqlparts.Divide(ctx, origin,
		"SELECT 0, pg_relation_size("+pq.QuoteLiteral(t.Source)+") / current_setting('block_size')::int8", parts)
	for i, page := range bounds {
		bounds[i] = "'(" + page + ",0)'::tid"
	}
	return bounds, err
}

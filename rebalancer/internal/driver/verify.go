package driver

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/rebalancer/internal/planning"
)

// verify audits the request's tables, and leaves the findings in the report.
func (r *rebalance) verify(ctx context.Context) error {
	s, err := r.Catalog.Sync(ctx)
	if err != nil {
		return err
	}
	groups, err := planning.Groups(s, r.request)
	if err != nil {
		return err
	}
	if err := r.announce(ctx, catalog.Running, nil); err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(s.Ignored)) {
		r.report.Problems = append(r.report.Problems, fmt.Sprintf("%s is ignored: %v", key, s.Ignored[key]))
	}
	for _, g := range groups {
		for _, def := range s.TablesOf(g.ID) {
			if err := r.retry(ctx, whileStale, func(ctx context.Context) error { return r.audit(ctx, def) }); err != nil {
				return fmt.Errorf("verifying %s: %w", def.Name, err)
			}
		}
	}
	return nil
}

// errInFlux has the code of a table that changed under its reader.
var errInFlux = sqlerr.Deadlock.New("it is being moved or altered; wait for that to end, or use headgate rebalance pause")

// audit believes a problem only if no job can have caused it.
func (r *rebalance) audit(ctx context.Context, part *schema.TableDef) error {
	before, err := r.Catalog.Sync(ctx)
	if err != nil || before.Tables[part.Whole().Name] == nil {
		return err
	}
	parts := schema.Parts(before.Tables[part.Whole().Name])
	i := slices.IndexFunc(parts, func(def *schema.TableDef) bool { return def.Name == part.Name })
	if i < 0 {
		return nil
	}
	def, name := parts[i], part.Name
	rows, problems, err := r.Store.Jobs.Audit(ctx, before, def)
	if err == nil && len(problems) == 0 && i == 0 {
		problems, err = r.Store.Jobs.AuditKeys(ctx, before, def)
	}
	if err != nil {
		return err
	}
	if len(problems) > 0 {
		after, err := r.Catalog.Sync(ctx)
		if err != nil {
			return err
		}
		for _, key := range def.ForeignKeys {
			if parent := before.Tables[key.Parent]; parent != nil {
				parts = append(parts, parent)
			}
		}
		if after.Revision != before.Revision || slices.ContainsFunc(parts, before.HasJobOn) {
			return errInFlux
		}
	}
	r.report.Verified = append(r.report.Verified, catalog.VerifiedTable{Name: name.String(), Rows: rows})
	r.report.Problems = append(r.report.Problems, problems...)
	return nil
}

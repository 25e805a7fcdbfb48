package job

import (
	"context"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// dropBatch is how many tables or views go at once. By default etcd takes 128 operations in a transaction.
const dropBatch = 100

// DropTables drops those of the tables that exist, a batch at a time. check may refuse the catalog from which a batch would go.
func (r *Runner) DropTables(ctx context.Context, client Client, names []schema.Name, check func(*catalog.Snapshot) error) error {
	return r.dropTables(ctx, client, names, func(now *catalog.Snapshot) (bool, error) { return true, check(now) })
}

// DropViews drops those of the views that exist, a batch at a time.
func (r *Runner) DropViews(ctx context.Context, names []schema.Name) error {
	return r.dropViews(ctx, names, func(*catalog.Snapshot) bool { return true })
}

// dropTables drops a batch only if wanted holds of the catalog at that moment.
func (r *Runner) dropTables(ctx context.Context, client Client, names []schema.Name, wanted func(*catalog.Snapshot) (bool, error)) error {
	for batch := range slices.Chunk(names, dropBatch) {
		err := r.ChangeSchema(ctx, SchemaChange{Client: client, Plan: func(now *catalog.Snapshot, _ *catalog.Change) (before, _ []*schema.TableDef, _ error) {
			if ok, err := wanted(now); !ok || err != nil {
				return nil, nil, err
			}
			for _, name := range batch {
				if def := now.Tables[name]; def != nil {
					before = append(before, def)
				}
			}
			return before, nil, nil
		}})
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *Runner) dropViews(ctx context.Context, names []schema.Name, wanted func(*catalog.Snapshot) bool) error {
	for batch := range slices.Chunk(names, dropBatch) {
		_, err := r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
			for _, name := range batch {
				if view := now.Views[name]; view != nil && wanted(now) {
					change.Delete(view)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// DropDatabase drops a database with its tables and views, if it exists and check accepts the catalog. Its
// first step marks the database, after which any gateway finishes the work if this one does not.
func (r *Runner) DropDatabase(ctx context.Context, name string, check func(*catalog.Snapshot) error) error {
	snapshot, err := r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
		if db := now.Databases[name]; db != nil {
			marked := *db
			marked.Dropping = true
			change.Put(&marked)
		}
		return check(now)
	})
	if err != nil {
		return err
	}
	if err := r.emptyAndDrop(ctx, snapshot, name); err != nil {
		return sqlerr.CodeOf(err).New("%v; the rest of database '%s' will be dropped as soon as it can be", err, name)
	}
	return nil
}

// emptyAndDrop finishes off a marked database. Nothing enters one, so the snapshot knows all that it holds.
func (r *Runner) emptyAndDrop(ctx context.Context, snapshot *catalog.Snapshot, name string) error {
	// Another gateway may finish first, and a client then create a database of the same name.
	marked := func(now *catalog.Snapshot) bool { return now.Databases[name] != nil && now.Databases[name].Dropping }
	names := snapshot.NamesIn(name)
	if err := r.dropViews(ctx, names, marked); err != nil {
		return err
	}
	if err := r.dropTables(ctx, Client{}, names, func(now *catalog.Snapshot) (bool, error) { return marked(now), nil }); err != nil {
		return err
	}
	_, err := r.catalog.Update(ctx, func(now *catalog.Snapshot, change *catalog.Change) error {
		if marked(now) && len(now.NamesIn(name)) == 0 {
			change.Delete(now.Databases[name])
		}
		return nil
	})
	return err
}

// finishDroppedDatabases takes part in every DROP DATABASE that is under way, since its statement may have been cut off.
func (r *Runner) finishDroppedDatabases(ctx context.Context) (done bool) {
	snapshot, done := r.catalog.Snapshot(), true
	for name, db := range snapshot.Databases {
		if db.Dropping && r.emptyAndDrop(ctx, snapshot, name) != nil {
			done = false
		}
	}
	return done
}

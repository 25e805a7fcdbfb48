package job

import (
	"context"
	"slices"
	"strconv"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/crashpoint"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/fence"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/table"
)

// Rebuild is the copy of a table into another Storage, under a new definition, while clients use it.
type Rebuild struct {
	// Old and New are among the definitions of the change.
	Old, New  *schema.TableDef
	Converter Converter
	// Kept has the IDs of the columns whose values the Converter leaves as they are.
	Kept []int
	// KeepsSequence has New go on with Old's AUTO_INCREMENT values and row numbers.
	KeepsSequence bool
	// Ordered has the rows that exist converted in the order of the primary key, however many they are.
	Ordered bool
	// Discarded lists chunks whose rows are left out.
	Discarded []int
	// Validates lists foreign keys of New that every row must meet. Their parents are among the definitions of the change.
	Validates []schema.ForeignKey
	// Rows is an estimate of how many there are.
	Rows int64
	// BlocksWrites holds writers off for the whole copy.
	BlocksWrites bool
}

// Converter makes the rows of a Rebuild. Its errors are for the client, and name a row.
type Converter interface {
	// Convert returns a row of the new table for each of the old one. With an error it returns those before the one at fault.
	// A row is converted again whenever it changes. Calls do not overlap.
	Convert(ctx context.Context, rows layout.Rows) (layout.Rows, error)
	// Duplicate returns the error for a new row that collides with another in an index.
	Duplicate(rows layout.Rows, row, index int) error
	// Orphan returns the error for a new row that lacks its parent. It has the columns of the foreign key and of the primary key.
	Orphan(rows layout.Rows, row int, key schema.ForeignKey) error
}

// plan adds to a job what the copy needs.
func (b *Rebuild) plan(now *catalog.Snapshot, change *catalog.Change, job *catalog.SchemaJob) (err error) {
	if b.KeepsSequence {
		b.New.Sequence = table.SequenceOf(b.Old)
	}
	job.Copies = b.Old.Storage
	job.KeyMap, err = b.keyMap(now, change)
	return err
}

// unlimited is the pace of a Rebuild, whose client waits for it.
func unlimited() Pace {
	return Pace{Parallel: batchesAtOnce, Admit: func(ctx context.Context, _ int, _ int64) error { return ctx.Err() }}
}

// keepsKeys reports whether the key that a commit logs for an old row finds the new one, and no other.
func (b *Rebuild) keepsKeys() bool {
	within := func(ids, all []int) bool {
		return !slices.ContainsFunc(ids, func(id int) bool { return !slices.Contains(all, id) })
	}
	was, is := b.Old.Indexes[0].Columns, b.New.Indexes[0].Columns
	key := slices.Concat(is, b.New.ShardKey)
	return within(was, is) && within(key, slices.Concat(was, b.Old.ShardKey)) && within(key, b.Kept)
}

// keyMap returns a table that has the primary key of each old row, and then the key of the new one. It is nil if that is not needed.
func (b *Rebuild) keyMap(now *catalog.Snapshot, change *catalog.Change) (*schema.TableDef, error) {
	if b.keepsKeys() {
		return nil, nil
	}
	def := &schema.TableDef{
		Name:    schema.Name{Database: b.New.Database, Table: b.New.Table + " (keys)"},
		Storage: change.NewID(), Generation: 1, Collation: b.New.Collation,
	}
	add := func(from *schema.TableDef, ordinals []int) (ids []int) {
		for _, i := range ordinals {
			id := len(def.Columns) + 1
			def.Columns, ids = append(def.Columns, schema.ColumnDef{ID: id, Name: strconv.Itoa(id), Type: from.Columns[i].Type}), append(ids, id)
		}
		return ids
	}
	def.ShardKey = add(b.Old, b.Old.Ordinals(b.Old.Indexes[0].Columns))
	add(b.New, layout.KeyOf(b.New))
	def.Indexes = []schema.IndexDef{{Name: "PRIMARY", Columns: def.ShardKey, Unique: true}}
	g, err := placeHashed(now, change, def, def.ShardKey)
	if err != nil {
		return nil, err
	}
	def.Group = g.ID
	return def, nil
}

// rebuild returns with all the job's old tables closed, and the new one complete.
func (t *transfer) rebuild(ctx context.Context, b *Rebuild, job *catalog.SchemaJob, snapshot *catalog.Snapshot) error {
	r := t.runner
	to := &convertedRows{transfer: t, Rebuild: b, keyMap: job.KeyMap, begun: snapshot}
	defer to.restart()
	logged := []*schema.TableDef{b.Old}
	for _, key := range b.Validates {
		ref, err := to.newReference(job, key)
		if err != nil {
			return err
		}
		if ref.parent != nil && !slices.Contains(logged, ref.parent.Def) {
			logged = append(logged, ref.parent.Def)
		}
		to.references = append(to.references, ref)
	}
	from := spanOf(snapshot, b.Old)
	if len(b.Discarded) > 0 {
		from.has = func(chunk int) bool { return !slices.Contains(b.Discarded, chunk) }
	}
	t.job, t.logged, t.closing = job.ID, holdingsOf(snapshot, logged), holdingsOf(snapshot, schema.Parts(job.Before...))
	var err error
	ordered := b.Ordered
	if !ordered {
		if ordered, err = r.isSmall(ctx, from); err != nil {
			return err
		}
	}
	t.copies = []*tableCopy{{transfer: t, source: follower{span: from}, target: to, ordered: ordered, sliced: !ordered}}
	if b.Old.Grid {
		t.growing = &from.Stored
	}
	if b.New.Grid {
		if err := r.restrictGrid(ctx, job.ID, to.stored(b.New), fence.Incoming); err != nil {
			return err
		}
	}
	r.tables.InheritStatistics(b.Old.Storage, b.New.Storage)
	run := t.run
	if b.BlocksWrites {
		run = t.runFrozen
	}
	err = run(ctx)
	crashpoint.Reach("ddl/filled")
	return err
}

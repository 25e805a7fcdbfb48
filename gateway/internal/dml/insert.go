package dml

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// New rows are written once there are so many, or they take so many bytes.
const (
	insertRows  = 4 * types.BatchRows
	insertBytes = 8 << 20
)

// insert is an INSERT or a REPLACE. Its rows have the target's columns and then those that are carried.
type insert struct {
	*target
	bound *binder.Insert
	// constants has the results of the statement's subqueries.
	constants             map[plan.ColumnID]plan.Expr
	defaults, onDuplicate assignments

	// pending has rows that are ready to be written, and numbers their places in the statement.
	pending storage.Rows
	numbers []int
	// records counts the rows so far, and rejected those of them that IGNORE has skipped for a CHECK.
	records, rejected int
	// fed says that no rows are to come after those that are pending.
	fed bool
	tally
}

// tally is what has become of the rows so far.
type tally struct {
	// updated and unchanged count collisions under ON DUPLICATE KEY UPDATE, and deleted those under REPLACE.
	inserted, updated, unchanged, deleted int
	generatedID, storedID                 uint64
}

func newInsert(env Env, st *storage.Statement, bound *binder.Insert) (*insert, error) {
	t, err := newTarget(env, st, bound.Target, bound.Ignore)
	if err != nil {
		return nil, err
	}
	t.changesCollisions = bound.Replace || bound.OnDuplicate != nil
	t.strictNulls, t.onlyInserts = len(bound.Values) == 1, !bound.Replace && bound.OnDuplicate == nil
	return &insert{target: t, bound: bound}, nil
}

func (in *insert) Reads() []*plan.Query {
	if in.bound.Source == nil {
		return in.bound.Subqueries
	}
	return append(slices.Clone(in.bound.Subqueries), in.bound.Source)
}

func (in *insert) Run(ctx context.Context) (Result, error) {
	defer in.passOnWarnings()
	if err := in.prepare(ctx); err != nil {
		return Result{}, err
	}
	feed := in.feedValues
	if in.bound.Source != nil {
		feed = in.feedSource
	}
	if err := feed(ctx); err != nil {
		return Result{}, err
	}
	in.fed = true
	if err := in.flush(ctx); err != nil {
		return Result{}, err
	}
	in.passOnWarnings()
	return in.result(), in.leaveReservedIDs(ctx)
}

func (in *insert) prepare(ctx context.Context) (err error) {
	if err := in.start(ctx); err != nil {
		return err
	}
	if err := in.runSubqueries(ctx); err != nil {
		return err
	}
	if in.defaults, err = in.compile(in.bound.Omitted, idsOf(in.Row), true); err != nil {
		return err
	}
	// A column that is left out and has no default is reported once, not for each row.
	for i, a := range in.defaults {
		if a.lacking == nil {
			continue
		}
		if err := in.raise(*a.lacking, 0); err != nil {
			return err
		}
		in.defaults[i].lacking = nil
	}
	if changes := in.bound.OnDuplicate; changes != nil {
		list := changes.All()
		for i := range list {
			list[i].Value = in.withConstants(list[i].Value)
		}
		in.onDuplicate, err = in.compile(list, idsOf(in.Row, in.bound.Proposed, in.bound.Carried), false)
	}
	return err
}

func (in *insert) runSubqueries(ctx context.Context) error {
	in.constants = map[plan.ColumnID]plan.Expr{}
	for _, q := range in.bound.Subqueries {
		err := in.env.run(ctx, q, func(batch *types.Batch) error {
			for _, row := range batch.Selection() {
				for i, out := range q.Columns {
					in.constants[out.Column.ID] = &plan.Const{Value: batch.Cols[i].ValueAt(int(row), out.Column.T), T: out.Column.T}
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

// withConstants puts the results of subqueries into an expression, which may be nil.
func (in *insert) withConstants(e plan.Expr) plan.Expr {
	if e == nil || len(in.constants) == 0 {
		return e
	}
	return plan.Replace(e, func(e plan.Expr) plan.Expr {
		if col, ok := e.(*plan.Column); ok {
			return in.constants[col.ID]
		}
		return nil
	})
}

// add takes at most types.BatchRows rows whose given values have been converted.
func (in *insert) add(ctx context.Context, rows storage.Rows, problems []assign.Problem) error {
	defer in.passOnWarnings()
	rows, problems, err := in.defaults.apply(rows, problems)
	if err != nil {
		return err
	}
	passed, failure := in.screen(rows, problems, in.records+1)
	appendRows(&in.pending, rows.Cols, passed...)
	for _, row := range passed {
		in.numbers = append(in.numbers, in.records+1+int(row))
	}
	in.records, in.rejected = in.records+rows.Count, in.rejected+rows.Count-len(passed)
	if failure != nil || in.resolves() || in.pending.Count >= insertRows || sizeOf(in.pending) >= insertBytes {
		return cmp.Or(in.flush(ctx), failure)
	}
	return nil
}

// resolves reports whether the statement has a use for collisions.
func (in *insert) resolves() bool {
	return in.ignore || in.bound.Replace || in.bound.OnDuplicate != nil
}

func (in *insert) flush(ctx context.Context) error {
	b := newRows{Rows: in.pending, numbers: in.numbers}
	in.pending, in.numbers = (storage.Rows{}), nil
	if b.Count == 0 {
		return nil
	}
	if in.Table.Def == nil {
		id, err := in.writer.Insert(b.Rows)
		in.inserted, in.generatedID = in.inserted+b.Count, cmp.Or(in.generatedID, id)
		return err
	}
	b.wanting = in.wantingIDs(b.Rows)
	var err error
	if b.ids, err = in.generateIDs(ctx, b.Rows, b.wanting); err != nil {
		return err
	}
	if in.resolves() {
		return in.resolve(ctx, b)
	}
	if sound, err := in.hasAllParents(ctx, b.Rows); err != nil {
		return err
	} else if !sound {
		return in.resolve(ctx, b)
	}
	err = in.st.Attempt(func() error {
		// Moving the sequence on may need etcd, and so may fail.
		in.st.SetLastWrite(in.fed && (in.automatic < 0 || in.hasReservedIDs(b)))
		_, err := in.writer.Insert(b.Rows)
		return err
	})
	if sqlerr.CodeOf(err) == sqlerr.DuplicateEntry { // the node does not say which row, or whose fault it is
		return in.resolve(ctx, b)
	} else if err != nil {
		return err
	}
	in.inserted += b.Count
	if len(b.ids) > 0 {
		in.generatedID = cmp.Or(in.generatedID, b.ids[0])
	}
	in.noteStored(b.Rows, b.Count-1)
	return in.skipIDs(ctx, b.Rows)
}

// hasReservedIDs reports whether the gateway's block has all the values that the statement's last batch will make it skip.
func (in *insert) hasReservedIDs(b newRows) bool {
	greatest := in.greatestID(b.Rows)
	if len(b.ids) > 0 || in.generatedID != 0 {
		greatest += uint64(len(in.bound.Values))
	}
	return in.env.Store.Tables.Sequences.HasReserved(in.Table.Def, greatest)
}

// leaveReservedIDs leaves the gap that InnoDB does. With the first value that it generates it reserves one for each row of VALUES.
func (in *insert) leaveReservedIDs(ctx context.Context) error {
	rows := uint64(len(in.bound.Values))
	if in.automatic < 0 || in.generatedID == 0 || rows < 2 || rows > assign.Greatest(in.Table.Columns[in.automatic].Type)-in.generatedID {
		return nil
	}
	return in.env.Store.Tables.Sequences.SkipID(ctx, in.Table.Def, in.generatedID+rows-1)
}

func (in *insert) noteStored(rows storage.Rows, row int) {
	if in.automatic < 0 {
		return
	}
	in.storedID = in.idAt(rows, row)
	if v := rows.Cols[in.automatic]; v.Layout == types.Ints { // the client is told of a negative one too
		in.storedID = uint64(v.Ints[row])
	}
}

func (in *insert) result() Result {
	affected, duplicates := in.inserted+in.deleted+2*in.updated, in.deleted+in.updated
	if in.env.FoundRows {
		affected, duplicates = affected+in.unchanged, duplicates+in.unchanged
	}
	records := in.records - in.rejected
	if in.ignore {
		duplicates = records - in.inserted - in.updated
	}
	result := Result{Affected: uint64(affected), GeneratedID: in.generatedID, StoredID: in.storedID}
	if len(in.bound.Values) != 1 {
		result.Info = fmt.Sprintf("Records: %d  Duplicates: %d  Warnings: %d", records, duplicates, in.env.Engine.Warnings.Count())
	}
	return result
}

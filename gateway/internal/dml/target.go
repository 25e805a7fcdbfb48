package dml

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// target is the table of one write, and what all kinds of write do to it.
type target struct {
	binder.Target
	env    Env
	st     *storage.Statement
	writer storage.Writer
	ignore bool
	// changesCollisions is set for a REPLACE or an upsert.
	changesCollisions bool
	// strictNulls makes NULL in a NOT NULL column an error outside strict mode too.
	strictNulls bool
	// automatic is the ordinal of a managed table's AUTO_INCREMENT column, and hidden that of its row number, or -1.
	automatic, hidden int

	// deletes marks a DELETE, and onlyInserts an INSERT that changes no stored row.
	deletes, onlyInserts bool
	// keyed is nil until foreign keys are first enforced. Only the statement's own table has an enforcement.
	keyed       *keyedTable
	enforcement *enforcement

	kernels    kernel.Env
	conditions []kernel.Evaluator // of Checks
	// held has the warnings that an attempt may yet take back.
	held []heldWarning
}

// heldWarning is a warning and the number of its row.
type heldWarning struct {
	sqlerr.Warning
	number int
}

func newTarget(env Env, st *storage.Statement, bound binder.Target, ignore bool) (t *target, err error) {
	t = describeTarget(env, bound, ignore)
	t.st = st
	t.writer, err = st.Writer(t.Table)
	return t, err
}

// describeTarget returns a target that cannot write.
func describeTarget(env Env, bound binder.Target, ignore bool) *target {
	t := &target{Target: bound, env: env, ignore: ignore, automatic: -1, hidden: -1}
	if def := t.Table.Def; def != nil {
		for i, c := range def.Columns {
			if c.IsRowNumber() {
				t.hidden = i
			} else if c.AutoIncrement {
				t.automatic = i
			}
		}
	}
	return t
}

// start readies the target for a run, which must end with passOnWarnings.
func (t *target) start(ctx context.Context) error {
	t.kernels = t.env.Engine.Kernels()
	t.kernels.Done = ctx.Done()
	for _, check := range t.Checks {
		condition, err := kernel.Compile(check.Condition, idsOf(t.Row), t.kernels)
		if err != nil {
			return err
		}
		t.conditions = append(t.conditions, condition)
	}
	return nil
}

func (t *target) passOnWarnings() {
	slices.SortStableFunc(t.held, func(a, b heldWarning) int { return cmp.Compare(a.number, b.number) })
	for _, w := range t.held {
		t.env.Engine.Warnings.Add(w.Warning)
	}
	t.held = t.held[:0]
}

// check adds the constraints that rows break to their problems.
func (t *target) check(rows storage.Rows, problems []assign.Problem) ([]assign.Problem, error) {
	for i, condition := range t.conditions {
		holds, err := condition.Eval(&types.Batch{Cols: rows.Cols, Rows: rows.Count})
		if sqlerr.CodeOf(err).StopsStrictWrite() { // MySQL blames the constraint
			return nil, sqlerr.CheckViolated.New("Check constraint '%s' is violated.", t.Checks[i].Name)
		} else if err != nil {
			return nil, err
		}
		for row, truth := range holds.Ints {
			if truth == 0 && !holds.IsNull(row) {
				text := fmt.Sprintf("Check constraint '%s' is violated.", t.Checks[i].Name)
				problems = append(problems, assign.Problem{Row: row, Code: sqlerr.CheckViolated, Text: text})
			}
		}
	}
	return problems, nil
}

// screen checks rows that are about to be written, the first of which has a
// number in its statement, and makes warnings or an error of their problems.
// It returns the rows that pass. With an error these are the rows before it,
// which the caller still tries, since MySQL would meet a duplicate there first.
func (t *target) screen(rows storage.Rows, problems []assign.Problem, first int) (passed []int32, err error) {
	if problems, err = t.check(rows, problems); err != nil {
		return nil, err
	}
	slices.SortStableFunc(problems, func(a, b assign.Problem) int { return cmp.Compare(a.Row, b.Row) })
	var rejected types.Bitmap
	end := rows.Count
	for _, p := range problems {
		if rejected.Has(p.Row) {
			continue
		}
		if err = t.raise(p, first+p.Row); err != nil {
			end = p.Row
			break
		}
		if p.Code == sqlerr.CheckViolated {
			rejected.Set(p.Row)
		}
	}
	passed = types.Sequence(end)
	if len(rejected) > 0 {
		passed = slices.DeleteFunc(slices.Clone(passed), func(row int32) bool { return rejected.Has(int(row)) })
	}
	return passed, err
}

// raise returns a problem as an error, or holds it as a warning if the statement can go on.
func (t *target) raise(p assign.Problem, number int) error {
	inAnyMode := p.Severity == assign.Refusal || p.Code == sqlerr.CheckViolated || p.Code == sqlerr.DuplicateEntry || p.Code == sqlerr.NullValue && t.strictNulls
	if p.Severity < assign.Advice && !t.ignore && (t.env.Mode.Strict || inAnyMode) {
		return p.Code.New("%s", p.Message(number))
	}
	t.held = append(t.held, heldWarning{sqlerr.Warning{Note: p.Severity == assign.Note, Code: p.Code, Message: p.Message(number)}, number})
	return nil
}

func (t *target) noDefault(ordinal, row int) assign.Problem {
	return assign.Problem{Row: row, Code: sqlerr.NoDefault, Text: fmt.Sprintf("Field '%s' doesn't have a default value", t.Table.Columns[ordinal].Name)}
}

// duplicate raises the collision in an index of a row, which has a number in its statement.
func (t *target) duplicate(rows storage.Rows, row, index, number int) error {
	text := fmt.Sprintf("Duplicate entry '%.64s' for key '%s.%s'", t.keyText(rows, row, index), t.Table.Name, t.Table.Indexes[index].Name)
	return t.raise(assign.Problem{Code: sqlerr.DuplicateEntry, Text: text}, number)
}

// keyText returns a row's values in an index, for a message.
func (t *target) keyText(rows storage.Rows, row, index int) string {
	var parts []string
	for _, i := range t.Table.Indexes[index].Columns {
		columnType := t.Table.Columns[i].Type
		text := t.shown(rows.Cols[i].ValueAt(row, columnType), columnType).Text(columnType)
		if columnType.Collation == types.Binary || columnType.Kind == sdk.Bit {
			text = assign.Printable([]byte(text))
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "-")
}

// shown returns a stored value as the session sees it.
func (t *target) shown(v types.Value, columnType types.Type) types.Value {
	if columnType.Kind == sdk.Timestamp && v.Int != 0 {
		v.Int, _ = kernel.Rezone(v.Int, time.UTC, t.env.Engine.Zone) // an instant has a time in every zone
	}
	return v
}

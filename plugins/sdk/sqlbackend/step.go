package sqlbackend

import (
	"context"
	"errors"
	"fmt"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// locks reports whether a step takes locks, and whether it declines to wait for them.
func locks(step sdk.Step) (locking, noWait bool) {
	switch s := step.(type) {
	case *sdk.Read:
		return s.Lock, s.Lock && s.NoWait
	case *sdk.Insert:
		return true, s.NoWait
	case *sdk.Update:
		return true, s.NoWait
	case *sdk.Delete:
		return true, s.NoWait
	case *sdk.Modify:
		return true, s.NoWait
	default:
		return false, false
	}
}

// action is a step that is ready to run.
type action func(context.Context, *sdk.Result) error

// perform reads or writes rows, in a step that has no write queued before it.
func (p *pipeline) perform(ctx context.Context, step sdk.Step, learn learner) error {
	if locking, _ := locks(step); locking {
		p.beforeLocking(p.lockWait)
	}
	stager, err := p.stagerOf(ctx, step)
	if err != nil {
		return err
	}
	var w *sdk.Writer
	if read, ok := step.(*sdk.Read); ok {
		if stager == nil && p.worthSplitting(ctx, read.Fragment) == nil {
			short, err := p.backend.shortRead(p.shape, read.Fragment, learn)
			if err != nil {
				return err
			}
			if short.readTemplate != nil {
				return p.readShort(ctx, read, short)
			}
		}
		w = p.out.Writer()
	}
	var result sdk.Result
	if stager != nil {
		result, err = stager.Stage(ctx, step, w)
	} else {
		result, err = p.performAsText(ctx, step, w, learn)
	}
	if err != nil {
		p.spent = result.Rows > 0
		return err
	}
	return p.report(result)
}

// performAsText counts, after an error too, the rows that a Read has given.
func (t *transaction) performAsText(ctx context.Context, step sdk.Step, w *sdk.Writer, learn learner) (result sdk.Result, err error) {
	run, err := withTables(t.backend.backend, learn, func(describe describer) (action, error) { return t.compile(step, w, describe) })
	if err != nil || run == nil {
		return result, err
	}
	_, noWait := locks(step)
	if _, read := step.(*sdk.Read); read {
		err = run(ctx, &result)
	} else {
		err = t.writer.Locking(ctx, noWait, func() error { return run(ctx, &result) })
	}
	return result, err
}

// compile returns nil for a write of no rows.
func (t *transaction) compile(step sdk.Step, w *sdk.Writer, describe describer) (action, error) {
	switch s := step.(type) {
	case *sdk.Read:
		return t.compileRead(s, w, describe)
	case *sdk.Modify:
		if s.NoWait || s.Required {
			return nil, errors.New("the dialect cannot guard a Modify")
		}
		renderer := newRenderer(t.backend.writing, describe)
		change := renderer.modify(s, t.backend.writing)
		return func(ctx context.Context, r *sdk.Result) error {
			written, err := t.writer.Write(ctx, change.SQL)
			if err == nil {
				r.Rows, err = written.RowsAffected()
			}
			return err
		}, renderer.err
	case *sdk.Insert:
		return compileWrite(describe, s.Table, sdk.Rows{}, s.Rows, func(ctx context.Context, table *Table, _, rows Batch) (sdk.Result, error) {
			return t.writer.Insert(ctx, table, rows)
		})
	case *sdk.Update:
		return compileWrite(describe, s.Table, s.Key, s.Set, func(ctx context.Context, table *Table, key, set Batch) (sdk.Result, error) {
			matched, err := t.writer.Update(ctx, table, key, set)
			return sdk.Result{Rows: matched}, err
		})
	case *sdk.Delete:
		return compileWrite(describe, s.Table, s.Key, sdk.Rows{}, func(ctx context.Context, table *Table, key, _ Batch) (sdk.Result, error) {
			matched, err := t.writer.Delete(ctx, table, key)
			return sdk.Result{Rows: matched}, err
		})
	default:
		return nil, fmt.Errorf("cannot perform a %T", step)
	}
}

func compileWrite(describe describer, name string, key, set sdk.Rows, write func(ctx context.Context, t *Table, key, set Batch) (sdk.Result, error)) (action, error) {
	table, err := describe(name)
	if err != nil || key.Count == 0 && set.Count == 0 {
		return nil, err
	}
	keys, err := newBatch(table, key)
	if err != nil {
		return nil, err
	}
	values, err := newBatch(table, set)
	return func(ctx context.Context, r *sdk.Result) error {
		result, err := write(ctx, table, keys, values)
		if err == nil {
			*r = result
		}
		return err
	}, err
}

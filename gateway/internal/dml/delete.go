package dml

import (
	"context"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

type deletion struct{ *selection }

func newDeletion(env Env, st *storage.Statement, bound *binder.Selection) (deletion, error) {
	s, err := newSelection(env, st, *bound, false, plan.ColSet{})
	return deletion{s}, err
}

func (d deletion) Run(ctx context.Context) (result Result, err error) {
	if err := d.plan(); err != nil {
		return result, err
	}
	if f := d.soleFragment(); f != nil {
		if done, err := d.st.DeleteByKey(d.Table, f); done || err != nil {
			return Result{Affected: 1}, err
		}
	}
	err = d.each(ctx, func(rows storage.Rows, last bool) error {
		result.Affected += uint64(rows.Count)
		d.st.SetLastWrite(last)
		return d.writer.Delete(rows)
	})
	return result, err
}

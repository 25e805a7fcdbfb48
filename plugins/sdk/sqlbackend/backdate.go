package sqlbackend

import (
	"context"
	"errors"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// Backdater is a Storing whose snapshots have a table's columns as of their own moment, and so lack those that were added since.
type Backdater interface {
	// LacksColumn reports whether a read has failed for that reason.
	LacksColumn(err error) bool
	// Backdate returns the latest description, with a Source that serves in a snapshot which has an earlier one.
	Backdate(latest, earlier *Table) (*Table, error)
}

// learnInSnapshot may get a description that is older than the dialect's Version. It is therefore kept without one, and replaces no other.
func (p *pipeline) learnInSnapshot(ctx context.Context, name string) (*knownTable, error) {
	table, err := p.backend.dialect.Describe(ctx, p.session, name)
	if err != nil {
		return nil, err
	}
	t := &knownTable{Table: table}
	if p.backend.cached(name) == nil {
		p.backend.remember(name, t)
	} else {
		t.outdated.Store(true) // nor is anything that is rendered by it kept
	}
	return t, nil
}

// performInSnapshot is perform, but reads again by the latest descriptions if a column is newer than the snapshot.
func (p *pipeline) performInSnapshot(ctx context.Context, step sdk.Step, learn learner) error {
	err := p.perform(ctx, step, learn)
	if err == nil || !p.opts.Snapshot || !p.used || p.spent {
		return err
	}
	backdater, backdates := p.backend.dialect.(Backdater)
	if !errors.Is(err, errChanged) && (!backdates || !backdater.LacksColumn(err)) {
		return err
	}
	run, err := p.compile(step, p.out.Writer(), func(name string) (*Table, error) {
		latest, err := p.backend.refresh(ctx, name)
		if err != nil {
			return nil, err
		}
		if !backdates {
			return latest.Table, nil
		}
		earlier, err := p.backend.dialect.Describe(ctx, p.session, name)
		if err != nil {
			return nil, err
		}
		return backdater.Backdate(latest.Table, earlier)
	})
	var result sdk.Result
	if err == nil {
		err = run(ctx, &result)
	}
	if err != nil {
		p.spent = result.Rows > 0
		return err
	}
	return p.report(result)
}

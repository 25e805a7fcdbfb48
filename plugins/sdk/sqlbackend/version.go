package sqlbackend

import (
	"bytes"
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// silenceTime is how long a read that checks versions goes without an answer before another session asks whether the server is there.
const silenceTime = time.Second

// VersionQuerier is a Templater that can read a table's version in the round trip of a query.
// A transaction that has read a table must keep its definition from changing.
type VersionQuerier interface {
	// VersionQuery returns the query that Version runs, which has one row at most.
	VersionQuery(table string) string
	// VersionIn returns what Version makes of that row.
	VersionIn(row []driver.Value) string
	// ScriptTransaction returns the statements that make one transaction of those between them, in
	// which each sees the latest definitions. They are empty if a script is such a transaction anyway.
	ScriptTransaction() (begin, end string)
}

// Pinner is a TemplateSession whose server can itself refuse a statement once its table has changed.
type Pinner interface {
	// QueryPinned gives rows only if the table has the version. If it cannot tell, it gives none and reports false.
	QueryPinned(ctx context.Context, q PinnedQuery, row func([]driver.Value) error) (done bool, err error)
}

// PinnedQuery is a read of one table by its key. A Template always comes with the same version, which is one of Dialect.Version.
type PinnedQuery struct {
	Template       *Template
	Arguments      []driver.Value
	Table, Version string
}

// checkVersions takes a round trip for each.
func (b *backend) checkVersions(ctx context.Context, versions []sdk.TableVersion) error {
	for _, v := range versions {
		t, err := b.refresh(ctx, v.Table)
		if err != nil {
			return err
		}
		if t.digest != v.Version {
			return sdk.ErrChanged
		}
	}
	return nil
}

// checkedRead is a rendered fragment, and the descriptions that must hold for its rows to be right.
type checkedRead struct {
	dialect   Dialect
	statement *statement
	query     Statement
	tables    []*knownTable
	// byKey says that there is one row at most. That can be held back, so the versions are read after
	// the query, which has then locked the definitions. Otherwise that takes one more statement.
	byKey bool
}

// scanChecked is Scan for a fragment that has Versions and is not split.
func (b *backend) scanChecked(ctx context.Context, f *sdk.Fragment, w *sdk.Writer) error {
	shape := newShape()
	defer shape.release()
	read, err := b.newCheckedRead(ctx, shape, f)
	if err != nil {
		return err
	}
	// A query may take any time, and so cannot tell by itself that its server has stopped answering.
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watch := time.AfterFunc(silenceTime, func() {
		if _, err := b.refresh(ctx, f.Versions[0].Table); errors.Is(err, sdk.ErrUnreachable) && !errors.Is(err, ErrBusy) {
			cancel(err)
		}
	})
	defer watch.Stop()
	err = b.readTrusting(ctx, read.statement, w, func(s Session, row func([]driver.Value) error) error {
		err := read.run(ctx, s, row)
		if errors.Is(err, sdk.ErrNoTable) {
			return sdk.ErrChanged // which also has the pool close the session, whose transaction may be open
		}
		return err
	})
	if err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	return nil
}

func (b *backend) newCheckedRead(ctx context.Context, shape *shape, f *sdk.Fragment) (*checkedRead, error) {
	learn := func(name string) (*knownTable, error) { return b.refresh(ctx, name) }
	read := &checkedRead{dialect: b.dialect}
	ref, alone := f.From.(*sdk.TableRef)
	for _, v := range f.Versions {
		t := b.cached(v.Table)
		if t == nil || t.digest != v.Version {
			var err error
			if t, err = learn(v.Table); err != nil {
				return nil, err
			}
		}
		if t.digest != v.Version {
			return nil, sdk.ErrChanged
		}
		read.tables = append(read.tables, t)
		read.byKey = alone && len(f.Versions) == 1 && ref.Name == v.Table && t.keyIsFixed(ref.ID, f.Where)
	}
	short, err := b.shortRead(shape, f, learn)
	if err != nil {
		return nil, err
	}
	if short.readTemplate != nil {
		read.statement, read.query = short.statement, Statement{Template: short.plain, Arguments: short.arguments}
	} else {
		if read.statement, err = b.render(ctx, f); err != nil {
			return nil, err
		}
		read.query.Text = read.statement.text()
	}
	// The rendering may then have gone by a later description.
	if slices.ContainsFunc(read.tables, func(t *knownTable) bool { return t.outdated.Load() }) {
		return nil, sdk.ErrChanged
	}
	return read, nil
}

func (r *checkedRead) run(ctx context.Context, s Session, row func([]driver.Value) error) error {
	if !r.byKey {
		return r.send(ctx, s, row)
	}
	var held []driver.Value
	err := r.send(ctx, s, func(values []driver.Value) error {
		if held != nil {
			return sdk.ErrChanged
		}
		held = make([]driver.Value, len(values))
		for i, v := range values {
			if text, ok := v.([]byte); ok {
				v = bytes.Clone(text)
			}
			held[i] = v
		}
		return nil
	})
	if err != nil || held == nil {
		return err
	}
	return row(held)
}

func (r *checkedRead) send(ctx context.Context, s Session, row func([]driver.Value) error) error {
	if pinner, ok := s.(Pinner); ok && r.byKey && r.query.Template != nil && !r.query.Template.Sorts {
		q := PinnedQuery{Template: r.query.Template, Arguments: r.query.Arguments, Table: r.tables[0].Name, Version: r.tables[0].version}
		if done, err := pinner.QueryPinned(ctx, q, row); done || err != nil {
			return err
		}
	}
	s.Defer(r.statement.before...)
	defer s.Defer(r.statement.after...)
	if querier, ok := r.dialect.(VersionQuerier); ok {
		return r.sendTogether(ctx, querier, s.(TemplateSession), row)
	}
	if !r.byKey {
		if err := r.compareVersions(ctx, s); err != nil {
			return err
		}
	}
	var err error
	if r.query.Template != nil {
		err = s.(TemplateSession).QueryTemplate(ctx, r.query.Template, r.query.Arguments, row)
	} else {
		err = s.Query(ctx, r.query.Text, row)
	}
	if err != nil || !r.byKey {
		return err
	}
	return r.compareVersions(ctx, s)
}

func (r *checkedRead) compareVersions(ctx context.Context, s Session) error {
	for _, t := range r.tables {
		version, err := r.dialect.Version(ctx, s, t.Name)
		if err != nil {
			return err
		}
		if version != t.version {
			return sdk.ErrChanged
		}
	}
	return nil
}

// sendTogether reads the versions while the query's transaction keeps the definitions as they are.
func (r *checkedRead) sendTogether(ctx context.Context, querier VersionQuerier, s TemplateSession, row func([]driver.Value) error) error {
	var before, after []Adjunct
	begin, end := querier.ScriptTransaction()
	if begin != "" {
		before = append(before, Adjunct{SQL: begin})
	}
	same := make([]bool, len(r.tables))
	for i, t := range r.tables {
		check := Adjunct{SQL: querier.VersionQuery(t.Name), Row: func(values []driver.Value) error {
			same[i] = querier.VersionIn(values) == t.version
			return nil
		}}
		if r.byKey {
			after = append(after, check)
		} else {
			lock := Adjunct{SQL: "SELECT 1 FROM " + t.Source + " LIMIT 0", Row: func([]driver.Value) error { return nil }}
			before = append(before, lock, check)
		}
	}
	if end != "" {
		after = append(after, Adjunct{SQL: end})
	}
	err := s.QueryBetween(ctx, before, r.query, after, func(values []driver.Value) error {
		if !r.byKey && slices.Contains(same, false) {
			return sdk.ErrChanged
		}
		return row(values)
	})
	if err == nil && slices.Contains(same, false) {
		return sdk.ErrChanged
	}
	return err
}

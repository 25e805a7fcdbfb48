package sqlbackend

import (
	"context"
	"database/sql/driver"
	"slices"
	"sync"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// readTemplate is the rendering of a fragment's shape.
type readTemplate struct {
	statement *statement
	plain     *Template

	mu sync.Mutex
	// locking has the templates that end in a locking clause.
	locking map[string]*Template
}

// shortRead is a fragment as a template and its arguments. It has no template if it is to be rendered as text.
type shortRead struct {
	*readTemplate
	arguments []driver.Value
}

func (b *backend) shortRead(s *shape, f *sdk.Fragment, learn learner) (shortRead, error) {
	if b.templater == nil || !s.ofFragment(f) {
		return shortRead{}, nil
	}
	r, err := b.renderingOf(s, learn, func(made *rendering, r *renderer) error {
		statement, err := r.statement(f, nil)
		if err == nil && len(statement.before)+len(statement.after) == 0 {
			made.read = &readTemplate{statement: statement, plain: newTemplate(statement.text(), r.parameters, r.findsByKey(f.From, f.Where))}
			made.read.plain.columns, made.read.plain.Sorts = statement.columns, len(f.GroupBy)+len(f.OrderBy) > 0
		}
		return err
	})
	if err != nil {
		return shortRead{}, err
	}
	return shortRead{r.read, s.stepArguments()}, nil
}

// findsByKey reports whether conditions fix the primary key of each table of a source that has been rendered.
func (r *renderer) findsByKey(source sdk.Source, conditions []sdk.Expr) bool {
	if join, ok := source.(*sdk.Join); ok {
		conditions = slices.Concat(conditions, join.On)
		return r.findsByKey(join.Left, conditions) && r.findsByKey(join.Right, conditions)
	}
	id := source.(*sdk.TableRef).ID
	return r.tables[id].table.keyIsFixed(id, conditions)
}

func (t *readTemplate) endingIn(clause string) *Template {
	if clause == "" {
		return t.plain
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.locking[clause] == nil {
		if t.locking == nil {
			t.locking = map[string]*Template{}
		}
		t.locking[clause] = newTemplate(t.statement.text()+clause, t.plain.Classes, t.plain.ByKey)
		t.locking[clause].columns, t.locking[clause].Sorts = t.plain.columns, t.plain.Sorts
	}
	return t.locking[clause]
}

func (b *backend) scanShort(ctx context.Context, read shortRead, w *sdk.Writer) error {
	return b.readTrusting(ctx, read.statement, w, func(s Session, row func([]driver.Value) error) error {
		return s.(TemplateSession).QueryTemplate(ctx, read.plain, read.arguments, row)
	})
}

// readTrusting does not check a session that was in use a moment ago. If that has been dropped, it reads again in another.
func (b *backend) readTrusting(ctx context.Context, rendered *statement, w *sdk.Writer, query func(s Session, row func([]driver.Value) error) error) error {
	turn, err := b.pool.turns.take(ctx)
	if err != nil {
		return err
	}
	defer turn.end()
	started := false
	write := func(values []driver.Value) error {
		started = true
		return rendered.write(values, w)
	}
	for first := true; ; first = false {
		l, err := b.pool.take(ctx, first)
		if err != nil {
			return err
		}
		s := l.outsideSnapshot()
		err = Contain(func() error { return query(s, write) })
		b.pool.put(s, err)
		if !first || started || !dropped(err) {
			return err
		}
	}
}

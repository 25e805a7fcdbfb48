package sqlbackend

import (
	"context"
	"database/sql/driver"
	"slices"
)

const (
	// prepareAfter is how often a template runs, in any session, before sessions prepare it.
	prepareAfter = 4
	// maxPrepared bounds a session's prepared statements.
	maxPrepared = 64
	// staleAfter is the number of a session's scripts without a statement after which that may make room for another.
	staleAfter = 4096
	// maxPreparedRows is the size of a result past which preparing its statement saves nothing that counts.
	maxPreparedRows = 1000
)

// TemplateSession is the Session of a Templater.
type TemplateSession interface {
	Session
	// Queue is Defer for a template. The arguments must last until it has run. The outcome may be nil.
	Queue(t *Template, arguments []driver.Value, outcome *Outcome)
	// QueryTemplate is Query for a template.
	QueryTemplate(ctx context.Context, t *Template, arguments []driver.Value, row func([]driver.Value) error) error
	// QueryBetween is Query for a statement that shares its round trip with others. The link's rows must be a driver.RowsNextResultSet.
	QueryBetween(ctx context.Context, before []Adjunct, query Statement, after []Adjunct, row func([]driver.Value) error) error
	// Sound is Alive as far as that is known without a system call.
	Sound() bool
}

// Adjunct is a statement that is sent with a query.
type Adjunct struct {
	SQL string
	// Row takes its rows. It is nil for a statement that has no result.
	Row func([]driver.Value) error
}

// TemplateLink is a Link that can run templates.
type TemplateLink interface {
	Link
	// Send runs statements in one round trip, until one fails, and fills in their outcomes
	// even then. If query is set it returns the rows of the last, and otherwise nil.
	Send(ctx context.Context, script []Statement, query bool) (driver.Rows, error)
	// Prepares reports whether it pays to prepare a template that runs alone, or else among other statements.
	Prepares(t *Template, alone bool) bool
	// Prepare is given such a template after it has run. It returns nil if the database has no room.
	Prepare(ctx context.Context, t *Template) (Prepared, error)
}

// Prepared is a template that a database keeps for one connection.
type Prepared interface {
	// Expired reports whether it should be prepared anew.
	Expired() bool
	Close(ctx context.Context) error
}

// NewTemplateSession is NewSession for a Templater.
func NewTemplateSession(l TemplateLink) TemplateSession {
	s := newSession(l)
	s.templates = &preparedSet{link: l, statements: map[*Template]*preparedStatement{}}
	return s
}

func (s *session) Sound() bool { return s.broken == nil }

func (s *session) Queue(t *Template, arguments []driver.Value, outcome *Outcome) {
	s.deferred = append(s.deferred, Statement{Template: t, Arguments: arguments, Outcome: outcome})
}

func (s *session) QueryTemplate(ctx context.Context, t *Template, arguments []driver.Value, row func([]driver.Value) error) error {
	s.Queue(t, arguments, nil)
	return s.send(ctx, row)
}

func (s *session) QueryBetween(ctx context.Context, before []Adjunct, query Statement, after []Adjunct, row func([]driver.Value) error) error {
	defer s.dropDeferred()
	deferred := len(s.deferred)
	readers := make([]func([]driver.Value) error, 0, len(before)+1+len(after))
	queue := func(adjuncts []Adjunct) {
		for _, a := range adjuncts {
			s.Defer(a.SQL)
			if a.Row != nil {
				readers = append(readers, a.Row)
			}
		}
	}
	queue(before)
	s.deferred, readers = append(s.deferred, query), append(readers, row)
	queue(after)
	due := s.templates.bind(s.deferred)
	err := s.guard(ctx, deferred, func() error {
		rows, err := s.templates.link.Send(s.ctx, s.deferred, true)
		if err != nil {
			return err
		}
		return s.readEach(rows.(driver.RowsNextResultSet), readers)
	})
	if err == nil && due {
		s.prepare(ctx, s.deferred)
	}
	return err
}

// readEach is read for several results.
func (s *session) readEach(rows driver.RowsNextResultSet, readers []func([]driver.Value) error) error {
	for _, row := range readers[:len(readers)-1] {
		_, err := s.readResult(rows, len(rows.Columns()), row)
		if err == nil {
			err = rows.NextResultSet()
		}
		if err != nil {
			return s.closeRows(rows, err)
		}
	}
	_, err := s.read(rows, len(rows.Columns()), readers[len(readers)-1])
	return err
}

// prepare follows a script that has succeeded whatever comes of this, but a failure may have cost the transaction.
func (s *session) prepare(ctx context.Context, script []Statement) {
	if err := s.guard(ctx, 0, func() error { return s.templates.prepare(s.ctx, script) }); err != nil {
		s.breakOff(err)
	}
}

func isTemplate(s Statement) bool { return s.Template != nil }

// send runs the deferred statements, of which some are templates. Unless row is nil the last is a query.
func (s *session) send(ctx context.Context, row func([]driver.Value) error) error {
	script := s.deferred
	defer s.dropDeferred()
	if !s.templates.bind(script) {
		_, err := s.sendScript(ctx, script, row)
		return err
	}
	// What follows the last template may end the transaction, after which to prepare could mean to wait for a table's lock.
	end := len(script)
	for row == nil && !isTemplate(script[end-1]) {
		end--
	}
	count, err := s.sendScript(ctx, script[:end], row)
	if err == nil && count <= maxPreparedRows {
		s.prepare(ctx, script)
	}
	if err == nil && end < len(script) {
		_, err = s.sendScript(ctx, script[end:], nil)
	}
	return err
}

// sendScript returns the number of rows.
func (s *session) sendScript(ctx context.Context, script []Statement, row func([]driver.Value) error) (count int, _ error) {
	err := s.guard(ctx, slices.IndexFunc(script, isTemplate), func() (err error) {
		rows, err := s.templates.link.Send(s.ctx, script, row != nil)
		if err != nil || row == nil {
			return err
		}
		if last := script[len(script)-1].Template; last != nil {
			count, err = s.read(rows, last.columns, row)
		} else {
			count, err = s.read(rows, len(rows.Columns()), row)
		}
		return err
	})
	return count, err
}

// preparedSet is the prepared statements of one connection.
type preparedSet struct {
	link       TemplateLink
	statements map[*Template]*preparedStatement
	// clock counts scripts, and fullUntil is the time before which no statement will be stale.
	clock, fullUntil uint64
}

type preparedStatement struct {
	Prepared
	lastUse uint64
}

// bind gives statements what has been prepared for them, and reports whether one is due to be prepared.
func (p *preparedSet) bind(script []Statement) (due bool) {
	p.clock++
	for i := range script {
		t := script[i].Template
		if t == nil {
			continue
		}
		if s := p.statements[t]; s != nil && !s.Expired() {
			script[i].Prepared, s.lastUse = s.Prepared, p.clock
			continue
		}
		if t.runs.Load() < prepareAfter {
			t.runs.Add(1)
		}
		due = due || p.isDue(t, len(script) == 1)
	}
	return due
}

func (p *preparedSet) isDue(t *Template, alone bool) bool {
	return t.runs.Load() >= prepareAfter && p.link.Prepares(t, alone) &&
		(len(p.statements) < maxPrepared || p.clock >= p.fullUntil || p.statements[t] != nil)
}

// prepare comes after a script has run, when its tables are known to exist and its transaction has their locks.
func (p *preparedSet) prepare(ctx context.Context, script []Statement) error {
	for i := range script {
		t := script[i].Template
		if t == nil || script[i].Prepared != nil || !p.isDue(t, len(script) == 1) {
			continue
		}
		if old := p.statements[t]; old != nil && old.lastUse == p.clock {
			continue // the script has it twice
		}
		room, err := p.makeRoom(ctx, t)
		if err != nil || !room {
			return err
		}
		prepared, err := p.link.Prepare(ctx, t)
		if err != nil {
			return err
		}
		if prepared != nil {
			p.statements[t] = &preparedStatement{Prepared: prepared, lastUse: p.clock}
		}
	}
	return nil
}

// makeRoom evicts no statement that is in use, or more shapes than there is room for would be prepared over and over.
func (p *preparedSet) makeRoom(ctx context.Context, t *Template) (bool, error) {
	if p.statements[t] != nil {
		return true, p.evict(ctx, t)
	}
	if len(p.statements) < maxPrepared {
		return true, nil
	}
	oldest := p.clock
	for other, s := range p.statements {
		if s.lastUse+staleAfter <= p.clock {
			return true, p.evict(ctx, other)
		}
		oldest = min(oldest, s.lastUse)
	}
	p.fullUntil = oldest + staleAfter
	return false, nil
}

func (p *preparedSet) evict(ctx context.Context, t *Template) error {
	s := p.statements[t]
	delete(p.statements, t)
	return s.Close(ctx)
}

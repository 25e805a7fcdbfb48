package plan

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// placeholder marks a constant whose value is only a sample. It equals no other constant,
// so no rule can rely on two values being the same. Estimates may use the sample.
type placeholder struct {
	number int
	// literal stands for it in fragments. It is nil if the sample cannot be sent to a backend.
	literal *sdk.Literal
}

// AsPlaceholder returns a constant for which each run of a Template has the argument of a number.
func (e *Const) AsPlaceholder(number int) *Const {
	p := &placeholder{number: number}
	if literal, ok := Literal(e.Value, e.T); ok {
		p.literal = literal
	}
	return &Const{Value: e.Value, T: e.T, placeholder: p}
}

// Placeholder returns the constant's number, if it is one.
func (e *Const) Placeholder() (number int, ok bool) {
	if e.placeholder == nil {
		return 0, false
	}
	return e.placeholder.number, true
}

// Literal is the package's Literal, except that a placeholder always gives the same one.
func (e *Const) Literal() (*sdk.Literal, bool) {
	if p := e.placeholder; p != nil {
		return p.literal, p.literal != nil
	}
	return Literal(e.Value, e.T)
}

// Template is a finished plan that serves many runs. It is immutable, and refers to no statement.
type Template struct {
	query   Query
	remotes []*Remote
	// backends has, for each of remotes, the number of its backend.
	backends []int
	// literals has the numbers of the placeholders that are in fragments.
	literals map[*sdk.Literal]int
}

// Arguments are what one run gives a Template.
type Arguments struct {
	consts []*Const
	reads  []read
}

type read struct {
	backend  schema.Backend
	fragment sdk.Fragment
}

// NewTemplate takes over a finished plan that is not big. placeholders has all those of the statement, by
// their numbers, and backends those of its tables. It returns nil if one is where no argument would reach it.
func NewTemplate(q *Query, placeholders []*Const, backends []schema.Backend) *Template {
	t := &Template{query: *q, literals: map[*sdk.Literal]int{}}
	for number, c := range placeholders {
		literal, ok := c.Literal()
		if !ok { // the plan would keep other values from the backends too
			return nil
		}
		t.literals[literal] = number
	}
	usable := true
	var visit func(Node)
	visit = func(n Node) {
		switch n := n.(type) {
		case *Remote:
			if !slices.Contains(t.remotes, n) {
				t.remotes, t.backends = append(t.remotes, n), append(t.backends, slices.Index(backends, n.Backend))
			}
			usable = usable && !slices.ContainsFunc(n.KeyFilters, func(f KeyFilter) bool { return t.hasPlaceholder(f.Target) })
		case *Sort:
			if n.trial != nil {
				visit(n.trial.Remote)
				usable = usable && !slices.ContainsFunc(n.trial.OrderBy, func(k sdk.SortKey) bool { return t.hasPlaceholder(k.Expr) })
			}
			if n.ifWithin != nil {
				(&Query{Root: n.ifWithin}).Walk(visit)
			}
		}
	}
	q.Walk(visit)
	if !usable || slices.Contains(t.backends, -1) {
		return nil
	}
	for i, n := range t.remotes {
		n.number, n.Backend = i, nil
	}
	return t
}

func (t *Template) hasPlaceholder(e sdk.Expr) (found bool) {
	mapLiterals{literal: func(l *sdk.Literal) *sdk.Literal {
		_, is := t.literals[l]
		found = found || is
		return l
	}}.expr(e)
	return found
}

// SoleRemote returns the Remote that gives the result, provided that it has one row at most, or else nil.
func (t *Template) SoleRemote() *Remote {
	for n := t.query.Root; len(t.remotes) == 1; {
		switch above := n.(type) {
		case *Remote:
			return above
		case *Limit:
			if above.Offset > 0 || above.Count == 0 {
				return nil
			}
			n = above.Input
		case *Sort:
			if above.Top == 0 || slices.ContainsFunc(above.Keys, func(k SortKey) bool { _, plain := k.Expr.(*Column); return !plain }) {
				return nil
			}
			n = above.Input
		default:
			return nil
		}
	}
	return nil
}

// Columns returns those of the result.
func (t *Template) Columns() []Output { return t.query.Columns }

// Placeholder returns the number of the one that a literal of a fragment stands for, if any.
func (t *Template) Placeholder(l *sdk.Literal) (number int, ok bool) {
	number, ok = t.literals[l]
	return number, ok
}

// With returns the query for a value of each placeholder and for the run's own backends,
// both in the order of NewTemplate's. It returns nil if a backend cannot take a value as it took the sample.
func (t *Template) With(consts []*Const, backends []schema.Backend) *Query {
	run := &struct {
		Query
		arguments Arguments
		first     [1]read
	}{Query: t.query}
	run.Arguments, run.arguments.consts, run.arguments.reads = &run.arguments, consts, run.first[:0]
	usable := true
	for i, n := range t.remotes {
		backend, doubtful := backends[t.backends[i]], false
		m := mapLiterals{
			literal: func(l *sdk.Literal) *sdk.Literal {
				number, is := t.literals[l]
				if !is {
					return l
				}
				l, ok := consts[number].Literal()
				usable, doubtful = usable && ok, doubtful || l.Type.Class() != sdk.ClassInt
				return l
			},
			// What a Refiner can do with a long string or a wide decimal is less than with others.
			changed: func(call *sdk.Call) {
				if refiner, ok := backend.(schema.Refiner); ok && doubtful && usable && !slices.Contains(logical, call.Op) {
					usable = refiner.Refine(call) == sdk.Exact
				}
			},
		}
		run.arguments.reads = append(run.arguments.reads, read{backend, m.fragment(n.Fragment)})
	}
	if !usable {
		return nil
	}
	return &run.Query
}

var logical = []sdk.Op{sdk.OpAnd, sdk.OpOr, sdk.OpNot}

// Read returns what a Remote of a query runs, and where. The arguments may be nil, and the fragment must not be changed.
func (a *Arguments) Read(n *Remote) (schema.Backend, *sdk.Fragment) {
	if a == nil {
		return n.Backend, &n.Fragment
	}
	return a.reads[n.number].backend, &a.reads[n.number].fragment
}

// Const returns the argument for a placeholder, and any other constant as it is. The arguments may be nil.
func (a *Arguments) Const(c *Const) *Const {
	if a == nil || c.placeholder == nil {
		return c
	}
	return a.consts[c.placeholder.number]
}

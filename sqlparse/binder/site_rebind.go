package binder

import (
	"bytes"
	"errors"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/sqlparse/binder/internal/scalar"
)

// Rebound is the sites of a statement as they are in one run.
type Rebound struct {
	// Arguments has a constant for each of Sites.Placeholders.
	Arguments []*plan.Const

	sites  *Sites
	values []plan.Expr
}

var errUnresolved = errors.New("the name was not met when the site was recorded")

// Rebinder binds sites anew. It serves one goroutine, and its zero value is ready.
type Rebinder struct {
	binder
	rebound Rebound
	// scalar is made for the first site of a run that needs it.
	scalar   scalar.Binder
	literals []sqlparser.Literal
	names    []resolvedName
}

// Rebind binds some sites with the literals of a statement's shape and the session's values. It returns nil if the plan
// does not serve them, or they are in error; binding the whole statement then says what is wrong. The result lasts until the next call.
func (r *Rebinder) Rebind(s *Sites, session *Session, literals []sqlparser.Literal) *Rebound {
	r.session, r.constantBytes, r.literals, r.scalar.Resolve = *session, 0, literals, nil
	for _, was := range s.supplied {
		is, ok, err := r.supplied(was.node)
		if err != nil || !ok || is.collation != was.collation || is.value.Type() != was.value.Type() || !bytes.Equal(is.value.Raw(), was.value.Raw()) {
			return nil
		}
	}
	r.rebound = Rebound{sites: s, Arguments: make([]*plan.Const, len(s.Placeholders)), values: make([]plan.Expr, len(s.values))}
	for i := range s.conditions {
		if !r.bindCondition(&s.conditions[i]) {
			return nil
		}
	}
	for i := range s.values {
		v := &s.values[i]
		if v.node == nil {
			r.rebound.values[i] = timestampOf(session.Now, v.column)
			continue
		}
		value, err := assignedValue(&r.scalar, r.enter(&v.site), v.column, v.zoned)
		if _, constant := value.(*plan.Const); err != nil || !constant && !plan.Refs(value).SubsetOf(v.reads) {
			return nil
		}
		r.rebound.values[i] = value
	}
	return &r.rebound
}

func (r *Rebinder) bindCondition(c *conditionSite) bool {
	if x := r.integerOf(c.integer); x != nil {
		r.rebound.Arguments[c.number] = x
		return true
	}
	bound, err := r.scalar.Condition(r.enter(&c.site))
	return err == nil && r.match(c.bound, c.keyParts.substitute(bound))
}

// integerOf returns nil unless a node, which may be nil, stands for a BIGINT in this run.
func (r *Rebinder) integerOf(node sqlparser.Expr) *plan.Const {
	switch node := node.(type) {
	case *sqlparser.Argument:
		if v, ok, err := r.session.Value(node); ok && err == nil && v.IsIntegral() {
			return scalar.Integer(v.RawStr())
		}
	case *sqlparser.Literal:
		if l := r.withLiterals(node).(*sqlparser.Literal); l.Type == sqlparser.IntVal {
			return scalar.Integer(l.Val)
		}
	}
	return nil
}

// enter returns the node of a site for this run.
func (r *Rebinder) enter(s *site) sqlparser.Expr {
	if r.scalar.Resolve == nil {
		r.scalar = r.newScalar(r.resolve)
	}
	r.names = s.names
	if len(r.literals) == 0 {
		return s.node
	}
	return r.withLiterals(s.node)
}

// withLiterals spells out the commonest nodes, for which the general rewrite takes several times as long.
func (r *Rebinder) withLiterals(e sqlparser.Expr) sqlparser.Expr {
	switch e := e.(type) {
	case *sqlparser.ColName:
		return e
	case *sqlparser.Literal:
		if i, ok := r.rebound.sites.numbers[e]; ok {
			return &r.literals[i]
		}
		return e
	case *sqlparser.ComparisonExpr:
		if e.Escape == nil {
			own := *e
			own.Left, own.Right = r.withLiterals(e.Left), r.withLiterals(e.Right)
			return &own
		}
	}
	return sqlparser.CopyOnRewrite(e, nil, func(c *sqlparser.CopyOnWriteCursor) {
		if l, ok := c.Node().(*sqlparser.Literal); ok {
			c.Replace(r.withLiterals(l))
		}
	}, nil).(sqlparser.Expr)
}

func (r *Rebinder) resolve(e sqlparser.Expr) (plan.Expr, error) {
	if !isName(e) {
		return r.sessionValue(&r.scalar, e)
	}
	i := slices.IndexFunc(r.names, func(name resolvedName) bool { return name.node == e })
	if i < 0 {
		return nil, errUnresolved
	}
	for _, w := range r.names[i].warnings {
		r.session.Warnings.Add(w)
	}
	return r.names[i].expr, nil
}

// match reports whether a condition differs from the recorded one only in the values of its placeholders, and takes those.
func (r *Rebinder) match(was, is plan.Expr) bool {
	switch was := was.(type) {
	case *plan.Const:
		is, ok := is.(*plan.Const)
		number, varies := was.Placeholder()
		if !ok || !varies {
			return ok && *was == *is
		}
		r.rebound.Arguments[number] = is
		return !is.Value.Null && scalar.DifferInLength(was.T, is.T)
	case *plan.Call:
		is, ok := is.(*plan.Call)
		return ok && was.Func == is.Func && was.SQL == is.SQL && was.T == is.T && was.Volatile == is.Volatile && slices.EqualFunc(was.Args, is.Args, r.match)
	default:
		is, ok := is.(*plan.Column)
		return ok && *was.(*plan.Column) == *is
	}
}

// CoverInsert reports whether the value of every site is still as such in the recorded statement, where Rebound finds it.
func (s *Sites) CoverInsert(in *Insert) bool {
	assignments := in.Omitted
	if c := in.OnDuplicate; c != nil {
		assignments = slices.Concat(assignments, c.Set, c.Automatic)
	}
	values := slices.Concat(in.Values...)
	// Whether a cell may read an attached table's earlier one depends on that one's value.
	if in.Table.Def == nil && slices.ContainsFunc(values, func(e plan.Expr) bool { return e != nil && !plan.Refs(e).Empty() }) {
		return false
	}
	for _, a := range assignments {
		values = append(values, a.Value)
	}
	found := map[int]bool{}
	for _, value := range values {
		if i, ok := s.assigned[value]; ok {
			found[i] = true
		}
	}
	return len(found) == len(s.values)
}

// Insert returns the recorded statement with the values of this run.
func (r *Rebound) Insert(recorded *Insert) *Insert {
	in := *recorded
	in.Target, in.Omitted = r.Target(in.Target), r.assignments(in.Omitted)
	if in.OnDuplicate != nil {
		in.OnDuplicate = new(r.Changes(*in.OnDuplicate))
	}
	in.Values = slices.Clone(in.Values)
	cells := make([]plan.Expr, 0, len(in.Values)*len(in.Ordinals))
	for i, row := range in.Values {
		for position, cell := range row {
			value := r.value(cell)
			if leavesToAttached(in.Table, in.Ordinals[position], value) {
				value = nil
			}
			cells = append(cells, value)
		}
		in.Values[i] = cells[len(cells)-len(row):]
	}
	return &in
}

// Target returns a recorded one as it is in this run.
func (r *Rebound) Target(t Target) Target {
	if len(t.Origins) == 0 {
		return t
	}
	origins := make(map[plan.Expr]Origin, len(t.Origins))
	for value, origin := range t.Origins {
		origins[r.value(value)] = origin
	}
	t.Origins = origins
	return t
}

// Changes returns recorded ones with the values of this run.
func (r *Rebound) Changes(c Changes) Changes {
	return Changes{Prior: c.Prior, Set: r.assignments(c.Set), Automatic: r.assignments(c.Automatic), Generated: c.Generated}
}

func (r *Rebound) assignments(list []Assignment) []Assignment {
	list = slices.Clone(list)
	for i := range list {
		list[i].Value = r.value(list[i].Value)
	}
	return list
}

func (r *Rebound) value(recorded plan.Expr) plan.Expr {
	if i, ok := r.sites.assigned[recorded]; ok {
		return r.values[i]
	}
	return recorded
}

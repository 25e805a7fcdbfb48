package binder

import (
	"slices"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse/binder/internal/scalar"
)

// Recorder notes, while one statement is bound, its sites and all else that its plan depends on.
type Recorder struct {
	sites      Sites
	candidates conditionSites
	// literals has the nodes of sqlparse.LiteralNodes, and varied those that are in sites.
	literals []*sqlparser.Literal
	varied   map[*sqlparser.Literal]bool
	// inSite is set while one is bound.
	inSite bool
	// repeated counts the warnings that Rebind raises again.
	repeated   int
	readsClock bool
}

// Sites is what a Recorder has noted. It is immutable.
type Sites struct {
	conditions []conditionSite
	values     []valueSite
	// Placeholders has those of the conditions, by their numbers.
	Placeholders []*plan.Const
	// numbers has the place in the statement's shape of each literal in a site, and fixed the places of the others.
	numbers map[*sqlparser.Literal]int
	fixed   []int
	// supplied has the parameters, variables and session functions that were read outside the sites.
	supplied []suppliedValue
	// assigned has the place in values of each expression that one of them gave.
	assigned map[plan.Expr]int
}

type site struct {
	node  sqlparser.Expr
	names []resolvedName
}

type resolvedName struct {
	node     sqlparser.Expr
	expr     plan.Expr
	warnings []sqlerr.Warning
}

type conditionSite struct {
	site
	bound plan.Expr
	// integer, unless nil, is the operand of a comparison for which the scalar binder TakesAnyInteger. number is that of its placeholder.
	integer sqlparser.Expr
	number  int
	// keyParts are those of its block.
	keyParts keyParts
}

type valueSite struct {
	// site has no node for a column's own CURRENT_TIMESTAMP.
	site
	column types.Type
	// reads has the columns that the plan fetches for the value, and zoned is that of the writeBlock.
	reads plan.ColSet
	zoned map[plan.ColumnID]plan.Expr
}

type suppliedValue struct {
	node      sqlparser.Expr
	value     sqltypes.Value
	collation *types.Collation
}

// NewRecorder returns one for a statement. literals is nil if none of those in its text can change.
func NewRecorder(tree sqlparser.Statement, literals []*sqlparser.Literal) *Recorder {
	r := &Recorder{candidates: conditionSites{}, literals: literals, varied: map[*sqlparser.Literal]bool{}}
	r.sites.assigned = map[plan.Expr]int{}
	r.candidates.statement(tree)
	return r
}

// Sites returns nil if the statement, which has raised some warnings, cannot be run again from its plan.
func (r *Recorder) Sites(warnings int) *Sites {
	if r.readsClock || warnings != r.repeated {
		return nil
	}
	s := r.sites
	s.numbers = make(map[*sqlparser.Literal]int, len(r.varied))
	for i, node := range r.literals {
		if r.varied[node] {
			s.numbers[node] = i
		} else {
			s.fixed = append(s.fixed, i)
		}
	}
	return &s
}

// Fixed lists the literals of the statement's shape that are outside its sites, and so must stay as they were.
func (s *Sites) Fixed() []int { return s.fixed }

// clock returns the ReadsClock of a kernel.Env. The Recorder may be nil, as for its other unexported methods.
func (r *Recorder) clock() *bool {
	if r == nil {
		return nil
	}
	return &r.readsClock
}

func (r *Recorder) noteSupplied(v suppliedValue) {
	if r != nil && !r.inSite {
		r.sites.supplied = append(r.sites.supplied, v)
	}
}

// record has bind bind a node as a site.
func (b *block) record(node sqlparser.Expr, bind func() (plan.Expr, error)) (site, plan.Expr, error) {
	r, s, outer := b.session.Recorder, site{node: node}, b.scalar.Resolve
	r.inSite, b.scalar.Env.ReadsClock = true, nil
	defer func() { r.inSite, b.scalar.Env.ReadsClock, b.scalar.Resolve = false, r.clock(), outer }()
	b.scalar.Resolve = func(e sqlparser.Expr) (plan.Expr, error) {
		before := b.session.Warnings.Count()
		bound, err := outer(e)
		if isName(e) {
			name := resolvedName{node: e, expr: bound}
			if b.session.Warnings.Count() > before {
				kept := b.session.Warnings.Kept()
				name.warnings = kept[min(before, len(kept)):]
			}
			s.names, r.repeated = append(s.names, name), r.repeated+len(name.warnings)
		}
		return bound, err
	}
	bound, err := bind()
	_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) { // the visitor returns no error
		if l, ok := node.(*sqlparser.Literal); ok && l != nil {
			r.varied[l] = true
		}
		return true, nil
	}, node)
	return s, bound, err
}

func isName(e sqlparser.Expr) bool {
	switch e.(type) {
	case *sqlparser.ColName, *sqlparser.ValuesFuncExpr:
		return true
	default:
		return false
	}
}

// bindConditionSite returns nil unless a node is one.
func (b *block) bindConditionSite(node sqlparser.Expr) (plan.Expr, error) {
	r := b.session.Recorder
	if r == nil || !r.candidates.take(node) {
		return nil, nil
	}
	defer func() { r.candidates[node] = true }() // it may be bound again
	s, bound, err := b.record(node, func() (plan.Expr, error) { return b.scalar.Condition(node) })
	if err != nil {
		return nil, err
	}
	bound = b.keyParts.substitute(bound)
	// The planner turns a test of an ENUM into a list of its members.
	hasEnum := plan.Contains(bound, func(e plan.Expr) bool { return e.Type().Kind == sdk.Enum })
	if !hasEnum && !b.scalar.KnowsChoices() && !plan.Refs(bound).Empty() {
		bound = r.withPlaceholders(bound)
	}
	c := conditionSite{site: s, bound: bound, keyParts: b.keyParts}
	c.noteInteger()
	r.sites.conditions = append(r.sites.conditions, c)
	return bound, nil
}

func (c *conditionSite) noteInteger() {
	comparison, ok := c.node.(*sqlparser.ComparisonExpr)
	if !ok || !scalar.TakesAnyInteger(comparison, c.bound) {
		return
	}
	if number, ok := c.bound.(*plan.Call).Args[1].(*plan.Const).Placeholder(); ok {
		c.integer, c.number = comparison.Right, number
	}
}

// withPlaceholders leaves NULL, and the truth values that the planner would act on.
func (r *Recorder) withPlaceholders(e plan.Expr) plan.Expr {
	call, ok := e.(*plan.Call)
	if !ok {
		return e
	}
	logical := slices.Contains([]plan.Func{plan.And, plan.Or, plan.Not}, call.Func)
	return call.MapArgs(func(arg plan.Expr) plan.Expr {
		c, ok := arg.(*plan.Const)
		if !ok || logical || c.Value.Null {
			return r.withPlaceholders(arg)
		}
		r.sites.Placeholders = append(r.sites.Placeholders, c.AsPlaceholder(len(r.sites.Placeholders)))
		return r.sites.Placeholders[len(r.sites.Placeholders)-1]
	})
}

// bindAssigned binds what is assigned to a column of a type, as a site if it can be one.
func (w *writeBlock) bindAssigned(node sqlparser.Expr, column types.Type) (plan.Expr, error) {
	bind := func() (plan.Expr, error) { return assignedValue(&w.scalar, node, column, w.zoned) }
	// A column of a derived table may bring along what the scalar binder knows of it.
	if w.session.Recorder == nil || !canBeSite(node) || w.scalar.KnowsChoices() {
		return bind()
	}
	s, value, err := w.record(node, bind)
	if err != nil {
		return nil, err
	}
	return w.session.Recorder.noteValue(valueSite{site: s, column: column, reads: plan.Refs(value), zoned: w.zoned}, value), nil
}

// ownNow returns the CURRENT_TIMESTAMP that a column takes by itself.
func (b *binder) ownNow(column types.Type) plan.Expr {
	value := timestampOf(b.session.Now, column)
	if r := b.session.Recorder; r != nil {
		return r.noteValue(valueSite{column: column}, value)
	}
	return value
}

// noteValue returns a copy of the value, by which its site is known.
func (r *Recorder) noteValue(s valueSite, value plan.Expr) plan.Expr {
	switch e := value.(type) {
	case *plan.Const:
		value = new(*e)
	case *plan.Call:
		value = new(*e)
	case *plan.Column:
		value = new(*e)
	}
	r.sites.assigned[value] = len(r.sites.values)
	r.sites.values = append(r.sites.values, s)
	return value
}

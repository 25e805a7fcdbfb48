package binder

import (
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse/binder/internal/scalar"
)

// clause is a part of a SELECT, under the name that MySQL's errors give it.
type clause string

const (
	inFrom    clause = "from clause"
	inOn      clause = "on clause"
	inWhere   clause = "where clause"
	inSelect  clause = "field list"
	inGroupBy clause = "group statement"
	inHaving  clause = "having clause"
	inOrderBy clause = "order clause"
	inRow     clause = "table value constructor"
)

// block is one SELECT, or the ORDER BY and LIMIT of a UNION, while it is bound.
type block struct {
	*binder
	surroundings
	scalar scalar.Binder

	locks  tableLocks
	clause clause
	from   scope
	// preceding is what a LATERAL table can name at this point of FROM.
	preceding scope
	// hasLateral is set once FROM has had such a table.
	hasLateral bool
	items      []*item
	// pending has the subqueries met since the last takePending, as joins that
	// lack their left sides.
	pending []*plan.Join

	grouping
	windowing
	// keyParts is set while WHERE is bound.
	keyParts keyParts
}

// item is an entry of the select list.
type item struct {
	plan.Output
	source sqlparser.Expr // nil if it came from a star
	expr   plan.Expr
	joins  []*plan.Join
	// text, unless nil, is what a client gets for expr if MySQL does not store the rows first.
	text plan.Expr
}

// reads reports whether the item or its subqueries read any of cols.
func (it *item) reads(cols plan.ColSet) bool {
	return len(stage{node: &plan.Filter{Conds: []plan.Expr{it.expr}}, joins: it.joins}.reads(cols)) > 0
}

func (b *binder) newBlock(around surroundings) *block {
	blk := &block{binder: b, surroundings: around}
	blk.scalar = b.newScalar(blk.resolve)
	return blk
}

func (b *binder) newScalar(resolve func(sqlparser.Expr) (plan.Expr, error)) scalar.Binder {
	s := &b.session
	return scalar.Binder{
		Env:       kernel.Env{Zone: s.Zone, Now: s.Now, ReadsClock: s.Recorder.clock(), Mode: s.Mode, Warnings: s.Warnings},
		Collation: s.Collation,
		Resolve:   resolve,
		Reserve:   b.countConstant,
	}
}

// resolve binds the expressions whose meaning depends on the block, and
// returns nil for the rest.
func (b *block) resolve(e sqlparser.Expr) (plan.Expr, error) {
	if cond, err := b.bindConditionSite(e); cond != nil || err != nil {
		return cond, err
	}
	if key := b.rolledUpTerm(e); key != nil {
		return key, nil
	}
	if call, ok := e.(sqlparser.WindowFunc); ok && call.GetOverClause() != nil {
		return b.bindWindowFunction(call)
	}
	switch e := e.(type) {
	case *sqlparser.ColName:
		return b.resolveName(e)
	case *sqlparser.AnyValue:
		return b.bindAnyValue(e)
	case sqlparser.AggrFunc:
		return b.bindAggregate(e)
	case *sqlparser.Subquery:
		row, err := b.bindRowSubquery(e, 1)
		if err != nil {
			return nil, err
		}
		return row[0], nil
	case *sqlparser.ExistsExpr:
		return b.bindExists(e)
	case *sqlparser.ComparisonExpr:
		return b.bindSubqueryComparison(e)
	case *sqlparser.FuncExpr:
		if e.Qualifier.IsEmpty() && e.Name.EqualString("grouping") {
			return b.bindGrouping(e)
		}
	}
	return b.sessionValue(&b.scalar, e)
}

// sessionValue binds a variable, a parameter or a function that the session defines, and returns nil for anything else.
func (b *binder) sessionValue(s *scalar.Binder, e sqlparser.Expr) (plan.Expr, error) {
	v, ok, err := b.supplied(e)
	if err != nil || !ok {
		return nil, err
	}
	b.session.Recorder.noteSupplied(v)
	if _, ok := e.(*sqlparser.Argument); ok {
		return s.Parameter(v.value)
	}
	value, err := s.Variable(v.value)
	if text, ok := value.(*plan.Const); ok && v.collation != nil {
		text.T.Collation, text.T.Coercibility = v.collation, types.Implicit
	}
	return value, err
}

func (b *binder) supplied(e sqlparser.Expr) (v suppliedValue, ok bool, err error) {
	switch e := e.(type) {
	case *sqlparser.Argument:
	case *sqlparser.Variable:
		if b.session.VariableCollation != nil {
			v.collation = b.session.VariableCollation(e)
		}
	case *sqlparser.FuncExpr:
		if len(e.Exprs) > 0 {
			return v, false, nil
		}
	default:
		return v, false, nil
	}
	if b.session.Value != nil {
		v.node = e
		v.value, ok, err = b.session.Value(e)
	}
	return v, ok, err
}

// bindCondition returns the conjuncts of e.
func (b *block) bindCondition(e sqlparser.Expr, in clause) ([]plan.Expr, error) {
	b.clause = in
	cond, err := b.scalar.Condition(e)
	if err != nil {
		return nil, err
	}
	return plan.Operands(plan.And, b.keyParts.substitute(cond)), nil
}

func (b *block) takePending() []*plan.Join {
	joins := b.pending
	b.pending = nil
	return joins
}

// attach makes n the left side of the first join, that join the left side of the next, and so on.
func attach(n plan.Node, joins []*plan.Join) plan.Node {
	for _, join := range joins {
		join.Left, n = n, join
	}
	return n
}

// joinedColumns returns the columns that subqueries add to a row.
func joinedColumns(joins []*plan.Join) plan.ColSet {
	var set plan.ColSet
	for _, join := range joins {
		if join.Kind == plan.MarkJoin {
			set.Add(join.Mark.ID)
		} else {
			set = set.Union(plan.Outputs(join.Right))
		}
	}
	return set
}

func (b *block) unknownColumn(name string) error {
	return sqlerr.UnknownColumn.New("Unknown column '%s' in '%s'", name, b.clause)
}

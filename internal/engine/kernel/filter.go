package kernel

import (
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// Filter finds the rows that meet some conditions. One goroutine may use it at a time.
type Filter struct {
	root selector
}

// CompileFilter returns a filter for batches whose Cols[i] is the column
// input[i]. Each condition sees only the rows that passed those before it, and
// the plain comparisons. A backend or an index would have applied these first, so
// they keep a row from raising warnings wherever they run.
func CompileFilter(conds []plan.Expr, input []plan.ColumnID, env Env) (*Filter, error) {
	conds = slices.Clone(conds)
	slices.SortStableFunc(conds, func(a, b plan.Expr) int { return bit(computes(a)) - bit(computes(b)) })
	root, err := newCompiler(input, env).selector(foldConstants(plan.Conjunction(conds), env), true)
	if err != nil {
		return nil, err
	}
	return &Filter{root: root}, nil
}

// computes reports whether a condition does more than compare columns and constants.
func computes(cond plan.Expr) bool {
	return plan.Contains(cond, func(e plan.Expr) bool {
		call, ok := e.(*plan.Call)
		if !ok {
			return false
		}
		switch call.Func {
		case plan.Eq, plan.Ne, plan.Lt, plan.Le, plan.Gt, plan.Ge, plan.NullSafeEq, plan.In, plan.Like, plan.IsNull,
			plan.And, plan.Or, plan.Not, plan.ToSessionZone:
			return false
		default:
			return true
		}
	})
}

// Select returns the positions in b.Cols of the rows for which every condition
// is true: a subsequence of b.Selection(), never nil. It must not be changed,
// and is valid until the next call.
func (f *Filter) Select(b *types.Batch) ([]int32, error) {
	if b.Rows == 0 {
		return []int32{}, nil
	}
	return f.root.selectRows(b)
}

// A selector returns a subsequence of a batch's selection, valid until its
// next call. The batch is never empty, and the result is never nil.
type selector interface {
	selectRows(b *types.Batch) ([]int32, error)
}

// selector compiles a selector of the rows in which e has the truth value
// want. NULL is neither value, so a negation needs no third case.
func (c *compiler) selector(e plan.Expr, want bool) (selector, error) {
	if call, ok := e.(*plan.Call); ok {
		switch call.Func {
		case plan.Not:
			return c.selector(call.Args[0], !want)
		case plan.And, plan.Or:
			return c.connectiveSelector(call, want)
		case plan.Eq, plan.Ne, plan.Lt, plan.Le, plan.Gt, plan.Ge, plan.NullSafeEq, plan.In, plan.Like, plan.IsNull:
			return c.predicate(call, want)
		}
	}
	return c.newPredicate(zeroes(!want), e)
}

func (c *compiler) connectiveSelector(e *plan.Call, want bool) (selector, error) {
	operands := plan.Operands(e.Func, e)
	parts := make([]selector, len(operands))
	for i, operand := range operands {
		var err error
		if parts[i], err = c.selector(operand, want); err != nil {
			return nil, err
		}
	}
	if (e.Func == plan.And) == want {
		return &intersection{parts: parts}, nil
	}
	return &union{parts: parts}, nil
}

// intersection selects the rows that all its parts do.
type intersection struct {
	parts []selector
	open  types.Batch
}

func (s *intersection) selectRows(b *types.Batch) (rows []int32, err error) {
	s.open = *b
	for _, part := range s.parts {
		if rows, err = part.selectRows(&s.open); err != nil || len(rows) == 0 {
			break
		}
		if len(rows) < s.open.Rows {
			s.open.Rows, s.open.Sel = len(rows), rows
		}
	}
	return rows, err
}

// union selects the rows that any of its parts does.
type union struct {
	parts     []selector
	open      types.Batch
	marks     types.Bitmap
	rest, out []int32
}

func (s *union) selectRows(b *types.Batch) ([]int32, error) {
	s.open = *b
	s.rest, s.out = types.Resize(s.rest, b.Rows), types.Resize(s.out, b.Rows)
	for i, part := range s.parts {
		rows, err := part.selectRows(&s.open)
		if err != nil {
			clear(s.marks)
			return nil, err
		}
		mark(&s.marks, rows)
		if len(rows) > 0 && i < len(s.parts)-1 {
			s.open.Rows = selectMarked(s.marks, false, s.open.Selection(), s.rest)
			s.open.Sel = s.rest[:s.open.Rows]
			if s.open.Rows == 0 {
				break
			}
		}
	}
	rows := s.out[:selectMarked(s.marks, true, b.Selection(), s.out)]
	unmark(s.marks, rows)
	return rows, nil
}

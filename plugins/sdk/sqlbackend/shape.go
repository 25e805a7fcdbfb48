package sqlbackend

import (
	"database/sql/driver"
	"encoding/binary"
	"math"
	"strconv"
	"sync"

	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// maxKeyLength and maxArgumentBytes bound the steps that count as short.
	maxKeyLength     = 8 << 10
	maxArgumentBytes = 16 << 10
	// maxListParameters is the longest list of IN whose values are parameters. A longer
	// one that repeats mostly has the same values, and is cheaper to run with constants.
	maxListParameters = 16
	// maxShortRows is the most rows in a short Insert, Update or Delete.
	maxShortRows = 16
)

// shape takes steps apart. The key has all on which a step's SQL depends, beside
// the descriptions of its tables, and the arguments have the rest.
type shape struct {
	key []byte
	// literals are the present step's parameters, in the order in which a renderer meets them.
	literals []*sdk.Literal
	// arguments are those of all steps since the last reset, and the present step's begin at first.
	arguments []driver.Value
	first     int
	bytes     int
	// unfit says that the present step can have no template.
	unfit bool
}

var shapes = sync.Pool{New: func() any { return new(shape) }}

func newShape() *shape { return shapes.Get().(*shape) }

func (s *shape) release() {
	clear(s.arguments)
	clear(s.literals)
	s.arguments = s.arguments[:0]
	shapes.Put(s)
}

// The first byte of a key, and of each part of one.
const (
	tagFragment byte = iota
	tagModify
	tagInsert
	tagUpdate
	tagDelete
	tagTable
	tagJoin
	tagColumn
	tagConstant
	tagParameter
	tagCall
	tagExists
)

func (s *shape) begin(tag byte) {
	s.key, s.literals = append(s.key[:0], tag), s.literals[:0]
	s.first, s.bytes, s.unfit = len(s.arguments), 0, false
}

// fits reports whether the step, as far as it has been seen, can have a template.
func (s *shape) fits() bool {
	return !s.unfit && len(s.key) <= maxKeyLength && s.bytes <= maxArgumentBytes
}

func (s *shape) stepArguments() []driver.Value { return s.arguments[s.first:] }

func (s *shape) ofFragment(f *sdk.Fragment) bool {
	s.begin(tagFragment)
	s.source(f.From, true)
	s.exprs(f.Where, true)
	s.exprs(f.GroupBy, false)
	s.exprs(f.Having, false)
	s.exprs(f.Select, false)
	s.number(len(f.OrderBy))
	for _, k := range f.OrderBy {
		s.expr(k.Expr, false)
		s.flags(k.Descending)
	}
	s.flags(f.Grouped, f.Parallelism == 1, f.Limit != nil)
	if f.Limit != nil {
		s.key = binary.AppendVarint(s.key, *f.Limit)
	}
	for _, e := range f.Select {
		// The digits that a driver prints of a computed time depend on the protocol.
		if c, ok := e.(*sdk.Call); ok && (c.Type.Class() == sdk.ClassDatetime || c.Type.Class() == sdk.ClassTime) {
			return false
		}
	}
	return s.fits()
}

// ofWrite is false for any step but a short Modify, Insert, Update or Delete.
func (s *shape) ofWrite(step sdk.Step) bool {
	switch step := step.(type) {
	case *sdk.Modify:
		s.ofModify(step)
	case *sdk.Insert:
		s.ofRows(tagInsert, step.Table, sdk.Rows{}, step.Rows, step.NoWait)
		s.number(step.Rows.Count)
	case *sdk.Update:
		s.ofRows(tagUpdate, step.Table, step.Key, step.Set, step.NoWait)
		s.unfit = s.unfit || len(step.Set.Columns) == 0
	case *sdk.Delete:
		s.ofRows(tagDelete, step.Table, step.Key, sdk.Rows{}, step.NoWait)
	default:
		return false
	}
	return s.fits()
}

func (s *shape) ofModify(m *sdk.Modify) {
	s.begin(tagModify)
	s.text(m.Table)
	s.flags(m.NoWait, m.Required)
	s.exprs(m.Where, true)
	s.number(len(m.Set))
	for _, a := range m.Set {
		s.text(a.Column)
		if l, ok := a.Value.(*sdk.Literal); ok && isBindable(l) {
			s.parameter(l)
		} else {
			s.expr(a.Value, true)
		}
	}
}

// ofRows gives, for each row, the arguments of its key and then those of its values.
func (s *shape) ofRows(tag byte, table string, key, set sdk.Rows, noWait bool) {
	s.begin(tag)
	count := max(key.Count, set.Count)
	if count == 0 || count > maxShortRows || len(key.Columns)+len(set.Columns) == 0 {
		s.unfit = true
		return
	}
	s.text(table)
	s.flags(noWait)
	parts := [...][]sdk.Values{key.Columns, set.Columns}
	for _, columns := range parts {
		s.number(len(columns))
		for i := range columns {
			s.text(columns[i].Name)
			s.key = append(s.key, byte(columns[i].Type.Class()))
		}
	}
	for row := range count {
		for _, columns := range parts {
			for i := range columns {
				s.arguments = append(s.arguments, s.value(&columns[i], row))
			}
		}
	}
}

func (s *shape) value(v *sdk.Values, row int) driver.Value {
	switch class := v.Type.Class(); {
	case class == sdk.ClassNull, v.Null != nil && v.Null[row]:
		return nil
	case class == sdk.ClassInt:
		return v.Ints[row]
	case class == sdk.ClassFloat && !math.IsNaN(v.Floats[row]) && !math.IsInf(v.Floats[row], 0):
		return v.Floats[row]
	case class == sdk.ClassString:
		s.bytes += len(v.Text[row])
		if len(v.Text[row]) == 0 {
			return "" // drivers take a nil slice for NULL
		}
		return v.Text[row]
	default:
		s.unfit = true
		return nil
	}
}

func (s *shape) source(source sdk.Source, binding bool) {
	switch source := source.(type) {
	case *sdk.TableRef:
		s.key = append(s.key, tagTable)
		s.number(source.ID)
		s.text(source.Name)
	case *sdk.Join:
		s.key = append(s.key, tagJoin)
		s.flags(source.Outer)
		s.source(source.Left, binding)
		s.source(source.Right, binding)
		s.exprs(source.On, binding)
	default:
		s.unfit = true
	}
}

func (s *shape) exprs(exprs []sdk.Expr, binding bool) {
	s.number(len(exprs))
	for _, e := range exprs {
		s.expr(e, binding)
	}
}

// expr finds parameters only if binding is set.
func (s *shape) expr(e sdk.Expr, binding bool) {
	if !s.fits() {
		return
	}
	switch e := e.(type) {
	case *sdk.ColumnRef:
		s.key = append(s.key, tagColumn)
		s.number(e.Table)
		s.text(e.Name)
		s.typ(&e.Type)
	case *sdk.Literal:
		s.key = append(s.key, tagConstant)
		s.flags(e.Null)
		s.text(e.Text)
		s.typ(&e.Type)
	case *sdk.Call:
		s.call(e, binding)
	case *sdk.Exists:
		s.key = append(s.key, tagExists)
		s.source(e.From, binding)
		s.exprs(e.Where, binding)
	default:
		s.unfit = true
	}
}

func (s *shape) call(c *sdk.Call, binding bool) {
	s.key = append(s.key, tagCall)
	s.text(string(c.Op))
	s.typ(&c.Type)
	s.number(len(c.Args))
	for i, arg := range c.Args {
		if binding && isParameter(c, i) {
			s.parameter(arg.(*sdk.Literal))
		} else {
			s.expr(arg, binding)
		}
	}
}

func (s *shape) parameter(l *sdk.Literal) {
	class := l.Type.Class()
	s.key = append(s.key, tagParameter, byte(class))
	var argument driver.Value
	var err error
	switch class {
	case sdk.ClassInt:
		argument, err = strconv.ParseInt(l.Text, 10, 64)
	case sdk.ClassFloat:
		if err = checkLiteral(l); err == nil {
			argument, err = strconv.ParseFloat(l.Text, 64)
		}
	default:
		argument = l.Text
		s.bytes += len(l.Text)
	}
	s.literals, s.arguments = append(s.literals, l), append(s.arguments, argument)
	s.unfit = s.unfit || err != nil
}

func (s *shape) typ(t *sdk.Type) {
	s.key = append(s.key, byte(t.Kind))
	s.flags(t.Unsigned, t.Nullable)
	s.number(t.Length)
	s.number(t.Scale)
	s.text(t.Collation)
	s.number(len(t.Members))
	for _, member := range t.Members {
		s.text(member)
	}
}

func (s *shape) number(n int) { s.key = binary.AppendUvarint(s.key, uint64(n)) }

func (s *shape) text(text string) {
	if len(text) > maxKeyLength {
		s.unfit = true
		return
	}
	s.number(len(text))
	s.key = append(s.key, text...)
}

func (s *shape) flags(flags ...bool) {
	var bits byte
	for i, set := range flags {
		if set {
			bits |= 1 << i
		}
	}
	s.key = append(s.key, bits)
}

// isBindable reports whether a literal is an integer, a double or bytes, which no database converts on the way.
func isBindable(l *sdk.Literal) bool {
	switch l.Type.Class() {
	case sdk.ClassInt, sdk.ClassFloat:
		return !l.Null && !l.Type.Unsigned
	case sdk.ClassString:
		return !l.Null && l.Type.Collation == "binary"
	default:
		return false
	}
}

// isParameter reports whether an operand is a literal that is compared, or computed, with a
// column of its own class. A database gives a parameter the type of what stands beside it.
func isParameter(c *sdk.Call, i int) bool {
	switch c.Op {
	case sdk.OpIn:
		if i == 0 || len(c.Args) > 1+maxListParameters {
			return false
		}
	case sdk.OpEq, sdk.OpNe, sdk.OpLt, sdk.OpLe, sdk.OpGt, sdk.OpGe, sdk.OpAdd, sdk.OpSub, sdk.OpMul:
		if len(c.Args) != 2 {
			return false
		}
	default:
		return false
	}
	l, ok := c.Args[i].(*sdk.Literal)
	if !ok || !isBindable(l) {
		return false
	}
	column, ok := c.Args[otherOperand(i)].(*sdk.ColumnRef)
	return ok && !column.Type.Unsigned && column.Type.Class() == l.Type.Class() && column.Type.Collation == l.Type.Collation
}

func otherOperand(i int) int {
	if i == 0 {
		return 1
	}
	return 0
}

// Package assign converts values to the type of the column that stores them,
// as MySQL does. A value that does not fit becomes the nearest that does, and
// is reported; whether that fails the statement is the caller's decision. The
// package imports types, temporal, numeral, charsets, jsondoc, sqlerr and the SDK.
package assign

import (
	"fmt"
	"math"
	"time"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Rules are the settings that bear on a conversion.
type Rules struct {
	// Zone is that in which values are given.
	Zone *time.Location
	Now  time.Time
	// Strict says that problems will be errors. MySQL numbers some differently as warnings.
	Strict bool
	// Ignored says that they would be, were it not for IGNORE.
	Ignored                  bool
	NoZeroDate, NoZeroInDate bool
}

// Kernels is the work that storing shares with expressions. Package kernel has it, and evaluates expressions that store.
type Kernels interface {
	// Caster returns a function that casts a vector through some types in turn. It raises no warnings.
	Caster(from types.Type, through ...types.Type) (func(*types.Vector) (*types.Vector, error), error)
	// Rezone is kernel.Rezone.
	Rezone(x int64, from, to *time.Location) (int64, bool)
}

// Column is the destination of a conversion.
type Column struct {
	Table, Name string
	Type        types.Type
}

// Severity says when a problem fails a statement that has no IGNORE.
type Severity int

// The severities.
const (
	// Fault is an error in strict mode, and otherwise a warning.
	Fault Severity = iota
	// Refusal is an error in any mode.
	Refusal
	// Advice is a warning in any mode.
	Advice
	// Note is a loss too slight for a warning.
	Note
)

// Problem is something wrong with one row.
type Problem struct {
	Row      int
	Severity Severity
	Code     sqlerr.Code
	Text     string
	// numbered, unless nil, words a message that has the row's number in it, in place of Text.
	numbered func(number int) string
}

// Message words the problem for the row that is the given one of its statement.
func (p Problem) Message(number int) string {
	if p.numbered != nil {
		return p.numbered(number)
	}
	return p.Text
}

// Numbered returns the problem with another code, and a message that ends with the number of its row.
func (p Problem) Numbered(code sqlerr.Code, text string) Problem {
	p.Code, p.numbered = code, func(number int) string { return fmt.Sprintf("%s at row %d", text, number) }
	return p
}

// Converter stores values of one type in one column. It serves one goroutine at a time.
//
// As in MySQL, a value is first read in the form that its route gives it for
// that column, and the column then stores that form by its own rules.
type Converter struct {
	Column
	rules   Rules
	source  Source
	kernels Kernels

	// read, unless nil, gives a batch of the source the type from.
	read func(*types.Vector) (*types.Vector, error)
	from types.Type
	// cast, unless nil, does the part of the storing that an expression's conversion shares.
	cast func(*types.Vector) (*types.Vector, error)
	// fits, unless nil, reports whether all of in can be stored as it is.
	fits func() bool
	// store appends row i, which is not NULL, to out.
	store func(i int)

	// given is the present batch after read, and in the same after cast.
	given, in, out *types.Vector
	problems       []Problem
	// failure is set by a value that has no nearest one.
	failure error
	scratch []byte
}

// New returns a converter from a source to a column.
func New(source Source, to Column, rules Rules, kernels Kernels) (c *Converter, err error) {
	c = &Converter{Column: to, rules: rules, source: source, kernels: kernels, from: source.Type}
	if source.Type.Kind == sdk.Null {
		return c, nil
	}
	if err := c.chooseReading(); err != nil {
		return nil, err
	}
	var via types.Type
	switch t := to.Type; {
	case t.Kind == sdk.JSON:
		via = c.toJSON()
	case t.Kind == sdk.Enum, t.Kind == sdk.Set:
		via = c.toMembers()
	case t.Class() == sdk.ClassString:
		via = c.toString()
	case t.Kind == sdk.Bit:
		via = c.toBits()
	case t.Kind == sdk.Year:
		via = c.toYear()
	case t.Kind == sdk.Decimal:
		via = c.toDecimal()
	case t.Class() == sdk.ClassFloat:
		via = c.toFloat()
	case t.Kind == sdk.Time:
		via = c.toTime()
	case hasDate(t):
		via = c.toDatetime()
	default:
		via = c.toInteger()
	}
	if via != c.from {
		c.cast, err = c.kernels.Caster(c.from, via)
	}
	return c, err
}

// Append converts at most types.BatchRows values, and adds them to out. The problems, whose
// rows are positions in values and are not in order, are valid until the next call.
func (c *Converter) Append(out, values *types.Vector) (_ []Problem, err error) {
	c.given, c.out, c.problems, c.failure = values, out, c.problems[:0], nil
	if c.read != nil {
		if c.given, err = c.read(values); err != nil {
			return nil, err
		}
	}
	c.in = c.given
	if c.cast != nil {
		if c.in, err = c.cast(c.given); err != nil {
			return nil, err
		}
	}
	if c.fits != nil && (c.Type.Nullable || !c.given.MayHaveNulls()) && c.fits() {
		out.Append(c.in)
		return c.problems, nil
	}
	for i := 0; i < values.Len() && c.failure == nil; i++ {
		switch {
		case !c.given.IsNull(i):
			c.store(i)
		case c.Type.Nullable:
			out.AppendNull()
		case c.source.Route == Altered && c.Type.Kind == sdk.Timestamp:
			out.Ints = append(out.Ints, sdk.Calendar(c.rules.Now.Truncate(time.Second/time.Duration(math.Pow10(c.Type.Scale)))).Pack())
		case c.source.Route == Altered:
			c.truncated(i)
			c.storeZero()
		default:
			c.add(i, sqlerr.NullValue, fmt.Sprintf("Column '%s' cannot be null", c.Name))
			c.storeZero()
		}
	}
	return c.problems, c.failure
}

// storeZero stands in for a value whose problem has been reported. In strict mode that ends the statement.
func (c *Converter) storeZero() {
	if c.Type.Kind == sdk.Enum && !c.rules.Strict {
		c.storeBadEnum()
		return
	}
	c.out.AppendValue(Zero(c.Type), c.Type)
}

// Zero returns what a NOT NULL column holds in place of a value that is missing.
func Zero(t types.Type) types.Value {
	switch {
	case t.Kind == sdk.JSON:
		return types.Value{Bytes: "null"}
	case t.Kind == sdk.Char && t.Collation == types.Binary:
		return types.Value{Bytes: string(make([]byte, t.Length))}
	default:
		return types.Value{}
	}
}

func isTemporal(t types.Type) bool { return hasDate(t) || t.Kind == sdk.Time }

// isWhole reports whether a type is an integer, a YEAR or a BIT.
func isWhole(t types.Type) bool { return t.Class() == sdk.ClassInt || t.Class() == sdk.ClassUint }

func isNumber(t types.Type) bool {
	return isWhole(t) || t.Class() == sdk.ClassDecimal || t.Class() == sdk.ClassFloat
}

func hasDate(t types.Type) bool { return t.Class() == sdk.ClassDate || t.Class() == sdk.ClassDatetime }

// givenText returns row i as it was read. It is valid until the next call.
func (c *Converter) givenText(i int) []byte {
	if c.readsText() {
		return c.given.BytesAt(i)
	}
	c.scratch = c.given.AppendText(c.scratch[:0], i, c.from)
	return c.scratch
}

// readsText reports whether the column is given text, which may not be what it needs.
func (c *Converter) readsText() bool { return c.from.Class() == sdk.ClassString }

func (c *Converter) add(i int, code sqlerr.Code, text string) {
	c.problems = append(c.problems, Problem{Row: i, Code: code, Text: text})
}

// addNumbered adds a problem whose message ends with the number of its row.
func (c *Converter) addNumbered(i int, code sqlerr.Code, text string) {
	c.problems = append(c.problems, Problem{Row: i}.Numbered(code, text))
}

func (c *Converter) report(i int, code sqlerr.Code, what string) {
	c.addNumbered(i, code, what+" for column '"+c.Name+"'")
}

// lastIs sets the severity of the problem just reported.
func (c *Converter) lastIs(s Severity) { c.problems[len(c.problems)-1].Severity = s }

func (c *Converter) outOfRange(i int) { c.report(i, sqlerr.ValueOutOfRange, "Out of range value") }

func (c *Converter) truncated(i int) { c.report(i, sqlerr.DataTruncated, "Data truncated") }

func (c *Converter) incorrect(i int, code sqlerr.Code, typeName string) {
	c.report(i, code, fmt.Sprintf("Incorrect %s value: '%.128s'", typeName, c.givenText(i)))
}

// tooLong reports a string that has been cut off.
func (c *Converter) tooLong(i int) {
	if c.rules.Strict {
		c.report(i, sqlerr.DataTooLong, "Data too long")
	} else {
		c.truncated(i)
	}
}

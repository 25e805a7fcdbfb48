package sdk

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/bitutil"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/headgate-db/headgate/plugins/internal/batch"
)

const (
	maxDecimalDigits    = 65
	narrowDecimalDigits = 18
	maxTime             = (838*3600 + 59*60 + 59) * 1_000_000
)

var (
	errNull     = errors.New("NULL in a column that is declared NOT NULL")
	errClass    = errors.New("the value is of another type than the column")
	errFraction = errors.New("more digits after the point than the type holds")
	errFinite   = errors.New("MySQL has no NaN or infinity")
	errCalendar = errors.New("not a date of the years 0 to 9999")
	errEncoding = errors.New("the text is not valid UTF-8")
)

// column collects one column of a batch in Arrow's layout, admitting only the
// values of its type.
type column struct {
	typ   Type
	class Class
	width int // words in a value
	// min and max bound an integer, or a narrow decimal's unscaled value.
	min, max int64
	// tick is the smallest step of a time, in microseconds.
	tick    int64
	isText  bool
	members map[string]bool

	words   []uint64
	offsets []int32
	data    []byte
	nulls   int
	valid   [batchRows / 8]byte // meaningful only if nulls > 0
}

// begin gives an empty column a type. It keeps the buffers.
func (c *column) begin(t Type) {
	c.typ, c.class, c.width, c.members = t, t.Class(), 1, nil
	switch c.class {
	case ClassInt:
		c.min, c.max = integerRange(t)
	case ClassDecimal:
		if c.typ.Length = decimalDigits(t); c.typ.Length > narrowDecimalDigits {
			c.width = len(magnitude{})
		} else {
			c.max = powersOfTen[c.typ.Length] - 1
			c.min = -c.max
		}
	case ClassDate, ClassDatetime, ClassTime:
		c.tick = powersOfTen[6-min(max(t.Scale, 0), 6)]
	case ClassString, ClassJSON:
		c.offsets = append(c.offsets[:0], 0)
		c.isText = t.Collation != "binary"
		if len(t.Members) > 0 {
			c.members = map[string]bool{"": true} // the empty set, and ENUM's value for "invalid"
			for _, m := range t.Members {
				c.members[m] = true
			}
		}
	}
}

func decimalDigits(t Type) int {
	if t.Length <= 0 {
		return maxDecimalDigits
	}
	return t.Length
}

func integerRange(t Type) (lowest, highest int64) {
	var bits int
	switch t.Kind {
	case Year:
		return 0, 9999
	case TinyInt:
		bits = 8
	case SmallInt:
		bits = 16
	case MediumInt:
		bits = 24
	case Int:
		bits = 32
	default:
		return math.MinInt64, math.MaxInt64
	}
	if t.Unsigned {
		return 0, 1<<bits - 1
	}
	return -1 << (bits - 1), 1<<(bits-1) - 1
}

func (c *column) holdsBytes() bool { return c.class == ClassString || c.class == ClassJSON }

func (c *column) appendNull(row int) error {
	if !c.typ.Nullable && c.class != ClassNull {
		return errNull
	}
	if c.nulls == 0 {
		memory.Set(c.valid[:], 0xff)
	}
	c.nulls++
	bitutil.ClearBit(c.valid[:], row)
	if c.holdsBytes() {
		c.offsets = append(c.offsets, int32(len(c.data)))
		return nil
	}
	for range c.width {
		c.words = append(c.words, 0)
	}
	return nil
}

func (c *column) appendInt(v int64) error {
	switch c.class {
	case ClassInt:
		return c.appendBounded(v)
	case ClassUint:
		if v < 0 {
			return ErrOutOfRange
		}
		return c.appendUint(uint64(v))
	case ClassDecimal:
		var text [20]byte
		return c.parseDecimal(strconv.AppendInt(text[:0], v, 10))
	default:
		return errClass
	}
}

func (c *column) appendBounded(v int64) error {
	if v < c.min || v > c.max {
		return ErrOutOfRange
	}
	c.words = append(c.words, uint64(v))
	return nil
}

func (c *column) appendUint(v uint64) error {
	switch c.class {
	case ClassUint:
		if c.typ.Kind == Bit && c.typ.Length > 0 && v>>c.typ.Length != 0 {
			return ErrOutOfRange
		}
		c.words = append(c.words, v)
		return nil
	case ClassInt:
		if v > math.MaxInt64 {
			return ErrOutOfRange
		}
		return c.appendBounded(int64(v))
	case ClassDecimal:
		var text [20]byte
		return c.parseDecimal(strconv.AppendUint(text[:0], v, 10))
	default:
		return errClass
	}
}

func (c *column) appendFloat(v float64) error {
	switch {
	case c.class != ClassFloat:
		return errClass
	case math.IsNaN(v) || math.IsInf(v, 0):
		return errFinite
	case c.typ.Kind == Float && float64(float32(v)) != v:
		return fmt.Errorf("%v is not a value of FLOAT", v)
	}
	c.words = append(c.words, math.Float64bits(v))
	return nil
}

func (c *column) appendUnscaled(v int64) error {
	switch {
	case c.class != ClassDecimal:
		return errClass
	case c.width == 1:
		return c.appendBounded(v)
	}
	sign := uint64(v >> 63)
	c.words = append(c.words, uint64(v), sign, sign, sign)
	return nil
}

func (c *column) appendDateTime(d DateTime) error {
	switch {
	case c.class != ClassDate && c.class != ClassDatetime:
		return errClass
	case uint(d.Year) > 9999 || uint(d.Month) > 12 || uint(d.Day) > 31:
		return errCalendar
	case c.class == ClassDate:
		if d.Hour|d.Minute|d.Second|d.Microsecond != 0 {
			return errors.New("a time of day in a DATE column")
		}
		c.words = append(c.words, uint64(d.PackDate()))
		return nil
	case uint(d.Hour) > 23 || uint(d.Minute) > 59 || uint(d.Second) > 59 || uint(d.Microsecond) > 999_999:
		return errors.New("not a time of day")
	case int64(d.Microsecond)%c.tick != 0:
		return errFraction
	}
	c.words = append(c.words, uint64(d.Pack()))
	return nil
}

func (c *column) appendTime(microseconds int64) error {
	switch {
	case c.class != ClassTime:
		return errClass
	case microseconds < -maxTime || microseconds > maxTime:
		return ErrOutOfRange
	case microseconds%c.tick != 0:
		return errFraction
	}
	c.words = append(c.words, uint64(microseconds))
	return nil
}

func (c *column) appendBytes(v []byte) error {
	switch {
	case !c.holdsBytes():
		return errClass
	case c.isText && !utf8.Valid(v):
		return errEncoding
	case c.members != nil && !c.declares(v):
		return fmt.Errorf("%.80q is not among the declared members", v)
	}
	c.data = append(c.data, v...)
	c.offsets = append(c.offsets, int32(len(c.data)))
	return nil
}

// declares reports whether v is made of the members of the column's ENUM or SET.
func (c *column) declares(v []byte) bool {
	for more := c.typ.Kind == Set; more; {
		var member, rest []byte
		if member, rest, more = bytes.Cut(v, []byte{','}); more {
			if !c.members[string(member)] {
				return false
			}
			v = rest
		}
	}
	return c.members[string(v)]
}

// buffers returns a view of the column that is valid until it is written again.
func (c *column) buffers(rows int) batch.Column {
	m := batch.Column{Values: arrow.Uint64Traits.CastToBytes(c.words)}
	if c.nulls > 0 {
		m.Validity = c.valid[:(rows+7)/8]
	}
	switch {
	case c.holdsBytes():
		m.Kind, m.Offsets, m.Values = batch.Binary, arrow.Int32Traits.CastToBytes(c.offsets), c.data
	case c.class == ClassUint:
		m.Kind = batch.Uint64
	case c.class == ClassFloat:
		m.Kind = batch.Float64
	case c.width > 1:
		m.Kind = batch.Decimal256
	}
	return m
}

func (c *column) reset(keepData bool) {
	c.words, c.data, c.nulls = c.words[:0], c.data[:0], 0
	if c.holdsBytes() {
		c.offsets = c.offsets[:1]
	}
	if !keepData {
		c.data = nil
	}
}

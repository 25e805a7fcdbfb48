package kernel

import (
	"fmt"
	"math/bits"
	"strings"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// Mode has the parts of sql_mode that bear on expressions.
type Mode struct {
	// Strict makes errors of most warnings. It is set only for a statement that writes, without IGNORE.
	Strict bool
	// CutsInvalidText is set if sql_mode is not strict. Bytes that are not all text then convert up to the flaw, and not to NULL.
	CutsInvalidText bool
	// ErrorForDivisionByZero has a division by zero warn.
	ErrorForDivisionByZero bool
	// NoZeroDate and NoZeroInDate keep a string or a number from being read as such a date.
	NoZeroDate, NoZeroInDate bool
}

// Warn raises a warning, or returns it as an error if the statement may not go on.
func (e *Env) Warn(code sqlerr.Code, format string, args ...any) error {
	switch {
	case e.folding, e.Mode.Strict && code.StopsStrictWrite():
		return code.New(format, args...)
	case e.Warnings != nil:
		e.Warnings.Addf(code, format, args...)
	}
	return nil
}

// warn is Env.Warn for a row that is not NULL. The kernel goes on, and any error takes the place of its result.
func (f *frame) warn(code sqlerr.Code, format string, args ...any) {
	if f.failure == nil {
		f.failure = f.env.Warn(code, format, args...)
	}
}

// warnTruncated warns of text that is not wholly a value of the named type.
func (f *frame) warnTruncated(typeName string, text []byte) {
	f.warn(sqlerr.TruncatedValue, "Truncated incorrect %s value: '%s'", typeName, shownText(text))
}

func (f *frame) warnDivisionByZero(int) {
	if f.env.Mode.ErrorForDivisionByZero {
		f.warn(sqlerr.DivisionByZero, "Division by 0")
	}
}

// reportingNulls returns k followed by report for each row that k has made NULL
// though no argument is. That keeps the rare case out of k's loop.
func reportingNulls(k kernel, report func(f *frame, i int)) kernel {
	wordOf := func(b types.Bitmap, w int) uint64 {
		if w < len(b) {
			return b[w]
		}
		return 0
	}
	return func(f *frame) error {
		if err := k(f); err != nil {
			return err
		}
		for w := range max(len(f.nulls), len(f.out.Nulls)) {
			made := wordOf(f.nulls, w) | wordOf(f.out.Nulls, w)
			for _, arg := range f.args {
				made &^= wordOf(arg.Nulls, w)
			}
			for ; made != 0; made &= made - 1 {
				report(f, 64*w+bits.TrailingZeros64(made))
			}
		}
		return nil
	}
}

// shownText is a value in a message. It is put into words only if the message is kept.
type shownText []byte

// String gives the first characters, with an escape for each byte that is none.
func (s shownText) String() string {
	const most = 128
	var out strings.Builder
	for n := 0; n < most && len(s) > 0; n++ {
		ch, width := utf8.DecodeRune(s)
		if ch == 0 || ch == utf8.RuneError && width == 1 {
			fmt.Fprintf(&out, `\x%02X`, s[0])
		} else {
			out.WriteRune(ch)
		}
		s = s[width:]
	}
	return out.String()
}

package kernel

import (
	"errors"
	"strings"
	"unicode/utf8"

	"vitess.io/vitess/go/mysql/icuregex"

	"github.com/headgate-db/headgate/internal/numeral"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// search finds a regular expression in one row. The matcher gives up, as
// MySQL's does, after the steps of the default regexp_time_limit.
type search struct {
	row
	collation *types.Collation
	compiled  lastValue[*icuregex.Matcher]
	flags     icuregex.RegexpFlag

	matcher *icuregex.Matcher
	subject []rune
	// from is where the next match may start. scans is set if the first could start anywhere.
	from  int
	scans bool
}

// regexpFunction serves a function of a subject, a pattern and then params, the last of which is the match type.
func (b builtin) regexpFunction(result types.Type, compute func(*search) error, params ...types.Type) native {
	t := b.comparedType()
	s := &search{collation: t.Collation}
	return b.tryPerRow(result, func(r row) (err error) {
		defer recoverVitess(b.name, &err)
		s.row = r
		if err := s.start(len(params) + 1); err != nil {
			return err
		}
		return compute(s)
	}, append([]types.Type{t, t}, params...)...)
}

func (s *search) start(matchTypeArg int) error {
	var letters []byte
	if s.has(matchTypeArg) {
		letters = s.text(matchTypeArg)
	}
	flags, err := regexpFlags(s.collation, letters)
	if err != nil {
		return err
	}
	if flags != s.flags {
		s.flags, s.compiled.known = flags, false
	}
	if s.matcher, err = s.compiled.of(s.text(1), s.compile); err != nil {
		return err
	}
	s.subject, s.from, s.scans = s.appendRunes(s.subject[:0], s.text(0)), 0, true
	s.matcher.Reset(s.subject)
	return nil
}

func regexpFlags(c *types.Collation, letters []byte) (flags icuregex.RegexpFlag, err error) {
	if strings.HasSuffix(c.Name(), "_ci") {
		flags = icuregex.CaseInsensitive
	}
	for _, letter := range letters {
		switch letter {
		case 'c':
			flags &^= icuregex.CaseInsensitive
		case 'i':
			flags |= icuregex.CaseInsensitive
		case 'm':
			flags |= icuregex.Multiline
		case 'n':
			flags |= icuregex.DotAll
		case 'u':
			flags |= icuregex.UnixLines
		default:
			return 0, sqlerr.WrongArguments.New("Incorrect arguments to a regular expression's match type")
		}
	}
	return flags, nil
}

var regexpErrors = map[icuregex.CompileErrorCode]sqlerr.Code{
	icuregex.BadEscapeSequence: sqlerr.RegexpEscape, icuregex.MismatchedParen: sqlerr.RegexpParenthesis,
	icuregex.BadInterval: sqlerr.RegexpInterval, icuregex.MissingCloseBracket: sqlerr.RegexpBracket,
	icuregex.InvalidRange: sqlerr.RegexpRange,
}

func (s *search) compile(pattern []byte) (*icuregex.Matcher, error) {
	if len(pattern) == 0 {
		return nil, sqlerr.RegexpArgument.New("Illegal argument to a regular expression.")
	}
	compiled, err := icuregex.Compile(s.appendRunes(nil, pattern), s.flags)
	if err == nil {
		return icuregex.NewMatcher(compiled), nil
	}
	code := sqlerr.RegexpSyntax
	if cause, ok := errors.AsType[*icuregex.CompileError](err); ok && regexpErrors[cause.Code] != (sqlerr.Code{}) {
		code = regexpErrors[cause.Code]
	}
	return nil, code.New("%s", err)
}

// appendRunes takes each byte of a binary string for a character.
func (s *search) appendRunes(dst []rune, text []byte) []rune {
	for len(text) > 0 {
		ch, width := rune(text[0]), 1
		if s.collation != types.Binary {
			ch, width = utf8.DecodeRune(text)
		}
		dst, text = append(dst, ch), text[width:]
	}
	return dst
}

func (s *search) writeSubject(from, to int) {
	for _, ch := range s.subject[from:to] {
		if s.collation == types.Binary {
			s.out.Data = append(s.out.Data, byte(ch))
		} else {
			s.out.Data = utf8.AppendRune(s.out.Data, ch)
		}
	}
}

// next finds the following match. Anchors see the whole subject wherever the search started.
func (s *search) next() (found bool, err error) {
	if s.scans {
		found, err = s.matcher.Find()
	}
	for ; !s.scans && !found && err == nil && s.from <= len(s.subject); s.from++ {
		if err = s.matcher.MatchAt(s.from, false); err == nil && s.matcher.Start() >= 0 {
			found, s.from = true, max(s.from, s.matcher.End()-1)
		}
	}
	if err != nil {
		return false, sqlerr.RegexpTimeout.New("Timeout exceeded in regular expression match.")
	}
	return found, nil
}

// seek finds the match that the optional arguments position and occurrence ask for.
func (s *search) seek(positionArg int) (bool, error) {
	position := s.integerOr(positionArg, 1)
	if position < 1 || position > int64(len(s.subject))+1 {
		return false, errRegexpIndex()
	}
	s.from, s.scans = int(position)-1, position == 1
	return s.occurrence(s.integerOr(positionArg+1, 1))
}

// seekInRest is seek for REGEXP_INSTR, which cuts off the characters before the position, so that ^ matches there.
func (s *search) seekInRest(positionArg int) (found bool, skipped int64, err error) {
	skipped = s.integerOr(positionArg, 1) - 1
	if skipped < 0 || skipped > 0 && skipped >= int64(len(s.subject)) {
		return false, 0, errRegexpIndex()
	}
	s.matcher.Reset(s.subject[skipped:])
	found, err = s.occurrence(s.integerOr(positionArg+1, 1))
	return found, skipped, err
}

func (s *search) occurrence(n int64) (bool, error) {
	for ; ; n-- {
		if found, err := s.next(); !found || n <= 1 {
			return found, err
		}
	}
}

func errRegexpIndex() error {
	return sqlerr.RegexpIndex.New("Index out of bounds in regular expression search.")
}

func regexpLike(b builtin) native {
	return b.regexpFunction(types.BigInt, func(s *search) error {
		found, err := s.next()
		s.putInt(int64(bit(found)), true)
		return err
	}, utf8Text)
}

func regexpInstr(b builtin) native {
	return b.regexpFunction(types.BigInt, func(s *search) error {
		found, skipped, err := s.seekInRest(2)
		switch wantsEnd := s.integerOr(4, 0); {
		case wantsEnd != 0 && wantsEnd != 1:
			return sqlerr.WrongArguments.New("Incorrect arguments to regexp_instr: return_option must be 1 or 0")
		case !found:
			s.putInt(0, true)
		case wantsEnd == 1:
			s.putInt(skipped+int64(s.matcher.End())+1, true)
		default:
			s.putInt(skipped+int64(s.matcher.Start())+1, true)
		}
		return err
	}, types.BigInt, types.BigInt, types.BigInt, utf8Text)
}

func regexpSubstr(b builtin) native {
	return b.regexpFunction(b.comparedType(), func(s *search) error {
		found, err := s.seek(2)
		if found {
			s.writeSubject(s.matcher.Start(), s.matcher.End())
		}
		s.endText(found)
		return err
	}, types.BigInt, types.BigInt, utf8Text)
}

func regexpReplace(b builtin) native {
	return b.regexpFunction(b.comparedType(), func(s *search) error {
		copied := 0
		found, err := s.seek(3)
		for found && len(s.subject) > 0 && s.written() <= maxStringBytes {
			s.writeSubject(copied, s.matcher.Start())
			copied = s.matcher.End()
			if err = s.writeReplacement(s.text(2)); err != nil || s.integerOr(4, 0) != 0 {
				break
			}
			found, err = s.next()
		}
		s.writeSubject(copied, len(s.subject))
		s.endText(true)
		return err
	}, b.comparedType(), types.BigInt, types.BigInt, utf8Text)
}

// writeReplacement expands $n to a group of the match. A backslash quotes the next character.
func (s *search) writeReplacement(text []byte) error {
	for i := 0; i < len(text) && s.written() <= maxStringBytes; i++ {
		if text[i] != '$' {
			i += bit(text[i] == '\\')
			if i < len(text) {
				s.write(text[i : i+1])
			}
			continue
		}
		i++
		if i < len(text) && text[i] == '{' {
			return sqlerr.Unsupported("a named group in a replacement")
		} else if i == len(text) || !numeral.IsDigit(text[i]) {
			return sqlerr.RegexpGroupName.New("A capture group has an invalid name.")
		}
		group := int(text[i] - '0')
		for ; i+1 < len(text) && numeral.IsDigit(text[i+1]) && group*10+int(text[i+1]-'0') <= s.matcher.GroupCount(); i++ {
			group = group*10 + int(text[i+1]-'0')
		}
		if group > s.matcher.GroupCount() {
			return errRegexpIndex()
		}
		if start := s.matcher.StartForGroup(group); start >= 0 {
			s.writeSubject(start, s.matcher.EndForGroup(group))
		}
	}
	return nil
}

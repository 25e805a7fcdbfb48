package differential

import (
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/protocol"
)

// shapeScript is a case of a file in testdata/shapes. docs/testing.md describes the format.
type shapeScript struct {
	name string
	// tables are the names that the setup creates, and rows its statements that fill them.
	setup, tables, rows []string
	lists               map[string][]string
	shapes              []shape
	changes             []string
}

// shape is a statement with gaps for values.
type shape struct {
	place, text string
}

func (s shape) writes() bool {
	return !strings.HasPrefix(s.text, "select") && !strings.HasPrefix(s.text, "with") && !strings.HasPrefix(s.text, "(")
}

// readShapes gives each case the lines above the first.
func readShapes(t *testing.T, path string) (scripts []*shapeScript) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	parts := strings.Split(string(text), "\n== ")
	line := strings.Count(parts[0], "\n") + 2
	for _, part := range parts[1:] {
		name, body, _ := strings.Cut(part, "\n")
		sc := &shapeScript{name: name, lists: map[string][]string{}}
		sc.read(parts[0], path, 1)
		sc.read(body, path, line+1)
		scripts, line = append(scripts, sc), line+strings.Count(part, "\n")+1
	}
	return scripts
}

func (sc *shapeScript) read(text, path string, firstLine int) {
	for i, line := range strings.Split(text, "\n") {
		switch label, rest, _ := strings.Cut(line, ": "); {
		case line == "" || strings.HasPrefix(line, "#"):
		case strings.HasPrefix(line, "create "):
			sc.setup = append(sc.setup, line)
			if words := strings.Fields(line); words[1] == "table" {
				sc.tables = append(sc.tables, words[2])
			}
		case label == "rows":
			sc.rows = append(sc.rows, rest)
		case label == "change":
			sc.changes = append(sc.changes, rest)
		case strings.HasPrefix(label, "$"):
			sc.lists[label[1:]] = strings.Split(rest, " | ")
		default:
			sc.shapes = append(sc.shapes, shape{fmt.Sprint(path, ":", firstLine+i), line})
		}
	}
}

// strangers are values of every type, at the edges of each.
var strangers = []string{
	"null", "0", "1", "-1", "127", "128", "-129", "255", "256", "32768", "2147483647", "2147483648", "-2147483648", "-2147483649",
	"4294967295", "4294967296", "9007199254740993", "9223372036854775807", "9223372036854775808", "-9223372036854775808",
	"-9223372036854775809", "18446744073709551615", "18446744073709551616", "20240229", "00002",
	"1.0", "1.5", "2.00", "-0.0", "0.005", "2.499", "1.500000000000000000000000000001", "99999999999999999999999999999999999999999.5",
	"1e0", "2.5e0", "1e-30", "1e300",
	"''", "' '", "'1'", "'2 '", "'1.5'", "'3x'", "'a'", "'A'", "'a '", "'á'", `'a\0'`, `'it''s'`, "'%'", "'😀'", "'a" + strings.Repeat(" ", 300) + "'", "'" + strings.Repeat("a", 70_000) + "'",
	"x'31'", "x'61'", "x'ff00'",
	"'2024-02-29'", "'2023-02-29'", "'0000-00-00'", "'2024-02-29 00:00:00'", "'2024-02-29 10:00:00.5'", "'24-2-29'",
	"date'2024-02-29'", "timestamp'2024-02-29 00:00:00'", "timestamp'2024-02-29 10:00:00.5'",
}

// instance is a shape with values.
type instance struct {
	shape
	sql, preparedSQL string
	values           []string
	// strange says that one of the values is a stranger.
	strange bool
}

var gap = regexp.MustCompile(`\{([=~]?)(\w+)\}`)

// fill takes a stranger for one gap in up to a third of the runs.
func (sc *shapeScript) fill(t *testing.T, s shape, random *rand.Rand) instance {
	in := instance{shape: s}
	// Gaps in the text are filled first, since their values may have gaps.
	for strings.Contains(in.text, "{=") {
		in.text = gap.ReplaceAllStringFunc(in.text, func(g string) string {
			if g[1] != '=' {
				return g
			}
			return sc.draw(t, g, random)
		})
	}
	in.preparedSQL = gap.ReplaceAllString(in.text, "?")
	untilStranger := random.IntN(3*len(gap.FindAllString(in.text, -1)) + 1)
	in.sql = gap.ReplaceAllStringFunc(in.text, func(g string) string {
		value := sc.draw(t, g, random)
		if untilStranger == 0 && g[1] != '~' {
			value, in.strange = strangers[random.IntN(len(strangers))], true
		}
		untilStranger, in.values = untilStranger-1, append(in.values, value)
		return value
	})
	return in
}

func (sc *shapeScript) draw(t *testing.T, gap string, random *rand.Rand) string {
	list := sc.lists[strings.Trim(gap, "{=~}")]
	if list == nil {
		t.Fatalf("%s has no list", gap)
	}
	return list[random.IntN(len(list))]
}

func (in instance) parameters() (list []protocol.Parameter) {
	for _, value := range in.values {
		list = append(list, parameter(value))
	}
	return list
}

// parameter returns a literal's value, in the type that the literal has.
func parameter(literal string) protocol.Parameter {
	if prefix, quoted, ok := strings.Cut(literal, "'"); ok {
		text := strings.NewReplacer(`''`, `'`, `\0`, "\x00", `\\`, `\`).Replace(quoted[:len(quoted)-1])
		switch prefix {
		case "x":
			data, _ := hex.DecodeString(text) // the text form would be refused
			return protocol.Bytes(string(data))
		case "date":
			day, _ := time.Parse(time.DateOnly, text)
			return protocol.Date(day)
		case "timestamp":
			moment, _ := time.Parse(time.DateTime, text)
			return protocol.DateTime(moment)
		}
		return protocol.Text(text)
	}
	if x, err := strconv.ParseInt(literal, 10, 64); err == nil {
		return protocol.Int(x)
	}
	if x, err := strconv.ParseUint(literal, 10, 64); err == nil {
		return protocol.Unsigned(x)
	}
	switch x, err := strconv.ParseFloat(literal, 64); {
	case err != nil:
		return protocol.Parameter{}
	case strings.Contains(literal, "e"):
		return protocol.Double(x)
	default:
		return protocol.Decimal(literal)
	}
}

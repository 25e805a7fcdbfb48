package sysvar

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Mode is a value of sql_mode: a bit for each of acceptedModes.
type Mode uint32

// acceptedModes are in the order in which MySQL lists them.
var acceptedModes = []string{
	"IGNORE_SPACE", "ONLY_FULL_GROUP_BY", "NO_DIR_IN_CREATE", "NO_AUTO_VALUE_ON_ZERO", "STRICT_TRANS_TABLES",
	"STRICT_ALL_TABLES", "NO_ZERO_IN_DATE", "NO_ZERO_DATE", "ERROR_FOR_DIVISION_BY_ZERO", "TRADITIONAL",
	"NO_ENGINE_SUBSTITUTION",
}

// refusedModes change what a query means, in ways that Headgate does not follow.
var refusedModes = []string{
	"ALLOW_INVALID_DATES", "ANSI", "ANSI_QUOTES", "HIGH_NOT_PRECEDENCE", "NO_BACKSLASH_ESCAPES",
	"NO_UNSIGNED_SUBTRACTION", "PAD_CHAR_TO_FULL_LENGTH", "PIPES_AS_CONCAT", "REAL_AS_FLOAT",
	"TIME_TRUNCATE_FRACTIONAL",
}

var (
	strictMode      = modeOf("STRICT_TRANS_TABLES", "NO_ZERO_IN_DATE", "NO_ZERO_DATE", "ERROR_FOR_DIVISION_BY_ZERO", "NO_ENGINE_SUBSTITUTION")
	traditionalMode = strictMode | modeOf("STRICT_ALL_TABLES", "TRADITIONAL")
	onlyFullGroupBy = modeOf("ONLY_FULL_GROUP_BY")
	strictTables    = modeOf("STRICT_TRANS_TABLES", "STRICT_ALL_TABLES")
	divisionByZero  = modeOf("ERROR_FOR_DIVISION_BY_ZERO")
	noZeroDate      = modeOf("NO_ZERO_DATE")
	noZeroInDate    = modeOf("NO_ZERO_IN_DATE")
	defaultMode     = strictMode | onlyFullGroupBy
)

func modeOf(names ...string) Mode {
	var m Mode
	for _, name := range names {
		m |= 1 << slices.Index(acceptedModes, name)
	}
	return m
}

// OnlyFullGroupBy reports whether the mode of that name is on.
func (m Mode) OnlyFullGroupBy() bool { return m&onlyFullGroupBy != 0 }

// Strict reports whether a value that does not fit its column is an error. All tables are transactional.
func (m Mode) Strict() bool { return m&strictTables != 0 }

// Expressions returns the modes that bear on the expressions of a query.
func (m Mode) Expressions() kernel.Mode {
	return kernel.Mode{
		CutsInvalidText: !m.Strict(), ErrorForDivisionByZero: m&divisionByZero != 0,
		NoZeroDate: m&noZeroDate != 0, NoZeroInDate: m&noZeroInDate != 0,
	}
}

// Has reports whether a mode, which must be one that is accepted, is on.
func (m Mode) Has(name string) bool { return m&modeOf(name) != 0 }

func getMode(s *Settings, _ string) sqltypes.Value {
	var names []string
	for i, name := range acceptedModes {
		if s.Mode&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return sqltypes.NewVarChar(strings.Join(names, ","))
}

func setMode(s *Settings, name string, v sqltypes.Value) error {
	s.Mode = 0
	if v.IsIntegral() && v.ToString() == "0" {
		return nil
	}
	list, err := parseName(name, v)
	if err != nil {
		return err
	}
	for item := range strings.SplitSeq(list, ",") {
		switch mode := strings.ToUpper(strings.TrimRight(item, " ")); {
		case mode == "":
		case mode == "TRADITIONAL":
			s.Mode |= traditionalMode
		case slices.Contains(acceptedModes, mode):
			s.Mode |= modeOf(mode)
		case slices.Contains(refusedModes, mode):
			return sqlerr.Unsupported("sql_mode " + mode)
		default:
			return wrongValue(name, sqltypes.NewVarChar(item))
		}
	}
	return nil
}

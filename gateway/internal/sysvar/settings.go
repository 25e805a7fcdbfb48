// Package sysvar defines the system variables and holds a session's values of
// them. A variable that could change a result is honored or refused, never
// ignored. The package imports types, sqlerr, charsets and kernel, and sqlparse for the version.
package sysvar

import (
	"maps"
	"math"
	"slices"
	"time"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
)

// Version is what the server calls itself. Clients choose their SQL by the number.
const Version = sqlparse.MySQLVersion + "-Headgate"

// Limits that no session can change.
const (
	ConnectTimeout        = 10 * time.Second
	MaxAllowedPacket      = 64 << 20
	MaxPreparedStatements = 16382
)

// Isolation is the isolation level of every transaction.
const Isolation = "READ-COMMITTED"

// NoSelectLimit is the SelectLimit that limits nothing.
const NoSelectLimit = math.MaxUint64

// Settings are the values of the variables. Set changes nothing that a copy
// shares, so a copy can be changed and then kept or dropped.
type Settings struct {
	// Client, Connection and Results stand for the character_set variables of
	// those names. Only Results can be nil.
	Client, Connection, Results *types.Collation
	Zone                        *time.Location
	Mode                        Mode
	Autocommit                  bool
	// Database is the collation of the default database.
	Database *types.Collation
	// ReadOnly is transaction_read_only.
	ReadOnly         bool
	ForeignKeyChecks bool
	SafeUpdates      bool
	Notes            bool
	Pushdown         bool
	Cache            bool
	BloomFilters     bool
	Scheduling       Scheduling
	SmallQueryRows   uint64
	SelectLimit      uint64
	// MemoryLimit and GroupConcatMaxLen are in bytes.
	MemoryLimit, GroupConcatMaxLen uint64
	MaxRecursionDepth              uint64
	// MaxExecutionTime is zero for no limit.
	MaxExecutionTime, WaitTimeout, WriteTimeout time.Duration

	zoneName string
	// inert holds what has been assigned to variables that have no effect.
	inert map[string]sqltypes.Value
}

// Defaults returns the global values, with which a session starts.
func Defaults() Settings {
	return Settings{
		Client: types.DefaultCollation, Connection: types.DefaultCollation, Results: types.DefaultCollation,
		Database: types.DefaultCollation,
		Zone:     time.UTC, zoneName: types.SystemZone,
		Mode:             defaultMode,
		Autocommit:       true,
		ForeignKeyChecks: true,
		Notes:            true,
		Pushdown:         true,
		Cache:            true,
		BloomFilters:     true,
		Scheduling:       Shares,
		SmallQueryRows:   50_000,
		SelectLimit:      NoSelectLimit,
		MemoryLimit:      4 << 30,
		WaitTimeout:      8 * time.Hour,
		WriteTimeout:     time.Minute,

		GroupConcatMaxLen: 1024,
		MaxRecursionDepth: 1000,
	}
}

// Names returns the names of all variables, in order. Names are in lower case.
func Names() []string { return slices.Sorted(maps.Keys(variables)) }

// Get returns the value of @@name.
func (s *Settings) Get(name string) (sqltypes.Value, error) {
	v, err := lookUp(name)
	if err != nil {
		return sqltypes.NULL, err
	}
	return v.get(s, name), nil
}

// Show returns the value of one of Names as SHOW VARIABLES words it.
func (s *Settings) Show(name string) string {
	v := variables[name]
	switch text := v.get(s, name).ToString(); {
	case !v.onOff:
		return text
	case text == "0":
		return "OFF"
	default:
		return "ON"
	}
}

// Set assigns to a variable. If it fails, s must be dropped.
func (s *Settings) Set(name string, value sqltypes.Value) error {
	v, err := lookUp(name)
	if err != nil {
		return err
	}
	if v.set == nil {
		return sqlerr.ReadOnlyVariable.New("Variable '%s' is a read only variable", name)
	}
	return v.set(s, name, value)
}

// Reset gives a variable its default value.
func (s *Settings) Reset(name string) error {
	defaults := Defaults()
	value, err := defaults.Get(name)
	if err != nil {
		return err
	}
	return s.Set(name, value)
}

func lookUp(name string) (variable, error) {
	switch v, ok := variables[name]; {
	case ok:
		return v, nil
	case isMissing(name):
		return v, sqlerr.Unsupported("the system variable " + name)
	default:
		return v, sqlerr.UnknownVariable.New("Unknown system variable '%s'", name)
	}
}

// Spells reports whether a text survives the way to the client in a result, and back in a literal.
func (s *Settings) Spells(text []byte) bool {
	return s.Client.Holds(text) && s.Connection.Holds(text) && (s.Results == nil || s.Results.Holds(text))
}

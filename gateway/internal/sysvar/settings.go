// Package sysvar defines the system variables, and holds a session's values of them and the cluster's.
// A variable that could change a result is honored or refused, never ignored. The package imports
// the catalog, schema, types, sqlerr, charsets and kernel, and sqlparse for the version.
package sysvar

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/schema"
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
	// Isolation and ReadOnly are transaction_isolation and transaction_read_only.
	Isolation        schema.Isolation
	ReadOnly         bool
	ForeignKeyChecks bool
	// UniqueParents is restrict_fk_on_non_standard_key.
	UniqueParents  bool
	SafeUpdates    bool
	Notes          bool
	Pushdown       bool
	Cache          bool
	BloomFilters   bool
	PlanCache      bool
	Scheduling     Scheduling
	SmallQueryRows uint64
	SelectLimit    uint64
	// MemoryLimit and GroupConcatMaxLen are in bytes.
	MemoryLimit, GroupConcatMaxLen uint64
	MaxRecursionDepth              uint64
	// MaxExecutionTime is zero for no limit.
	MaxExecutionTime, WaitTimeout, WriteTimeout time.Duration
	// InteractiveTimeout is the WaitTimeout with which the session of an interactive client starts.
	InteractiveTimeout time.Duration
	// TableWaitTimeout is lock_wait_timeout.
	TableWaitTimeout time.Duration
	// LockWaitTimeout is innodb_lock_wait_timeout.
	LockWaitTimeout time.Duration

	zoneName string
	// inert holds what has been assigned to variables that have no effect.
	inert map[string]sqltypes.Value
}

// Planning is the settings that the binder and the planner heed.
type Planning struct {
	connection                                                     *types.Collation
	zone                                                           string
	mode                                                           Mode
	safeUpdates, notes, pushdown, cache, bloomFilters              bool
	scheduling                                                     Scheduling
	smallQueryRows, selectLimit, groupConcatMaxLen, recursionDepth uint64
}

// Planning is equal for two sessions only if they would give a statement the same plan.
func (s *Settings) Planning() Planning {
	return Planning{
		s.Connection, s.zoneName, s.Mode, s.SafeUpdates, s.Notes, s.Pushdown, s.Cache, s.BloomFilters, s.Scheduling,
		s.SmallQueryRows, s.SelectLimit, s.GroupConcatMaxLen, s.MaxRecursionDepth,
	}
}

// Defaults returns the values of a cluster in which nothing has been set globally.
func Defaults() Settings {
	return Settings{
		Client: types.DefaultCollation, Connection: types.DefaultCollation, Results: types.DefaultCollation,
		Database: types.DefaultCollation,
		Zone:     time.UTC, zoneName: types.SystemZone,
		Mode:             defaultMode,
		Autocommit:       true,
		Isolation:        schema.RepeatableRead,
		ForeignKeyChecks: true,
		UniqueParents:    true,
		Notes:            true,
		Pushdown:         true,
		Cache:            true,
		BloomFilters:     true,
		PlanCache:        true,
		Scheduling:       Shares,
		SmallQueryRows:   50_000,
		SelectLimit:      NoSelectLimit,
		MemoryLimit:      4 << 30,
		WaitTimeout:      8 * time.Hour,
		WriteTimeout:     time.Minute,

		GroupConcatMaxLen:  1024,
		MaxRecursionDepth:  1000,
		InteractiveTimeout: 8 * time.Hour,
		TableWaitTimeout:   year * time.Second,
		LockWaitTimeout:    50 * time.Second,
	}
}

// Names returns the names of a session's variables or of the global ones, in order. Names are in lower case.
func Names(global bool) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(variables)), func(name string) bool { return global && variables[name].scope == sessionOnly })
}

// Get returns the value of @@name.
func (s *Settings) Get(name string) (sqltypes.Value, error) {
	v, err := lookUp(name)
	if err != nil || v.get == nil {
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

// Set assigns to a variable of a session. If it fails, s must be dropped.
func (s *Settings) Set(name string, value sqltypes.Value) error {
	switch v, err := lookUpWritable(name); {
	case err != nil:
		return err
	case v.scope == globalOnly:
		return sqlerr.GlobalVariable.New("Variable '%s' is a GLOBAL variable and should be set with SET GLOBAL", name)
	case v.scope == globalWithCopy:
		return sqlerr.ReadOnlyInSession.New("SESSION variable '%s' is read-only. Use SET GLOBAL to assign the value", name)
	default:
		return v.set(s, name, value)
	}
}

// CheckRange follows an assignment to s, which moves a number that is out of range to
// the nearer end. It reports that as a warning or, if the session's mode says so, as an error.
func (s *Settings) CheckRange(name string, assigned sqltypes.Value, mode Mode, warnings *sqlerr.Warnings) error {
	switch value, err := s.Get(name); {
	case err != nil || !assigned.IsIntegral() || !value.IsIntegral() || value.ToString() == assigned.ToString():
		return err
	case mode.Has("STRICT_ALL_TABLES"):
		return wrongValue(name, assigned)
	}
	warnings.Add(sqlerr.Warning{Code: sqlerr.TruncatedValue, Message: fmt.Sprintf("Truncated incorrect %s value: '%s'", name, assigned.ToString())})
	return nil
}

func lookUpWritable(name string) (variable, error) {
	v, err := lookUp(name)
	if err == nil && v.set == nil {
		err = sqlerr.ReadOnlyVariable.New("Variable '%s' is a read only variable", name)
	}
	return v, err
}

func lookUp(name string) (variable, error) {
	if v, ok := leftByStatements[name]; ok {
		return v, nil
	}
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

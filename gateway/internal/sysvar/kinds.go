package sysvar

import (
	"maps"
	"math"
	"strings"
	"time"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// variable is the behavior of a system variable. Its functions are told its name.
type variable struct {
	get func(s *Settings, name string) sqltypes.Value
	// set is nil if the variable is read-only.
	set func(s *Settings, name string, v sqltypes.Value) error
	// onOff says that SHOW VARIABLES words 1 and 0 as ON and OFF.
	onOff bool
	scope scope
	// noGlobalEffect says that no session would heed a global value, so that it cannot be changed.
	noGlobalEffect bool
}

// scope says where MySQL lets a variable be assigned.
type scope int

const (
	anywhere scope = iota
	sessionOnly
	globalOnly
	// globalWithCopy is for a variable of which each session has a read-only copy.
	globalWithCopy
)

func scoped(s scope, v variable) variable {
	v.scope = s
	return v
}

// fromHandshake returns a variable that each client sets as it connects.
func fromHandshake(v variable) variable {
	v.noGlobalEffect = true
	return v
}

func flagField(field func(*Settings) *bool) variable {
	return variable{
		onOff: true,
		get:   func(s *Settings, _ string) sqltypes.Value { return flagValue(*field(s)) },
		set: func(s *Settings, name string, v sqltypes.Value) (err error) {
			*field(s), err = parseFlag(name, v)
			return err
		},
	}
}

func numberField(field func(*Settings) *uint64, least, most uint64) variable {
	return variable{
		get: func(s *Settings, _ string) sqltypes.Value { return sqltypes.NewUint64(*field(s)) },
		set: func(s *Settings, name string, v sqltypes.Value) (err error) {
			*field(s), err = parseNumber(name, v, least, most)
			return err
		},
	}
}

func durationField(field func(*Settings) *time.Duration, unit time.Duration, least, most uint64) variable {
	return variable{
		get: func(s *Settings, _ string) sqltypes.Value { return sqltypes.NewUint64(uint64(*field(s) / unit)) },
		set: func(s *Settings, name string, v sqltypes.Value) error {
			n, err := parseNumber(name, v, least, most)
			*field(s) = time.Duration(n) * unit
			return err
		},
	}
}

// inert returns a variable that only remembers the value that parse makes of what it is given.
func inert(initial sqltypes.Value, parse func(name string, v sqltypes.Value) (sqltypes.Value, error)) variable {
	return variable{
		noGlobalEffect: true,
		get: func(s *Settings, name string) sqltypes.Value {
			if v, ok := s.inert[name]; ok {
				return v
			}
			return initial
		},
		set: func(s *Settings, name string, v sqltypes.Value) error {
			v, err := parse(name, v)
			values := map[string]sqltypes.Value{}
			maps.Copy(values, s.inert)
			values[name], s.inert = v, values
			return err
		},
	}
}

func inertFlag(initial bool) variable {
	v := inert(flagValue(initial), func(name string, v sqltypes.Value) (sqltypes.Value, error) {
		on, err := parseFlag(name, v)
		return flagValue(on), err
	})
	v.onOff = true
	return v
}

func inertNumber(initial uint64) variable {
	return inert(sqltypes.NewUint64(initial), func(name string, v sqltypes.Value) (sqltypes.Value, error) {
		n, err := parseNumber(name, v, 0, math.MaxUint64)
		return sqltypes.NewUint64(n), err
	})
}

func inertText(initial string) variable {
	return inert(sqltypes.NewVarChar(initial), func(name string, v sqltypes.Value) (sqltypes.Value, error) {
		text, err := parseName(name, v)
		return sqltypes.NewVarChar(text), err
	})
}

func readOnly(v variable) variable {
	v.set = nil
	return v
}

// pinned lets a variable be assigned only the value that it has.
func pinned(v variable) variable {
	assign := v.set
	v.set = func(s *Settings, name string, value sqltypes.Value) error {
		trial := *s
		if err := assign(&trial, name, value); err != nil {
			return err
		}
		if !strings.EqualFold(v.get(&trial, name).ToString(), v.get(s, name).ToString()) {
			return sqlerr.Unsupported(name + " = " + value.ToString())
		}
		return nil
	}
	return v
}

func flagValue(on bool) sqltypes.Value {
	if on {
		return sqltypes.NewInt64(1)
	}
	return sqltypes.NewInt64(0)
}

func parseFlag(name string, v sqltypes.Value) (bool, error) {
	if v.IsDecimal() || v.IsFloat() {
		return false, wrongType(name)
	}
	switch strings.ToUpper(v.ToString()) {
	case "1", "ON", "TRUE":
		return true, nil
	case "0", "OFF", "FALSE":
		return false, nil
	}
	return false, wrongValue(name, v)
}

// parseNumber moves a number that is out of range to the nearer end, as MySQL does.
func parseNumber(name string, v sqltypes.Value, least, most uint64) (uint64, error) {
	if !v.IsIntegral() {
		return 0, wrongType(name)
	}
	if strings.HasPrefix(v.ToString(), "-") {
		return least, nil
	}
	n, err := v.ToCastUint64()
	return min(max(n, least), most), err
}

func parseText(name string, v sqltypes.Value) (string, error) {
	switch {
	case v.IsNull():
		return "", wrongValue(name, v)
	case !v.IsQuoted():
		return "", wrongType(name)
	}
	return v.ToString(), nil
}

// parseName is parseText for values that MySQL also knows by number.
func parseName(name string, v sqltypes.Value) (string, error) {
	if v.IsIntegral() {
		return "", sqlerr.Unsupported("a number as the value of " + name)
	}
	return parseText(name, v)
}

func wrongValue(name string, v sqltypes.Value) error {
	text := v.ToString()
	if v.IsNull() {
		text = "NULL"
	}
	return sqlerr.WrongVariableValue.New("Variable '%s' can't be set to the value of '%.200s'", name, text)
}

func wrongType(name string) error {
	return sqlerr.WrongVariableType.New("Incorrect argument type to variable '%s'", name)
}

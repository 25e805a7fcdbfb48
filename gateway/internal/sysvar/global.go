package sysvar

import (
	"context"
	"log/slog"
	"maps"
	"strconv"
	"sync"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Globals are the cluster's values of the variables, with which sessions start. It is safe for concurrent use.
type Globals struct {
	catalog *catalog.Catalog
	logger  *slog.Logger

	mu sync.Mutex
	// values were read from stored.
	values Settings
	stored map[string]string
}

// NewGlobals returns the values that a catalog keeps.
func NewGlobals(cat *catalog.Catalog, logger *slog.Logger) *Globals {
	return &Globals{catalog: cat, logger: logger, values: Defaults()}
}

// Current returns the values with every change for which Store has returned, on any gateway.
// A stored value that SET GLOBAL would refuse is logged, and leaves its variable at the default.
func (g *Globals) Current(ctx context.Context) Settings {
	g.catalog.Recent(ctx)
	g.mu.Lock()
	defer g.mu.Unlock()
	stored := g.catalog.Snapshot().Variables
	if maps.Equal(stored, g.stored) {
		return g.values
	}
	g.values = Defaults()
	for name, text := range stored {
		trial := NewChange(g.values)
		if err := trial.Set(name, storedValue(name, text)); err == nil {
			g.values = trial.Settings
		} else if before, ok := g.stored[name]; !ok || before != text {
			g.logger.Warn("a global variable in etcd is ignored", "name", name, "reason", err)
		}
	}
	g.stored = stored
	return g.values
}

// storedValue gives a text the type that SET needs for the variable.
func storedValue(name, text string) sqltypes.Value {
	defaults := Defaults()
	if usual, err := defaults.Get(name); err == nil && usual.IsIntegral() {
		if n, err := strconv.ParseUint(text, 10, 64); err == nil {
			return sqltypes.NewUint64(n)
		}
	}
	return sqltypes.NewVarChar(text)
}

// Store makes all the assignments of a change, or none.
func (g *Globals) Store(ctx context.Context, c *Change) error {
	if len(c.records) == 0 {
		return nil
	}
	_, err := g.catalog.Update(ctx, func(_ *catalog.Snapshot, change *catalog.Change) error {
		for _, record := range c.records {
			if record.Value == nil {
				change.Delete(record)
			} else {
				change.Put(record)
			}
		}
		return nil
	})
	if err == nil {
		g.catalog.AwaitRecent()
	}
	return err
}

// Change collects assignments to global variables. If one fails, it must be dropped.
type Change struct {
	// Settings are the global values with the assignments so far.
	Settings Settings
	// records are in the order of the assignments. One without a value stands for DEFAULT.
	records []*catalog.Variable
}

// NewChange starts a change to the present global values.
func NewChange(present Settings) *Change { return &Change{Settings: present} }

// Set assigns to a global variable.
func (c *Change) Set(name string, value sqltypes.Value) error {
	if err := CheckGlobal(name); err != nil {
		return err
	}
	v, _ := lookUp(name) // CheckGlobal has found it
	if v.noGlobalEffect {
		return pinned(v).set(&c.Settings, name, value)
	}
	if err := v.set(&c.Settings, name, value); err != nil {
		return err
	}
	c.records = append(c.records, &catalog.Variable{Name: name, Value: new(v.get(&c.Settings, name).ToString())})
	return nil
}

// Reset forgets a variable's global value, so that it has the default of whichever release runs.
func (c *Change) Reset(name string) error {
	defaults := Defaults()
	value, err := defaults.Get(name)
	if err == nil {
		err = c.Set(name, value)
	}
	c.records = append(c.records, &catalog.Variable{Name: name})
	return err
}

// CheckGlobal returns an error unless SET GLOBAL can name a variable.
func CheckGlobal(name string) error {
	v, err := lookUpWritable(name)
	if err == nil && v.scope == sessionOnly {
		return sqlerr.SessionVariable.New("Variable '%s' is a SESSION variable and can't be used with SET GLOBAL", name)
	}
	return err
}

// GetGlobal returns the value of @@GLOBAL.name, given that s has the global values.
func (s *Settings) GetGlobal(name string) (sqltypes.Value, error) {
	if v, err := lookUp(name); err == nil && v.scope == sessionOnly {
		return sqltypes.NULL, sqlerr.WrongVariableScope.New("Variable '%s' is a SESSION variable", name)
	}
	return s.Get(name)
}

package sqlbackend

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// versionTimeout bounds the check of a table's version, so that a
// server which has stopped answering fails statements and does not hang them.
const versionTimeout = 10 * time.Second

var (
	errSilent  = fmt.Errorf("%w: no answer in %v", sdk.ErrUnreachable, versionTimeout)
	errChanged = errors.New("has changed since the statement began; try again")
)

func columnChanged(t *Table, column string) error {
	return fmt.Errorf("column %q of table %q %w", column, t.Name, errChanged)
}

// knownTable is a table as it was last described.
type knownTable struct {
	*Table
	// version is the dialect's, which may be long, and digest the gateway's. Both are empty if the dialect cannot tell.
	version, digest string
	// statistics are the latest, or nil.
	statistics atomic.Pointer[sdk.Statistics]
	// outdated is set once the backend no longer goes by this description.
	outdated atomic.Bool
}

// learner gives a table's description, as a backend keeps it.
type learner func(table string) (*knownTable, error)

// describer gives the description of a table.
type describer func(table string) (*Table, error)

// withTables builds something from the descriptions that the gateway was last
// given, which are those it planned with. Nobody asks for those of a node's
// tables, so learn supplies one that is missing or turns out to be stale.
func withTables[T any](b *backend, learn learner, build func(describer) (T, error)) (T, error) {
	return withKnownTables(b, learn, func(known learner) (T, error) {
		return build(func(name string) (*Table, error) {
			t, err := known(name)
			if err != nil {
				return nil, err
			}
			return t.Table, nil
		})
	})
}

func withKnownTables[T any](b *backend, learn learner, build func(learner) (T, error)) (T, error) {
	for stale := false; ; stale = true {
		built, err := build(func(name string) (*knownTable, error) {
			if t := b.cached(name); t != nil && !stale {
				return t, nil
			}
			return learn(name)
		})
		if stale || !errors.Is(err, errChanged) {
			return built, err
		}
	}
}

func (b *backend) cached(name string) *knownTable {
	b.mu.RLock()
	defer b.mu.RUnlock()
	return b.known[name]
}

// remember forgets the table if t is nil.
func (b *backend) remember(name string, t *knownTable) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if old := b.known[name]; old != nil && old != t {
		old.outdated.Store(true)
	}
	if t == nil || t.outdated.Load() {
		delete(b.known, name)
	} else {
		b.known[name] = t
	}
}

func (b *backend) forget(name string) { b.remember(name, nil) }

// forgetAll is for when another process has dropped a table, and perhaps many.
func (b *backend) forgetAll() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, t := range b.known {
		t.outdated.Store(true)
	}
	clear(b.known)
}

// refresh is learn in a session of its own.
func (b *backend) refresh(ctx context.Context, name string) (t *knownTable, err error) {
	err = b.pool.repeating(ctx, func(s Session) error {
		t, err = b.learn(ctx, s, name)
		return err
	})
	return t, err
}

// learn describes a table as it is now, and remembers that.
func (b *backend) learn(ctx context.Context, s Session, name string) (*knownTable, error) {
	if name == "" || strings.ContainsRune(name, 0) {
		return nil, sdk.ErrNoTable
	}
	t, err := b.describe(ctx, s, name)
	if err == nil || errors.Is(err, sdk.ErrNoTable) {
		b.remember(name, t)
	}
	return t, err
}

// describe reads the version before the description, so that a change between
// the two is noticed next time.
func (b *backend) describe(ctx context.Context, s Session, name string) (*knownTable, error) {
	limited, cancel := context.WithTimeoutCause(ctx, versionTimeout, errSilent)
	defer cancel()
	version, err := b.dialect.Version(limited, s, name)
	if err != nil {
		return nil, err
	}
	if t := b.cached(name); t != nil && version != "" && t.version == version {
		return t, nil
	}
	table, err := b.dialect.Describe(ctx, s, name)
	if err != nil {
		return nil, err
	}
	t := &knownTable{Table: table, version: version}
	if version != "" {
		t.digest = fmt.Sprintf("%x", sha256.Sum256([]byte(version)))
	}
	return t, nil
}

package sqlbackend

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// TableWait is how long a change of a table should wait for its lock, since writers queue behind it.
const TableWait = 70 * time.Millisecond

// OnlineSession is the NodeSession of a dialect that declares sdk.Capabilities.AltersOnline.
type OnlineSession interface {
	// Alter runs inside Altering, and changes a table that exists. It adds the columns first, and drops the obsolete indexes last.
	Alter(ctx context.Context, a *Alteration) error
}

// ConcurrentBuilder is an OnlineSession whose database keeps what is left of an index that it has failed to build or to drop.
type ConcurrentBuilder interface {
	// InvalidIndexes names those, which SecondaryIndexes leaves out.
	InvalidIndexes(ctx context.Context, table string) ([]string, error)
}

// Shrinker is a NodeSession whose database holds up the writers of all tables while it drops a big one.
type Shrinker interface {
	// Shrink runs inside Altering, and removes a part of a table that is being dropped. It reports false if little is left, or no table.
	Shrink(ctx context.Context, table string) (shrunk bool, _ error)
}

// Alteration is what a table lacks, and what it has too many of.
type Alteration struct {
	// Table is the table as it should be, and Present as it is.
	Table   *sdk.Table
	Present *Table
	// Columns has a Fill for each that is not nullable.
	Columns []sdk.Column
	Indexes []sdk.Index
	// Obsolete and Invalid name indexes to drop. One of Indexes may have the name of an invalid one.
	Obsolete, Invalid []string
	// MayRefuse allows sdk.ErrNeedsCopy. Otherwise the change is to be made in whatever way it can.
	MayRefuse bool
}

func (a *Alteration) isEmpty() bool {
	return a.Present != nil && len(a.Columns)+len(a.Indexes)+len(a.Obsolete)+len(a.Invalid) == 0
}

var _ sdk.Alterer = (*node)(nil)

func (b *node) DefineTable(ctx context.Context, t *sdk.Table) error {
	return untilUnlocked(ctx, func() error { return b.define(ctx, t, false) })
}

func (b *node) AlterTable(ctx context.Context, t *sdk.Table) error { return b.define(ctx, t, true) }

func (b *node) define(ctx context.Context, t *sdk.Table, mayRefuse bool) error {
	if err := checkDefinition(t); err != nil {
		return fmt.Errorf("defining table %q: %w", t.Name, err)
	}
	defer b.forget(t.Name)
	return b.repeating(ctx, func(s NodeSession) error {
		// A table that is as it should be costs no lock.
		if a, err := b.alteration(ctx, s, t); err != nil || a.isEmpty() {
			return err
		}
		return s.Altering(ctx, t.Name, func() error {
			a, err := b.alteration(ctx, s, t)
			if err != nil || a.isEmpty() {
				return err
			}
			if online, ok := s.(OnlineSession); ok && a.Present != nil {
				a.MayRefuse = mayRefuse
				return online.Alter(ctx, a)
			}
			return Exec(ctx, s, a.Statements(b.storing)...)
		})
	})
}

// untilUnlocked tries until no transaction is in the way. In the pauses, those that had queued behind the try go ahead.
func untilUnlocked(ctx context.Context, try func() error) error {
	const firstPause, longestPause = 50 * time.Millisecond, 2 * time.Second
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		if err := try(); !errors.Is(err, sdk.ErrLocked) {
			return err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// alteration leaves Present nil if there is no such table.
func (b *node) alteration(ctx context.Context, s NodeSession, t *sdk.Table) (*Alteration, error) {
	a := &Alteration{Table: t}
	present, err := s.SecondaryIndexes(ctx, t.Name)
	if err == nil {
		err = a.compareColumns(ctx, b.dialect, s)
	}
	if builder, ok := s.(ConcurrentBuilder); ok && err == nil {
		a.Invalid, err = builder.InvalidIndexes(ctx, t.Name)
	}
	if err != nil && !errors.Is(err, sdk.ErrNoTable) {
		return nil, err
	}
	for _, x := range t.Indexes {
		if i := slices.Index(present, x.Name); i >= 0 {
			present = slices.Delete(present, i, i+1)
		} else if !x.Primary {
			a.Indexes = append(a.Indexes, x)
		}
	}
	a.Obsolete = present
	return a, nil
}

func (a *Alteration) compareColumns(ctx context.Context, d Dialect, s NodeSession) (err error) {
	a.Present, err = d.Describe(ctx, s, a.Table.Name)
	if _, online := s.(OnlineSession); err != nil || !online {
		return err
	}
	for _, c := range a.Table.Columns {
		if a.Present.Column(c.Name) != nil {
			continue
		}
		if c.Fill == nil && !c.Type.Nullable || c.Fill != nil && c.Type.Kind == sdk.Text {
			return fmt.Errorf("column %q cannot be added to table %q: it needs a Fill unless it is nullable, and Text can have none", c.Name, a.Table.Name)
		}
		a.Columns = append(a.Columns, c)
	}
	return nil
}

// Statements returns the plain ones that create the table if need be, and change its
// indexes. They add indexes before they drop any, since only adding can be refused.
func (a *Alteration) Statements(d Storing) (statements []string) {
	if a.Present == nil {
		statements = append(statements, d.CreateTable(a.Table))
	}
	for _, name := range a.Invalid {
		statements = append(statements, d.DropIndex(a.Table.Name, name))
	}
	for _, x := range a.Indexes {
		statements = append(statements, d.CreateIndex(a.Table, x))
	}
	for _, name := range a.Obsolete {
		statements = append(statements, d.DropIndex(a.Table.Name, name))
	}
	return statements
}

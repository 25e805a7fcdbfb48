package sqlbackend

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// maxKeyBytes is the longest VarChar of a node's table.
const maxKeyBytes = 255

// namePattern is within what every database keeps whole.
var namePattern = regexp.MustCompile(`^\w{1,63}$`)

var numberPattern = regexp.MustCompile(`^-?\d+(\.\d+)?([eE][-+]?\d+)?$`)

// node is the backend of a Storing.
type node struct {
	*transactor
	storing Storing
}

var _ sdk.Node = (*node)(nil)

func asNode(s WriteSession, work func(NodeSession) error) error {
	n, ok := s.(NodeSession)
	if !ok {
		return fmt.Errorf("the dialect's %T is no NodeSession", s)
	}
	return work(n)
}

func (b *node) repeating(ctx context.Context, work func(NodeSession) error) error {
	return b.writers.repeating(ctx, func(s WriteSession) error { return asNode(s, work) })
}

func (b *node) CheckNode(ctx context.Context) error { return b.storing.CheckNode(ctx) }

func (b *node) DropTable(ctx context.Context, name string) error {
	if err := checkName(name); err != nil {
		return err
	}
	defer b.forget(name)
	for {
		shrunk := false
		drop := func(s NodeSession) (err error) {
			if shrinker, ok := s.(Shrinker); ok {
				if shrunk, err = shrinker.Shrink(ctx, name); shrunk || err != nil {
					return err
				}
			}
			return Exec(ctx, s, b.storing.DropTable(name))
		}
		err := untilUnlocked(ctx, func() error {
			return b.repeating(ctx, func(s NodeSession) error { return s.Altering(ctx, name, func() error { return drop(s) }) })
		})
		if err != nil || !shrunk {
			return err
		}
	}
}

func (b *node) Prepared(ctx context.Context) (ids []string, err error) {
	err = b.repeating(ctx, func(s NodeSession) error {
		ids, err = s.Prepared(ctx)
		return err
	})
	return slices.DeleteFunc(ids, func(id string) bool { return checkID(id) != nil }), err
}

func (b *node) Resolve(ctx context.Context, id string, commit bool) error {
	if err := checkID(id); err != nil {
		return err
	}
	return b.repeating(ctx, func(s NodeSession) error { return s.Resolve(ctx, id, commit) })
}

func checkName(name string) error {
	if !namePattern.MatchString(name) {
		return fmt.Errorf("%.80q is no name for a node, which is 1 to 63 letters, digits and underscores", name)
	}
	return nil
}

func checkDefinition(t *sdk.Table) error {
	problems := []error{checkName(t.Name)}
	indexable := map[string]bool{}
	for _, c := range t.Columns {
		problems = append(problems, checkName(c.Name), checkFill(c))
		switch kind, bytes := c.Type.Kind, c.Type.Collation == "binary"; {
		case kind == sdk.BigInt && !c.Type.Unsigned, kind == sdk.Double, kind == sdk.VarChar && bytes && c.Type.Length <= maxKeyBytes:
			indexable[c.Name] = true
		case kind != sdk.Text || !bytes:
			problems = append(problems, fmt.Errorf("column %q has a type that nodes lack", c.Name))
		}
	}
	for _, x := range t.Indexes {
		if !x.Primary {
			problems = append(problems, checkName(x.Name))
		}
		if len(x.Columns) == 0 || slices.ContainsFunc(x.Columns, func(name string) bool { return !indexable[name] }) {
			problems = append(problems, fmt.Errorf("index %q cannot have the columns %q", x.Name, x.Columns))
		}
	}
	return errors.Join(problems...)
}

func checkFill(c sdk.Column) error {
	if c.Fill != nil && c.Type.Class() != sdk.ClassString && !numberPattern.MatchString(*c.Fill) {
		return fmt.Errorf("column %q has a Fill that is no number", c.Name)
	}
	return nil
}

package sdk

import (
	"errors"
	"fmt"
	"slices"
)

// admitSteps returns the steps as a backend may see them, up to one that is malformed. It changes none of the caller's.
func admitSteps(steps []Step) ([]Step, error) {
	admitted, copied := steps, false
	for i, step := range steps {
		if err := checkStep(step); err != nil {
			return admitted[:i], err
		}
		if _, commit := step.(*Commit); commit && i+1 < len(steps) {
			return admitted[:i+1], errNoTransaction
		}
		// SkipLocked makes NoWait pointless, and no backend meets both.
		if read, ok := step.(*Read); ok && read.NoWait && read.SkipLocked {
			if !copied {
				admitted, copied = slices.Clone(steps), true
			}
			skipping := *read
			skipping.NoWait = false
			admitted[i] = &skipping
		}
	}
	return admitted, nil
}

func checkStep(step Step) error {
	switch s := step.(type) {
	case *Insert:
		return checkRows(s.Rows)
	case *Update:
		if s.Set.Count != s.Key.Count || s.Set.Count > 0 && len(s.Set.Columns) == 0 {
			return fmt.Errorf("an update has %d keys for %d rows of %d columns", s.Key.Count, s.Set.Count, len(s.Set.Columns))
		}
		return errors.Join(checkKey(s.Key), checkRows(s.Set))
	case *Delete:
		return checkKey(s.Key)
	case *LockTimeout:
		if s.Wait <= 0 {
			return errors.New("a lock timeout must be positive")
		}
		return nil
	case *Read, *Modify, *Savepoint, *RollbackTo, *Prepare, *Commit:
		return nil
	default:
		return errUnknownStep
	}
}

// checkKey refuses a key without columns, which would name every row.
func checkKey(key Rows) error {
	if key.Count > 0 && len(key.Columns) == 0 {
		return errors.New("a key has no columns")
	}
	return checkRows(key)
}

// checkRows makes sure of the lengths that Values promises.
func checkRows(rows Rows) error {
	for i := range rows.Columns {
		v := &rows.Columns[i]
		count := len(v.Text)
		if class := v.Type.Class(); class == ClassInt {
			count = len(v.Ints)
		} else if class == ClassFloat {
			count = len(v.Floats)
		}
		if count != rows.Count || v.Null != nil && len(v.Null) != count {
			return fmt.Errorf("column %q does not have one value of its type for each of %d rows", v.Name, rows.Count)
		}
	}
	return nil
}

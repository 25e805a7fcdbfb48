package sqlbackend

import "github.com/headgate-db/headgate/plugins/sdk"

// Hinter is a Dialect that tells its database how to read some fragments of one table.
type Hinter interface {
	// Hint returns what is to follow the table in FROM, or "". It must not depend on the values of literals.
	Hint(t *Table, f *sdk.Fragment) string
}

func (r *renderer) hint(f *sdk.Fragment) string {
	hinter, ok := r.syntax.(Hinter)
	ref, alone := f.From.(*sdk.TableRef)
	if !ok || !alone || r.err != nil {
		return ""
	}
	return hinter.Hint(r.tables[ref.ID].table, f)
}

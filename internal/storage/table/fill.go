package table

import (
	"context"
	"errors"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/types"
)

// Filler writes chunks that a job is filling, and that no client can use yet.
type Filler struct{ w *managedWriter }

// Insert adds rows.
func (f Filler) Insert(rows layout.Rows) error { return f.w.insert(rows, types.Sequence(rows.Count)) }

// Delete removes the rows that have the chosen keys, if there are any.
func (f Filler) Delete(keys layout.Rows, chosen []int32) error { return f.w.delete(keys, chosen) }

// Fill runs work in a short transaction of its own, so that the nodes' other work goes on. It
// returns node.ErrStale if the chunks are no longer the job's.
func (s *Set) Fill(ctx context.Context, job int64, def *schema.TableDef, g *schema.Group, work func(Filler) error) error {
	for {
		st := &Statement{set: s, ctx: ctx, view: new(readView)}
		err := st.runAlone(func(st *Statement) error {
			w, err := st.managedWriter(&schema.Table{Def: def, Group: g})
			if err != nil {
				return err
			}
			w.job = job
			return work(Filler{w})
		})
		if !errors.Is(err, node.ErrDeadlock) {
			return err
		}
	}
}

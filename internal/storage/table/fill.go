package table

import (
	"context"
	"errors"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/internal/storage/txn"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Filler is a transaction on chunks that a job is filling, and that no client can use yet. It keeps no global index.
type Filler struct {
	st  *Statement
	job int64
}

func (f Filler) writer(t Stored) (*managedWriter, error) {
	w, err := f.st.managedWriter(&schema.Table{Def: t.Def, Group: t.Group})
	w.job = f.job
	return w, err
}

// Insert adds rows, which have all their columns.
func (f Filler) Insert(t Stored, rows layout.Rows) error {
	w, err := f.writer(t)
	if err == nil {
		err = w.insert(rows, types.Sequence(rows.Count))
	}
	// A new grid's chunks have no control rows until they are announced.
	now := f.st.set.catalog.Snapshot()
	if a, due := AnnouncementOf(now, t.Def.Group); due && err == nil && len(now.TablesOf(t.Def.Group)) == 0 {
		return f.st.set.Announce(f.st.ctx, a)
	}
	return err
}

// Delete removes the rows that have the chosen keys, if there are any.
func (f Filler) Delete(t Stored, keys layout.Rows, chosen []int32) error {
	w, err := f.writer(t)
	if err != nil {
		return err
	}
	return w.delete(keys, chosen)
}

// Read is a Reader that sees the transaction's writes.
func (f Filler) Read(name string, fragment *sdk.Fragment, use func(arrow.Record) error) error {
	_, err := f.st.tx.Do(f.st.ctx, node.Named(name), txn.Intent{}, node.Streamed{Read: &sdk.Read{Fragment: fragment}, Use: use})
	return err
}

// Fill runs work in a short transaction of its own, so that the nodes' other work goes on. It
// returns node.ErrStale if the chunks are no longer the job's.
func (s *Set) Fill(ctx context.Context, job int64, work func(Filler) error) error {
	for {
		st := &Statement{set: s, ctx: ctx, view: new(readView)}
		err := st.runAlone(func(st *Statement) error { return work(Filler{st, job}) })
		if !errors.Is(err, node.ErrDeadlock) {
			return err
		}
	}
}

package table

import (
	"context"
	"io"
	"sync"
	"sync/atomic"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Anyone may change an attached table at any time, and only its database knows. A statement that is bound asks for each
// definition. One that has a cached plan and only reads may assume the plan's versions, and have its read check them.

// description is an attached database's answer about a table.
type description struct {
	table *schema.Table
	basis backends.Basis
	err   error
}

// describe asks once, however many plans the statement tries or makes, so that it also waits only once for a server that is down.
func (st *Statement) describe(ctx context.Context, name schema.Name) description {
	d, ok := st.described[name]
	if !ok {
		d.table, d.basis, d.err = st.set.attached.Describe(ctx, name.Database, name.Table)
		if st.described == nil {
			st.described = map[schema.Name]description{}
		}
		st.described[name] = d
	}
	return d
}

// assumption is that some tables of one database still have their versions. It is open until the database has said so.
type assumption struct {
	database string
	versions []sdk.TableVersion
	proven   atomic.Bool
	// checking spares concurrent scans a check each.
	checking sync.Mutex
}

func (a *assumption) isOpen() bool { return a != nil && !a.proven.Load() }

// scan has the database check the versions along with a read.
func (a *assumption) scan(ctx context.Context, backend schema.Backend, f sdk.Fragment) (schema.Stream, error) {
	f.Versions = a.versions
	rows, err := backend.Scan(ctx, &f)
	if err != nil {
		return nil, err
	}
	return provingRows{rows, a}, nil
}

type provingRows struct {
	schema.Stream
	assumed *assumption
}

func (r provingRows) Next() (arrow.Record, error) {
	record, err := r.Stream.Next()
	if err == nil || err == io.EOF { //nolint:errorlint // a failure that wraps io.EOF is not the end of the result
		r.assumed.proven.Store(true)
	}
	return record, err
}

// checkAssumed asks the database, unless a read has. It is safe for concurrent use.
func (st *Statement) checkAssumed() error {
	a := st.assumed
	if !a.isOpen() {
		return nil
	}
	a.checking.Lock()
	defer a.checking.Unlock()
	if !a.isOpen() {
		return nil
	}
	for _, v := range a.versions {
		_, basis, err := st.set.attached.Describe(st.ctx, a.database, v.Table)
		if err != nil {
			return err
		}
		if basis.Version != v.Version {
			return node.ErrDefinitionChanged
		}
	}
	a.proven.Store(true)
	return nil
}

// mayHaveAssumedWrongly reports whether a run's error may come of an old definition. The next run then checks first.
func (st *Statement) mayHaveAssumedWrongly(err error) bool {
	return err != nil && st.assumed.isOpen() && !st.final && st.ctx.Err() == nil && sqlerr.CodeOf(err) != sqlerr.BackendUnreachable
}

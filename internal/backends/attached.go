package backends

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/host"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// attached is an attached database, and the Backend of its tables.
type attached struct {
	name       string
	plugin     *host.Backend
	statistics *statisticsCache
}

func (db *attached) Name() string { return db.name }

func (db *attached) Scan(ctx context.Context, f *sdk.Fragment) (schema.Stream, error) {
	records, err := db.plugin.Scan(ctx, f)
	if err != nil {
		return nil, db.clientError(ctx, err)
	}
	return &attachedStream{ctx: ctx, db: db, records: records}, nil
}

func (db *attached) Explain(ctx context.Context, f *sdk.Fragment) (string, error) {
	text, err := db.plugin.Explain(ctx, f)
	return text, db.clientError(ctx, err)
}

type attachedStream struct {
	ctx     context.Context
	db      *attached
	records host.Stream
}

func (s *attachedStream) Next() (arrow.Record, error) {
	record, err := s.records.Next()
	if err == io.EOF { //nolint:errorlint // a failure that wraps io.EOF is not the end of the result
		return nil, io.EOF
	}
	return record, s.db.clientError(s.ctx, err)
}

func (db *attached) clientError(ctx context.Context, err error) error {
	return ClientError(ctx, "database '"+db.name+"'", err)
}

// ClientError words for the client an error, which may be nil, of the plugin behind the place that where names.
func ClientError(ctx context.Context, where string, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return sqlerr.Interrupted.New("Query execution was interrupted")
	case errors.Is(err, sdk.ErrUnreachable):
		return sqlerr.BackendUnreachable.New("Unable to connect to %s: %v", where, err)
	case errors.Is(err, sdk.ErrOutOfRange):
		return sqlerr.OutOfRange.New("Value is out of range in %s: %v", where, err)
	default:
		return sqlerr.BackendFailed.New("There was a problem processing the query on %s: %v", where, err)
	}
}

func (db *attached) table(ctx context.Context, name string) (*schema.Table, Basis, error) {
	declared, err := db.plugin.Table(ctx, name)
	if errors.Is(err, sdk.ErrNoTable) {
		return nil, Basis{}, sqlerr.NoSuchTable.New("Table '%s.%s' doesn't exist", db.name, name)
	}
	if err != nil {
		return nil, Basis{}, db.clientError(ctx, err)
	}
	statistics := db.statistics.get(ctx, name)
	t, err := newTable(declared, statistics)
	if err != nil {
		return nil, Basis{}, db.clientError(ctx, fmt.Errorf("table %s: %w", name, err))
	}
	t.Database, t.Name, t.Backend = db.name, name, db
	if t.Capabilities, err = db.plugin.Capabilities(ctx); err != nil {
		return nil, Basis{}, db.clientError(ctx, err)
	}
	version := sdk.TableVersion{Table: name, Version: declared.Version}
	return t, Basis{TableVersion: version, db: db, statistics: statistics, capabilities: t.Capabilities}, nil
}

// newTable checks and converts a plugin's description of a table.
func newTable(declared *sdk.Table, statistics *sdk.Statistics) (*schema.Table, error) {
	t := &schema.Table{Rows: statistics.Rows, ForeignKeys: declared.ForeignKeys, Columns: make([]schema.Column, len(declared.Columns))}
	for i, c := range declared.Columns {
		typ, err := types.FromSDK(c.Type)
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", c.Name, err)
		}
		t.Columns[i] = schema.Column{
			Name: c.Name, Type: typ, Opaque: c.Opaque, Default: c.Default, Extra: c.Extra,
			MySQLDefault: c.MySQLDefault, Comparable: c.Comparable, TypedJSON: c.TypedJSON, ZeroFill: c.ZeroFill,
			Statistics: statistics.Columns[c.Name],
		}
	}
	for _, declared := range declared.Indexes {
		index := schema.Index{Name: declared.Name, Primary: declared.Primary, Unique: declared.Unique}
		for _, name := range declared.Columns {
			index.Columns = append(index.Columns, slices.IndexFunc(t.Columns, func(c schema.Column) bool { return c.Name == name }))
		}
		// An index may outrun the list of columns while the table is altered. No answer depends on it.
		if len(index.Columns) > 0 && !slices.Contains(index.Columns, -1) {
			t.Indexes = append(t.Indexes, index)
		}
	}
	return t, nil
}

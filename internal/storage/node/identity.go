package node

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// identityTable has one row, which says whose node this is.
	identityTable = "hg_node"
	// LayoutVersion is the version of all that a node stores. docs/formats.md describes it.
	LayoutVersion = catalog.NodeLayout
)

// identity is a node's row of identityTable.
type identity struct {
	version       int64
	cluster, name string
}

var identityColumns = []*sdk.ColumnRef{
	{Name: "id", Type: layout.Integer}, {Name: "version", Type: layout.Integer},
	{Name: "cluster", Type: sdk.Type{Kind: sdk.Text, Collation: "binary"}}, {Name: "name", Type: sdk.Type{Kind: sdk.Text, Collation: "binary"}},
}

// Claim marks a database as a node of this cluster, unless it is one of another, or under another name.
func (s *Set) Claim(ctx context.Context, backend Backend, name string) error {
	if err := backend.CheckNode(ctx); err != nil {
		return err
	}
	if err := backend.DefineTable(ctx, layout.SystemTable(identityTable, identityColumns, 1)); err != nil {
		return err
	}
	row := []sdk.Values{{Ints: []int64{1}}, {Ints: []int64{LayoutVersion}}, {Text: [][]byte{[]byte(s.Cluster())}}, {Text: [][]byte{[]byte(name)}}}
	err := s.Alone(ctx, name, nil, &sdk.Insert{Table: identityTable, Rows: layout.Named(1, identityColumns, row)})
	if errors.Is(err, sdk.ErrDuplicate) {
		_, err = s.checkIdentity(ctx, backend, name)
	}
	return err
}

// RaiseLayout returns the step that marks a node as having the present layout, if it has a given one.
func RaiseLayout(from int64) sdk.Step {
	version := identityColumns[1]
	return &sdk.Modify{
		Table: identityTable, Where: []sdk.Expr{layout.OneOf(version, from)},
		Set: []sdk.Assignment{{Column: version.Name, Value: layout.Int(LayoutVersion)}},
	}
}

// checkIdentity returns the version of the node's layout.
func (s *Set) checkIdentity(ctx context.Context, backend Backend, name string) (int64, error) {
	want := identity{LayoutVersion, s.Cluster(), name}
	f := &sdk.Fragment{From: &sdk.TableRef{Name: identityTable}}
	for _, c := range identityColumns[1:] {
		f.Select = append(f.Select, c)
	}
	var read Outcome
	if err := backend.Query(ctx, f, read.Add); err != nil {
		return 0, err
	}
	if read.Rows == 0 {
		return 0, fmt.Errorf("its table %s is empty", identityTable)
	}
	record := read.Records[0]
	text := func(i int) string { return record.Column(i).(*array.Binary).ValueString(0) }
	got := identity{record.Column(0).(*array.Int64).Value(0), text(1), text(2)}
	switch {
	case got.version > want.version:
		return 0, fmt.Errorf("its layout has version %d, and this Headgate knows only up to %d; upgrade Headgate", got.version, want.version)
	case got.cluster != want.cluster:
		return 0, fmt.Errorf("it belongs to another cluster (%s); if that cluster is gone, drop the tables whose names begin with hg_", got.cluster)
	case got.name != want.name:
		return 0, fmt.Errorf("it is, or was, this cluster's node %s", strconv.Quote(got.name))
	}
	return got.version, nil
}

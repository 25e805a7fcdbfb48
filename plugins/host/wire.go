package host

import (
	"slices"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// This file is the gateway's half of the translation between the data model and
// the protocol: it writes requests and reads replies. Package sdk has the other.

func encodeFragment(f *sdk.Fragment) *protocol.Fragment {
	m := &protocol.Fragment{
		From:        encodeSource(f.From),
		Where:       encodeExprs(f.Where),
		Grouped:     f.Grouped,
		GroupBy:     encodeExprs(f.GroupBy),
		Having:      encodeExprs(f.Having),
		Select:      encodeExprs(f.Select),
		Limit:       f.Limit,
		Parallelism: int64(f.Parallelism),
	}
	for _, k := range f.OrderBy {
		m.OrderBy = append(m.OrderBy, &protocol.Fragment_SortKey{Expr: encodeExpr(k.Expr), Descending: k.Descending})
	}
	for _, v := range f.Versions {
		m.Versions = append(m.Versions, &protocol.Fragment_TableVersion{Table: v.Table, Version: []byte(v.Version)})
	}
	return m
}

func encodeSource(s sdk.Source) *protocol.Source {
	m := &protocol.Source{}
	switch s := s.(type) {
	case *sdk.TableRef:
		m.Node = &protocol.Source_Table_{Table: &protocol.Source_Table{Id: int64(s.ID), Name: s.Name}}
	case *sdk.Join:
		m.Node = &protocol.Source_Join_{Join: &protocol.Source_Join{
			Left: encodeSource(s.Left), Right: encodeSource(s.Right), On: encodeExprs(s.On), Outer: s.Outer,
		}}
	}
	return m
}

func encodeExprs(exprs []sdk.Expr) []*protocol.Expr {
	ms := make([]*protocol.Expr, len(exprs))
	for i, e := range exprs {
		ms[i] = encodeNode(e)
		if t := e.ResultType(); i == 0 || !sameType(t, exprs[i-1].ResultType()) {
			ms[i].Type = encodeType(t)
		}
	}
	return ms
}

func encodeExpr(e sdk.Expr) *protocol.Expr { return encodeExprs([]sdk.Expr{e})[0] }

func sameType(a, b sdk.Type) bool {
	return a.Kind == b.Kind && a.Unsigned == b.Unsigned && a.Nullable == b.Nullable &&
		a.Length == b.Length && a.Scale == b.Scale && a.Collation == b.Collation && slices.Equal(a.Members, b.Members)
}

// encodeNode leaves out the expression's own type.
func encodeNode(e sdk.Expr) *protocol.Expr {
	m := &protocol.Expr{}
	switch e := e.(type) {
	case *sdk.ColumnRef:
		m.Node = &protocol.Expr_Column_{Column: &protocol.Expr_Column{Table: int64(e.Table), Name: e.Name}}
	case *sdk.Literal:
		if e.Null {
			m.Node = &protocol.Expr_Null_{Null: &protocol.Expr_Null{}}
		} else {
			m.Node = &protocol.Expr_Literal{Literal: []byte(e.Text)}
		}
	case *sdk.Call:
		m.Node = &protocol.Expr_Call_{Call: &protocol.Expr_Call{Op: string(e.Op), Args: encodeExprs(e.Args)}}
	case *sdk.Exists:
		m.Node = &protocol.Expr_Exists_{Exists: &protocol.Expr_Exists{From: encodeSource(e.From), Where: encodeExprs(e.Where)}}
	}
	return m
}

func encodeType(t sdk.Type) *protocol.Type {
	return &protocol.Type{
		Kind: uint32(t.Kind), Unsigned: t.Unsigned, Nullable: t.Nullable,
		Length: int64(t.Length), Scale: int64(t.Scale), Collation: t.Collation, Members: t.Members,
	}
}

// encodeDefinition writes what sdk.Node.DefineTable needs of a table.
func encodeDefinition(t *sdk.Table) *protocol.TableSchema {
	m := &protocol.TableSchema{Name: t.Name}
	for _, c := range t.Columns {
		column := &protocol.TableSchema_Column{Name: c.Name, Type: encodeType(c.Type)}
		if c.Fill != nil {
			column.Fill = append([]byte{}, *c.Fill...) // nil would mean none
		}
		m.Columns = append(m.Columns, column)
	}
	for _, x := range t.Indexes {
		m.Indexes = append(m.Indexes, &protocol.TableSchema_Index{Name: x.Name, Columns: x.Columns, Primary: x.Primary, Unique: x.Unique})
	}
	return m
}

func decodeCapabilities(m *protocol.Capabilities) *sdk.Capabilities {
	c := &sdk.Capabilities{
		Ops:               make(map[sdk.Capability]sdk.Support, len(m.GetOps())),
		JoinsWithoutIndex: m.GetJoinsWithoutIndex(),
		MaxTables:         int(m.GetMaxTables()),
		Locks:             sdk.LockFeatures(m.GetLocks()),
		NodeLocks:         sdk.LockFeatures(m.GetNodeLocks()),
		AltersOnline:      m.GetAltersOnline(),
	}
	for _, e := range m.GetOps() {
		c.Ops[sdk.Capability{Op: sdk.Op(e.GetOp()), Class: sdk.Class(e.GetClass()), Collation: e.GetCollation()}] = sdk.Support(e.GetSupport())
	}
	return c
}

func decodeTableList(m *protocol.TableList) []sdk.TableName {
	names := make([]sdk.TableName, len(m.GetTables()))
	for i, t := range m.GetTables() {
		names[i] = sdk.TableName{Name: t.GetName(), View: t.GetView()}
	}
	return names
}

func decodeTable(m *protocol.TableSchema) *sdk.Table {
	t := &sdk.Table{Name: m.GetName(), Version: string(m.GetVersion())}
	for _, c := range m.GetColumns() {
		mt := c.GetType()
		t.Columns = append(t.Columns, sdk.Column{Name: c.GetName(), Opaque: c.GetOpaque(), Default: c.Default, Extra: c.GetExtra(), Type: sdk.Type{
			Kind: sdk.Kind(mt.GetKind()), Unsigned: mt.GetUnsigned(), Nullable: mt.GetNullable(),
			Length: int(mt.GetLength()), Scale: int(mt.GetScale()), Collation: mt.GetCollation(), Members: mt.GetMembers(),
		}, MySQLDefault: c.GetMysqlDefault(), Comparable: sdk.Comparable(c.GetComparable()), TypedJSON: c.GetTypedJson(), ZeroFill: int(c.GetZeroFill())})
	}
	for _, x := range m.GetIndexes() {
		t.Indexes = append(t.Indexes, sdk.Index{Name: x.GetName(), Columns: x.GetColumns(), Primary: x.GetPrimary(), Unique: x.GetUnique()})
	}
	for _, k := range m.GetForeignKeys() {
		t.ForeignKeys = append(t.ForeignKeys, sdk.ForeignKey{
			Name: k.GetName(), Columns: k.GetColumns(), Parent: k.GetParent(), ParentColumns: k.GetParentColumns(),
			OnDelete: k.GetOnDelete(), OnUpdate: k.GetOnUpdate(),
		})
	}
	return t
}

func decodeStatistics(m *protocol.StatisticsReply) *sdk.Statistics {
	if !m.GetKnown() {
		return nil
	}
	s := &sdk.Statistics{Rows: m.GetRows(), Columns: make(map[string]sdk.ColumnStatistics, len(m.GetColumns()))}
	for name, c := range m.GetColumns() {
		s.Columns[name] = sdk.ColumnStatistics{Distinct: c.GetDistinct(), Min: c.GetMin(), Max: c.GetMax()}
	}
	return s
}

package sdk

import (
	"errors"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
)

// This file is the plugin's half of the translation between the data model and
// the protocol: it reads requests and writes replies. Package host has the other.

func encodeCapabilities(c Capabilities) *protocol.Capabilities {
	m := &protocol.Capabilities{JoinsWithoutIndex: c.JoinsWithoutIndex, MaxTables: int64(c.MaxTables), AltersOnline: c.AltersOnline}
	m.Locks, m.NodeLocks, m.Connect = uint32(c.Locks), uint32(c.NodeLocks), true
	for k, support := range c.Ops {
		m.Ops = append(m.Ops, &protocol.Capabilities_Entry{
			Op: string(k.Op), Class: uint32(k.Class), Collation: k.Collation, Support: uint32(support),
		})
	}
	return m
}

func encodeTable(t *Table) *protocol.TableSchema {
	m := &protocol.TableSchema{Name: t.Name, Version: []byte(t.Version)}
	for _, c := range t.Columns {
		column := &protocol.TableSchema_Column{Name: c.Name, Opaque: c.Opaque, Extra: c.Extra, Type: &protocol.Type{
			Kind: uint32(c.Type.Kind), Unsigned: c.Type.Unsigned, Nullable: c.Type.Nullable,
			Length: int64(c.Type.Length), Scale: int64(c.Type.Scale), Collation: c.Type.Collation, Members: c.Type.Members,
		}}
		column.MysqlDefault, column.Comparable = c.MySQLDefault, uint32(c.Comparable)
		column.TypedJson, column.ZeroFill = c.TypedJSON, uint32(c.ZeroFill)
		if c.Default != nil {
			column.Default = new(validText(*c.Default))
		}
		m.Columns = append(m.Columns, column)
	}
	for _, x := range t.Indexes {
		m.Indexes = append(m.Indexes, &protocol.TableSchema_Index{Name: x.Name, Columns: x.Columns, Primary: x.Primary, Unique: x.Unique})
	}
	for _, k := range t.ForeignKeys {
		m.ForeignKeys = append(m.ForeignKeys, &protocol.TableSchema_ForeignKey{
			Name: k.Name, Columns: k.Columns, Parent: k.Parent, ParentColumns: k.ParentColumns, OnDelete: k.OnDelete, OnUpdate: k.OnUpdate,
		})
	}
	return m
}

func encodeStatistics(s *Statistics) *protocol.StatisticsReply {
	if s == nil {
		return &protocol.StatisticsReply{}
	}
	m := &protocol.StatisticsReply{Known: true, Rows: s.Rows, Columns: map[string]*protocol.StatisticsReply_Column{}}
	for name, c := range s.Columns {
		m.Columns[name] = &protocol.StatisticsReply_Column{Distinct: c.Distinct, Min: validText(c.Min), Max: validText(c.Max)}
	}
	return m
}

func decodeFragment(m *protocol.Fragment) (*Fragment, error) {
	var d decoder
	f := &Fragment{
		From:        d.source(m.GetFrom()),
		Where:       d.exprs(m.GetWhere()),
		Grouped:     m.GetGrouped(),
		GroupBy:     d.exprs(m.GetGroupBy()),
		Having:      d.exprs(m.GetHaving()),
		Select:      d.exprs(m.GetSelect()),
		Limit:       m.Limit,
		Parallelism: int(m.GetParallelism()),
	}
	for _, k := range m.GetOrderBy() {
		f.OrderBy = append(f.OrderBy, SortKey{Expr: d.expr(k.GetExpr()), Descending: k.GetDescending()})
	}
	for _, v := range m.GetVersions() {
		f.Versions = append(f.Versions, TableVersion{Table: v.GetTable(), Version: string(v.GetVersion())})
	}
	if d.unknown {
		return nil, errors.New("the fragment has a node that this plugin does not know")
	}
	return f, nil
}

func decodeType(m *protocol.Type) Type {
	return Type{
		Kind: Kind(m.GetKind()), Unsigned: m.GetUnsigned(), Nullable: m.GetNullable(),
		Length: int(m.GetLength()), Scale: int(m.GetScale()), Collation: m.GetCollation(), Members: m.GetMembers(),
	}
}

// decodeDefinition reads what Node.DefineTable needs of a table.
func decodeDefinition(m *protocol.TableSchema) *Table {
	t := &Table{Name: m.GetName()}
	for _, c := range m.GetColumns() {
		column := Column{Name: c.GetName(), Type: decodeType(c.GetType())}
		if c.Fill != nil {
			column.Fill = new(string(c.GetFill()))
		}
		t.Columns = append(t.Columns, column)
	}
	for _, x := range m.GetIndexes() {
		t.Indexes = append(t.Indexes, Index{Name: x.GetName(), Columns: x.GetColumns(), Primary: x.GetPrimary(), Unique: x.GetUnique()})
	}
	return t
}

type decoder struct{ unknown bool }

func (d *decoder) source(m *protocol.Source) Source {
	switch n := m.GetNode().(type) {
	case *protocol.Source_Table_:
		return &TableRef{ID: int(n.Table.GetId()), Name: n.Table.GetName()}
	case *protocol.Source_Join_:
		j := n.Join
		return &Join{Left: d.source(j.GetLeft()), Right: d.source(j.GetRight()), On: d.exprs(j.GetOn()), Outer: j.GetOuter()}
	default:
		d.unknown = true
		return nil
	}
}

func (d *decoder) exprs(ms []*protocol.Expr) []Expr {
	if len(ms) == 0 {
		return nil
	}
	exprs := make([]Expr, len(ms))
	var t Type
	for i, m := range ms {
		if m.GetType() != nil {
			t = decodeType(m.GetType())
		}
		exprs[i] = d.node(m, t)
	}
	return exprs
}

func (d *decoder) expr(m *protocol.Expr) Expr { return d.node(m, decodeType(m.GetType())) }

func (d *decoder) node(m *protocol.Expr, t Type) Expr {
	switch n := m.GetNode().(type) {
	case *protocol.Expr_Column_:
		return &ColumnRef{Table: int(n.Column.GetTable()), Name: n.Column.GetName(), Type: t}
	case *protocol.Expr_Literal:
		return &Literal{Text: string(n.Literal), Type: t}
	case *protocol.Expr_Null_:
		return &Literal{Null: true, Type: t}
	case *protocol.Expr_Call_:
		return &Call{Op: Op(n.Call.GetOp()), Args: d.exprs(n.Call.GetArgs()), Type: t}
	case *protocol.Expr_Exists_:
		return &Exists{From: d.source(n.Exists.GetFrom()), Where: d.exprs(n.Exists.GetWhere())}
	default:
		d.unknown = true
		return nil
	}
}

// Package merged is a virtual table that reads a UNION ALL of tables which have the same indexes.
//
// SQLite uses those indexes only where it can flatten the union into the query. It copies all
// rows if the union is joined under an aggregate or is the right side of an outer join. The virtual
// table turns each access into a query of the union alone. Of Headgate it imports only compiled.
package merged

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"modernc.org/sqlite/vtab"

	"github.com/headgate-db/headgate/plugins/sqlite/internal/compiled"
)

// ModuleName is the name under which Module must be registered.
const ModuleName = "headgate_merged"

// Definition describes a union.
type Definition struct {
	// Union is the subquery, and Elements the declarations of its columns.
	Union, Elements string
	// Columns has their quoted names.
	Columns []string
	// Indexes starts with the primary key.
	Indexes []Index
}

// Index has the positions of its columns.
type Index struct {
	Columns []int
	Unique  bool
}

// tables has each *table by the random token that its declaration names, so that a file's own schema can reach none.
var tables sync.Map

// Define returns what follows the name in CREATE VIRTUAL TABLE, for a connection's
// temporary table. forget must be called once that is dropped, or the connection closed.
func Define(d Definition, statements *compiled.Cache) (using string, forget func()) {
	token := "t" + rand.Text()
	tables.Store(token, &table{Definition: d, statements: statements})
	return "USING " + ModuleName + "(" + token + ")", func() { tables.Delete(token) }
}

// Module is the vtab.Module.
type Module struct{}

// Create implements vtab.Module.
func (m Module) Create(ctx vtab.Context, args []string) (vtab.Table, error) {
	return m.Connect(ctx, args)
}

// Connect implements vtab.Module.
func (Module) Connect(ctx vtab.Context, args []string) (vtab.Table, error) {
	found, ok := tables.Load(args[len(args)-1])
	if !ok {
		return nil, errors.New("no such union")
	}
	t := found.(*table)
	// SQLite tells rows apart by a key, which for the driver's virtual tables must be one column.
	return t, ctx.Declare("CREATE TABLE x (" + t.Elements + `, "row key" HIDDEN PRIMARY KEY) WITHOUT ROWID`)
}

type table struct {
	Definition
	statements *compiled.Cache
}

func (t *table) Open() (vtab.Cursor, error) { return &cursor{table: t}, nil }
func (*table) Disconnect() error            { return nil }
func (*table) Destroy() error               { return nil }

var operators = map[vtab.ConstraintOp]string{vtab.OpEQ: "=", vtab.OpIS: "IS", vtab.OpGT: ">", vtab.OpGE: ">=", vtab.OpLT: "<", vtab.OpLE: "<="}

// These guesses are like SQLite's own for a table that was never analyzed.
const (
	tableRows = 1 << 20
	// prefixRows is what the first column of an index leaves, which on a node is often the chunk.
	prefixRows    = 1 << 10
	rangeFraction = 4
	seekCost      = 20
)

// access is a way to read by an index.
type access struct {
	// constraints are positions in IndexInfo.Constraints.
	constraints []int
	rows, cost  float64
	ordered     bool
}

// BestIndex makes the query for Filter. SQLite still tests every condition itself.
func (t *table) BestIndex(info *vtab.IndexInfo) error {
	best := plan(info, t.Indexes[0])
	for _, x := range t.Indexes[1:] {
		if a := plan(info, x); a.cost < best.cost || a.cost == best.cost && a.ordered && !best.ordered {
			best = a
		}
	}
	columns := slices.Clone(t.Columns)
	for i := range columns {
		if info.ColUsed>>min(i, 63)&1 == 0 && !slices.Contains(t.Indexes[0].Columns, i) {
			columns[i] = "NULL"
		}
	}
	var sql strings.Builder
	fmt.Fprintf(&sql, "SELECT %s FROM %s WHERE true", strings.Join(columns, ", "), t.Union)
	for argument, i := range best.constraints {
		c := &info.Constraints[i]
		c.ArgIndex = argument
		fmt.Fprintf(&sql, " AND %s %s ?", t.Columns[c.Column], operators[c.Op])
	}
	if best.ordered {
		separator := " ORDER BY "
		for _, key := range info.OrderBy {
			sql.WriteString(separator + t.Columns[key.Column])
			if key.Desc {
				sql.WriteString(" DESC")
			}
			separator = ", "
		}
	}
	info.IdxStr, info.OrderByConsumed, info.EstimatedRows, info.EstimatedCost = sql.String(), best.ordered, int64(best.rows), best.cost
	return nil
}

func plan(info *vtab.IndexInfo, x Index) access {
	on := func(column int, ops ...vtab.ConstraintOp) (found []int) {
		for i, c := range info.Constraints {
			if c.Usable && c.Column == column && slices.Contains(ops, c.Op) {
				found = append(found, i)
			}
		}
		return found
	}
	a, rest, seeks := access{rows: tableRows}, x.Columns, 1.0
	for ; len(rest) > 0; rest = rest[1:] {
		equal := on(rest[0], vtab.OpEQ, vtab.OpIS)
		if len(equal) == 0 {
			break
		}
		// An IN passes for an equality. SQLite asks again without it, and the answer that needs no list must win.
		seeks *= float64(len(equal))
		a.constraints, a.rows = append(a.constraints, equal[0]), min(a.rows/8, prefixRows)
	}
	if len(rest) == 0 {
		a.rows = min(a.rows, 10)
		if x.Unique {
			a.rows = 1
		}
	} else {
		for _, bounds := range [][]int{on(rest[0], vtab.OpGT, vtab.OpGE), on(rest[0], vtab.OpLT, vtab.OpLE)} {
			if len(bounds) > 0 {
				a.constraints, a.rows = append(a.constraints, bounds[0]), a.rows/rangeFraction
			}
		}
	}
	a.rows = max(a.rows, 1)
	a.cost = seeks * (seekCost + a.rows)
	a.ordered = len(info.OrderBy) > 0 && len(info.OrderBy) <= len(rest)
	for i, key := range info.OrderBy {
		a.ordered = a.ordered && key == vtab.OrderBy{Column: rest[i], Desc: info.OrderBy[0].Desc}
	}
	return a
}

type cursor struct {
	table *table
	// statement is nil until the first Filter.
	statement *compiled.Statement
	onRow     bool
}

func (c *cursor) Filter(_ int, sql string, args []vtab.Value) (err error) {
	_ = c.Close() // it cannot fail
	if c.statement, err = c.table.statements.Borrow(sql); err != nil {
		return err
	}
	c.statement.Bind(args)
	return c.Next()
}

func (c *cursor) Next() (err error) {
	c.onRow, err = c.statement.Step()
	return err
}

func (c *cursor) Eof() bool { return !c.onRow } //nolint:revive // the name is vtab.Cursor's

func (c *cursor) Column(i int) (vtab.Value, error) {
	if i < len(c.table.Columns) {
		return c.statement.Column(i), nil
	}
	var key []byte
	for _, column := range c.table.Indexes[0].Columns {
		key = fmt.Appendf(key, "%x ", c.statement.Column(column))
	}
	return key, nil
}

func (*cursor) Rowid() (int64, error) { return 0, errors.New("the table has no rowid") }

func (c *cursor) Close() error {
	if c.statement != nil {
		c.statement.Return()
	}
	c.statement, c.onRow = nil, false
	return nil
}

package binder

import (
	"slices"
	"strings"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// source is a bound part of a FROM clause.
type source struct {
	node plan.Node
	scope
}

// bindFrom binds a list of tables separated by commas.
func (b *block) bindFrom(tables []sqlparser.TableExpr) (source, error) {
	if isDual(tables) {
		return source{node: plan.OneRow()}, nil
	}
	all, err := b.bindTableExpr(tables[0])
	if err != nil {
		return source{}, err
	}
	for _, table := range tables[1:] {
		next, err := b.bindAfter(all.scope, table)
		if err != nil {
			return source{}, err
		}
		if err := checkAliases(all.scope, next.scope); err != nil {
			return source{}, err
		}
		all = source{b.newJoin(all, next), all.beside(next.scope)}
	}
	return all, nil
}

// bindAfter binds a part of FROM whose LATERAL tables can name those of left too.
func (b *block) bindAfter(left scope, e sqlparser.TableExpr) (source, error) {
	outside := b.preceding
	defer func() { b.preceding = outside }()
	b.preceding = left
	if len(outside.qualified) > 0 {
		b.preceding = outside.beside(left)
	}
	return b.bindTableExpr(e)
}

// newJoin returns an inner join without conditions.
func (b *block) newJoin(left, right source) *plan.Join {
	lateral := b.hasLateral && plan.SetOf(plan.Free(right.node)...).Intersects(left.columns())
	return &plan.Join{Kind: plan.InnerJoin, Left: left.node, Right: right.node, Lateral: lateral}
}

func isDual(tables []sqlparser.TableExpr) bool {
	if len(tables) != 1 {
		return len(tables) == 0
	}
	aliased, ok := tables[0].(*sqlparser.AliasedTableExpr)
	if !ok {
		return false
	}
	name, ok := aliased.Expr.(sqlparser.TableName)
	return ok && name.Qualifier.IsEmpty() && strings.EqualFold(name.Name.String(), "dual")
}

func checkAliases(left, right scope) error {
	var last tableName
	for _, r := range right.qualified {
		if last == (tableName{r.Database, r.Table}) {
			continue
		}
		last = tableName{r.Database, r.Table}
		if slices.ContainsFunc(left.qualified, func(l plan.Output) bool { return l.Table == r.Table && l.Database == r.Database }) {
			return sqlerr.DuplicateAlias.New("Not unique table/alias: '%s'", r.Table)
		}
	}
	return nil
}

func (b *block) bindTableExpr(e sqlparser.TableExpr) (source, error) {
	switch e := e.(type) {
	case *sqlparser.ParenTableExpr:
		return b.bindFrom(e.Exprs)
	case *sqlparser.JoinTableExpr:
		return b.bindJoin(e)
	case *sqlparser.AliasedTableExpr:
		if err := b.countTable(); err != nil {
			return source{}, err
		}
		if len(e.Partitions) > 0 {
			return source{}, sqlerr.Unsupported("PARTITION in a table reference")
		}
		if derived, ok := e.Expr.(*sqlparser.DerivedTable); ok {
			return b.bindDerived(derived, e)
		}
		return b.bindNamed(e.Expr.(sqlparser.TableName), e.As.String(), b.locks[e])
	default:
		return source{}, sqlerr.Unsupported("JSON_TABLE")
	}
}

func (b *block) bindDerived(derived *sqlparser.DerivedTable, e *sqlparser.AliasedTableExpr) (source, error) {
	around := b.surroundings
	if derived.Lateral {
		// The table is a subquery of a block that has the preceding tables and nothing else.
		around.outer, b.hasLateral = b.newBlock(b.surroundings), true
		around.outer.from, around.outer.input, around.outer.clause = b.preceding, b.preceding.columns(), inFrom
	}
	rel, err := b.bindQuery(derived.Select, around, asDerivedTable)
	if err != nil {
		return source{}, err
	}
	return rel.asTable(e.As.String(), e.Columns)
}

// asTable presents a query's result as a table, with new column names if any are given.
func (r relation) asTable(alias string, names sqlparser.Columns) (source, error) {
	if len(names) > 0 && len(names) != len(r.outputs) {
		return source{}, sqlerr.ColumnListLength.New("In definition of view, derived table or common table expression, " +
			"SELECT list and column names list have different column counts")
	}
	cols := slices.Clone(r.outputs)
	seen := map[string]bool{}
	for i := range cols {
		if len(names) > 0 {
			cols[i].Name = names[i].String()
		}
		if shown := r.outputs[i]; shown.Base == nil && shown.Database != "" {
			cols[i].Base = &shown
		}
		cols[i].Database, cols[i].Table, cols[i].Invisible = "", alias, false
		folded := strings.ToLower(cols[i].Name)
		if seen[folded] {
			return source{}, sqlerr.DuplicateColumn.New("Duplicate column name '%s'", cols[i].Name)
		}
		seen[folded] = true
	}
	return source{r.node, scopeOf(cols)}, nil
}

func (b *block) bindNamed(name sqlparser.TableName, alias string, lock *schema.Lock) (source, error) {
	if alias == "" {
		alias = name.Name.String()
	}
	if c := b.ctes.find(name); c != nil {
		rel, err := b.readCTE(c)
		if err != nil {
			return source{}, err
		}
		return rel.asTable(alias, c.definition.Columns)
	}
	table, err := b.lookUpTable(name, schema.MaySelect)
	if err != nil {
		return source{}, err
	}
	if lock != nil && !lock.Shared {
		if err := b.authorize(sqlparse.Qualify(name, b.session.Database), schema.MayUpdate|schema.MayDelete); err != nil {
			return source{}, err
		}
	}
	if table.View != nil {
		return b.expandView(table.View, alias, lock)
	}
	if lock != nil {
		if table, err = b.locking(table, *lock); err != nil {
			return source{}, err
		}
	}
	return b.scan(table, alias)
}

func (b *binder) lookUpTable(name sqlparser.TableName, needed ...schema.Privileges) (*schema.Table, error) {
	key := tableName{name.Qualifier.String(), name.Name.String()}
	if key.database == "" {
		key.database = b.session.Database
		if key.database == "" {
			return nil, sqlerr.NoDatabase.New("No database selected")
		}
	}
	for _, privilege := range needed {
		if err := b.authorize(schema.Name{Database: key.database, Table: key.name}, privilege); err != nil {
			return nil, err
		}
	}
	if table := b.tables[key]; table != nil {
		return table, nil
	}
	if find := b.session.SystemTable; find != nil {
		if table, err := find(key.database, key.name); table != nil || err != nil {
			return table, err
		}
	}
	table, err := b.catalog.Table(b.ctx, key.database, key.name)
	b.tables[key] = table
	return table, err
}

func (b *binder) scan(table *schema.Table, alias string) (source, error) {
	scan := &plan.Scan{Table: table}
	cols := make([]plan.Output, len(table.Columns))
	var zoned []plan.Assignment
	for i, c := range table.Columns {
		col := b.query.NewColumn(alias+"."+c.Name, c.Type)
		col.ZeroFill = c.ZeroFill
		scan.Cols, scan.Ordinals = append(scan.Cols, col), append(scan.Ordinals, i)
		if c.Type.Kind == sdk.Timestamp && !isUTC(b.session.Zone) {
			local := &plan.Call{Func: plan.ToSessionZone, Args: []plan.Expr{col}, T: col.T}
			col = b.query.NewColumn(col.Name, col.T)
			zoned = append(zoned, plan.Assignment{Col: col, Expr: local})
		}
		cols[i] = plan.Output{
			Column: col, Name: c.Name, Database: table.Database, Table: alias,
			OriginalTable: table.Name, OriginalName: c.Name, FixedLabel: table.FixedLabels, Invisible: c.Invisible, Stored: true,
		}
	}
	node, err := b.readGenerated(table.Def, plan.Projected(scan, zoned), cols)
	if err != nil {
		return source{}, err
	}
	for _, index := range table.Indexes {
		for _, i := range index.Columns {
			cols[i].PrimaryKey = cols[i].PrimaryKey || index.Primary
		}
	}
	b.noteKeys(table, cols)
	var shown []plan.Output
	for i, c := range table.Columns {
		if !c.Hidden {
			shown = append(shown, cols[i])
		}
	}
	return source{node, scopeOf(shown)}, nil
}

// isUTC reports whether the zone is, and always was, at offset zero.
func isUTC(zone *time.Location) bool {
	t := time.Unix(0, 0).In(zone)
	_, offset := t.Zone()
	_, end := t.ZoneBounds()
	return offset == 0 && end.IsZero()
}

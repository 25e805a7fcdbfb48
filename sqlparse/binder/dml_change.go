package binder

import (
	"context"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Selection is the rows that an UPDATE or a DELETE applies to.
type Selection struct {
	Target
	// Query locks and reads them, in the order in which they are to be changed.
	// Its columns are Row and then what else the assignments read.
	Query *plan.Query
	// Joined says that Query may give a row several times, and rows that are all NULL.
	Joined bool
	// Unbounded says that there is no LIMIT, and that no condition reads the first column of an index.
	Unbounded bool
}

// Update is a bound UPDATE.
type Update struct {
	Selection
	Changes
	Ignore bool
}

// selectionClauses are what UPDATE and DELETE have in common.
type selectionClauses struct {
	verb    string
	with    *sqlparser.With
	tables  []sqlparser.TableExpr
	where   *sqlparser.Where
	orderBy sqlparser.OrderBy
	limit   *sqlparser.Limit
}

// selectionBinder is a Selection while it is bound.
type selectionBinder struct {
	*writeBlock
	selectionClauses
	node   plan.Node
	joined bool
}

// BindUpdate plans an UPDATE that came from sqlparse.
func BindUpdate(ctx context.Context, stmt *sqlparser.Update, cat WritableCatalog, s Session) (*Update, error) {
	clauses := selectionClauses{"UPDATE", stmt.With, stmt.TableExprs, stmt.Where, stmt.OrderBy, stmt.Limit}
	b, err := newBinder(ctx, cat, s).bindSelection(clauses, func(from scope) (targets []plan.Output, err error) {
		for _, entry := range stmt.Exprs {
			out, err := from.find(entry.Name, inSelect)
			if err != nil {
				return nil, err
			}
			if out == nil {
				return nil, sqlerr.UnknownColumn.New("Unknown column '%s' in '%s'", dotted(entry.Name), inSelect)
			}
			targets = append(targets, *out)
		}
		return targets, nil
	})
	if err != nil {
		return nil, err
	}
	if b.Table.Def == nil && stmt.Ignore {
		return nil, sqlerr.Unsupported("IGNORE on an attached table")
	}
	u := &Update{Ignore: bool(stmt.Ignore)}
	var values []plan.Expr
	var assigned plan.ColSet
	u.Changes, err = b.bindChanges(stmt.Exprs, func(a Assignment) error {
		// The subqueries run before any assignment does.
		joins := b.takePending()
		for _, col := range plan.Free(attach(plan.OneRow(), joins)) {
			if plan.Refs(b.overRow(col)).Intersects(assigned) {
				return sqlerr.Unsupported("a subquery that reads a column which the same SET has already assigned")
			}
		}
		b.node = attach(b.node, joins)
		assigned.Add(b.Row[a.Ordinal].ID)
		if a.Value != nil {
			values = append(values, a.Value)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var written []*plan.Column
	for _, i := range u.Ordinals() {
		written = append(written, b.Row[i])
	}
	if err := b.bindChecks(written); err != nil {
		return nil, err
	}
	if err := b.bindPrior(&u.Changes); err != nil {
		return nil, err
	}
	u.Selection, err = b.finish(values, u.ChangesUniqueKey(b.Table))
	return u, err
}

// BindDelete plans a DELETE that came from sqlparse.
func BindDelete(ctx context.Context, stmt *sqlparser.Delete, cat WritableCatalog, s Session) (*Selection, error) {
	if len(stmt.Partitions) > 0 {
		return nil, sqlerr.Unsupported("PARTITION in a table reference")
	}
	clauses := selectionClauses{"DELETE", stmt.With, stmt.TableExprs, stmt.Where, stmt.OrderBy, stmt.Limit}
	b, err := newBinder(ctx, cat, s).bindSelection(clauses, func(from scope) (targets []plan.Output, err error) {
		for _, name := range stmt.Targets {
			i := slices.IndexFunc(from.qualified, func(c plan.Output) bool { return belongsTo(c, name) })
			if i < 0 {
				return nil, sqlerr.UnknownTarget.New("Unknown table '%s' in MULTI DELETE", name.Name.String())
			}
			targets = append(targets, from.qualified[i])
		}
		if len(targets) == 0 {
			return from.qualified, nil
		}
		return targets, nil
	})
	if err != nil {
		return nil, err
	}
	selection, err := b.finish(nil, b.Table.Referenced)
	return &selection, err
}

// bindSelection binds the tables and WHERE. choose returns columns of the tables that are written.
func (b *binder) bindSelection(c selectionClauses, choose func(scope) ([]plan.Output, error)) (*selectionBinder, error) {
	around, err := surroundings{}.with(c.with)
	if err != nil {
		return nil, err
	}
	if isDual(c.tables) {
		return nil, sqlerr.NoTablesUsed.New("No tables used")
	}
	blk := b.newBlock(around)
	node, err := blk.bindFromWhere(&sqlparser.Select{From: c.tables, Where: c.where})
	if err != nil {
		return nil, err
	}
	chosen, err := choose(blk.from)
	if err != nil {
		return nil, err
	}
	target := chosen[0]
	elsewhere := func(out plan.Output) bool { return out.Table != target.Table || out.Database != target.Database }
	if slices.ContainsFunc(chosen, elsewhere) {
		return nil, sqlerr.Unsupported(c.verb + " of several tables in one statement")
	}
	if target.Database == "" { // a derived table or a CTE
		return nil, sqlerr.NotUpdatable.New("The target table %s of the %s is not updatable", target.Table, c.verb)
	}
	table, err := b.lookUpTarget(sqlparser.NewTableNameWithQualifier(target.OriginalTable, target.Database), c.verb, schema.LookupPrivilege(c.verb))
	if err != nil {
		return nil, err
	}
	own := scopeOf(without(blk.from.qualified, elsewhere))
	s := &selectionBinder{blk.aimAt(table, node, own), c, node, len(own.qualified) < len(blk.from.qualified)}
	switch {
	case s.joined && len(c.orderBy) > 0:
		return nil, sqlerr.WrongUsage.New("Incorrect usage of %s and ORDER BY", c.verb)
	case s.joined && c.limit != nil:
		return nil, sqlerr.WrongUsage.New("Incorrect usage of %s and LIMIT", c.verb)
	case c.limit != nil && c.limit.Offset != nil:
		return nil, sqlerr.Syntax.New("You have an error in your SQL syntax; the LIMIT of %s takes no offset", c.verb)
	}
	return s, nil
}

// finish adds ORDER BY and LIMIT, and the columns that some values read. Where
// the order shows in the outcome, the primary key settles what ORDER BY leaves
// open: it is InnoDB's order, and does not depend on where the rows are.
func (b *selectionBinder) finish(values []plan.Expr, orderMatters bool) (Selection, error) {
	unbounded := b.limit == nil && !b.filtersOnIndex()
	order, err := b.bindOrderBy(b.orderBy)
	if err != nil {
		return Selection{}, err
	}
	if err := b.refuseSummaries(); err != nil {
		return Selection{}, err
	}
	outputs := make([]plan.Output, len(b.Row))
	for i, col := range b.Row {
		if b.joined {
			col = col.Nullable()
		}
		outputs[i] = plan.Output{Column: col, Name: col.Name}
	}
	if i := slices.IndexFunc(b.Table.Indexes, func(index schema.Index) bool { return index.Primary }); i >= 0 && (orderMatters || b.limit != nil) {
		for _, ordinal := range b.Table.Indexes[i].Columns {
			if b.Table.Columns[ordinal].Comparable != sdk.FullyComparable {
				break // the gateway does not know its order, and the statement asks for none
			}
			key := b.scalar.SortKey(outputs[ordinal].Column)
			if !slices.ContainsFunc(order.sort.Keys, func(k plan.SortKey) bool { return plan.Equal(k.Expr, key) }) {
				order.sort.Keys = append(order.sort.Keys, plan.SortKey{Expr: key, Descending: slices.Contains(b.Table.Indexes[i].Descending, ordinal)})
			}
		}
	}
	root, err := b.bindLimit(order.apply(b.node), b.limit)
	if err != nil {
		return Selection{}, err
	}
	outputs = append(outputs, outputsReadBy(plan.Outputs(root).Minus(plan.SetOf(b.Row...)), values...)...)
	return Selection{Target: b.Target, Query: b.newQuery(root, outputs), Joined: b.joined, Unbounded: unbounded}, nil
}

func (b *selectionBinder) filtersOnIndex() bool {
	var leading plan.ColSet
	for _, index := range b.Table.Indexes {
		leading.Add(b.Row[index.Columns[0]].ID)
	}
	found := false
	plan.Walk(b.node, func(n plan.Node) {
		if _, defines := n.(*plan.Project); !defines {
			found = found || slices.ContainsFunc(plan.Exprs(n), func(e *plan.Expr) bool { return plan.Refs(b.overRow(*e)).Intersects(leading) })
		}
	})
	return found
}

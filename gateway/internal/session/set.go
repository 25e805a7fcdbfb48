package session

import (
	"cmp"
	"context"
	"maps"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// assignments are those of a SET statement, before they take effect.
type assignments struct {
	session sysvar.Settings
	next    nextTransaction
	user    map[string]userVariable
	// global is nil until the statement has needed the global values.
	global *sysvar.Change
}

// set makes all the assignments or none. As in MySQL, each expression sees the
// variables as they were before the statement.
func (st *statement) set(ctx context.Context, set *sqlparser.Set) error {
	st.enter(set)
	a := &assignments{session: st.settings, next: st.next, user: map[string]userVariable{}}
	for _, assignment := range set.Exprs {
		var err error
		switch name := variableName(assignment.Var); assignment.Var.Scope {
		case sqlparser.VariableScope:
			a.user[name], err = st.evaluate(ctx, assignment.Expr)
		case sqlparser.NextTxScope:
			err = st.assignNext(ctx, a, name, assignment.Expr)
		case sqlparser.NoScope, sqlparser.SessionScope:
			a.next.forget(name)
			err = st.assignSession(ctx, a, &a.session, name, assignment.Expr)
		case sqlparser.GlobalScope:
			err = st.assignGlobal(ctx, a, name, assignment.Expr)
		default:
			err = sqlerr.UnknownVariable.New("Unknown system variable '%s'", name)
		}
		if err != nil {
			return err
		}
	}
	if a.session.Autocommit && !st.settings.Autocommit {
		if err := st.transaction.Commit(ctx); err != nil {
			return err
		}
	}
	if a.global != nil {
		if err := st.registry.globals.Store(ctx, a.global); err != nil {
			return err
		}
	}
	st.settings, st.next = a.session, a.next
	maps.Copy(st.userVariables, a.user)
	return nil
}

func (st *statement) assignNext(ctx context.Context, a *assignments, name string, e sqlparser.Expr) error {
	once := a.session
	switch err := st.assignSession(ctx, a, &once, name, e); {
	case err != nil:
		return err
	case st.InTransaction():
		return sqlerr.TransactionInProgress.New("Transaction characteristics can't be changed while a transaction is in progress")
	case name == sqlparser.TransactionIsolationStr:
		a.next.isolation = &once.Isolation
	default:
		a.next.readOnly = &once.ReadOnly
	}
	return nil
}

func (st *statement) assignSession(ctx context.Context, a *assignments, settings *sysvar.Settings, name string, e sqlparser.Expr) error {
	if name == "names" || name == "charset" {
		return setNames(settings, e, name == "names")
	}
	if name == sqlparse.NamesCollation {
		err := st.assignSession(ctx, a, settings, "collation_connection", e)
		if err == nil && settings.Connection.Charset() != settings.Client.Charset() {
			err = sqlerr.CollationMismatch.New("COLLATION '%s' is not valid for CHARACTER SET '%s'", settings.Connection.Name(), settings.Client.Charset())
		}
		return err
	}
	if _, ok := e.(*sqlparser.Default); ok {
		value, err := st.globalChange(ctx, a).Settings.Get(name)
		if err != nil {
			return err
		}
		return settings.Set(name, value)
	}
	return st.assign(ctx, settings, settings.Set, name, e)
}

func (st *statement) assignGlobal(ctx context.Context, a *assignments, name string, e sqlparser.Expr) error {
	if err := cmp.Or(sysvar.CheckGlobal(name), st.rights.RequireAll()); err != nil {
		return err
	}
	change := st.globalChange(ctx, a)
	if _, ok := e.(*sqlparser.Default); ok {
		return change.Reset(name)
	}
	return st.assign(ctx, &change.Settings, change.Set, name, e)
}

func (st *statement) globalChange(ctx context.Context, a *assignments) *sysvar.Change {
	if a.global == nil {
		a.global = sysvar.NewChange(st.registry.globals.Current(ctx))
	}
	return a.global
}

// assign has set give the value of an expression to one of settings.
func (st *statement) assign(ctx context.Context, settings *sysvar.Settings, set func(string, sqltypes.Value) error, name string, e sqlparser.Expr) (err error) {
	var v userVariable
	if word, ok := e.(*sqlparser.ColName); ok && word.Qualifier.IsEmpty() { // a bare word stands for itself
		v.value = sqltypes.NewVarChar(word.Name.String())
	} else if v, err = st.evaluate(ctx, e); err != nil {
		return err
	}
	if err := set(name, v.value); err != nil {
		return err
	}
	return settings.CheckRange(name, v.value, st.settings.Mode, &st.diagnostics.Warnings)
}

// setNames serves SET NAMES, and SET CHARACTER SET, which gives literals the database's collation.
func setNames(settings *sysvar.Settings, e sqlparser.Expr, literalsToo bool) error {
	collation := types.DefaultCollation
	if name, ok := e.(*sqlparser.Literal); ok {
		var err error
		if collation, err = charsets.Lookup(name.Val); err != nil {
			return err
		}
	}
	err := settings.SetNames(collation)
	if !literalsToo {
		settings.Connection = types.DefaultCollation
	}
	return err
}

// evaluate returns the value of an expression as a variable can hold it: as a
// number, as text or as bytes.
func (st *statement) evaluate(ctx context.Context, e sqlparser.Expr) (userVariable, error) {
	if aggregates(e) { // which a select list would allow
		return userVariable{}, sqlerr.InvalidGroupFunction.New("Invalid use of group function")
	}
	var v types.Value
	var t types.Type
	err := st.transact(ctx, func(tables *storage.Statement) error {
		q, err := st.bind(ctx, sqlparse.SelectFrom(e, sqlparser.NewTableName("dual")), tables)
		if err != nil {
			return err
		}
		values, err := st.collect(ctx, q)
		if err == nil {
			v, t = values[0], q.Columns[0].Column.T
		}
		return err
	})
	if err != nil || v.Null {
		return userVariable{}, err
	}
	switch t.Class() {
	case sdk.ClassInt:
		return userVariable{value: sqltypes.NewInt64(v.Int)}, nil
	case sdk.ClassUint:
		return userVariable{value: sqltypes.NewUint64(uint64(v.Int))}, nil
	case sdk.ClassFloat:
		return userVariable{value: sqltypes.NewFloat64(v.Float)}, nil
	case sdk.ClassDecimal:
		return userVariable{value: sqltypes.NewDecimal(v.Text(t))}, nil
	}
	if t.Collation == types.Binary {
		return userVariable{sqltypes.NewVarBinary(v.Bytes), types.Binary}, nil
	}
	return userVariable{sqltypes.NewVarChar(v.Text(t)), cmp.Or(t.Collation, st.settings.Connection)}, nil
}

// aggregates reports whether e calls an aggregate function outside its subqueries.
func aggregates(e sqlparser.Expr) bool {
	found := false
	sqlparser.Rewrite(e, func(c *sqlparser.Cursor) bool {
		_, aggregate := c.Node().(sqlparser.AggrFunc)
		_, subquery := c.Node().(*sqlparser.Subquery)
		found = found || aggregate
		return !subquery
	}, nil)
	return found
}

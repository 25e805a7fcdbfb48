package session

import (
	"cmp"
	"context"
	"maps"
	"strings"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/charsets"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// set makes all the assignments or none. As in MySQL, each expression sees the
// variables as they were before the statement.
func (st *statement) set(ctx context.Context, set *sqlparser.Set) error {
	st.enter(set)
	settings, nextReadOnly, assigned := st.settings, st.nextReadOnly, map[string]userVariable{}
	for _, assignment := range set.Exprs {
		var err error
		switch name := variableName(assignment.Var); assignment.Var.Scope {
		case sqlparser.VariableScope:
			assigned[name], err = st.evaluate(ctx, assignment.Expr)
		case sqlparser.NextTxScope:
			if st.InTransaction() {
				return sqlerr.TransactionInProgress.New("Transaction characteristics can't be changed while a transaction is in progress")
			}
			once := settings
			if err = st.assign(ctx, &once, name, assignment.Expr); name == "transaction_read_only" {
				nextReadOnly = &once.ReadOnly
			}
		case sqlparser.NoScope, sqlparser.SessionScope:
			err = st.assign(ctx, &settings, name, assignment.Expr)
		default:
			err = sqlerr.Unsupported("SET GLOBAL")
		}
		if err != nil {
			return err
		}
	}
	if settings.Autocommit && !st.settings.Autocommit {
		if err := st.transaction.Commit(ctx); err != nil {
			return err
		}
	}
	st.settings, st.nextReadOnly = settings, nextReadOnly
	maps.Copy(st.userVariables, assigned)
	return nil
}

func (st *statement) assign(ctx context.Context, settings *sysvar.Settings, name string, e sqlparser.Expr) error {
	if name == "names" || name == "charset" {
		return setNames(settings, e, name == "names")
	}
	if name == sqlparse.NamesCollation {
		err := st.assign(ctx, settings, "collation_connection", e)
		if err == nil && settings.Connection.Charset() != settings.Client.Charset() {
			err = sqlerr.CollationMismatch.New("COLLATION '%s' is not valid for CHARACTER SET '%s'", settings.Connection.Name(), settings.Client.Charset())
		}
		return err
	}
	switch e := e.(type) {
	case *sqlparser.Default:
		return settings.Reset(name)
	case *sqlparser.ColName: // a bare word stands for itself
		if e.Qualifier.IsEmpty() {
			return settings.Set(name, sqltypes.NewVarChar(e.Name.String()))
		}
	}
	v, err := st.evaluate(ctx, e)
	if err != nil {
		return err
	}
	if err := settings.Set(name, v.value); err != nil {
		return err
	}
	if name == "transaction_isolation" && !strings.EqualFold(v.value.ToString(), sysvar.Isolation) {
		st.warn(sqlerr.NotSupported, "The isolation level stays READ COMMITTED, which is the only one that Headgate has")
	}
	return nil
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

package session

import (
	"context"
	"strconv"
	"strings"

	"vitess.io/vitess/go/sqltypes"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/systables"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// userVariable holds a number, text or bytes. Only the last two have a collation.
type userVariable struct {
	value     sqltypes.Value
	collation *types.Collation
}

// value answers for the expressions whose values the session holds.
func (st *statement) value(e sqlparser.Expr) (v sqltypes.Value, ok bool, err error) {
	switch e := e.(type) {
	case *sqlparser.Variable:
		v, err = st.variable(e)
		return v, true, err
	case *sqlparser.Argument:
		if i := parameterIndex(e); i < len(st.parameters) {
			return st.parameters[i], true, nil
		}
		return v, false, sqlerr.Syntax.New("You have an error in your SQL syntax; '?' is allowed only in a prepared statement")
	case *sqlparser.FuncExpr:
		if e.Qualifier.IsEmpty() {
			v, ok = st.function(e.Name.Lowered())
		}
	}
	return v, ok, nil
}

// parameterIndex numbers the question marks from zero. Vitess names them v1, v2 and so on.
func parameterIndex(arg *sqlparser.Argument) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(arg.Name, "v")) // Parse lets no other name through
	return n - 1
}

func (st *statement) variable(v *sqlparser.Variable) (sqltypes.Value, error) {
	switch v.Scope {
	case sqlparser.VariableScope:
		value := st.userVariables[variableName(v)].value
		if value.Type() == unsettled.Type() {
			return sqltypes.NULL, sqlerr.Unsupported("reading a variable that an earlier query assigned with :=")
		}
		return value, nil
	case sqlparser.GlobalScope:
		if st.globals == nil {
			st.globals = new(st.registry.Globals(context.Background())) // the catalog bounds its own wait for etcd
		}
		return st.globals.GetGlobal(variableName(v))
	}
	switch name := variableName(v); name {
	case "warning_count":
		return sqltypes.NewUint64(uint64(st.previous.count)), nil
	case "error_count":
		return sqltypes.NewUint64(uint64(st.previous.errors)), nil
	case "last_insert_id", "identity":
		return sqltypes.NewUint64(st.lastInsertID), nil
	default:
		settings := st.shownSettings()
		return settings.Get(name)
	}
}

// shownSettings adds to the session's settings those that follow the default database, which any session may alter.
func (st *statement) shownSettings() sysvar.Settings {
	settings := st.settings
	settings.Database = systables.Collation(st.catalog.Snapshot(), st.source.database)
	return settings
}

func (st *statement) variableCollation(v *sqlparser.Variable) *types.Collation {
	if v.Scope != sqlparser.VariableScope {
		return nil
	}
	return st.userVariables[variableName(v)].collation
}

func variableName(v *sqlparser.Variable) string { return v.Name.Lowered() }

func (st *statement) function(name string) (sqltypes.Value, bool) {
	switch name {
	case "database", "schema":
		if st.source.database == "" {
			return sqltypes.NULL, true
		}
		return sqltypes.NewVarChar(st.source.database), true
	case "user", "session_user", "system_user":
		return sqltypes.NewVarChar(st.rights.Account.User + "@" + st.client.Host), true
	case "current_user":
		return sqltypes.NewVarChar(st.rights.Account.User + "@" + st.rights.Account.Host), true
	case "current_role":
		return sqltypes.NewVarChar("NONE"), true
	case "version":
		return sqltypes.NewVarChar(sysvar.Version), true
	case "connection_id":
		return sqltypes.NewUint64(uint64(st.client.ID)), true
	case "last_insert_id":
		return sqltypes.NewUint64(st.lastInsertID), true
	case "row_count":
		return sqltypes.NewInt64(st.rowCount), true
	}
	return sqltypes.NULL, false
}

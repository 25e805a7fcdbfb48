package accounts

import (
	"cmp"
	"strings"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Rights are what a client may do. The errors of their checks are ready for the client.
type Rights struct {
	Account *catalog.Account
	// Host is where the client has connected from.
	Host string
}

// IsAdmin reports whether the account may read the headgate database.
func (r *Rights) IsAdmin() bool {
	return r.Account.On(schema.Name{Database: schema.SystemDatabase})&schema.MaySelect != 0
}

// isPublic reports whether every account may read a database, which then shows only what MaySee allows.
func isPublic(database string) bool { return strings.EqualFold(database, schema.InformationSchema) }

// MaySee reports whether the account has any right on a table or, if table is empty, on anything in a database.
func (r *Rights) MaySee(database, table string) bool {
	return isPublic(database) || r.Account.Sees(schema.Name{Database: database, Table: table})
}

// The checks below never look at what exists, so their errors cannot tell. They
// pass a name without a database, for the statement to fail with error 1046.

// RequireVisible returns an error unless the account has some right on a table or in a database.
func (r *Rights) RequireVisible(n schema.Name) error {
	if n.Database == "" || r.MaySee(n.Database, n.Table) {
		return nil
	}
	return r.denied(n, schema.MaySelect)
}

// RequireAny returns an error unless the account has one of some privileges on a table or a database.
func (r *Rights) RequireAny(n schema.Name, wanted schema.Privileges) error {
	if n.Database == "" || r.Account.On(n)&wanted != 0 || wanted == schema.MaySelect && isPublic(n.Database) {
		return nil
	}
	return r.denied(n, wanted)
}

// Require returns an error unless the account has all of some privileges on a table or a database.
func (r *Rights) Require(n schema.Name, wanted schema.Privileges) (err error) {
	for ; wanted != 0; wanted &= wanted - 1 {
		err = cmp.Or(err, r.RequireAny(n, wanted&-wanted))
	}
	return err
}

// RequireAll returns an error unless the account has every privilege on everything.
func (r *Rights) RequireAll() error {
	if schema.ServerPrivileges&^r.Account.On(schema.Name{}) != 0 {
		return sqlerr.PrivilegeNeeded.New("Access denied; you need ALL PRIVILEGES on *.* for this operation")
	}
	return nil
}

// requireUserManager returns an error unless the account may manage the others.
func (r *Rights) requireUserManager() error {
	if r.Account.On(schema.Name{})&schema.MayManageUsers != 0 {
		return nil
	}
	return r.denied(schema.Name{}, schema.MayManageUsers)
}

func (r *Rights) denied(n schema.Name, lacking schema.Privileges) error {
	names := strings.Join(lacking.Names(), ", ")
	switch {
	case n.Database == "":
		return sqlerr.PrivilegeNeeded.New("Access denied; you need (at least one of) the %s privilege(s) for this operation", names)
	case n.Table == "":
		return sqlerr.DatabaseDenied.New("Access denied for user %s to database '%s'", r.Account.AccountName, n.Database)
	default:
		return sqlerr.TableDenied.New("%s command denied to user '%s'@'%s' for table '%s'", names, r.Account.User, r.Host, n.Table)
	}
}

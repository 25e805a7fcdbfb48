package accounts

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"vitess.io/vitess/go/sqlescape"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/sqlparse"
)

// grant serves GRANT and REVOKE. Both need GRANT OPTION and the privileges themselves, at the level named or above.
func (st *Statement) grant(ctx context.Context, a *sqlparse.AccountStatement) error {
	if a.On == nil {
		return st.revokeEverything(ctx, a)
	}
	on, privileges, err := st.resolveGrant(a)
	if err != nil {
		return err
	}
	if lacking := (privileges | schema.MayGrant) &^ st.Account.On(on); lacking != 0 {
		return st.denied(on, lacking)
	}
	return st.editAccounts(ctx, a, func(user sqlparse.User, account *catalog.Account, _ *catalog.Change) (*catalog.Account, error) {
		switch {
		case a.Verb == sqlparse.Grant && account == nil:
			return nil, sqlerr.GrantCreatesUser.New("You are not allowed to create a user with GRANT")
		case a.Verb == sqlparse.Grant:
			account.SetGranted(on, account.Granted(on)|privileges)
		case account == nil || on.Database != "" && account.Granted(on) == 0:
			return nil, errNoGrant(st.accountName(user), on.Table)
		default:
			account.SetGranted(on, account.Granted(on)&^privileges)
		}
		return account, nil
	})
}

func (st *Statement) resolveGrant(a *sqlparse.AccountStatement) (on schema.Name, privileges schema.Privileges, err error) {
	on, privileges = a.On.Name, a.Privileges
	if a.On.Unqualified {
		on.Database = st.Database
		if on.Database == "" {
			return on, 0, sqlerr.NoDatabase.New("No database selected")
		}
	}
	if a.All {
		privileges |= allOn(on.Database)
	}
	switch misplaced := privileges &^ (allOn(on.Database) | schema.MayGrant); {
	case isPublic(on.Database):
		err = st.denied(schema.Name{Database: on.Database}, privileges)
	case misplaced != 0 && on.Table == "":
		err = sqlerr.WrongUsage.New("Incorrect usage of DB GRANT and GLOBAL PRIVILEGES")
	case misplaced != 0:
		err = sqlerr.IllegalGrant.New("Illegal GRANT/REVOKE command; please consult the manual to see which privileges can be used")
	}
	return on, privileges, err
}

// allOn returns what ALL stands for in a grant on a database or its tables or, if that is empty, on *.*.
func allOn(database string) schema.Privileges {
	if database == "" {
		return schema.ServerPrivileges
	}
	return schema.ObjectPrivileges
}

func errNoGrant(name schema.AccountName, table string) error {
	if table != "" {
		return sqlerr.NoTableGrant.New("There is no such grant defined for user '%s' on host '%s' on table '%s'", name.User, name.Host, table)
	}
	return sqlerr.NoGrant.New("There is no such grant defined for user '%s' on host '%s'", name.User, name.Host)
}

func (st *Statement) revokeEverything(ctx context.Context, a *sqlparse.AccountStatement) error {
	if err := st.requireUserManager(); err != nil {
		return err
	}
	return st.editAccounts(ctx, a, func(_ sqlparse.User, account *catalog.Account, _ *catalog.Change) (*catalog.Account, error) {
		if account == nil {
			return nil, sqlerr.RevokeFailed.New("Can't revoke all privileges for one or more of the requested users")
		}
		account.Grants = nil
		return account, nil
	})
}

// Grants returns the heading and the lines of SHOW GRANTS.
func (st *Statement) Grants(ctx context.Context, user sqlparse.User) (heading string, lines []string, err error) {
	name, account := st.accountName(user), st.Account
	if name != account.AccountName {
		if err := st.requireUserManager(); err != nil {
			return "", nil, err
		}
		account = st.Catalog.Recent(ctx).Accounts[name]
		if name == catalog.Root.AccountName {
			account = catalog.Root
		}
	}
	if account == nil {
		return "", nil, errNoGrant(name, "")
	}
	grants := account.Grants
	if account.Granted(schema.Name{}) == 0 {
		grants = slices.Concat([]catalog.Grant{{}}, grants)
	}
	for _, g := range grants {
		lines = append(lines, grantText(name, g))
	}
	return "Grants for " + name.User + "@" + name.Host, lines, nil
}

func grantText(to schema.AccountName, g catalog.Grant) string {
	var what, option string
	switch p := g.Privileges &^ schema.MayGrant; p {
	case 0:
		what = "USAGE"
	case allOn(g.Database):
		what = "ALL PRIVILEGES"
	default:
		what = strings.Join(p.Names(), ", ")
	}
	if g.Privileges&schema.MayGrant != 0 {
		option = " WITH GRANT OPTION"
	}
	part := func(name string) string {
		if name == "" {
			return "*"
		}
		return sqlescape.EscapeID(name)
	}
	return fmt.Sprintf("GRANT %s ON %s.%s TO %s@%s%s", what, part(g.Database), part(g.Table), part(to.User), part(to.Host), option)
}

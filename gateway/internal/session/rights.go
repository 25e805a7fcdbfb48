package session

import (
	"cmp"
	"context"
	"strings"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// refreshAccount reads the account's rights anew, for one statement.
func (s *Session) refreshAccount(ctx context.Context) error {
	known := s.client.Account
	if known == catalog.Root {
		return nil
	}
	current := s.catalog.Recent(ctx).Accounts[known.AccountName]
	if current == nil || current.ID != known.ID {
		s.transaction.Rollback()
		return sqlerr.AccessDenied.New("Access denied for user %s: the account has been dropped", known.AccountName)
	}
	s.account = current
	return nil
}

// isPublic reports whether every account may read a database, which then shows only what maySee allows.
func isPublic(database string) bool { return strings.EqualFold(database, schema.InformationSchema) }

// maySee reports whether the account has any right on a table or, if table is empty, on anything in a database.
func (s *Session) maySee(database, table string) bool {
	return isPublic(database) || s.account.Sees(schema.Name{Database: database, Table: table})
}

// The checks below never look at what exists, so their errors cannot tell. They
// pass a name without a database, for the statement to fail with error 1046.

func (s *Session) requireVisible(n schema.Name) error {
	if n.Database == "" || s.maySee(n.Database, n.Table) {
		return nil
	}
	return s.denied(n, schema.MaySelect)
}

// requireAny returns an error unless the account has one of some privileges on a table or a database.
func (s *Session) requireAny(n schema.Name, wanted schema.Privileges) error {
	if n.Database == "" || s.account.On(n)&wanted != 0 || wanted == schema.MaySelect && (isPublic(n.Database) || n == listingName) {
		return nil
	}
	return s.denied(n, wanted)
}

// require returns an error unless the account has all of some privileges on a table or a database.
func (s *Session) require(n schema.Name, wanted schema.Privileges) (err error) {
	for ; wanted != 0; wanted &= wanted - 1 {
		err = cmp.Or(err, s.requireAny(n, wanted&-wanted))
	}
	return err
}

// requireUserManager returns an error unless the account may manage the others.
func (s *Session) requireUserManager() error {
	if s.account.On(schema.Name{})&schema.MayManageUsers != 0 {
		return nil
	}
	return s.denied(schema.Name{}, schema.MayManageUsers)
}

func (s *Session) denied(n schema.Name, lacking schema.Privileges) error {
	names := strings.Join(lacking.Names(), ", ")
	switch {
	case n.Database == "":
		return sqlerr.PrivilegeNeeded.New("Access denied; you need (at least one of) the %s privilege(s) for this operation", names)
	case n.Table == "":
		return sqlerr.DatabaseDenied.New("Access denied for user %s to database '%s'", s.account.AccountName, n.Database)
	default:
		return sqlerr.TableDenied.New("%s command denied to user '%s'@'%s' for table '%s'", names, s.account.User, s.client.Host, n.Table)
	}
}

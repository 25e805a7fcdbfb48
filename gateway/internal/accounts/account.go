package accounts

import (
	"cmp"
	"context"
	"unicode/utf8"

	"github.com/headgate-db/headgate/gateway/internal/auth"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/sqlparse"
)

// maxUserName is in characters.
const maxUserName = 32

// accountEdit returns what a statement makes of an account. Either may be nil, for none; old is the caller's to change.
type accountEdit func(user sqlparse.User, old *catalog.Account, change *catalog.Change) (*catalog.Account, error)

// Administer runs a statement that changes accounts. The session's transaction has ended.
func (st *Statement) Administer(ctx context.Context, a *sqlparse.AccountStatement) error {
	switch a.Verb {
	case sqlparse.FlushPrivileges: // every change has taken effect already
		return nil
	case sqlparse.Grant, sqlparse.Revoke:
		return st.grant(ctx, a)
	case sqlparse.CreateUser:
		return st.createUsers(ctx, a)
	case sqlparse.DropUser:
		return st.dropUsers(ctx, a)
	default:
		return st.alterUsers(ctx, a)
	}
}

func (st *Statement) accountName(user sqlparse.User) schema.AccountName {
	return *cmp.Or(user.Name, &st.Account.AccountName)
}

// editAccounts changes all of a statement's accounts or none.
func (st *Statement) editAccounts(ctx context.Context, a *sqlparse.AccountStatement, edit accountEdit) error {
	warned := st.Warnings.Count()
	_, err := st.Catalog.Update(ctx, func(s *catalog.Snapshot, change *catalog.Change) error {
		st.Warnings.Truncate(warned)
		edited := map[schema.AccountName]*catalog.Account{}
		for _, user := range a.Users {
			name := st.accountName(user)
			if name.User == catalog.Root.User {
				return sqlerr.AccountFailed.New("Operation %s failed for %s: root has every right, and its password is set where the gateway is started", a.Verb, name)
			}
			account, again := edited[name]
			if stored := s.Accounts[name]; !again && stored != nil {
				account = new(*stored)
			}
			account, err := edit(user, account, change)
			if err != nil {
				return err
			}
			edited[name] = account
			if account == nil {
				change.Delete(&catalog.Account{AccountName: name})
			} else {
				change.Put(account)
			}
		}
		return nil
	})
	if err == nil {
		st.Catalog.AwaitRecent()
	}
	return err
}

// misnamed returns the error for an account that exists and should not, or the reverse, unless the statement allows that.
func (st *Statement) misnamed(a *sqlparse.AccountStatement, user sqlparse.User) error {
	name := st.accountName(user)
	switch {
	case a.Verb == sqlparse.SetPassword:
		return sqlerr.NoSuchUser.New("Can't find any matching row in the user table")
	case !a.Lenient:
		return sqlerr.AccountFailed.New("Operation %s failed for %s", a.Verb, name)
	case a.Verb == sqlparse.CreateUser:
		st.Warnings.Add(sqlerr.Warning{Note: true, Code: sqlerr.UserExists, Message: "Authorization ID " + name.String() + " already exists."})
	default:
		st.Warnings.Add(sqlerr.Warning{Note: true, Code: sqlerr.UserMissing, Message: "Authorization ID " + name.String() + " does not exist."})
	}
	return nil
}

func (st *Statement) createUsers(ctx context.Context, a *sqlparse.AccountStatement) error {
	if err := st.requireUserManager(); err != nil {
		return err
	}
	return st.editAccounts(ctx, a, func(user sqlparse.User, old *catalog.Account, change *catalog.Change) (*catalog.Account, error) {
		name := st.accountName(user)
		switch {
		case old != nil:
			return old, st.misnamed(a, user)
		case name.User == "":
			return nil, sqlerr.Unsupported("anonymous accounts")
		case !utf8.ValidString(name.User):
			return nil, sqlerr.InvalidCharacters.New("Invalid utf8mb4 character string in a user name")
		case utf8.RuneCountInString(name.User) > maxUserName:
			return nil, sqlerr.StringTooLong.New("String '%.70s' is too long for user name (should be no longer than %d)", name.User, maxUserName)
		case !catalog.IsHost(name.Host):
			return nil, sqlerr.Unsupported("a host other than %, localhost, an address or a network")
		}
		return identify(&catalog.Account{AccountName: name, ID: change.NewID(), Plugin: auth.CachingSHA2}, user)
	})
}

// alterUsers serves ALTER USER and SET PASSWORD. Anyone may change their own password, but not its plugin.
func (st *Statement) alterUsers(ctx context.Context, a *sqlparse.AccountStatement) error {
	for _, user := range a.Users {
		if err := st.requireUserManager(); err != nil && (st.accountName(user) != st.Account.AccountName || user.Plugin != "") {
			return err
		}
	}
	return st.editAccounts(ctx, a, func(user sqlparse.User, old *catalog.Account, _ *catalog.Change) (*catalog.Account, error) {
		if old == nil {
			return nil, st.misnamed(a, user)
		}
		return identify(old, user)
	})
}

func identify(account *catalog.Account, user sqlparse.User) (_ *catalog.Account, err error) {
	if user.Identified {
		account.Plugin = cmp.Or(user.Plugin, account.Plugin)
		account.Hash, err = auth.Hash(account.Plugin, user.Password)
	}
	return account, err
}

func (st *Statement) dropUsers(ctx context.Context, a *sqlparse.AccountStatement) error {
	if err := st.requireUserManager(); err != nil {
		return err
	}
	return st.editAccounts(ctx, a, func(user sqlparse.User, old *catalog.Account, _ *catalog.Change) (*catalog.Account, error) {
		if old == nil {
			return nil, st.misnamed(a, user)
		}
		return nil, nil
	})
}

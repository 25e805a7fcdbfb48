package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
)

// Account is someone who may connect.
type Account struct {
	schema.AccountName
	// ID tells the account from a dropped one of the same name, whose sessions may still be open.
	ID int64 `json:"id"`
	// Plugin names the method of authentication. Hash is in that method's form, or empty for no password.
	Plugin string  `json:"plugin"`
	Hash   string  `json:"hash,omitempty"`
	Grants []Grant `json:"grants,omitempty"`
}

// Grant gives privileges on a table, on a database if Table is empty, or on everything if Database is too.
type Grant struct {
	Database   string            `json:"database,omitempty"`
	Table      string            `json:"table,omitempty"`
	Privileges schema.Privileges `json:"privileges"`
}

// Root is the account that every gateway has. It is never stored: its password is the gateway's own.
var Root = &Account{AccountName: schema.AccountName{User: "root", Host: "%"}, Grants: []Grant{{Privileges: schema.ServerPrivileges | schema.MayGrant}}}

// Path makes it a Record.
func (a *Account) Path() string { return schema.Path("accounts", a.User, a.Host) }

func (a *Account) addTo(s *Snapshot) error {
	switch _, ok := networks(a.Host); {
	case a.User == "" || a.User == Root.User:
		return errors.New("the user must have a name other than root")
	case !ok:
		return errors.New("the host must be %, localhost, an address or a network")
	case slices.ContainsFunc(a.Grants, func(g Grant) bool { return g.Database == "" && g.Table != "" }):
		return errors.New("a grant on a table must name its database")
	}
	s.Accounts[a.AccountName] = a
	return nil
}

// On returns the privileges that hold on a table, or on a whole database or on everything, as in a Grant.
func (a *Account) On(n schema.Name) (held schema.Privileges) {
	for _, g := range a.Grants {
		if g.Database == "" || g.Database == n.Database && (g.Table == "" || g.Table == n.Table) {
			held |= g.Privileges
		}
	}
	return held
}

// Sees reports whether the account has any right on a table or, if n.Table is empty, on anything in a database.
func (a *Account) Sees(n schema.Name) bool {
	return a.On(n)&schema.ObjectPrivileges != 0 || n.Table == "" && slices.ContainsFunc(a.Grants, func(g Grant) bool {
		return g.Database == n.Database && g.Privileges&schema.ObjectPrivileges != 0
	})
}

// Granted returns the privileges that were given on exactly n.
func (a *Account) Granted(n schema.Name) (given schema.Privileges) {
	for _, g := range a.Grants {
		if g.Database == n.Database && g.Table == n.Table {
			given |= g.Privileges
		}
	}
	return given
}

// SetGranted replaces what Granted returns. It leaves the old list of grants unchanged, for a snapshot shares it.
func (a *Account) SetGranted(n schema.Name, p schema.Privileges) {
	a.Grants = slices.DeleteFunc(slices.Clone(a.Grants), func(g Grant) bool { return g.Database == n.Database && g.Table == n.Table })
	if p != 0 {
		a.Grants = append(a.Grants, Grant{n.Database, n.Table, p})
	}
	slices.SortFunc(a.Grants, func(x, y Grant) int { // the widest first, as MySQL shows them
		return cmp.Or(cmp.Compare(min(len(x.Table), 1), min(len(y.Table), 1)), cmp.Compare(x.Database, y.Database), cmp.Compare(x.Table, y.Table))
	})
}

// IsHost reports whether the host part of an account's name is of a form that is honored.
func IsHost(host string) bool {
	_, ok := networks(host)
	return ok
}

// networks returns the addresses that a host part stands for. No name is resolved.
func networks(host string) ([]netip.Prefix, bool) {
	switch host {
	case "%":
		return []netip.Prefix{netip.MustParsePrefix("0.0.0.0/0"), netip.MustParsePrefix("::/0")}, true
	case "localhost":
		return []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32"), netip.MustParsePrefix("::1/128")}, true
	}
	if addr, err := netip.ParseAddr(host); err == nil {
		return []netip.Prefix{netip.PrefixFrom(addr, addr.BitLen())}, addr.Zone() == ""
	}
	if fixed := strings.TrimRight(host, ".%"); strings.HasPrefix(host[len(fixed):], ".%") && strings.HasSuffix(host, "%") {
		if octets := strings.Count(fixed, ".") + 1; octets < 4 && strings.Count(host, ".") < 4 {
			host = fmt.Sprint(fixed, strings.Repeat(".0", 4-octets), "/", 8*octets)
		}
	} else if base, mask, _ := strings.Cut(host, "/"); strings.Contains(mask, ".") {
		if ones, size := net.IPMask(net.ParseIP(mask).To4()).Size(); size > 0 {
			host = fmt.Sprint(base, "/", ones)
		}
	}
	prefix, err := netip.ParsePrefix(host)
	return []netip.Prefix{prefix}, err == nil && prefix == prefix.Masked()
}

// AccountFor returns the user's account with the narrowest host part that has an address, or nil.
func (s *Snapshot) AccountFor(user string, from netip.Addr) (best *Account) {
	bestBits := -1
	for name, a := range s.Accounts {
		if name.User != user {
			continue
		}
		prefixes, _ := networks(name.Host)
		for _, p := range prefixes {
			if p.Contains(from) && (p.Bits() > bestBits || p.Bits() == bestBits && name.Host > best.Host) {
				best, bestBits = a, p.Bits()
			}
		}
	}
	return best
}

package schema

import (
	"encoding/json"
	"fmt"
	"slices"
)

// Privileges is a set of MySQL's privileges. In JSON it is a list of their names.
type Privileges uint32

// The privileges, in the order in which SHOW GRANTS lists them.
const (
	MaySelect Privileges = 1 << iota
	MayInsert
	MayUpdate
	MayDelete
	MayCreate
	MayDrop
	MayListProcesses
	MayReference
	MayIndex
	MayAlter
	MayCreateView
	MayShowView
	MayManageUsers
	MayKill
	MayGrant

	// ServerPrivileges is what ALL stands for on *.*.
	ServerPrivileges = MayGrant - 1
	// ObjectPrivileges is what ALL stands for on a database or a table.
	ObjectPrivileges = ServerPrivileges &^ (MayListProcesses | MayManageUsers | MayKill)
)

var privilegeNames = []string{
	"SELECT", "INSERT", "UPDATE", "DELETE", "CREATE", "DROP", "PROCESS", "REFERENCES", "INDEX", "ALTER",
	"CREATE VIEW", "SHOW VIEW", "CREATE USER", "CONNECTION_ADMIN", "GRANT OPTION",
}

// LookupPrivilege returns the privilege with a name in upper case, or zero.
func LookupPrivilege(name string) Privileges {
	if i := slices.Index(privilegeNames, name); i >= 0 {
		return 1 << i
	}
	return 0
}

// Names lists the set's members.
func (p Privileges) Names() []string {
	var names []string
	for i, name := range privilegeNames {
		if p&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// MarshalJSON writes the list of names.
func (p Privileges) MarshalJSON() ([]byte, error) { return json.Marshal(p.Names()) }

// UnmarshalJSON reads a list of names.
func (p *Privileges) UnmarshalJSON(data []byte) error {
	var names []string
	if err := json.Unmarshal(data, &names); err != nil {
		return err
	}
	for _, name := range names {
		one := LookupPrivilege(name)
		if one == 0 {
			return fmt.Errorf("there is no privilege %q", name)
		}
		*p |= one
	}
	return nil
}

// AccountName is MySQL's 'user'@'host'.
type AccountName struct {
	User string `json:"user"`
	Host string `json:"host"`
}

func (n AccountName) String() string { return fmt.Sprintf("'%s'@'%s'", n.User, n.Host) }

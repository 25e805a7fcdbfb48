package schema

import (
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// The system databases, which the gateway makes and the catalog does not hold.
const (
	// InformationSchema and its tables are known by their names in any case.
	InformationSchema = "information_schema"
	SystemDatabase    = "headgate"
)

// SystemName reports whether a name is that of a system database, and returns it as declared.
func SystemName(database string) (string, bool) {
	if strings.EqualFold(database, InformationSchema) {
		return InformationSchema, true
	}
	return database, database == SystemDatabase
}

// SystemReadOnly returns the error for a change to a system database.
func SystemReadOnly(database string) error {
	return sqlerr.DatabaseDenied.New("Access denied to database '%s', which is read-only", database)
}

// reservedNames are databases whose contents clients take for granted.
var reservedNames = []string{SystemDatabase, InformationSchema, "mysql", "performance_schema", "sys"}

// IsReserved reports whether no database may be given a name.
func IsReserved(database string) bool {
	return slices.Contains(reservedNames, strings.ToLower(database))
}

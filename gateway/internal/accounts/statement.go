// Package accounts says what a client may do, and runs the statements that change accounts and
// their grants. It imports auth, sqlparse, the catalog, schema and sqlerr.
package accounts

import (
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/sqlerr"
)

// Statement is one run of a statement, as far as accounts bear on it.
type Statement struct {
	*Rights
	Catalog *catalog.Catalog
	// SQL is the statement's text, and Database its default database.
	SQL, Database string
	Warnings      *sqlerr.Warnings
}

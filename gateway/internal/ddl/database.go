package ddl

import (
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// Database returns a database with the options of CREATE or ALTER DATABASE applied.
func Database(db schema.Database, options []sqlparser.DatabaseOption) (*schema.Database, error) {
	if err := checkName(db.Name, sqlerr.WrongDatabaseName, "database"); err != nil {
		return nil, err
	}
	var charset, collate string
	for _, option := range options {
		switch option.Type {
		case sqlparser.CharacterSetType:
			charset = option.Value
		case sqlparser.CollateType:
			collate = option.Value
		case sqlparser.EncryptionType:
			if !strings.EqualFold(unquote(option.Value), "N") {
				return nil, sqlerr.Unsupported("ENCRYPTION")
			}
		}
	}
	if charset == "" && collate == "" && db.Collation != "" {
		return &db, nil
	}
	collation, err := chooseCollation(charset, collate, types.DefaultCollation)
	if err != nil {
		return nil, err
	}
	db.Collation = collation.Name()
	return &db, nil
}

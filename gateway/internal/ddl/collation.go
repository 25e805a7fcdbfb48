package ddl

import (
	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

// chooseCollation returns the collation that CHARACTER SET and COLLATE clauses mean. Either may be empty.
func chooseCollation(charset, collate string, inherited *types.Collation) (*types.Collation, error) {
	chosen := inherited
	if charset != "" {
		var err error
		if chosen, err = charsets.Lookup(unquote(charset)); err != nil {
			return nil, err
		}
	}
	if collate == "" {
		return chosen, nil
	}
	named, err := types.LookupCollation(unquote(collate))
	if err == nil && charset != "" && named.Charset() != chosen.Charset() {
		return nil, sqlerr.CollationMismatch.New("COLLATION '%s' is not valid for CHARACTER SET '%s'", named.Name(), chosen.Charset())
	}
	return named, err
}

// unquote decodes a word that Vitess kept in quotes if it was written so.
func unquote(word string) string {
	if decoded, err := sqltypes.DecodeStringSQL(word); err == nil {
		return decoded
	}
	return word
}

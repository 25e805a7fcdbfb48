package sysvar

import (
	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/types"
)

// SetNames makes a collation that of the client, of its literals and of its results.
func (s *Settings) SetNames(c *types.Collation) error {
	s.Connection, s.Results = c, c
	return s.setClient(c)
}

func (s *Settings) setClient(c *types.Collation) error {
	if !charsets.KeepsASCII(c) {
		return wrongValue("character_set_client", sqltypes.NewVarChar(c.Charset()))
	}
	s.Client = c
	return nil
}

func parseCharset(name string, v sqltypes.Value) (*types.Collation, error) {
	text, err := parseName(name, v)
	if err != nil {
		return nil, err
	}
	return charsets.Lookup(text)
}

// ofDatabase returns a variable that follows the default database.
func ofDatabase(describe func(*types.Collation) string) variable {
	return variable{
		get: func(s *Settings, _ string) sqltypes.Value { return sqltypes.NewVarChar(describe(s.Database)) },
		set: refuse,
	}
}

func getClientCharset(s *Settings, _ string) sqltypes.Value {
	return sqltypes.NewVarChar(s.Client.Charset())
}

func setClientCharset(s *Settings, name string, v sqltypes.Value) error {
	c, err := parseCharset(name, v)
	if err != nil {
		return err
	}
	return s.setClient(c)
}

func getConnectionCharset(s *Settings, _ string) sqltypes.Value {
	return sqltypes.NewVarChar(s.Connection.Charset())
}

func setConnectionCharset(s *Settings, name string, v sqltypes.Value) (err error) {
	s.Connection, err = parseCharset(name, v)
	return err
}

func getResultsCharset(s *Settings, _ string) sqltypes.Value {
	if s.Results == nil {
		return sqltypes.NULL
	}
	return sqltypes.NewVarChar(s.Results.Charset())
}

func setResultsCharset(s *Settings, name string, v sqltypes.Value) (err error) {
	s.Results = nil
	if !v.IsNull() {
		s.Results, err = parseCharset(name, v)
	}
	return err
}

func getConnectionCollation(s *Settings, _ string) sqltypes.Value {
	return sqltypes.NewVarChar(s.Connection.Name())
}

func setConnectionCollation(s *Settings, name string, v sqltypes.Value) error {
	text, err := parseName(name, v)
	if err != nil {
		return err
	}
	s.Connection, err = types.LookupCollation(text)
	return err
}

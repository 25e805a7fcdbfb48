package sysvar

import (
	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

func getZone(s *Settings, _ string) sqltypes.Value { return sqltypes.NewVarChar(s.zoneName) }

func setZone(s *Settings, name string, v sqltypes.Value) error {
	text, err := parseText(name, v)
	if err != nil {
		return err
	}
	s.Zone, s.zoneName = types.FindZone(text)
	if s.Zone == nil {
		return sqlerr.UnknownTimeZone.New("Unknown or incorrect time zone: '%.64s'", text)
	}
	return nil
}

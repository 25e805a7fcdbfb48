package sysvar

import (
	"strconv"
	"strings"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/schema"
)

func getIsolation(s *Settings, _ string) sqltypes.Value {
	return sqltypes.NewVarChar(s.Isolation.String())
}

func setIsolation(s *Settings, name string, v sqltypes.Value) error {
	if v.IsDecimal() || v.IsFloat() {
		return wrongType(name)
	}
	for level := schema.ReadUncommitted; level <= schema.Serializable; level++ {
		if strings.EqualFold(v.ToString(), level.String()) || v.IsIntegral() && v.ToString() == strconv.Itoa(int(level)) {
			s.Isolation = level
			return nil
		}
	}
	return wrongValue(name, v)
}
